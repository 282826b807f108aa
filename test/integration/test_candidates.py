"""Many classes, of which each vertex scores only its candidates; and evidence from edges' sums."""

import numpy as np
import psycopg2.errors
import pytest
from psycopg2.extras import Json
from scipy.special import softmax
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import RidgeClassifier

import labelled
import oracle
from instances import store_edges
from planted import evaluate, hidden, last_run, ssl
from test_blend import KINDS, POWERS, by_hand, last_fit, scores
from test_lanes import error, store

SIZE = 60
CANDIDATES = 8
BY_SUMS = ["clique_unbalanced", "clique", "membership", "vote", "diffusion", "relay"]


class Tangle:
    """One component with hubs. Each kind is by dense algebra, at the cells that `mask` keeps."""

    def __init__(self, db, classes, shape):
        rng = np.random.default_rng(classes)
        popularity = 1 / np.arange(3, SIZE + 3)
        self.edges = [oracle.Hyperedge((v, (v + 1) % SIZE), 1) for v in range(SIZE)]
        for r in range(50):
            members = rng.choice(SIZE, rng.integers(3, 8), False, popularity / popularity.sum())
            members, weight = tuple(members.tolist()), rng.uniform(0.5, 2)
            self.edges.append(
                oracle.DirectedHyperedge(members[:2], members[1 + r % 2:], weight)
                if shape == "directed" and r % 3 else oracle.Hyperedge(members, weight))
        store_edges(db, self.edges, "mixed" if shape == "directed" else "incidence")
        self.known = np.arange(0, SIZE, 2)
        self.labels = np.zeros((SIZE, classes))
        self.labels[self.known, np.arange(len(self.known)) * 7 % 23 % classes] = 1
        db.create_table("labels", "vertex int, label int", np.argwhere(self.labels).tolist())

        def incidence(side):
            return np.array([[v in getattr(edge, side, edge.members) for edge in self.edges]
                             for v in range(SIZE)], float)

        self.members, self.sources, self.targets = map(incidence, ["members", "sources", "targets"])
        self.weight = np.array([edge.weight for edge in self.edges])
        self.means = self.targets * self.weight / self.sources.sum(axis=0) @ self.sources.T
        self.heard = self.targets @ self.weight
        self.degrees = self.members @ self.weight
        self.mask = np.ones_like(self.labels, bool)

    def by_class(self, solve):
        found = np.zeros_like(self.labels)
        for k, inside in enumerate(self.mask.T):
            found[inside, k] = solve(k, inside)
        return found

    def clique_unbalanced(self):
        degrees = self.members @ (self.weight * (1 - 1 / self.members.sum(axis=0)))
        system = np.diag(0.1 * degrees + self.heard) - self.means
        return self.by_class(lambda k, inside: np.linalg.solve(
            system[np.ix_(inside, inside)], 0.1 * self.labels[inside, k]))

    def clique(self):
        return self.clique_unbalanced() / self.labels.mean(axis=0) * len(self.known) / SIZE

    def membership(self):
        scale = 1 / np.sqrt(self.degrees)[:, None]
        rows = scale * self.members * np.sqrt(self.weight)
        offers = scale * (self.targets * self.weight @ self.sources.T) * scale.T
        meets_label = offers[:, self.known].any(axis=1)

        def solve(k, inside):
            used = self.known[inside[self.known]]
            gram, y = rows[used] @ rows[used].T, self.labels[used, k]
            centre = np.eye(len(used)) - self.mask.all() / len(used)
            alpha = np.linalg.solve(centre @ gram + 0.3 * np.eye(len(used)), centre @ y)
            intercept = self.mask.all() * np.mean(y - gram @ alpha)
            return (offers[:, used] @ alpha + meets_label * intercept)[inside]

        return self.by_class(solve)

    def vote(self):
        classes = self.labels.shape[1]
        shares = (self.labels.sum(axis=0) + 0.5) / (len(self.known) + 0.5 * classes)
        counts = self.sources.T @ self.labels
        return self.mask * [
            self.targets[v] * self.weight
            @ np.log1p((counts - np.outer(self.sources[v], self.labels[v])) / (2 * shares))
            for v in range(SIZE)]

    def passed_on(self, divisor):
        x = self.labels
        for _ in range(5):
            heard = self.mask * (self.means @ x)
            x = heard / np.maximum(divisor(heard), 1e-300)[:, None]
            x[self.known] = self.labels[self.known]
        return x

    def diffusion(self):
        return self.passed_on(lambda heard: self.heard)

    def relay(self):
        return self.passed_on(lambda heard: heard.sum(axis=1))

    def spread(self):
        """A vast weight holds the vertices outside the mask at 0."""
        values = self.labels / self.labels.sum(axis=0) / self.degrees[:, None]
        return len(self.known) * self.by_class(lambda k, inside: oracle.minimise(
            self.edges, values[:, k], np.where(inside, 0.1 * self.degrees, 1e6))[inside])

    def adjusted(self, kind, raw, mask):
        """All the classes outside the mask count as one, with no evidence."""
        others = ~mask.all(axis=1, keepdims=True)
        mean = raw.sum(axis=1, keepdims=True) / (mask.sum(axis=1, keepdims=True) + others)
        length = np.sqrt((mask * (raw - mean) ** 2).sum(axis=1, keepdims=True) + others * mean ** 2)
        ratio = (length / 0.3) ** POWERS[kind]
        return (raw - mean) / np.maximum(length, 1e-100) * 2 * ratio / (1 + ratio)


