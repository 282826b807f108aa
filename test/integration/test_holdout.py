"""qdsfm_predict holds rows out as the rows to predict differ, so that its promises are kept."""

import numpy as np
import pytest

from predicting import (create, evidence, hidden, is_covered, messages, metrics, named, predict,
                        predict_rows, rms, split)

TWINS = "the self-test holds rows out together if they are the same, or nearly"
CONNECTED = "the self-test holds rows out together if edges connect them"
BY_COLUMN = 'the self-test holds rows out together if they agree in column "{}"'
BY_TIME = 'the self-test holds out the latest known rows, by column "{}"'
NO_TEST = "no known row can be held out, so there is no self-test"
LINKS = "SELECT edge, vertex FROM links"


def check_promise(db, found, truth, known, within=0.07):
    """The tested accuracy and the confidences are both borne out. Returns the true accuracy."""
    actual = np.mean((found.label == truth)[~known])
    assert metrics(db)["accuracy"].value == pytest.approx(actual, abs=within)
    assert found.confidence[~known].mean() == pytest.approx(actual, abs=within)
    return actual


def yes_or_no(flags):
    return np.where(flags, "yes", "no")


@pytest.mark.parametrize("jitter", [0, 0.004], ids=["same", "nearly"])
def test_copies_of_known_rows_do_not_flatter_the_test(db, jitter):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1800, 5))
    truth = yes_or_no(x[:, 0] - x[:, 1] + 1.6 * rng.normal(size=1800) > 0)
    original = rng.permutation(np.concatenate([np.tile(np.arange(600), 3), np.arange(1800)]))
    known = original < 600
    create(db, **named(x[original] + jitter * rng.normal(size=(len(original), 5))),
           y=hidden(truth[original], known))
    assert check_promise(db, predict(db), truth[original], known) > 0.66
    (notice,) = messages(db, "NOTICE")
    assert notice.startswith(TWINS if jitter else "the self-test holds rows out together")
    assert split(db) == "group"


def customers(seed=0, count=700, visits=6):
    """Each visit's customer, columns that betray who that is, and a class that they barely tell."""
    rng = np.random.default_rng(seed)
    traits = rng.normal(size=(count, 3))
    truth = yes_or_no(0.5 * traits[:, 0] + rng.normal(size=count) > 0)
    customer = np.repeat(np.arange(count), visits)
    return customer, traits[customer] + 0.02 * rng.normal(size=(len(customer), 3)), truth[customer]


@pytest.mark.parametrize("name", ["text", "rising integers"])
def test_new_customers_are_tested_on_new_customers(db, name):
    customer, x, truth = customers()
    known = customer < 350
    create(db, customer=[f"no{c}x" for c in customer] if name == "text" else 1000 + customer,
           visit=np.arange(len(x)) % 6, **named(x), y=hidden(truth, known))
    check_promise(db, predict(db), truth, known, within=0.09)
    assert messages(db, "NOTICE") == [BY_COLUMN.format("customer")]
    assert split(db) == "group"


def test_new_customers_that_no_column_names(db):
    """Three columns betray the customer, though a fourth differs from visit to visit."""
    customer, x, truth = customers()
    known = customer % 3 > 0
    create(db, visit=np.arange(len(x)) % 6, **named(x), y=hidden(truth, known))
    check_promise(db, predict(db), truth, known, within=0.1)


def test_new_visits_of_known_customers_are_tested_at_random(db):
    customer, x, truth = customers(count=300)
    known = np.random.default_rng(1).random(len(x)) < 0.7
    create(db, customer=[f"no{c}x" for c in customer], **named(x), y=hidden(truth, known))
    assert check_promise(db, predict(db), truth, known, within=0.04) > 0.9
    assert messages(db, "NOTICE") == [] and split(db) == "random"


def test_half_of_the_customers_to_predict_are_new(db):
    customer, x, truth = customers(count=800)
    known = (customer % 7 > 0) & (np.random.default_rng(1).random(len(x)) > 1 / 6)
    create(db, customer=[f"no{c}x" for c in customer], **named(x), y=hidden(truth, known))
    assert 0.7 < check_promise(db, predict(db), truth, known, within=0.08) < 0.9
    assert split(db) == "group"


def test_new_customers_that_only_the_edges_show(db):
    customer, _, truth = customers()
    known = customer % 2 == 0
    create(db, x=np.random.default_rng(1).normal(size=len(truth)) + (truth == "yes"),
           y=hidden(truth, known))
    create(db, "links", edge=customer, vertex=np.arange(len(truth)))
    check_promise(db, predict(db, edges=LINKS), truth, known)
    assert messages(db, "NOTICE") == [CONNECTED] and split(db) == "group"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rows, share", [(100, 0.8), (1000, 0.3), (1000, 0.98)])
