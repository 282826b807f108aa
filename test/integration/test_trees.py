"""The boosted trees of qdsfm_predict: what they learn, when they are used, and that they repeat."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from predicting import (create, evidence, hidden, messages, metrics, named, predict, predict_rows,
                        probabilities, rms)
from workload import call, digest

ROWS = 3000
KNOWN = np.arange(ROWS) % 3 > 0
LINKS = "SELECT edge, vertex FROM links"


def draw_rules(rows=ROWS):
    """Eight columns, and three rules that each join two or three of them."""
    x = np.random.default_rng(0).random((rows, 8))
    return x, np.column_stack([np.where(x[:, 0] > 0.4, x[:, 1] > 0.7, x[:, 2] < 0.6),
                               (x[:, 3] > 0.3) & (x[:, 4] < 0.75) & (x[:, 0] < 0.8),
                               (x[:, 5] > 0.35) != (x[:, 1] > 0.3)])


def by_scikit_learn(model, x, truth):
    with threadpool_limits(1):
        return model(max_iter=60, random_state=0).fit(x[KNOWN], truth[KNOWN]).predict(x[~KNOWN])


def with_mistakes(flags):
    return flags != (np.random.default_rng(1).random(flags.shape) < 0.03)


@pytest.mark.parametrize("rules", [1, 2], ids=["two", "four"])
def test_rules_for_classes(db, rules):
    x, holds = draw_rules()
    truth = np.array(list("abcd"))[with_mistakes(holds)[:, :rules] @ [1, 2][:rules]]
    create(db, **named(x), y=hidden(truth, KNOWN))
    theirs = np.mean(by_scikit_learn(HistGradientBoostingClassifier, x, truth) != truth[~KNOWN])
    assert np.mean((predict(db).label != truth)[~KNOWN]) < 1.4 * theirs
    assert evidence(db)["trees"].accuracy > evidence(db)["attributes"].accuracy + 0.05


def test_rules_for_tags(db):
    x, holds = draw_rules()
    has, tags = with_mistakes(holds), ["p", "q", "r"]
    create(db, **named(x), y=hidden([np.array(tags)[own].tolist() for own in has], KNOWN))
    theirs = np.column_stack([by_scikit_learn(HistGradientBoostingClassifier, x, own)
                              for own in has.T])
    ours = probabilities(db, tags)[~KNOWN] > 0.5
    assert np.mean(ours != has[~KNOWN]) < 1.4 * np.mean(theirs != has[~KNOWN])


def test_rules_for_numbers(db):
    x, holds = draw_rules()
    truth = holds @ [5, -3, 2] + np.random.default_rng(1).normal(size=ROWS) / 2
    create(db, **named(x), y=hidden(truth, KNOWN))
    theirs = rms(by_scikit_learn(HistGradientBoostingRegressor, x, truth) - truth[~KNOWN])
    assert rms((predict(db).value - truth)[~KNOWN]) < 1.25 * theirs
    assert evidence(db)["trees"].error < 0.7 * evidence(db)["attributes"].error


def test_rules_on_nulls_and_categories(db):
    """A NULL means neither high nor low, and the towns that matter are in no order."""
    rng = np.random.default_rng(2)
    x, town, has_x0 = rng.random((ROWS, 4)), rng.integers(24, size=ROWS), rng.random(ROWS) < 0.7
    is_coastal = rng.permutation(24)[town] < 10
    truth = np.where(has_x0, is_coastal == (x[:, 0] > 0.3), x[:, 1] > 0.6)
    create(db, **{**named(x), "x0": hidden(x[:, 0], has_x0)},
           town=hidden([f"town{t}x" for t in town], town > 0), y=hidden(truth, KNOWN))
    is_right = (predict(db).label == "true") == truth
    for rows in has_x0, ~has_x0, town == 0:
        assert is_right[~KNOWN & rows].mean() > 0.94
    assert evidence(db)["trees"].accuracy > 0.95


def create_links(db, side):
    """Each row is in three edges of about ten rows, all on one side."""
    rng = np.random.default_rng(3)
    create(db, "links", vertex=np.tile(np.arange(ROWS), 3),
           edge=2 * rng.integers(450, size=3 * ROWS) + np.tile(side, 3))


def test_a_rule_that_joins_the_edges_with_a_column(db):
    """The side, which only the edges tell, counts for nothing unless the column is high."""
    rng = np.random.default_rng(4)
    side, x = rng.integers(2, size=ROWS), rng.random((ROWS, 2))
    truth = np.where(x[:, 0] > 0.4, 4.0 * side - 2, 0) + rng.normal(size=ROWS) / 4
    create(db, **named(x), y=hidden(truth, KNOWN))
    create_links(db, side)
    # No sum of a part for the side and a part for the column can have an error below 1.
    assert rms((predict(db, edges=LINKS).value - truth)[~KNOWN]) < 0.6
    assert evidence(db)["trees"].error < 0.6


@pytest.mark.parametrize("task", ["class", "number"])
def test_edges_that_are_noise_leak_nothing(db, task):
    """Trees that saw a row's own target among its neighbours' would lean on them, and do worse."""
    x, holds = draw_rules()
    rng = np.random.default_rng(5)
    amount = holds[:, 0] + rng.normal(size=ROWS) / 2
    create(db, **named(x), y=hidden(amount if task == "number" else amount > 0.5, KNOWN))
    create_links(db, rng.integers(2, size=ROWS))

    def errors(edges):
        found, trees = predict(db, edges=edges), evidence(db)["trees"]
        if task == "number":
            return rms((found.value - amount)[~KNOWN]), trees.error
        return np.mean(((found.label == "true") != (amount > 0.5))[~KNOWN]), 1 - trees.accuracy

    assert errors(LINKS) == pytest.approx(errors(None), rel=0.12)


def create_series(db, rows, target):
    db.execute(f"""
        SELECT setseed(0.25);
        CREATE TABLE source AS
        SELECT id, id AS day, a, b, c, CASE WHEN id <= 0.95 * {rows} THEN {target} END AS y
        FROM (SELECT id, random() AS a, random() AS b, 'c' || floor(9 * random()) AS c,
                     random() AS noise
              FROM generate_series(1, {rows}) AS id) AS drawn,
             LATERAL (SELECT ((a > 0.3) = (b > 0.6))::int + (c < 'c4')::int + noise AS sum) AS s""")


@pytest.mark.parametrize("rows, target, options", [
    (1500, "sum", {}), (1500, "'k' || round(sum)", {"held_out": True}),
    (1500, "ARRAY[round(sum), 9 + round(a)]::text[]", {}), (110000, "sum", {"as_of": "day"})],
    ids=["number", "class", "tags", "rows_shared_out"])
def test_threads_and_further_calls_change_no_bit(db, rows, target, options):
    create_series(db, rows, target)
    digests = set()
    for threads in [1, 2] if rows > 100000 else [1, 2, 2, 7]:
        db.execute("SET qdsfm.threads = %s", [threads])
        digests.add(db.value(digest(call("predict", "'source', 'id', 'y'", **options))))
        assert evidence(db)["trees"].weight > 0
    assert len(digests) == 1


@pytest.mark.parametrize("columns, known, classes, has_trees", [
    ("x", 80, 2, True), ("x", 79, 2, False), ("x", 600, 64, True), ("x", 600, 65, False),
    ("'c' || id % 5 AS c", 600, 2, True), ("array_fill(x, '{100}')", 600, 2, False),
    ("NULL", 600, 2, False)],
    ids=["enough", "too_few", "many_classes", "too_many", "category", "long_vector", "only_edges"])
def test_when_there_are_trees(db, columns, known, classes, has_trees):
    create(db, x=np.random.default_rng(6).random(700))
    listed = "id" if columns == "NULL" else f"id, {columns}"
    predict(db, f"SELECT {listed}, CASE WHEN id < {known} THEN 'k' || id % {classes} END AS y "
                "FROM source", "SELECT id % 130 AS edge, id AS vertex FROM source")
    assert "blend" in evidence(db) and ("trees" in evidence(db)) == has_trees


def test_with_too_little_memory_the_trees_are_left_out(db):
    create_series(db, 6000, "sum")
    rows = predict_rows(db, as_of="day")
    with_trees = metrics(db)["rmse"].value
    limit = db.value("SELECT memory_bytes / 1024 FROM qdsfm_last_run()")
    while "trees" in evidence(db):
        assert messages(db, "NOTICE") == []
        limit = limit * 9 // 10
        db.execute("SET qdsfm.max_memory = %s", [limit])
        assert len(predict_rows(db, as_of="day")) == len(rows)
    assert "the blend leaves out some evidence, to fit in memory" in messages(db, "NOTICE")
    assert with_trees < metrics(db)["rmse"].value < metrics(db)["rmse"].baseline


def test_a_large_table_gets_edges_only_where_they_help(db):
    db.execute("""
        CREATE TABLE large AS
        SELECT id, (hashint4(spot) / 1e9 + random() / 1e4)::float8 AS a,
               (hashint4(~spot) / 1e9 + random() / 1e4)::float8 AS b, id % 2 = 0 AS known,
               hashint4(spot) > 0 AS by_rule, hashint4(spot + 99999) > 0 AS by_spot
        FROM generate_series(1, 100000) AS id, LATERAL (SELECT id / 20) AS s (spot)""")

    def run(truth, options="{}"):
        right = db.value(f"""
            SELECT avg((label::bool = {truth})::int)::float8
            FROM qdsfm_predict('SELECT id, a, b, CASE WHEN known THEN {truth} END AS y FROM large',
                               'id', 'y', options => %s) JOIN large ON id = vertex::int
            WHERE NOT given""", [options])
        return right, *db.rows("SELECT edges, settings::text FROM qdsfm_last_run()")[0]

    right, edges, settings = run("by_rule")
    assert right > 0.99 and edges == 0

    # What was saved without edges must do for a night that needs them.
    right, edges, _ = run("by_spot", settings)
    assert right > 0.98 and edges > 0