def with_candidates(weights, **options):
    """A blend by hand, in which the other classes score far below the candidates."""
    settings = {**by_hand(weights), "targets": "share", **options}
    settings["blend"]["others"] = -100
    return settings


def store_parts(db):
    db.execute("CREATE TABLE parts (LIKE edges) PARTITION BY HASH (edge)")
    for r in range(3):
        db.execute(f"""CREATE TABLE part_{r} PARTITION OF parts
                       FOR VALUES WITH (MODULUS 3, REMAINDER {r})""")
    db.execute("INSERT INTO parts SELECT * FROM edges")
    return "parts"


@pytest.mark.parametrize("classes", [3, 12])
@pytest.mark.parametrize("shape", ["plain", "directed", "theta", "sharded"])
def test_evidence_from_sums_agrees_with_numpy(db, shape, classes):
    tangle = Tangle(db, classes, shape)
    options = {"theta": {"theta": 0.5}, "sharded": {"sharded": True}}.get(shape, {})
    edges = store_parts(db) if shape == "sharded" else "edges"
    for kind in BY_SUMS:
        settings = {**by_hand({kind: 1}), **options, "tolerance": 1e-9}
        settings["blend"]["lanes"] = True
        found = scores(db, settings, edges)
        expected = tangle.adjusted(kind, getattr(tangle, kind)(), tangle.mask)
        assert found == pytest.approx(expected, abs=5e-3), kind


@pytest.mark.parametrize("shape", ["plain", "directed", "sharded"])
def test_the_candidates_scores_agree_with_numpy(db, shape):
    tangle = Tangle(db, 12, shape)
    best = tangle.relay().argmax(axis=1)
    options = {"sharded": shape == "sharded", "tolerance": 1e-3}
    edges = store_parts(db) if shape == "sharded" else "edges"
    tangle.mask = scores(db, with_candidates({}, **options), edges) > -50
    assert (tangle.mask.sum(axis=1) == CANDIDATES).all()
    assert tangle.mask[tangle.labels > 0].all()
    assert tangle.mask[np.arange(SIZE), best].all()
    for kind in BY_SUMS:
        found = scores(db, with_candidates({kind: 1}, **options), edges)[tangle.mask]
        expected = tangle.adjusted(kind, getattr(tangle, kind)(), tangle.mask)[tangle.mask]
        assert found == pytest.approx(expected, abs=5e-3), kind