def test_an_ordinary_table_is_tested_at_random(db, rows, share, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 3))
    create(db, **named(x), day=rng.integers(365, size=rows), age=rng.integers(18, 80, size=rows),
           town=[f"town{t}" for t in rng.zipf(1.5, size=rows) % 60], flag=rng.random(rows) < 0.3,
           y=hidden(x[:, 0] + rng.normal(size=rows) / 2, rng.random(rows) < share))
    predict(db)
    assert db.connection.notices == [] and split(db) == "random"


@pytest.mark.parametrize("day", ["date '2030-03-01' + day", "day", "-day"])
def test_later_rows_are_tested_on_the_latest(db, day):
    rng = np.random.default_rng(4)
    days, load = np.arange(2500) // 5, rng.normal(size=2500)
    truth = 200 + days / 25 + 4 * load + 2 * rng.normal(size=2500)
    known = days < 400
    create(db, day=days, load=load, y=hidden(truth, known))
    found = predict(db, f"SELECT id, {day} AS day, load, y FROM source")
    assert messages(db, "NOTICE") == [BY_TIME.format("day")] and split(db) == "time"
    assert 0.8 < is_covered(found, truth)[~known].mean() < 0.99
    assert 0.7 < metrics(db)["rmse"].value / rms((found.value - truth)[~known]) < 1.5


def test_ranges_hold_for_the_largest_when_noise_grows_with_size(db):
    rng = np.random.default_rng(5)
    area = rng.lognormal(3, 1.1, size=8000)
    truth = 7 * area * (1 + 0.25 * rng.normal(size=8000))
    known = np.arange(8000) % 5 == 0
    create(db, area=area, y=hidden(truth, known))
    covered = is_covered(predict(db), truth)
    assert covered[~known & (area > np.quantile(area, 0.96))].mean() > 0.8
    assert 0.82 < covered[~known & (area < np.quantile(area, 0.2))].mean() < 0.97


@pytest.mark.parametrize("scale", ["CASE WHEN is_rough THEN 'rough' ELSE 'fine' END",
                                   "is_rough::int + abs(sin(id))"], ids=["category", "number"])
def test_ranges_follow_a_column_that_sets_the_noise(db, scale):
    rng = np.random.default_rng(6)
    x, is_rough = rng.normal(size=3000), rng.random(3000) < 0.4
    truth = 3 * x + np.where(is_rough, 2.5, 0.5) * rng.normal(size=3000)
    known = np.arange(3000) % 2 == 0
    create(db, x=x, is_rough=is_rough, y=hidden(truth, known))
    found = predict(db, f"SELECT id, x, {scale} AS scale, y FROM source")
    width = found.high - found.low
    assert width[~known & is_rough].mean() > 2.5 * width[~known & ~is_rough].mean()
    for rows in is_rough, ~is_rough:
        assert 0.78 < is_covered(found, truth)[~known & rows].mean() < 0.99


def test_a_column_that_no_row_to_predict_has_is_dropped(db):
    rng = np.random.default_rng(7)
    x, noise = rng.normal(size=(2, 600))
    known = np.arange(600) % 3 > 0
    create(db, x=x, invoice=hidden(noise + rng.normal(size=600) / 2, known),
           y=hidden(x + noise, known))
    rows, promised = predict_rows(db), metrics(db)["rmse"].value
    assert messages(db, "NOTICE") == [
        'column "invoice" is not used, since no row to predict has a value in it']
    assert rows == predict_rows(db, exclude=["invoice"])
    predict(db, held_out=True)
    assert metrics(db)["rmse"].value < 0.7 * promised


@pytest.fixture
def visits(db):
    """Half of the customers are known."""
    customer, x, truth = customers(count=240)
    create(db, customer=customer, **named(x), y=hidden(truth, customer % 2 == 0))


def test_group_by_holds_groups_out_whole_and_the_id_single_rows(db, visits):
    predict(db, group_by="customer")
    assert split(db) == "group" and metrics(db)["accuracy"].value < 0.75
    assert messages(db, "NOTICE") == []
    predict(db, group_by="id")
    assert metrics(db)["accuracy"].value > 0.95 and messages(db, "NOTICE") == []


