"""The manual's examples run, and print what it says they print.

Each page gets a new database and directory, and its fenced blocks are taken in order:
`sql` runs in psql, `output` is what the block before it must print, and `csv NAME` is a file.
`sql pgvector` runs only where pgvector is installed, as it is under `make test-versions`.
A `python` block runs after all of those, and must print the `printed` block.
A page that names a table of the sample shop has that loaded first.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^ *```(\w*) *(\S*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
SEPARATOR = "-- next block --"

# The examples are tidy input, but for one that shows this.
DESERVED_WARNING = "stopped before it converged"


def psql(script, database, directory):
    result = subprocess.run(
        ["psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", "-d", database],
        input=script, cwd=directory, capture_output=True, text=True,
    )
    assert result.returncode == 0, result.stderr
    assert [warning for warning in re.findall("WARNING: .*", result.stderr)
            if not warning.endswith(DESERVED_WARNING) and f"-- {warning}" not in script] == []
    return result.stdout


def python(script, database):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                          env={**os.environ, "PGDATABASE": database})


def lines(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sql" in page.read_text()], ids=lambda page: page.name
)
def test_examples(page, admin, empty_database, tmp_path):
    has_pgvector = admin.rows("SELECT FROM pg_available_extensions WHERE name = 'vector'")
    examples = []
    outputs = {}
    for language, name, body in BLOCK.findall(page.read_text()):
        if language == "sql":
            examples.append(body if name != "pgvector" or has_pgvector else "")
        elif language == "output" and examples[-1]:
            outputs[len(examples) - 1] = body
        elif language == "csv":
            (tmp_path / name).write_text(body)
    assert len(examples) == page.read_text().count("```sql")

    # The empty statement ends an example that lacks its semicolon.
    script = f";\n\\echo '{SEPARATOR}'\n".join(examples)
    if re.search(r"\bshop\.[a-z]", script):
        script = f"\\i '{CHECKOUT}/examples/shop.sql'\n{script}"
    if "CREATE EXTENSION qdsfm" not in script:
        script = "CREATE EXTENSION qdsfm;\n" + script
    printed = psql(script, empty_database, tmp_path).split(SEPARATOR)
    for position, output in outputs.items():
        assert lines(printed[position]) == lines(output), examples[position]

    others = {language: body for language, _, body in BLOCK.findall(page.read_text())}
    if "python" in others:
        assert python(others["python"], empty_database).stdout == others["printed"]

        # The page warns that a plain connection loses the refresh.
        plain = re.sub(r"\.execution_options\(.*?\)", "", others["python"])
        assert '"lost" does not exist' in python(plain.replace("from_python", "lost"),
                                                 empty_database).stderr


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def test_demo_labels_most_products(empty_database, tmp_path):
    demo = (CHECKOUT / "scripts" / "demo.sql").read_text()
    printed = psql("CREATE EXTENSION qdsfm;\n" + demo, empty_database, tmp_path)
    vote, ssl, predict = (float(re.search(rf"^ {method} +\| +([\d.]+)", printed, re.M)[1])
                          for method in ("a vote in SQL", "qdsfm_ssl", "qdsfm_predict"))
    assert vote < ssl < 85 < predict
    confident, right = map(int, re.search(r"0.9 for (\d+) of them, and (\d+)", printed).groups())
    assert right > 0.9 * confident > 500


def test_the_nightly_job_of_the_dashboard(empty_database, tmp_path):
    """It finds the aisles and the rings that the sample was made with."""
    printed = psql(f"""
        CREATE EXTENSION qdsfm;
        \\i '{CHECKOUT}/examples/dashboard/set_up.sql'
        \\a \\t
        SELECT count(*), count(DISTINCT segment), count(DISTINCT (segment, (product_id - 1) / 20))
        FROM reports.segments;
        SELECT count(*) FROM reports.suspects WHERE customer_id BETWEEN 401 AND 424;
        SELECT count(DISTINCT suspect) FROM reports.neighbourhoods WHERE kind = 'known fraud';
        SELECT sum(updated) FROM reports.qdsfm_refresh_log WHERE target = 'reports.segments';
        DROP OWNED BY dashboard; DROP ROLE dashboard""", empty_database, tmp_path)
    assert lines(printed) == ["152|8|8", "20", "20", "0"]