@pytest.mark.parametrize("shape", ["plain", "directed"])
def test_the_solve_on_regions_agrees_with_the_qp_solver(db, shape):
    tangle = Tangle(db, 12, shape)
    candidates = scores(db, with_candidates({})) > -50
    found = scores(db, with_candidates({"spread": 1}))
    run = last_run(db)

    # A class is solved only at a vertex's closest candidates, and the rest tie at the bottom.
    tangle.mask = found > np.where(candidates, found, np.inf).min(axis=1, keepdims=True) + 1e-5
    assert 1.2 < tangle.mask.sum(axis=1).mean() <= 2
    x = tangle.spread()
    clear = candidates & (x.max(axis=1, keepdims=True) > 1e-3)
    assert clear.sum() > 400
    assert found[clear] == pytest.approx(tangle.adjusted("spread", x, candidates)[clear], abs=5e-3)
    values = tangle.labels / tangle.labels.sum(axis=0) / tangle.degrees[:, None]
    x /= len(tangle.known)
    least = (0.1 * tangle.degrees @ (x - values) ** 2).sum() + sum(
        edge.weight * edge.value(column) ** 2 for edge in tangle.edges for column in x.T)
    assert (run.objective, run.solves) == (pytest.approx(least, rel=1e-3), 12)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "nearest"])
@pytest.mark.parametrize("shape, options", [("plain", {}), ("directed", {}),
                                            ("plain", {"theta": 0.5})])
def test_edges_explain_all_of_a_candidates_score(db, kind, shape, options):
    Tangle(db, 12, shape)
    settings = with_candidates({kind: 1}, tolerance=None, **options)
    predicted = {row.vertex: row.score for row in hidden(ssl(db, settings))}
    explained = db.rows(
        """SELECT vertex, coalesce(sum(contribution) FILTER (WHERE edge IS NOT NULL), 0)
           FROM qdsfm_explain('edges', 'labels', %s, NULL, %s) GROUP BY 1""",
        [f"SELECT generate_series(1, {SIZE - 1}, 2)", Json(settings)])
    assert len(explained) > 25
    assert dict(explained) == pytest.approx({v: predicted[v] for v, _ in explained}, abs=1e-3)


@pytest.fixture
def shop(db):
    graph = labelled.shop(100_000, 50)
    store(db, graph, 0.1)
    return graph


def test_the_default_call_on_many_classes(db, shop):
    rows = ssl(db)
    run = last_run(db)
    assert list(last_fit(db)) == [*KINDS, "blend", "guessing"]
    assert "others" in run.settings["blend"]
    assert run.converged and 0 < run.gap < run.objective
    assert error(shop, rows) < 0.05
    assert np.mean([row.confidence for row in hidden(rows)]) == \
        pytest.approx(1 - error(shop, rows), abs=0.02)
    assert ssl(db, run.settings) == rows
    assert evaluate(db, {"beta": 0.1, "normalize": "degree", "readout": "blend"})[0].accuracy > 0.9
    db.execute("SET qdsfm.session_threads = 1")
    assert ssl(db) == rows


@pytest.mark.parametrize("held_out", [False, True])
def test_every_class_keeps_its_row_of_scores(db, shop, held_out):
    rows = ssl(db, {"held_out": held_out})
    table = scores(db, {"held_out": held_out})
    assert table.shape == (len(rows), 50)
    for row, row_scores in zip(rows, table):
        if row.label is not None and (held_out or not row.given):
            assert row.score == row_scores[int(row.label)] == row_scores.max()
            assert row.confidence == pytest.approx(softmax(row_scores).max(), rel=1e-9)


def test_held_out_rows_do_not_find_their_own_labels(db, shop):
    db.execute("UPDATE labels SET label = (label + 7) % 50 WHERE vertex % 10 = 0")
    spoiled = [row for row in ssl(db, {"held_out": True}) if row.given and row.vertex[-1] == "0"]
    assert np.mean([row.label == str(shop.classes[int(row.vertex)]) for row in spoiled]) > 0.85


def test_the_switch_to_candidates_is_no_cliff(db):
    errors = {}
    for classes in 24, 25:
        graph = labelled.shop(200_000, classes)
        store(db, graph, 0.05)
        wrong = error(graph, ssl(db))
        errors["others" in last_run(db).settings["blend"]] = wrong
    assert errors[True] < errors[False] + 0.005