def test_groups_of_one_row_are_a_random_split(db, visits):
    predict(db, group_by="id")
    assert split(db) == "random"


def test_rows_with_no_group_are_each_their_own(db, visits):
    query = "SELECT id, CASE WHEN customer < {} THEN customer END AS g, x0, x1, x2, y FROM source"
    accuracies = []
    for grouped in 0, 120, 240:
        predict(db, query.format(grouped), group_by="g")
        accuracies.append(metrics(db)["accuracy"].value)
    assert accuracies[0] > 0.95 and np.all(np.diff(accuracies) < -0.08)


def test_the_groups_are_not_an_attribute(db):
    rng = np.random.default_rng(8)
    shop, x = rng.integers(30, size=600), rng.normal(size=600)
    truth = x + 3 * rng.normal(size=30)[shop]
    known = np.arange(600) % 3 > 0
    create(db, shop=[f"shop{s}" for s in shop], x=x, y=hidden(truth, known))
    assert rms((predict(db).value - truth)[~known]) < 0.5
    assert rms((predict(db, group_by="shop").value - truth)[~known]) > 2


def test_one_group_leaves_no_test(db, visits):
    found = predict(db, "SELECT id, 'all' AS g, x0, y FROM source", group_by="g")
    assert messages(db, "WARNING") == [NO_TEST] and metrics(db) == {}
    assert set(found.label) == {"yes", "no"}


TODAY = 160


def create_orders(db, task="number", delay=5):
    """Orders from sellers, whose effect only the edges tell. Returns the truth, and what is due."""
    rng = np.random.default_rng(9)
    day, seller, x = np.arange(1600) // 8, rng.integers(60, size=1600), rng.normal(size=1600)
    amount = x + 2 * rng.normal(size=60)[seller] + rng.normal(size=1600) / 2
    truth = {"number": amount, "class": yes_or_no(amount > 0),
             "tags": [["gain" if a > 0 else "loss"] + ["big"] * int(abs(a) > 2) for a in amount]}
    due = (day >= TODAY) & (day < TODAY + 10) & (np.arange(1600) % 2 == 0)
    create(db, day=day, settled=hidden(day + rng.integers(1, delay + 1, size=1600), ~due), x=x,
           y=hidden(truth[task], ~due))
    create(db, "links", edge=seller, vertex=np.arange(1600))
    return truth[task], due


TIMED = {"edges": LINKS, "as_of": "day", "known_at": "settled"}


@pytest.mark.parametrize("time", [
    "date '2031-01-01' + {}", "timestamp '2031-01-01' + {} * interval '1 second'",
    "timestamptz '2031-01-01 00:00+09' + {} * interval '1 hour'", "{}::int8", "{} / 7.0",
    "{} * 1e-9::float8"])
def test_times_of_any_type(db, time):
    create_orders(db)
    expected = predict_rows(db, exclude=["day"], **TIMED)
    source = (f"SELECT id, {time.format('day')} AS day, {time.format('settled')} AS settled, x, y "
              "FROM source")
    assert predict_rows(db, source, exclude=["day"], **TIMED) == expected
    assert split(db) == "time"


def test_a_date_is_the_end_of_its_day(db):
    """A target that became known on the day of a row to predict, at no known hour, is too late."""
    create_orders(db)
    source = """SELECT id, timestamp '2031-01-01 12:00' + day * interval '1 day' AS day,
                       {} + settled * interval '1 day' AS settled, x, y FROM source"""
    morning, evening = (predict_rows(db, source.format(f"timestamp '2031-01-01 {hour}'"), **TIMED)
                        for hour in ("06:00", "23:00"))
    by_date = source.replace("{} + settled * interval '1 day'", "date '2031-01-01' + settled")
    assert morning != evening == predict_rows(db, by_date, **TIMED)


def test_held_out_rows_learn_only_from_earlier_ones(db):
    create_orders(db, "class")
    db.execute("DELETE FROM source WHERE y IS NULL")
    before = predict_rows(db, as_of="day", exclude=["settled"], held_out=True)
    lacking = [row.label is None for row in before]
    assert lacking == sorted(lacking, reverse=True)
    assert np.mean(lacking) == pytest.approx(0.2, abs=0.01)
    assert metrics(db)["accuracy"].tested == lacking.count(False)


def predictions(db, **options):
    return [row for row in predict_rows(db, **TIMED, **options) if not row.given]


@pytest.mark.parametrize("task, other", [
    ("number", "1000 - 50 * y"), ("class", "'no'"), ("tags", "'{big, loss}'")])
