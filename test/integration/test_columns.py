"""qdsfm_predict reads columns as people store them, and says so where it is in doubt."""

import csv
import io
import json
import random
import uuid
from datetime import datetime, timedelta
from statistics import mean

import psycopg2.errors
import pytest
from psycopg2.extras import Json

from conftest import Database

ROWS = 300
RANDOM = random.Random(0)
AMOUNTS = [round(RANDOM.choice([-1, 1]) * 10 ** RANDOM.uniform(-1, 7), 2) for _ in range(ROWS)]
MOMENTS = [datetime(1995, 1, 1) + timedelta(minutes=RANDOM.randrange(15_000_000))
           for _ in range(ROWS)]
DAYS = [moment.replace(hour=0, minute=0) for moment in MOMENTS]


def messages(db, level="NOTICE"):
    """The first line of each message of the last call."""
    found = [notice.splitlines()[0].split(":  ", 1) for notice in db.connection.notices]
    return [text for own_level, text in found if own_level == level]


def predict(db, values, truth, kind="text", target="text", exclude=(), **options):
    """The predictions for every third row, from a column of these values."""
    db.create_table("t", f"id int, x {kind}, y {target}",
                    [(i, value, truth[i] if i % 3 else None) for i, value in enumerate(values)])
    db.connection.notices.clear()
    return db.rows("""SELECT vertex::int AS id, label, value
                      FROM qdsfm_predict('t', 'id', 'y', NULL, %s::text[], %s)
                      WHERE NOT given ORDER BY 1""", [list(exclude), Json(options)])


def accuracy(db, values, truth, kind="text", **arguments):
    return mean(row.label == str(truth[row.id])
                for row in predict(db, values, truth, kind, **arguments))


def read_numbers(db, texts):
    """A known target comes back as it was read."""
    db.create_table("t", "id int, x int, y text",
                    [(i, i % 2, text) for i, text in enumerate([*texts, None])])
    db.connection.notices.clear()
    return [row.value if row.given else None for row in db.rows(
        """SELECT * FROM qdsfm_predict('t', 'id', 'y', options => '{"task": "number"}')
           ORDER BY vertex::int""")][:-1]


def marks(number, thousands, decimal):
    return f"{number:,.2f}".translate({ord(","): thousands, ord("."): decimal})


def digits(text, zero):
    return text.translate({ord("0") + i: ord(zero) + i for i in range(10)})


def lakhs(number):
    whole, cents = f"{abs(number):.2f}".split(".")
    groups = [whole[-3:]] + [whole[max(end - 2, 0):end] for end in range(len(whole) - 3, 0, -2)]
    return "-" * (number < 0) + "₹" + ",".join(reversed(groups)) + "." + cents


def scaled(number, units):
    name, size = max((unit for unit in units.items() if unit[1] <= max(abs(number), 1)),
                     key=lambda unit: unit[1])
    return f"{number / size:.12g}{name}"


AMOUNT_STYLES = {
    "plain": str,
    "exponent": lambda x: f"{x:.10E}",
    "exponent and comma": lambda x: f"{x:.10E}".replace(".", ","),
    "United States": lambda x: f"${x:,.2f}",
    "accountant": lambda x: f" (${-x:,.2f})" if x < 0 else f" ${x:,.2f} ",
    "Germany": lambda x: marks(x, ".", ",") + " €",
    "France": lambda x: marks(x, "\u202f", ",") + "\xa0€",
    "Switzerland": lambda x: "CHF " + marks(x, "’", "."),
    "Sweden": lambda x: marks(x, "\xa0", ",").replace("-", "−") + " kr",
    "Brazil": lambda x: "-" * (x < 0) + "R$ " + marks(abs(x), ".", ","),
    "Russia": lambda x: marks(x, " ", ",") + " руб.",
    "India": lakhs,
    "Egypt": lambda x: "\u200f" + digits(marks(x, "٬", "٫"), "٠"),
    "Japan": lambda x: digits(marks(x, "，", "．"), "０") + "円",
    "minus last": lambda x: marks(abs(x), "", ",") + "-" * (x < 0),
    "percent": lambda x: marks(x, "", ",") + " %",
    "area": lambda x: f"{x} m2",
    "metres": lambda x: f"{x} m",
    "counts": lambda x: scaled(x, {"": 1, "k": 1e3, "M": 1e6}),
    "pounds": lambda x: "£" + scaled(x, {"": 1, "k": 1e3, "m": 1e6}),
    "yen": lambda x: scaled(x, {"円": 1, "万円": 1e4}),
    "masses": lambda x: scaled(x, {" g": 1, " kg": 1e3, " t": 1e6}),
    "bytes": lambda x: scaled(x, {"B": 1, "KB": 2 ** 10, "MB": 2 ** 20}),
}


