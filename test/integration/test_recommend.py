"""qdsfm_recommend, against its formula in NumPy, exact regressions, and planted tastes."""

import numpy as np
import pytest
from psycopg2.extras import Json
from scipy import optimize

FIXED = {"ridge": 20, "rarity": 0.25, "popularity": 0.15, "bestsellers": 0.1}
TIMED = {**FIXED, "trend": 0.5, "half_life": 0.1, "recency": 0.5}
PLAIN = {"ridge": 20, "rarity": 0, "popularity": 0, "bestsellers": 1e-6}
TASTES, ITEMS = 10, 300


def recommend(db, edges="edges", subjects=None, k=10, candidates=None, **options):
    return db.rows("SELECT * FROM qdsfm_recommend(%s, %s, %s, %s, %s)",
                   [edges, subjects, k, candidates, Json(options)])


def settings(db):
    return db.value("SELECT settings FROM qdsfm_last_run()")


def metrics(db):
    return {row.metric: row for row in db.rows("SELECT * FROM qdsfm_last_metrics()")}


def warned(db):
    return any("no better than bestsellers" in notice for notice in db.connection.notices)


def purchases(customers, seed=0, loyalty=0.8):
    """Rows of (edge, vertex, time), with power laws on both sides, repeats, and drifting sales."""
    random = np.random.default_rng(seed)
    edge = np.repeat(np.arange(customers), 2 + (4 * random.pareto(2, customers)).astype(int))
    time = random.integers(100, size=len(edge))
    taste = np.where(random.random(len(edge)) < loyalty, edge % TASTES,
                     random.integers(TASTES, size=len(edge)))
    place = (ITEMS / TASTES * random.random(len(edge)) ** 3 + time // 25).astype(int)
    return np.stack([edge, (taste + TASTES * place) % ITEMS, time], axis=1)


def store(db, rows):
    db.create_table("timed", "edge int, vertex int, time int", np.asarray(rows).tolist())
    db.execute("CREATE VIEW edges AS SELECT edge, vertex FROM timed")


def matrix(rows):
    counts = np.zeros((rows[:, 0].max() + 1, ITEMS))
    np.add.at(counts, (rows[:, 0], rows[:, 1]), 1)
    return counts


def gram(bought):
    sizes = bought.sum(axis=1)
    strength = (sizes > 1) / np.sqrt(np.maximum(sizes - 1, 1))
    return bought.T * strength @ bought * sizes[sizes > 1].sum() / (strength @ sizes)


def scores(rows, subjects):
    found = np.zeros((subjects, ITEMS))
    for row in rows:
        found[int(row.subject), int(row.vertex)] = row.score
    return found


def test_weights_are_near_those_of_an_exact_regression(db):
    rows = purchases(1500)
    store(db, rows)
    shared = gram(matrix(rows).clip(max=1))
    penalty = shared.diagonal() + PLAIN["ridge"]
    found = scores(recommend(db, subjects="SELECT i, i FROM generate_series(0, 29) AS i", k=ITEMS,
                             **PLAIN), 30)
    for item, weights in enumerate(found / penalty):
        others = np.arange(ITEMS) != item
        system = shared[others][:, others] + PLAIN["ridge"] * np.eye(ITEMS - 1)
        root, target = np.linalg.cholesky(system), shared[item, others]

        def explained(w):
            """What the best multiple of w takes off the objective, since scores have no scale."""
            return (w @ target) ** 2 / (w @ system @ w)

        exact = optimize.nnls(root.T, np.linalg.solve(root, target))[0]
        assert explained(target / penalty[others]) < explained(weights[others])
        assert explained(weights[others]) > 0.97 * explained(exact)


@pytest.mark.parametrize("repeats", [False, True])
def test_scores_and_reasons_follow_the_formula(db, repeats):
    """So large a ridge leaves each weight in proportion to the strength of the shared edges."""
    rows = np.unique(purchases(150), axis=0)
    store(db, rows)
    counts = matrix(rows)
    bought = counts.clip(max=1)
    buyers = bought.sum(axis=0).clip(1)
    age = (rows[:, 2, np.newaxis] < rows[:, 2]).mean(axis=1)
    recent = np.bincount(rows[:, 1], 0.5 ** (age / TIMED["half_life"]), ITEMS)
    rise = (recent * len(rows) / recent.sum() + 5) / (counts.sum(axis=0) + 5)
    last = np.full(counts.shape, -1)
    np.maximum.at(last, (rows[:, 0], rows[:, 1]), rows[:, 2])
    later = (last[:, :, np.newaxis] < last[:, np.newaxis, :]).sum(axis=2)
    gifts = ((bought * (1 + later) ** -TIMED["recency"] * buyers ** -TIMED["rarity"])[..., None] *
             (gram(bought) * (1 - np.eye(ITEMS)) * buyers ** TIMED["popularity"]))
    gifts /= gifts.sum(axis=1).max(axis=1).clip(1e-300)[:, np.newaxis, np.newaxis]
    habits = 0.3 * counts * (bought.sum(axis=1) / counts.sum(axis=1))[:, np.newaxis]
    gifts[:, np.arange(ITEMS), np.arange(ITEMS)] = habits
    expected = (gifts.sum(axis=1) * rise ** TIMED["trend"] +
                TIMED["bestsellers"] * recent / recent.max()) * (1 if repeats else 1 - bought)

    found = recommend(db, "timed", k=ITEMS, **{**TIMED, "ridge": 1e9, "habit": 0.3},
                      repeats=repeats)
    assert scores(found, 150) == pytest.approx(expected, rel=1e-4)
    for row in found:
        given = gifts[int(row.subject), :, int(row.vertex)]
        assert (given[int(row.because)] > 0.9999 * given.max() if row.because else not given.any())
    assert found == sorted(found, key=lambda row: (int(row.subject), -row.score, int(row.vertex)))
    assert found == sorted(found, key=lambda row: (int(row.subject), row.rank))


def test_items_that_sell_together_share_one_vote(db):
    """A set of ten leads to 20 one time in five, and item 10 leads to 21 four times in five."""
    baskets = [[*range(10), 20]] * 20 + [[*range(10)]] * 80 + [[10, 21]] * 80 + [[10, 22]] * 20
    store(db, [(edge, item, 0) for edge, items in enumerate(baskets) for item in items])
    cart = "SELECT 0, generate_series(0, 10)"
    assert recommend(db, subjects=cart, **PLAIN)[0][1::3] == ("21", "10")


@pytest.mark.parametrize("edges", ["edges", "timed"])
def test_an_answer_depends_on_no_other_argument(db, edges):
    store(db, purchases(600))
    whole = recommend(db, edges, k=ITEMS)
    chosen = settings(db)
    assert recommend(db, edges, k=7) == [row for row in whole if row.rank <= 7]
    some = recommend(db, edges, "VALUES (5), (-3), (77)", ITEMS)
    assert [row for row in some if row.subject != "-3"] == [
        row for row in whole if row.subject in ("5", "77")]
    stocked = recommend(db, edges, k=4, candidates="SELECT generate_series(-70, 999, 7)")
    assert settings(db) == chosen
    by_subject = {}
    for row in whole:
        if int(row.vertex) % 7 == 0:
            by_subject.setdefault(row.subject, []).append(row)
    assert stocked == [row._replace(rank=rank) for rows in by_subject.values()
                       for rank, row in enumerate(rows[:4], 1)]
    assert recommend(db, edges, candidates="SELECT 1 WHERE false") == []
    assert recommend(db, edges, "SELECT 1 WHERE false") == []


@pytest.mark.parametrize("edges, repeats", [("edges", False), ("timed", False), ("timed", True)])
def test_saved_settings_give_the_same_rows_without_a_test(db, edges, repeats):
    store(db, purchases(600))
    tuned = recommend(db, edges, repeats=repeats)
    saved = settings(db)
    assert metrics(db).keys() == {"recall", "ndcg"}
    db.connection.notices.clear()
    assert recommend(db, edges, **saved) == tuned
    assert (settings(db), metrics(db), db.connection.notices) == (saved, {}, [])
    recommend(db, edges, repeats=repeats, ridge=3, rarity=0.7)
    assert (settings(db)["ridge"], settings(db)["rarity"]) == (3, 0.7) and metrics(db)


def test_a_history_may_be_given_as_rows(db):
    store(db, purchases(200))
    own = recommend(db, **FIXED)
    given = recommend(db, subjects="SELECT DISTINCT edge AS subject, vertex FROM edges", **FIXED)
    assert scores(given, 200) == pytest.approx(scores(own, 200), rel=1e-6)

    def best(rows):
        return [row.vertex for row in recommend(db, subjects=f"VALUES {rows}", k=3, **FIXED)]

    assert {int(item) % TASTES for item in best("(0, 11, 100), (0, 12, 1)")} == {1}
    assert {int(item) % TASTES for item in best("(0, 11, 1), (0, 12, 100)")} == {2}
    first, *others = best("(0, 11)")
    assert best(f"(0, 11, 1), (0, {first}, 0)")[:2] == others


def test_no_usable_history_gets_bestsellers(db):
    rows = purchases(300)
    store(db, [*rows.tolist(), (1000, 5000, 1)])
    best = [str(item) for item in np.argsort(-matrix(rows).clip(max=1).sum(axis=0), kind="stable")]
    for subjects in "VALUES (1000)", "VALUES (-1)", "VALUES ('new', 9999)", "VALUES (0, 5000)":
        assert [row[1::3] for row in recommend(db, subjects=subjects)] == [
            (item, None) for item in best[:10]]


def test_subjects_are_matched_to_edges_by_value(db):
    store(db, purchases(50))
    expected = recommend(db, subjects="VALUES (7)", **FIXED)
    for edges, subjects in [("edges", "SELECT 'Ada' AS name, '7' AS edge"),
                            ("SELECT edge::numeric, vertex FROM edges", "VALUES (7.0), (7.00)")]:
        assert recommend(db, edges, subjects, **FIXED) == expected


def test_only_the_order_of_the_times_counts(db):
    store(db, purchases(600))
    expected = recommend(db, "timed", repeats=True)
    for time in ["date '1999-12-01' + time", "to_timestamp(time)", "(time - 50) / 7.0",
                 "timestamp '1969-12-31' + time * interval '1 microsecond'", "exp(time)",
                 "CASE time WHEN 99 THEN 'infinity' ELSE to_timestamp(time) END",
                 "nullif(time, 0)"]:
        edges = f"""SELECT edge, vertex, {time} AS time FROM timed, generate_series(1, 2)
                    ORDER BY random()"""
        assert recommend(db, edges, repeats=True) == expected, time


def test_any_shape_of_edges_and_unit_of_weight(db):
    store(db, purchases(600))
    expected = recommend(db)
    db.execute("SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('kept'), 'edges')")
    for edges in ["kept", "SELECT edge, array_agg(vertex) AS members FROM edges GROUP BY edge",
                  *(f"SELECT *, 2 ^ {power} AS weight FROM edges" for power in (-150, 150))]:
        assert recommend(db, edges) == expected
    unnamed = "SELECT array_agg(vertex) AS members, max(time) AS time FROM timed GROUP BY edge"
    found = recommend(db, unnamed, k=1)
    assert found == recommend(db, f"{unnamed} ORDER BY random()", k=1)
    assert len(found) == len({row.subject for row in found}) > 500


def test_an_edge_of_no_weight_is_answered_and_teaches_nothing(db):
    store(db, purchases(200))
    edges = "SELECT *, (edge >= 20)::int AS weight FROM edges"
    found = recommend(db, edges, **FIXED)
    assert found[200:] == recommend(db, "SELECT * FROM edges WHERE edge >= 20", **FIXED)
    assert found[0].because is not None


@pytest.mark.parametrize("end", [0, 1])
def test_the_ends_of_every_range_give_finite_scores(db, end):
    store(db, purchases(200))
    ranges = {"trend": (0, 4), "half_life": (0.005, 100), "recency": (0, 4), "habit": (0, 1e6),
              "rarity": (-2, 2), "popularity": (-2, 2), "bestsellers": (1e-6, 1e6),
              "ridge": (1e-3, 1e9)}
    for weight in "1", "10 ^ (edge % 3 * 59 - 59)::float8":
        found = recommend(db, f"SELECT *, {weight} AS weight FROM timed", repeats=True,
                          **{name: ends[end] for name, ends in ranges.items()})
        assert len(found) == 2000 and all(0 < row.score < 1e15 for row in found)


def test_the_self_test_foretells_what_comes_later(db):
    rows = purchases(12000)
    early, late = rows[rows[:, 2] < 90], rows[rows[:, 2] >= 90]
    store(db, early)
    offered = scores(recommend(db, "timed", k=5), 12000) > 0
    bought, wanted = (np.zeros(offered.shape, bool) for _ in range(2))
    bought[early[:, 0], early[:, 1]] = wanted[late[:, 0], late[:, 1]] = True
    wanted &= ~bought & bought.any(axis=1, keepdims=True)
    tested = wanted.any(axis=1)
    recall = np.mean((offered & wanted).sum(axis=1)[tested] / wanted.sum(axis=1)[tested])
    promised = metrics(db)["recall"]
    assert (promised.label, promised.split) == (None, "time") and not warned(db)
    assert recall == pytest.approx(promised.value, abs=promised.high - promised.low)
    assert promised.baseline < promised.low / 2 and promised.high - promised.low < 0.05


def test_metrics_that_can_be_worked_out(db):
    """Each basket is one of 20 sets of five. One item is hidden, and no other is as likely."""
    store(db, [(edge, 5 * (edge % 20) + item, 0) for edge in range(3000) for item in range(5)])
    recommend(db, k=8)
    for row in metrics(db).values():
        assert row[2:5] == pytest.approx((1, 1, 1)) and (row.tested, row.split) == (1000, "random")
        assert 0 < row.baseline < 0.08


def test_hidden_purchases_are_not_learned_from(db):
    """Twins buy the same new item on the last day. Whoever learned from that day would know it."""
    store(db, [(edge, edge // 2 * 10 + day, day) for edge in range(800) for day in range(10)])
    recommend(db, "timed")
    assert metrics(db)["recall"].value == 0 and warned(db)
    recommend(db, "edges")
    assert metrics(db)["recall"].value > 0.7


def test_baskets_with_a_time_are_tested_on_the_latest(db):
    rows = purchases(3000)
    rows[:, 2] = rows[:, 0]
    store(db, rows)
    recommend(db, "timed")
    found = metrics(db)["recall"]
    assert found.split == "time" and 50 < found.tested < 150 and not warned(db)


def test_tuning_finds_that_only_the_latest_item_matters(db):
    """Each customer walks along a ring of items, a step a day, after a few days elsewhere."""
    random = np.random.default_rng(0)
    store(db, [(edge, (start if day < 6 else later) + day, day) for edge, (start, later) in
               enumerate(random.integers(ITEMS, size=(3000, 2)).tolist()) for day in range(10)])
    recommend(db, "timed", k=3, **TIMED | {"recency": 0, "ridge": None})
    unaware = metrics(db)["recall"].value
    recommend(db, "timed", k=3)
    assert settings(db)["recency"] >= 1 and metrics(db)["recall"].value > unaware + 0.1


@pytest.mark.parametrize("edges", ["edges", "timed"])
@pytest.mark.parametrize("seed", range(3))
def test_customers_without_tastes_give_a_warning(db, edges, seed):
    store(db, purchases(2000, seed, loyalty=0))
    recommend(db, edges)
    assert warned(db)
    assert metrics(db)["recall"].value > 0.9 * metrics(db)["recall"].baseline


def test_a_short_list_gives_no_false_warning(db):
    store(db, purchases(250))
    recommend(db, k=1)
    found = metrics(db)["recall"]
    assert found.low < found.baseline < found.value and not warned(db)


def test_a_guest_and_a_bestseller_change_little(db):
    rows = purchases(3000)
    store(db, rows)
    recommend(db)
    usual = metrics(db)["recall"].value
    found = recommend(db, """TABLE edges UNION ALL SELECT -1, generate_series(0, 29999)
                             UNION ALL SELECT generate_series(0, 2999), -1""")
    assert metrics(db)["recall"].value > usual
    assert np.mean([int(row.vertex) % TASTES == int(row.subject) % TASTES for row in found]) > 0.6
    assert db.value("SELECT memory_bytes FROM qdsfm_last_run()") < 60e6


def test_metrics_are_only_for_the_role_that_made_them(db):
    store(db, purchases(200))
    recommend(db)
    assert metrics(db)
    db.execute("SET ROLE pg_monitor")
    assert metrics(db) == {}


def test_a_real_shop(db):
    db.load("retail-visits")
    for repeats, least in (False, 0.12), (True, 0.26):
        recall = db.value(
            """SELECT avg(recall) FROM (
                   SELECT avg((rank IS NOT NULL)::int) AS recall FROM retail_visits_test AS test
                   LEFT JOIN qdsfm_recommend(%s, k => 20, options => %s) AS offers
                          ON subject = edge::text AND offers.vertex = test.vertex
                   WHERE %s OR NOT repeat::bool GROUP BY edge) AS customers""",
            ["SELECT edge, vertex, time::timestamp FROM retail_visits_train",
             Json({"repeats": repeats}), repeats])
        assert recall > least
