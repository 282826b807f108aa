"""The blend: its scores against NumPy and the QP solver, its fit, and its saved form."""

import numpy as np
import psycopg2.errors
import pytest
from psycopg2.extras import Json
from scipy.special import softmax
from sklearn.linear_model import Ridge

import oracle
from instances import store_edges
from planted import accuracy, evaluate, hidden, last_run, ssl, store_planted

KINDS = ["spread", "edge_vote", "clique_unbalanced", "clique", "membership", "vote", "nearest",
         "diffusion", "relay"]
POWERS = dict(zip(KINDS, [0.25] * 4 + [1] * 3 + [0.25, 1]))
SIZE = 40


def scores(db, options=None, edges="edges", labels="labels"):
    """Vertices by classes, both in numeric order."""
    rows = db.rows(
        """SELECT array_agg(score ORDER BY label::int) FROM qdsfm_ssl_scores(%s, %s, options => %s)
           GROUP BY vertex ORDER BY vertex::int""", [edges, labels, Json(options or {})])
    return np.array([row[0] for row in rows])


def last_fit(db):
    return {row.evidence: row for row in db.rows("SELECT * FROM qdsfm_last_fit()")}


def by_hand(weights, biases=None):
    return {"readout": "blend", "beta": 0.1, "normalize": "degree", "tolerance": 1e-13,
            "blend": {"weights": weights, "scales": {kind: 0.3 for kind in weights},
                      "biases": biases or {}}}