@pytest.mark.parametrize("style", AMOUNT_STYLES)
def test_amounts_in_any_style(db, style):
    assert read_numbers(db, map(AMOUNT_STYLES[style], AMOUNTS)) == pytest.approx(AMOUNTS)
    assert messages(db) == []


@pytest.mark.parametrize("texts, numbers, doubt", [
    (["1.200", "950", "2.750"], [1200, 950, 2750], "can be read in two ways"),
    (["1.125", "2", "3.375"], [1.125, 2, 3.375], "can be read in two ways"),
    (["1,200", "2,750"], [1200, 2750], "can be read in two ways"),
    (["1,200", "2,75"], [1.2, 2.75], None),
    (["1.200", "0.750"], [1.2, 0.75], None),
    (["1.200", "2.750.000"], [1200, 2750000], None),
    (["12,-", ",5", "3,25"], [12, 0.5, 3.25], None),
    (["1,5", "2,5", "3.5"], [1.5, 2.5, 3.5], "is not written like the others"),
    (["1.5", "2.5", "about 3"], [1.5, 2.5, None], "is not written like the others"),
    ([f"{sign}{i}" for sign in "$€" for i in range(10)], [*range(10)] * 2, "in different units"),
])
def test_all_values_decide_and_doubt_is_told(db, texts, numbers, doubt):
    assert read_numbers(db, texts) == numbers
    assert [doubt in text and '"y"' in text for text in messages(db)] == [True] * bool(doubt)


def test_odd_numbers_in_the_target_are_unknown(db):
    assert read_numbers(db, ["1", "n/a", "2", "1e99", "3"]) == [1, None, 2, None, 3]
    assert messages(db, "WARNING")[0] == 'column "y" is not a number in the row with id "1": "n/a"'


def named(pattern, months):
    return lambda t: t.strftime(pattern).replace("#", months.split()[t.month - 1])


def half(t, morning, afternoon):
    return afternoon if t.hour >= 12 else morning


DAY_STYLES = {
    **{pattern: lambda t, pattern=pattern: t.strftime(pattern) for pattern in (
        "%Y-%m-%d", "%d/%m/%Y", "%-m/%-d/%Y", "%d.%m.%Y", "%d-%m-%y", "%-m/%-d/%y", "%Y/%m/%d",
        "%y/%m/%d", "%-d. %-m. %Y", "%Y. %m. %d.", "%d.%m.%Y г.", "%Y年%-m月%-d日",
        "%Y년 %-m월 %-d일", "%d-%b-%y", "%b %-d, %Y", "%-dth %b %Y", "%Y%m%d", "%d%m%Y",
        "%-m%d%Y", "ngày %-d tháng %-m năm %Y")},
    "years of three digits": lambda t: f"{t.year - 1892}/{t.month}/{t.day}",
    "Arabic": lambda t: digits(t.strftime("%d\u200f/%m\u200f/%Y"), "٠"),
    "German": named("%d. # %Y", "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez"),
    "Spanish": named("%d de #. de %Y", "ene feb mar abr may jun jul ago sept oct nov dic"),
}
MOMENT_STYLES = {
    **{pattern: lambda t, pattern=pattern: t.strftime(pattern) for pattern in (
        "%Y-%m-%dT%H:%M:%S.000Z", "%d/%m/%Y %H:%M", "%-m/%-d/%Y %-I:%M:%S %p", "%d.%m.%Y %H.%M",
        "%d/%b/%Y:%H:%M:%S +0000", "%Y:%m:%d %H:%M:%S")},
    "zones": lambda t: (t + timedelta(hours=t.minute - 30 >> 2)).strftime(
        f"%Y-%m-%d %H:%M{t.minute - 30 >> 2:+03}:00"),
    "Chinese": lambda t: t.strftime(f"%Y/%-m/%-d {half(t, '上午', '下午')}%I:%M"),
    "Mexican": lambda t: t.strftime(f"%d/%m/%Y %I:%M {half(t, 'a. m.', 'p. m.')}"),
}