def test_memory_does_not_grow_with_the_classes(db):
    graph = labelled.shop(200_000, 100)
    store(db, graph, 0.3)
    ssl(db)
    few = last_run(db).memory_bytes
    ssl(db, labels="SELECT vertex, 100 * (vertex % 30) + label FROM labels")
    assert len(last_run(db).settings["blend"]["biases"]) > 2000
    assert last_run(db).memory_bytes < 1.2 * few


def test_less_memory_changes_no_row_until_the_blend_gives_way(db, shop):
    expected = ssl(db)
    limit, kept = last_run(db).memory_bytes * 4 // 1024, []
    while len(kept) < 2 or kept[-2]:
        db.execute("SET qdsfm.max_memory = %s", [limit])
        rows = ssl(db, {"beta": 0.1})
        kept.append("others" in last_run(db).settings.get("blend", {}))
        assert rows == expected if kept[-1] else error(shop, rows) < 0.3
        limit -= limit // 6
    assert kept[0]


AWKWARD = {
    "hub": """SELECT * FROM edges UNION ALL
              SELECT -vertex - 1, v FROM labels, unnest(ARRAY[vertex, 0]) AS v""",
    "giant edge": "SELECT * FROM edges UNION ALL SELECT DISTINCT -1, vertex FROM edges",
    "repeated rows": "SELECT * FROM edges UNION ALL SELECT -edge - 1, vertex FROM edges",
    "all weights": "SELECT *, 10::float8 ^ (edge % 9 * 10 - 40) AS weight FROM edges",
    "pairs": "SELECT min(vertex) AS source, max(vertex) AS target FROM edges GROUP BY edge",
    "pieces": "SELECT edge, vertex + 10000 * (edge % 3) * (edge % 50 / 49) AS vertex FROM edges",
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_edges_give_numbers(db, shop, name):
    rows = hidden(ssl(db, with_candidates({kind: 1 for kind in KINDS}, tolerance=None),
                      AWKWARD[name]))
    assert all(np.isfinite(row.score) and 0 < row.confidence <= 1 for row in rows)
    assert error(shop, [row for row in rows if int(row.vertex) < 10000]) < 0.6


def test_labels_that_are_all_different_promise_nothing(db, shop):
    rows = hidden(ssl(db, labels="SELECT vertex, vertex AS label FROM labels"))
    assert last_fit(db)["blend"].accuracy == 0
    assert len(rows) > 8000 and max(row.confidence for row in rows) < 0.05


def test_candidates_reach_far_along_a_path(db):
    path = "SELECT i AS source, i + 1 AS target FROM generate_series(0, 59998) AS i"
    labels = "SELECT 100 * i + 50, i / 10 FROM generate_series(0, 599) AS i"
    rows = ssl(db, {}, path, labels)
    assert "others" in last_run(db).settings["blend"]
    assert np.mean([int(row.label) == int(row.vertex) // 1000 for row in rows]) > 0.99


def test_a_blend_of_candidates_warns_where_there_are_none(db):
    Tangle(db, 3, "plain")
    assert hidden(ssl(db, with_candidates({"relay": 1})))
    assert any("the likeliest few of many" in notice for notice in db.connection.notices)


@pytest.mark.parametrize("key, value", [("others", "x"), ("others", 1e99), ("lanes", False)])
def test_a_damaged_blend_is_refused(db, key, value):
    Tangle(db, 12, "plain")
    settings = by_hand({"relay": 1})
    settings["blend"][key] = value
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=f'"{key}" is not'):
        ssl(db, settings)


@pytest.mark.parametrize("classes", [10, 45])
def test_shards_are_within_a_point_of_one_server(db, classes):
    graph = labelled.shop(100_000, classes)
    store(db, graph, 0.05)
    sharded = ssl(db, {"sharded": True}, store_parts(db))
    assert error(graph, sharded) < error(graph, ssl(db)) + 0.01


def test_shards_that_are_short_of_memory_keep_some_evidence(db, shop):
    options = {"sharded": True, "beta": 0.1}
    db.execute("DELETE FROM labels WHERE label > 2")
    ssl(db, {**options, "normalize": "degree", "readout": "vertex"}, store_parts(db))
    db.execute("SET qdsfm.max_memory = %s", [3 * last_run(db).memory_bytes // 1024])
    assert hidden(ssl(db, options, "parts"))
    assert list(last_fit(db)) == ["spread", "edge_vote", "nearest", "blend", "guessing"]
    assert any("leaves out some evidence" in notice for notice in db.connection.notices)


class Catalogue:
    def __init__(self, db, rows=6000, classes=300):
        rng = np.random.default_rng(1)
        self.titles, self.truth = labelled.catalogue(rows, classes)
        self.known = rng.random(rows) < 0.5
        db.create_table("items", "id int, title text, class int", [
            (i, title, int(self.truth[i]) if self.known[i] else None)
            for i, title in enumerate(self.titles)])

    def predict(self, db, source="items", **options):
        return db.rows(
            """SELECT * FROM qdsfm_predict(%s, 'id', 'class', options => %s)
               ORDER BY vertex::int, confidence DESC""",
            [source, Json({"task": "class", **options})])

    def error(self, rows):
        return np.mean([int(row.label) != self.truth[int(row.vertex)] for row in rows])


def test_a_prediction_matches_a_regression_on_all_the_classes(db):
    catalogue = Catalogue(db)
    rows = hidden(catalogue.predict(db))
    assert last_run(db).solves < 4 * 300
    words = TfidfVectorizer().fit_transform(catalogue.titles)
    known = catalogue.known
    theirs = RidgeClassifier().fit(words[known], catalogue.truth[known]).predict(words[~known])
    assert catalogue.error(rows) < np.mean(theirs != catalogue.truth[~known]) + 0.01
    assert np.mean([row.confidence for row in rows]) == \
        pytest.approx(1 - catalogue.error(rows), abs=0.04)
    tested = [row for row in catalogue.predict(db, held_out=True) if row.given]
    assert catalogue.error(tested) == pytest.approx(catalogue.error(rows) + 0.03, abs=0.04)


@pytest.mark.parametrize("top", [3, 12, 1000])
def test_top_may_ask_for_more_than_the_candidates(db, top):
    catalogue = Catalogue(db, rows=3000)
    best = {row.vertex: row for row in hidden(catalogue.predict(db))}
    lists = {}
    for row in hidden(catalogue.predict(db, top=top)):
        lists.setdefault(row.vertex, []).append(row)
    classes = len(set(catalogue.truth[catalogue.known]))
    assert lists.keys() == best.keys()
    for vertex, rows in lists.items():
        assert len({row.label for row in rows}) == len(rows) == min(top, classes)
        assert rows[0].confidence == pytest.approx(best[vertex].confidence, rel=1e-9)
        assert top < classes or sum(row.confidence for row in rows) == pytest.approx(1)


@pytest.mark.parametrize("known", [15, 700])
def test_a_small_table_with_hundreds_of_classes(db, known):
    """Each fold makes edges of its own, or there is no test at all."""
    catalogue = Catalogue(db, rows=1000, classes=900)
    source = f"""SELECT id, title, CASE WHEN id < {known} THEN id % 350 END AS class,
                        md5((id % 350)::text) AS hint FROM items"""
    rows = catalogue.predict(db, source, held_out=True)
    assert len(rows) == 1000 and (known < 20 or all(0 < row.confidence <= 1 for row in rows))
    assert np.mean([int(row.label) == int(row.vertex) % 350
                    for row in hidden(rows) if int(row.vertex) % 350 < known]) > 0.9


def test_rare_tags_are_found_by_their_words(db):
    catalogue = Catalogue(db)
    source = "SELECT id, title, nullif(ARRAY[class], '{NULL}') AS class FROM items"
    rare = [row for row in hidden(catalogue.predict(db, source, task="tags", top=1))
            if catalogue.truth[int(row.vertex)] >= 40]
    by_class = [row for row in hidden(catalogue.predict(db))
                if catalogue.truth[int(row.vertex)] >= 40]
    assert catalogue.error(rare) < catalogue.error(by_class) + 0.1