class Small:
    """Two components of weighted edges, with classes of uneven sizes, and dense linear algebra."""

    def __init__(self, db, classes):
        rng = np.random.default_rng(classes)
        self.edges = []
        for part in (np.arange(30), np.arange(30, SIZE)):
            groups = [*zip(part, part[1:]), *(rng.choice(part, rng.integers(3, 7), replace=False)
                                              for _ in range(len(part) // 2))]
            self.edges += [oracle.Hyperedge(tuple(map(int, group)), rng.uniform(0.5, 2))
                           for group in groups]
        self.known = np.arange(0, SIZE, 3)
        self.truth = np.eye(classes)[self.known ** 2 // 7 % classes]
        store_edges(db, self.edges)
        db.create_table("labels", "vertex int, label int",
                        zip(self.known.tolist(), self.truth.argmax(axis=1).tolist()))

        self.incidence = np.array([[v in edge.members for edge in self.edges]
                                   for v in range(SIZE)], float)
        self.weighted = self.incidence * [edge.weight for edge in self.edges]
        self.sizes = self.incidence.sum(axis=0)
        self.degrees = self.weighted.sum(axis=1, keepdims=True)
        self.labels = np.zeros((SIZE, classes))
        self.labels[self.known] = self.truth
        together = np.equal.outer(np.arange(SIZE) < 30, np.arange(SIZE) < 30)
        self.class_labels = together @ self.labels
        self.all_labels = self.class_labels.sum(axis=1, keepdims=True)

    def spread(self):
        others = self.labels.sum(axis=1, keepdims=True) - self.labels
        targets = (self.labels / np.maximum(self.class_labels, 1)
                   - others / np.maximum(self.all_labels - self.class_labels, 1))
        return self.all_labels * np.transpose([
            oracle.minimise(self.edges, values, 0.1 * self.degrees.ravel())
            for values in (targets / self.degrees).T])

    def edge_vote(self):
        means = self.incidence.T @ self.spread() / self.sizes[:, None]
        return self.weighted @ (np.sign(means) * np.sqrt(abs(means))) / self.degrees

    def clique_unbalanced(self):
        laplacian = np.diag(self.degrees.ravel()) - self.weighted / self.sizes @ self.incidence.T
        return np.linalg.solve(laplacian + 0.1 * np.diag(np.diag(laplacian)), 0.1 * self.labels)

    def clique(self):
        return self.clique_unbalanced() * self.all_labels / np.maximum(self.class_labels, 1)

    def membership(self):
        rows = np.sqrt(self.weighted / self.degrees)
        meets_label = rows @ rows[self.known].sum(axis=0) > 0
        regression = Ridge(alpha=0.3).fit(rows[self.known], self.truth)
        return meets_label[:, None] * regression.predict(rows)

    def vote(self):
        shares = (self.truth.sum(axis=0) + 0.5) / (len(self.known) + 0.5 * self.truth.shape[1])
        counts = self.incidence.T @ self.labels
        return np.array([
            self.weighted[v] @ np.log1p(np.maximum(counts - self.labels[v], 0) / (2 * shares))
            for v in range(SIZE)])

    def adjusted(self, kind):
        centred = getattr(self, kind)()
        centred -= centred.mean(axis=1, keepdims=True)
        length = np.linalg.norm(centred, axis=1, keepdims=True)
        ratio = (length / 0.3) ** POWERS[kind]
        return centred / np.maximum(length, 1e-100) * 2 * ratio / (1 + ratio)


@pytest.mark.parametrize("classes", [2, 4])
def test_scores_agree_with_numpy(db, classes):
    small = Small(db, classes)
    weights = dict(zip(KINDS, [0.5, 1, 2, 0.25, 1.5, 0.75]))
    expected = {kind: small.adjusted(kind) for kind in weights}
    for kind in weights:
        assert scores(db, by_hand({kind: 1})) == pytest.approx(expected[kind], abs=5e-3), kind

    # Class 0 is not named, and there is no class 9.
    total = sum(weights[kind] * expected[kind] for kind in weights) + 0.4 * np.eye(classes)[1]
    options = by_hand(weights, {"1": 0.4, "9": 5})
    assert scores(db, options) == pytest.approx(total, abs=1e-2)
    for row, chances in zip(ssl(db, options), softmax(total, axis=1)):
        assert row.score == pytest.approx(total[int(row.vertex), int(row.label)], abs=1e-2)
        assert row.confidence == pytest.approx(1 if row.given else chances.max(), abs=5e-3)


@pytest.mark.parametrize("classes", [2, 4])
def test_explanations_agree_with_numpy(db, classes):
    """An edge's part of a linear kind is that kind's formula, applied to the edge alone."""
    small = Small(db, classes)
    rows = np.sqrt(small.weighted / small.degrees)
    regression = Ridge(alpha=0.3).fit(rows[small.known], small.truth)
    x = small.clique_unbalanced()
    means = small.incidence.T @ x / small.sizes[:, None]
    firmness = 0.1 * (small.weighted * (1 - 1 / small.sizes)).sum(axis=1)
    edge_parts = {
        "membership": lambda v, r: rows[v, r] * regression.coef_[:, r],
        "clique_unbalanced": lambda v, r: small.weighted[v, r] * (means[r] - x[v]) / firmness[v],
    }
    for kind, edge_part in edge_parts.items():
        raw = getattr(small, kind)()
        factor = (np.linalg.norm(small.adjusted(kind), axis=1)
                  / np.linalg.norm(raw - raw.mean(axis=1, keepdims=True), axis=1))
        explained = db.rows(
            "SELECT * FROM qdsfm_explain('edges', 'labels', 'VALUES (1), (14), (35)', NULL, %s)",
            [Json(by_hand({kind: 1}, {str(k): 0.5 for k in range(classes)}))])
        assert len(explained) > 9
        for row in explained:
            v = int(row.vertex)
            if row.edge is not None:
                part, bias = edge_part(v, int(row.edge)), 0
            else:
                part, bias = regression.intercept_ * (kind == "membership"), 0.5
            expected = factor[v] * (part[int(row.label)] - part.mean()) + bias
            assert row.contribution == pytest.approx(expected, abs=5e-3), (kind, row)


@pytest.mark.parametrize("kind", ["spread", "edge_vote", "clique", "vote"])
@pytest.mark.parametrize("classes", [2, 4])
def test_edges_explain_all_but_the_bias(db, kind, classes):
    """Even after a loose solve, the row without an edge holds nothing else."""
    Small(db, classes)
    options = {**by_hand({kind: 1}, {str(k): 0.5 for k in range(classes)}), "tolerance": 1e-2}
    rest = db.rows(
        """SELECT contribution FROM qdsfm_explain('edges', 'labels', %s, NULL, %s)
           WHERE edge IS NULL""",
        ["SELECT vertex FROM edges EXCEPT SELECT vertex FROM labels", Json(options)])
    assert [row.contribution for row in rest] == pytest.approx([0.5] * 26, abs=1e-4)


def test_confidence_is_the_softmax_of_the_scores(db):
    store_planted(db, classes=4, noise=0.4)
    rows = ssl(db)
    assert last_run(db).settings["readout"] == "blend"
    for row, row_scores in zip(rows, scores(db)):
        assert row.score == row_scores[int(row.label)]
        if not row.given:
            assert row.score == row_scores.max()
            assert row.confidence == pytest.approx(softmax(row_scores).max(), rel=1e-12)


def test_last_fit(db):
    assert last_fit(db) == {}
    store_planted(db, vertices=3000, labels=1000, noise=0.45)
    db.execute("DELETE FROM labels WHERE label > 0 AND vertex % 2 = 0")
    rows = ssl(db)
    fit, settings = last_fit(db), last_run(db).settings
    assert list(fit) == [*KINDS, "blend", "guessing"]
    assert {kind: row.weight for kind, row in fit.items() if row.weight} == \
        settings["blend"]["weights"]
    assert {(row.label, row.error, row.tested) for row in fit.values()} == \
        {(None, None, fit["blend"].tested)}
    assert fit["guessing"].accuracy == pytest.approx(0.5, abs=0.01)
    assert fit["guessing"].accuracy < fit["clique"].accuracy < fit["blend"].accuracy + 0.02
    assert evaluate(db)[0][1:] == (fit["blend"].accuracy, fit["blend"].standard_error, True)

    # A blend that is given has weights, but no test.
    assert ssl(db, settings) == rows
    assert [(row.weight, row.accuracy, row.standard_error, row.tested)
            for row in last_fit(db).values()] == [
                (row.weight, None, None, 0) for row in fit.values()]


def test_the_estimate_is_not_flattered_by_the_fit(db):
    """With labels that mean nothing, a fit beats chance on its own examples, but on no others."""
    estimates = []
    for seed in range(30):
        store_planted(db, vertices=80, classes=4, labels=40, sizes=(3, 8), noise=1, seed=seed)
        estimates.append(evaluate(db, {"beta": 0.1, "normalize": "degree"})[0].accuracy)
    assert np.mean(estimates) < 0.25 + 0.02


def test_uneven_classes_within_components(db):
    """Nine in ten of a plan's accounts do the same, so a GROUP BY is right that often."""
    db.execute("""
        CREATE TABLE accounts AS
        SELECT i AS id, (i % 10)::text AS plan, abs(hashint4(i + 99999)) % 1000 AS noise,
               (abs(hashint4(i)) % 10 = 0) <> (i % 10 >= 5) AS churn
        FROM generate_series(0, 1999) AS i""")
    assert db.value("""
        SELECT avg((label::bool = churn)::int)
        FROM qdsfm_ssl($$SELECT * FROM qdsfm_neighbors('accounts', 'id', '{churn}')$$,
                       'SELECT id, churn FROM accounts WHERE id / 10 % 2 = 0')
        JOIN accounts ON id = vertex::int WHERE NOT given""") >= 0.88


def test_labels_reach_far_along_a_path(db):
    """Scores die out long before the next label, so only the nearest label knows."""
    path = "SELECT i AS source, i + 1 AS target FROM generate_series(0, 11998) AS i"
    labels = "SELECT 400 * i + 200, i / 10 FROM generate_series(0, 29) AS i"
    rows = ssl(db, {}, path, labels)
    assert last_run(db).settings["readout"] == "blend"
    assert np.mean([int(row.label) == int(row.vertex) // 4000 for row in rows]) > 0.99


@pytest.mark.parametrize("most", [14, 21, 61])
def test_the_commonest_class_does_not_take_what_is_far_from_the_labels(db, most):
    ring = """SELECT v AS edge, (v + k) % 1000 AS vertex
              FROM generate_series(0, 999) AS v, generate_series(0, 2) AS k"""
    labels = f"""SELECT v, v / 250 FROM generate_series(0, 999) AS v
                 WHERE abs(v - 125) <= {most // 2} OR v % 250 BETWEEN 122 AND 128"""
    rows = hidden(ssl(db, {}, ring, labels))
    assert np.mean([int(row.label) == int(row.vertex) // 250 for row in rows]) > 0.9


@pytest.mark.parametrize("classes", [3, 30])
def test_one_label_per_group(db, classes):
    """No held-out label can be predicted, and yet each label speaks for its own group."""
    db.execute("""
        CREATE TABLE edges AS
        SELECT e AS edge, 20 * (e % 30) + abs(hashint4(3 * e + slot)) % 20 AS vertex
        FROM generate_series(0, 1799) AS e, generate_series(0, 2) AS slot
        UNION ALL
        SELECT 2000 + g, 20 * ((g + step) % 30) + 1 + step
        FROM generate_series(0, 29) AS g, generate_series(0, 1) AS step""")
    rows = ssl(db, labels=f"SELECT 20 * g, g % {classes} FROM generate_series(0, 29) AS g")
    assert np.mean([int(row.label) == int(row.vertex) // 20 % classes for row in rows]) > 0.95


def test_weights_of_every_size_converge(db):
    store_planted(db, sizes=(3, 6), noise=0.1)
    edges = "SELECT edge, vertex, 10 ^ (abs(hashint8(edge)) % 13 - 6) AS weight FROM edges"
    assert accuracy(hidden(ssl(db, {}, edges))) > 0.6
    assert last_run(db).converged


def test_the_scale_of_the_weights_changes_nothing(db):
    store_planted(db)
    expected = scores(db)
    for power in (-100, 100):
        scaled = f"SELECT edge, vertex, weight * 2::float8 ^ {power} AS weight FROM edges"
        assert scores(db, edges=scaled) == pytest.approx(expected, abs=1e-3)


def test_unreached_vertices_get_no_label(db):
    store_planted(db)
    db.execute("INSERT INTO edges (edge, vertex, weight) VALUES (-1, 1000, 1), (-1, 1001, 1)")
    assert [row[1:] for row in ssl(db)[-2:]] == [(None, None, None, False)] * 2
    assert not scores(db)[-2:].any()


PAIRS = "SELECT a.vertex AS source, b.vertex AS target FROM edges a JOIN edges b USING (edge)"


@pytest.mark.parametrize("edges, options, is_marked", [
    ("edges", {"theta": 0.5}, True),
    ("edges", {"power": 1}, False),
    (PAIRS, {"directed": True}, True),
    ("parts", {"sharded": True}, False),
], ids=["theta", "power", "directed", "sharded"])
def test_all_edges_get_all_the_evidence(db, edges, options, is_marked):
    store_planted(db, noise=0.1)
    db.execute("""
        CREATE TABLE parts (LIKE edges) PARTITION BY HASH (edge);
        CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parts SELECT * FROM edges""")
    rows = ssl(db, options, edges)
    assert list(last_fit(db)) == [*KINDS, "blend", "guessing"]
    assert ("lanes" in last_run(db).settings["blend"]) == is_marked
    assert accuracy(hidden(rows)) > 0.8
    assert ssl(db, last_run(db).settings, edges) == rows
    assert not any("blend" in notice for notice in db.connection.notices)

    # Without the mark, a blend on such edges is one of version 1.1.0, which had less evidence.
    ssl(db, {**by_hand({"spread": 1, "clique": 1}), "tolerance": 1e-3, **options}, edges)
    assert any("Left out: clique." in notice for notice in db.connection.notices) == is_marked


def test_nothing_goes_against_the_arrows(db):
    arcs = "SELECT i AS source, i + 1 AS target FROM generate_series(0, 199) AS i"
    labels = "SELECT 5 * i + 10, i / 10 FROM generate_series(0, 29) AS i"
    rows = ssl(db, {"directed": True}, arcs, labels)
    assert last_run(db).settings["readout"] == "blend"
    assert [row.label for row in rows[:10]] == [None] * 10
    assert [row.label for row in rows[160:]] == ["2"] * 41


@pytest.mark.parametrize("options", [{}, {"readout": "edge_mean"}], ids=["blend", "single"])
def test_held_out_rows_do_not_see_their_own_labels(db, options):
    store_planted(db, vertices=900, labels=450, sizes=(4, 8), noise=0.1)
    db.execute("UPDATE labels SET label = (label + 1) % 3 WHERE vertex % 50 = 7;"
               "INSERT INTO labels VALUES (5000, 1)")
    plain = ssl(db, options)
    rows = ssl(db, {**options, "held_out": True})
    settings = last_run(db).settings
    assert [row.given for row in rows] == [row.given for row in plain]
    assert hidden(rows) == hidden(plain)
    assert rows[-1] == ("5000", None, None, None, True)

    given = [row for row in rows[:-1] if row.given]
    assert accuracy(given) > 0.97
    assert accuracy([row for row in given if int(row.vertex) % 50 == 7]) == 1
    assert all(0 < row.confidence < 1 for row in given)
    assert ssl(db, settings) == rows

    all_scores = scores(db, settings)
    assert all_scores.shape == (len(rows), 3)
    assert [row.score for row in rows[:-1]] == all_scores.max(axis=1)[:-1].tolist()


@pytest.mark.parametrize("labels", ["VALUES (1, 'a')", "VALUES (1, 'a'), (2, 'b'), (3, 'b')"])
def test_held_out_with_fewer_labels_than_folds(db, labels):
    edges = "SELECT * FROM (VALUES (1, 4), (2, 3)) AS pairs (source, target)"
    rows = ssl(db, {"held_out": True}, edges, labels)
    others = "b" if "b" in labels else None
    assert [row.label for row in rows] == [None, others, others, "a"]


def test_new_labels_barely_move_the_fit(db):
    store_planted(db, vertices=6000, labels=3000, noise=0.4)
    before = {row.vertex: row.label for row in ssl(db, labels="SELECT * FROM labels OFFSET 5")}
    changed = [before[row.vertex] != row.label for row in hidden(ssl(db))]
    assert np.mean(changed) < 0.01


@pytest.mark.parametrize("classes, sizes, call", [
    (2, (2, 6), "ssl('edges', 'labels'"),
    (12, (2, 6), "ssl('edges', 'labels'"),
    (3, (2, 2), "ssl_scores('edges', 'labels'"),
    (3, (2, 2), "evaluate('edges', 'labels'"),
    (3, (2, 2), "explain('edges', 'labels', 'edges'"),
])
def test_the_default_fits_wherever_a_single_setting_does(db, classes, sizes, call):
    """From the least limit that it fits in, each higher one gives a single setting or a blend."""
    store_planted(db, vertices=4000, classes=classes, labels=100, sizes=sizes, noise=0.1)
    query = f"SELECT FROM qdsfm_{call}, options => %s)"
    db.execute(query, ['{"readout": "vertex"}'])
    limit, readouts = last_run(db).memory_bytes // 1024 + 200, []
    while readouts.count("blend") < 3:
        db.execute("SET qdsfm.max_memory = %s", [limit])
        db.connection.notices.clear()
        db.execute(query, ["{}"])
        readouts.append(last_run(db).settings["readout"])
        warned = any("too little room to blend" in notice for notice in db.connection.notices)
        assert warned == (readouts[-1] != "blend")
        limit += limit // 8
    assert readouts[0] != "blend"


@pytest.mark.parametrize("change, message", [
    ({"readout": "vertex"}, 'It needs "beta"'),
    ({"beta": None}, 'It needs "beta"'),
    ({"blend": []}, 'invalid value for "blend"'),
    ({"blend": {"weights": {}, "scales": {}}}, 'no object "biases"'),
    ({"blend": {"weights": 1, "scales": {}, "biases": {}}}, 'no object "weights"'),
    ({"blend": {"weights": {}, "scales": {}, "biases": {}, "more": 1}}, "keys besides"),
    ({"blend": {"weights": {"vote": 1}, "scales": {}, "biases": {}}}, "a weight but no scale"),
    ({"blend": {"weights": {"luck": 1}, "scales": {}, "biases": {}}}, 'no kind of evidence "luck"'),
    ({"blend": {"weights": {"vote": -1}, "scales": {}, "biases": {}}}, "not a number from 0"),
    ({"blend": {"weights": {}, "scales": {"vote": 0}, "biases": {}}}, "not a number from 1e-120"),
    ({"blend": {"weights": {}, "scales": {}, "biases": {"1": 1e99}}}, "not a number from -1e"),
    ({"blend": {"weights": {}, "scales": {}, "biases": {"1": "x"}}}, "not a number from -1e"),
    ({"calibration": [1, 1, 0, 0, 0, 0]}, '"calibration" is damaged'),
    ({"method": "subgradient"}, "no duality gap"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_blend_is_refused(db, change, message):
    store_planted(db)
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message) as refusal:
        ssl(db, {**by_hand({"spread": 1}), **change})
    assert refusal.value.diag.message_hint


def test_a_blend_cannot_be_fitted_to_few_labels(db):
    store_planted(db, labels=19)
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="20 labels"):
        ssl(db, {"readout": "blend"})
    assert accuracy(hidden(ssl(db, by_hand({"clique": 1})))) > 0.5


def test_extreme_blends_give_numbers(db):
    store_planted(db)
    for scale in (1e-120, 1e120):
        options = by_hand({kind: 1e6 for kind in KINDS}, {"0": -1e6, "1": 1e6})
        options["blend"]["scales"] = {kind: scale for kind in KINDS}
        rows = hidden(ssl(db, options))
        assert rows and all(np.isfinite(row.score) and 0 < row.confidence <= 1 for row in rows)


def test_a_bias_follows_its_class_through_a_change_of_spelling(db):
    store_planted(db)
    db.execute("CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2',"
               " deterministic = false)")
    labels = """SELECT vertex, (CASE WHEN label > 0 THEN 'a' WHEN vertex = 0 THEN 'B' ELSE 'b' END)
                COLLATE anycase FROM labels"""
    assert {row.label for row in hidden(ssl(db, by_hand({}, {"b": 1}), labels=labels))} == {"B"}