@pytest.mark.parametrize("style", [*DAY_STYLES, *MOMENT_STYLES])
def test_dates_in_any_style_predict_as_timestamps_do(db, style):
    db.execute("SET DateStyle = 'ISO, YMD'; SET TimeZone = 'Asia/Tokyo'")
    write, times = (DAY_STYLES | MOMENT_STYLES)[style], DAYS
    if style in MOMENT_STYLES:
        # Within three days, so that the hours matter.
        times = [t.replace(year=2024, month=3, day=13 + t.day % 3) for t in MOMENTS]
    first, last = min(times), max(times)
    truth = [(t - first) / (last - first) + i % 7 / 100 for i, t in enumerate(times)]
    clean = predict(db, times, truth, "timestamp", "float8")
    found = predict(db, [write(t) for t in times], truth, "text", "float8")
    assert [row.value for row in found] == pytest.approx([row.value for row in clean], abs=0.01)
    assert messages(db) == []


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_fit_two_orders_are_read_in_both(db, pattern):
    days = [datetime(2020 + i % 3, 1 + i // 3 % 12, 1 + i // 36) for i in range(432)]
    random.Random(1).shuffle(days)
    truth = [day.year * 2 + day.month // 7 for day in days]
    assert accuracy(db, [day.strftime(pattern) for day in days], truth) > 0.9
    assert messages(db) == ['column "x" can be read in two ways']


@pytest.mark.parametrize("months", [
    "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน "
    "กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม",
    "ledna února března dubna května června července srpna září října listopadu prosince",
], ids=["Thai", "Czech"])
def test_unknown_months_are_told_and_their_years_are_read(db, months):
    years = [day.year + day.month / 12 for day in DAYS]
    found = predict(db, list(map(named("%-d # %Y", months), DAYS)), years, target="float8")
    assert mean(abs(row.value - years[row.id]) for row in found) < 0.25
    assert messages(db) == ['column "x" seems to hold dates with unknown names of months']


def phrases(things, others, joiner=""):
    things, others = things.split(), others.split()
    return lambda k, r: joiner.join([*r.choices(others, k=2), things[k], *r.choices(others, k=2)])


def long_ago(k, r):
    return datetime(2001, 1, 1) + timedelta(days=3000 * k + r.randrange(3000))


CHINESE = phrases("电脑 裤子 咖啡", "红色 蓝色 大号 小号 二手 全新 国产 限量 春季 冬季")
JAPANESE = phrases("カメラ くつした 自転車", "あかい あおい 中古の 新しい セール 人気の 大きな 限定")
RUSSIAN = "стол лампа ковёр".split()

# Each makes a value for class 0, 1 or 2, and has a type.
TELLING = {
    "Chinese": (CHINESE, "text"),
    "Japanese": (JAPANESE, "text"),
    "Thai": (phrases("เสื้อ โต๊ะ ข้าว", "แดง เขียว ใหญ่ เล็ก เก่า ถูก แพง ดี"), "text"),
    "Korean": (phrases("신발 의자 우산", "빨간 파란 중고 새것 할인 인기 대형 소형"), "text"),
    "Russian with a number": (lambda k, r: f"{RUSSIAN[k]} {r.randrange(900)}", "text"),
    "Chinese with a number": (lambda k, r: f"{'甲乙丙'[k]}座{r.randrange(6)}层", "text"),
    "log lines": (lambda k, r: f"{long_ago(0, r)} {['disk', 'login', 'backup'][k]} failed", "text"),
    "dates before words": (lambda k, r: f"{long_ago(k, r)} {'word ' * r.randrange(40)}", "text"),
    "weekdays before dates": (lambda k, r: long_ago(k, r).strftime("%A, %B %d, %Y"), "text"),
    "months": (lambda k, r: long_ago(k, r).strftime("%m/%Y"), "text"),
    "months with a point": (lambda k, r: long_ago(k, r).strftime("%m.%Y"), "text"),
    "ranges": (lambda k, r: "${0}-${0}9".format(300 * k + r.randrange(300)), "text"),
    "two units": (lambda k, r: f"{300 * k + r.randrange(300)} Std. {r.randrange(60)} Min.", "text"),
    "durations": (lambda k, r: f"{5 * k + r.randrange(5)}h {r.randrange(60)}min", "text"),
    "times of day": (lambda k, r: f"{r.randrange(1, 6) + 6 * (k == 2)}:{r.randrange(10, 60)} "
                                  f"{'PM' if k else 'AM'}", "text"),
    "units that differ": (lambda k, r: f"{r.randrange(900)} {['EUR', 'USD', 'GBP'][k]}", "text"),
    "postcodes": (lambda k, r: f"{r.choice('BLM')}{'ADGBEHCFI'[3 * k + r.randrange(3)]}"
                               f"{r.randrange(99)}{r.choice('XYZ')}", "text"),
    "zip codes": (lambda k, r: f"{3 * r.randrange(20) + k:02}{r.randrange(1000):03}", "text"),
    "versions": (lambda k, r: f"{r.randrange(3)}.1{'0' * k}", "text"),
    "codes as numerics": (lambda k, r: 3 * r.randrange(25) + k, "numeric"),
    "codes as floats": (lambda k, r: 3 * r.randrange(25) + k, "float4"),
    "huge numerics": (lambda k, r: 10 ** 25 + 1000 * k + r.randrange(1000), "numeric"),
    "a wild bigint": (lambda k, r: 100 * k + r.randrange(100) if r.random() > 0.01 else 1 - 2 ** 63,
                      "int8"),
    "infinite floats": (lambda k, r: ["-Infinity", str(r.randrange(2)), "Infinity"][k], "float8"),
    "infinite dates": (
        lambda k, r: ["-infinity", f"202{r.randrange(2)}-01-01", "infinity"][k], "date"),
    "lists": (lambda k, r: [k + r.random() for _ in range(r.randrange(1, 9))], "float8[]"),
    "a short vector": (
        lambda k, r: [k + r.random(), r.random()][:1 + (r.random() > 0.02)], "float8[]"),
    "nested keys": (
        lambda k, r: Json({"a": {"b": {"c": k + r.random(), "d": r.random()}}}), "jsonb"),
    "objects in an array": (
        lambda k, r: Json([{"price": k + r.random()}] * r.randrange(1, 4)), "json"),
    "a vector under a key": (lambda k, r: Json({"v": [r.random(), k + r.random()]}), "jsonb"),
    "a few arrays under a key": (
        lambda k, r: Json({"n": k + r.random() if r.random() > 0.02 else [k + 0.1, k + 0.2]}),
        "jsonb"),
    "three decimals under a key": (lambda k, r: Json({"n": k + 1 + r.randrange(1, 999, 2) / 1000}),
                                   "jsonb"),
    "tiny numbers under a key": (lambda k, r: Json({"p": (k + r.random()) * 1e-200}), "jsonb"),
    "numbers under rare keys": (
        lambda k, r: Json({f"k{key}": k + r.random() for key in r.sample(range(100), 4)}), "jsonb"),
}
DOUBTS = {
    "units that differ": 'column "x" has amounts in different units',
    "lists": 'arrays in column "x" differ in length',
    "a short vector": 'arrays in column "x" differ in length',
    "objects in an array": 'arrays in column "x.price" differ in length',
}


def telling(make, rows=900):
    source = random.Random(2)
    truth = [source.randrange(3) for _ in range(rows)]
    return [make(k, source) for k in truth], truth


@pytest.mark.parametrize("name", TELLING)
def test_a_column_that_tells_the_class(db, name):
    make, kind = TELLING[name]
    assert accuracy(db, *telling(make), kind) > 0.93
    assert messages(db) == ([DOUBTS[name]] if name in DOUBTS else [])


@pytest.fixture
def db_in(admin):
    """Connects to a new database of some encoding."""
    name = f"test_{uuid.uuid4().hex}"

    def connect(encoding):
        admin.execute(f"CREATE DATABASE {name} ENCODING %s LOCALE 'C' TEMPLATE template0",
                      [encoding])
        database = Database(dbname=name, client_encoding="UTF8")
        database.execute("CREATE EXTENSION qdsfm")
        return database

    yield connect
    admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.parametrize("encoding, make, kind", [
    ("EUC_JP", JAPANESE, "text"), ("EUC_CN", CHINESE, "text"), ("SQL_ASCII", CHINESE, "text"),
    ("EUC_JP", lambda k, r: json.dumps(JAPANESE(k, r) + "😀"), "json"),
    ("SQL_ASCII", lambda k, r: json.dumps({"k": k, "note": "é"}), "json"),
    ("WIN1252", lambda k, r: marks(9000 * (k + r.random()), "\xa0", ",") + " €", "text"),
    ("WIN1251", TELLING["Russian with a number"][0], "text"),
])
def test_other_encodings(db_in, encoding, make, kind):
    assert accuracy(db_in(encoding), *telling(make), kind) > 0.93


@pytest.mark.parametrize("odd", [
    r'"a\u0000b"', r'"\ud83d"', r'"\ude00\ud83d x"', r'{"\u0000": "\\u0000\""}', "1e999999",
    "-1e-999999", "0." + "0" * 20_000 + "1", "9" * 140_000, "[" * 3000 + "]" * 3000, r'"\u001f"',
], ids=lambda odd: odd[:12])
def test_one_odd_json_value_harms_no_other(db, odd):
    values, truth = telling(lambda k, r: json.dumps({"n": k + r.random()}), 300)
    values[1] = f'{{"n": {odd}, "other": {odd}}}'
    assert accuracy(db, values, truth, "json") > 0.93


@pytest.mark.parametrize("wild", ["Infinity", "99999999", "-1e12"])
def test_one_wild_number_bends_no_line(db, wild):
    source = random.Random(5)
    rows = [[source.uniform(0, 100) for _ in "abc"] for _ in range(ROWS)]
    values = [Json(dict(zip("abc", row))) for row in rows]
    values[1].adapted["a"] = wild
    found = predict(db, values, list(map(sum, rows)), "jsonb", "float8")
    assert mean(abs(row.value - sum(rows[row.id])) for row in found) < 2


def test_no_text_fails_a_call(db):
    """Random runs of the pieces that numbers and dates are made of."""
    pieces = ("0 1 12 31 2024 99999999999 . , : - + / ( ) e E T Z P k M m € 万 年 pm Jan mars h day "
              "Europe/Nowhere inf nan ago ' 1e308 ٣ \u200f \xa0 @").split(" ") + [" ", ""]
    source = random.Random(3)
    for length in (1, 2, 3, 5, 8, 60):
        odd = ["".join(source.choices(pieces, k=length)) for _ in range(1000)]
        for usual in ("{}.5", "{} hours 3 min", "1/2/{}"):
            values = odd + [usual.format(1000 + i) for i in range(1100)]
            found = predict(db, values, [i % 10 for i in range(2100)], target="float8")
            assert all(0 <= row.value <= 9 for row in found) and len(found) == 700


def test_a_json_key_can_be_excluded(db):
    values, truth = telling(
        lambda k, r: Json({"a": {"b": k, "c": [k]}, "ab": k + 1.2 * r.random()}))
    without = predict(db, [Json({"ab": value.adapted["ab"]}) for value in values], truth, "jsonb")
    for exclude in (["x.a"], ["X.a.b", '"x".a.c']):
        assert predict(db, values, truth, "jsonb", exclude=exclude) == without
        assert messages(db, "WARNING") == []
    predict(db, values, truth, "jsonb", exclude=["x.a", "x.A"])
    assert messages(db, "WARNING") == [
        'no value of column "x" has the key "A" named in argument "exclude"']
    with pytest.raises(psycopg2.errors.UndefinedColumn):
        predict(db, values, truth, "jsonb", exclude=["y.a"])


@pytest.mark.parametrize("delimiter, number, date", [
    (",", "United States", "%-m/%-d/%Y"), (";", "Germany", "%d.%m.%Y"), (";", "France", "%d/%m/%Y"),
    (",", "Japan", "%Y/%m/%d"),
])
def test_a_spreadsheet_loaded_as_text(db, delimiter, number, date):
    truth = [amount / 1e7 + day.year / 10 for amount, day in zip(AMOUNTS, DAYS)]
    truth[::3] = [None] * len(truth[::3])
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(
        (i, AMOUNT_STYLES[number](amount), day.strftime(date),
         None if y is None else f"{y:.8f}".replace(".", "," if delimiter == ";" else "."))
        for i, (amount, day, y) in enumerate(zip(AMOUNTS, DAYS, truth)))
    file.seek(0)
    db.execute("CREATE TABLE sheet (id text, amount text, day text, y text)")
    db.connection.cursor().copy_expert(
        f"COPY sheet FROM STDIN (FORMAT csv, DELIMITER '{delimiter}')", file)
    db.create_table("typed", "id int, amount float8, day date, y float8",
                    list(zip(range(ROWS), AMOUNTS, DAYS, truth)))
    found, clean = ([row.value for row in db.rows(
        "SELECT value FROM qdsfm_predict(%s, 'id', 'y') ORDER BY vertex", [table])]
        for table in ("sheet", "typed"))
    assert found == pytest.approx(clean, rel=1e-5)


def shuffled_id(number):
    return number * 7919 % 1009


@pytest.mark.parametrize("rows, target, kind, options, is_number", [
    (900, lambda x, r: round(300 * x + 30 * r.random()), "int", {}, True),
    (900, lambda x, r: round(300 * x), "int", {}, True),
    (3000, lambda x, r: round(20 + 50 * x + 20 * r.random()), "int", {}, True),
    (2400, lambda x, r: round(1e6 * (x + r.random())), "int", {}, True),
    (900, lambda x, r: f"${r.randrange(60) * 10}", "text", {}, True),
    (900, lambda x, r: f"{x + r.random():.2f}".replace(".", ","), "text", {}, True),
    (900, lambda x, r: round(300 * x), "int", {"task": "class"}, False),
    (900, lambda x, r: round(300 * x), "int", {"top": 1}, False),
    (900, lambda x, r: round(40 * x), "int", {}, False),
    (900, lambda x, r: f"{round(300 * x):04}", "text", {}, False),
    (900, lambda x, r: f"A{round(300 * x)}", "text", {}, False),
    (900, lambda x, r: shuffled_id(int(200 * x)), "int", {}, False),
    (3000, lambda x, r: shuffled_id(int(60 * x)), "int", {}, False),
    (3000, lambda x, r: int(60 * x), "int", {}, False),
])
def test_a_target_of_many_numbers_is_amounts_or_classes(db, rows, target, kind, options, is_number):
    source = random.Random(4)
    values = [source.random() for _ in range(rows)]
    found = predict(db, values, [target(x, source) for x in values], "float8", kind, **options)
    assert {(row.value is not None, row.label is None) for row in found} == {(is_number, is_number)}
    assert ('column "y" is predicted as a number' in messages(db)) == is_number
    assert db.value("SELECT settings ->> 'task' FROM qdsfm_last_run()") == (
        "number" if is_number else "class")