def test_targets_that_came_later_move_no_prediction(db, task, other):
    create_orders(db, task, delay=30)
    before = predictions(db)
    assert any("targets are not used" in notice for notice in messages(db, "NOTICE"))
    db.execute(f"UPDATE source SET y = {other} WHERE settled >= {TODAY + 10}")
    assert predictions(db) == before
    db.execute(f"UPDATE source SET y = {other} WHERE settled BETWEEN {TODAY - 5} AND {TODAY}")
    assert predictions(db) != before


@pytest.mark.parametrize("task", ["number", "class"])
def test_members_that_came_later_move_no_prediction(db, task):
    create_orders(db, task)
    before = predictions(db)
    db.execute(f"UPDATE links SET edge = edge % 3 WHERE vertex / 8 >= {TODAY + 10}")
    assert predictions(db) == before
    db.execute(f"DELETE FROM links WHERE vertex / 8 >= {TODAY + 10}")
    assert predictions(db) == before
    db.execute(f"DELETE FROM links WHERE vertex / 8 = {TODAY - 10}")
    assert predictions(db) != before


def test_without_known_at_the_edges_are_not_used(db):
    create_orders(db)
    rows = predict_rows(db, edges=LINKS, exclude=["settled"], as_of="day")
    assert messages(db, "NOTICE") == [
        'the edges are not used, since option "as_of" is set without "known_at"']
    assert "history" not in evidence(db)
    assert rows == predict_rows(db, exclude=["settled"], as_of="day")


def test_history_tells_what_the_columns_cannot(db):
    truth, due = create_orders(db)
    without = rms((predict(db, as_of="day", known_at="settled").value - truth)[due])
    error = rms((predict(db, **TIMED).value - truth)[due])
    assert error < 0.5 * without and evidence(db)["history"].error < without
    assert metrics(db)["rmse"].value == pytest.approx(error, rel=0.3)


def test_history_leaves_out_what_was_not_yet_known(db):
    """Orders of one day share their luck, but none is settled until the next."""
    rng = np.random.default_rng(10)
    day = np.arange(1500) // 10
    create(db, day=day, settled=day + 1, x=rng.normal(size=1500), y=rng.normal(size=150)[day])
    create(db, "links", edge=day, vertex=np.arange(1500))
    predict(db, exclude=["day"], held_out=True, **TIMED)
    assert metrics(db)["rmse"].value > 0.95 * metrics(db)["rmse"].baseline


def test_a_row_does_not_hear_its_own_target(db):
    rng = np.random.default_rng(11)
    create(db, day=np.arange(900), x=rng.normal(size=900), y=rng.normal(size=900))
    create(db, "links", edge=np.arange(900) // 3, vertex=np.arange(900))
    predict(db, edges=LINKS, as_of="day", known_at="day", held_out=True)
    assert metrics(db)["rmse"].value > 0.95 * metrics(db)["rmse"].baseline


@pytest.mark.parametrize("options", [
    {}, {"exclude": ["customer"]}, {"group_by": "customer"}, {"as_of": "day"}, TIMED,
    {"group_by": "customer", **TIMED}], ids=["column", "twins", "group", "time", "edges", "all"])
def test_the_order_of_the_rows_changes_nothing(db, options):
    customer, x, truth = customers(count=150)
    day = np.arange(len(x)) % 6 + customer % 5
    times = {"day": day, "settled": day + 1} if "as_of" in options else {}
    create(db, customer=customer, **times, **named(x), y=hidden(truth, customer % 3 > 0))
    create(db, "links", edge=customer % 40, vertex=np.arange(len(x)))
    expected = predict_rows(db, **options), metrics(db)
    assert split(db) != "random"
    shuffled = {"edges": f"{LINKS} ORDER BY md5(vertex::text)"} if "edges" in options else {}
    assert (predict_rows(db, "SELECT * FROM source ORDER BY md5(id::text)",
                         **{**options, **shuffled}), metrics(db)) == expected


@pytest.mark.parametrize("known, rows", [(40, 45), (40, 58), (44, 400), (100, 110)])
def test_few_known_rows_still_get_a_confidence_in_time(db, known, rows):
    db.execute("""CREATE TABLE days AS
                  SELECT id, id AS day, id %% 2 AS x, CASE WHEN id <= %s THEN id %% 2 = 0 END AS y
                  FROM generate_series(1, %s) AS id""", [known, rows])
    assert db.value("SELECT count(confidence) FROM qdsfm_predict('days', 'id', 'y')") == rows
    assert split(db) == "time"
