"""The example dashboard, in Chromium, against the tables behind it.

Run by `make test-dashboard`, which leaves a picture in build/dashboard.png.
"""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2
import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

CHECKOUT = Path(__file__).resolve().parents[2]
URL = os.environ["QDSFM_DASHBOARD_URL"]
CHARTS = ["Segments, by items sold", "Suspects, and why", "One suspect's neighbourhood",
          "Health of the jobs", "Rows written each night", "What is in each segment"]

# A chart on a canvas has no text to read, so we note what is written on each, and when it is wiped.
WATCH_CANVASES = """
    const {fillText, clearRect} = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
        (this.canvas.texts ??= []).push(text);
        return fillText.call(this, text, ...rest);
    };
    CanvasRenderingContext2D.prototype.clearRect = function (...area) {
        this.canvas.texts = [];
        return clearRect.apply(this, area);
    };"""


def query(sql, parameters=None, **connection_options):
    with closing(psycopg2.connect(**connection_options)) as connection:
        cursor = connection.cursor()
        cursor.execute(sql, parameters)
        return cursor.fetchall()


def wait(browser, condition):
    """The page replaces its elements as it loads."""
    WebDriverWait(browser, 60, ignored_exceptions=[StaleElementReferenceException]).until(
        lambda _: condition())


def sign_in(browser, password):
    browser.get(URL)
    browser.find_element(By.ID, "username").send_keys("admin")
    browser.find_element(By.ID, "password").send_keys(password + Keys.ENTER)


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for argument in ["--headless", "--no-sandbox", "--window-size=1500,1380",
                     "--disable-background-networking", "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]:
        options.add_argument(argument)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        driver.implicitly_wait(60)
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": WATCH_CANVASES})
        sign_in(driver, "admin")
        assert "Invalid login" in driver.find_element(By.CLASS_NAME, "alert").text
        sign_in(driver, os.environ["QDSFM_DASHBOARD_PASSWORD"])
        wait(driver, lambda: "login" not in driver.current_url)
        driver.get(URL)
        wait(driver, lambda: all(drawn(driver, CHARTS[i]) for i in (0, 2, 4)) and
             all(table(driver, CHARTS[i]) for i in (1, 3, 5)))
        yield driver


def chart(browser, title):
    return browser.find_element(By.CSS_SELECTOR, f'[data-test-chart-name="{title}"]')


def table(browser, title):
    return [[cell.get_attribute("textContent") for cell in row.find_elements(By.TAG_NAME, "td")]
            for row in chart(browser, title).find_elements(By.CSS_SELECTOR, "tbody tr")]


def drawn(browser, title):
    """Apart from the two buttons of a legend."""
    return set(browser.execute_script("return arguments[0].querySelector('canvas')?.texts ?? []",
                                      chart(browser, title))) - {"All", "Inv"}


def test_segments(browser):
    rows = query("""SELECT segment, count(*)::text, to_char(sum(orders), 'FM9,999')
                    FROM reports.named_segments GROUP BY 1 ORDER BY sum(orders) DESC""")
    assert len(rows) == 8
    wait(browser, lambda: {text for name, _, sold in rows for text in (name, sold)} <=
         drawn(browser, CHARTS[0]))
    shown = table(browser, CHARTS[5])
    assert [row[:2] for row in shown] == [list(row[:2]) for row in rows]
    assert "Sleeping bag" in shown[0][2]


def test_suspects(browser):
    rows = query("""SELECT rank::text, name, score::text, chain, customer_id BETWEEN 401 AND 424
                    FROM reports.suspects ORDER BY suspects.rank""")
    assert table(browser, CHARTS[1]) == [list(row[:4]) for row in rows]
    assert len(rows) == 20 and all(in_a_ring for *_, in_a_ring in rows)


def neighbourhood(rank):
    rows = query("""SELECT suspect, customer, shares, kind, shares_kind FROM reports.neighbourhoods
                    WHERE left(suspect, 2)::int = %s""", [rank])
    assert "known fraud" in {row[3] for row in rows}
    return rows[0][0], {text for row in rows for text in row[1:]}


def test_the_first_suspect_is_drawn(browser):
    wait(browser, lambda: drawn(browser, CHARTS[2]) == neighbourhood(1)[1])


def test_health(browser):
    rows = table(browser, CHARTS[3])
    assert [(row[0], row[1], row[3], row[6]) for row in rows] == [
        (job, "ok", str(query(f"SELECT count(*) FROM {job}")[0][0]), "0")
        for job, in query("SELECT DISTINCT target FROM reports.qdsfm_refresh_log ORDER BY 1")]
    assert len(rows) == 4


def test_rows_written(browser):
    wait(browser, lambda: {*"12345", "named_segments"} <= drawn(browser, CHARTS[4]))


def test_no_chart_has_an_error(browser):
    """The picture is taken once the graph has come to rest."""
    for title in CHARTS:
        text = chart(browser, title).text
        assert title in text and "rror" not in text and "No results" not in text
    pictures = [None]
    wait(browser, lambda: pictures.append(browser.get_screenshot_as_png()) or
         pictures[-1] == pictures[-2])
    (CHECKOUT / "build" / "dashboard.png").write_bytes(pictures[-1])


def test_another_suspect_can_be_chosen(browser):
    suspect, texts = neighbourhood(15)
    browser.find_element(By.CSS_SELECTOR, ".ant-select-selector").click()
    browser.switch_to.active_element.send_keys(suspect)
    browser.find_element(By.CSS_SELECTOR, f'.ant-select-item-option[title="{suspect}"]').click()
    browser.find_element(By.CSS_SELECTOR, ".filter-apply-button").click()
    wait(browser, lambda: drawn(browser, CHARTS[2]) == texts)
    assert len(table(browser, CHARTS[1])) == 20


def test_the_zip_that_the_manual_describes_can_be_uploaded(browser, tmp_path):
    """It replaces the dashboard, and keeps the connection that is there."""
    folder = shutil.copytree(CHECKOUT / "examples/dashboard/superset", tmp_path / "superset")
    page = folder / "dashboards/shop.yaml"
    page.write_text(page.read_text().replace("title: The shop", "title: Uploaded"))
    subprocess.run([sys.executable, "-m", "zipfile", "-c", tmp_path / "shop.zip", folder],
                   check=True)
    upload = """
        const [bytes, done] = arguments, body = new FormData();
        body.append('formData', new Blob([new Uint8Array(bytes)]), 'shop.zip');
        body.append('overwrite', 'true');
        fetch('/api/v1/dashboard/import/', {method: 'POST', body, headers: {
            'X-CSRFToken': document.getElementById('csrf_token').value}}
        ).then(reply => reply.json()).then(done)"""
    content = list((tmp_path / "shop.zip").read_bytes())
    assert browser.execute_async_script(upload, content) == {"message": "OK"}
    browser.get(URL)
    wait(browser, lambda: browser.title == "Uploaded")


def test_superset_can_read_only_the_results():
    with pytest.raises(psycopg2.errors.InsufficientPrivilege):
        query("TABLE shop.customers", user="dashboard")


def test_superset_listens_on_this_machine_alone():
    port = f":{urlsplit(URL).port:04X}"
    listening = [fields[1] for name in ("tcp", "tcp6") if Path(f"/proc/net/{name}").exists()
                 for fields in map(str.split, Path(f"/proc/net/{name}").read_text().splitlines())
                 if fields[1].endswith(port) and fields[3] == "0A"]
    assert listening == [socket.inet_aton("127.0.0.1")[::-1].hex().upper() + port]
