"""qdsfm_explain, against numpy, the QP solver and the conditions for an optimum."""

from itertools import combinations

import numpy as np
import pytest
from psycopg2.extras import Json

import oracle
import planted
from instances import KINDS, Family, random_edges, random_mixture, store_edges
from solving import TIGHT

BETA = 0.5
SIZE = 14
TWO_CLASSES = {0: "a", 1: "a", 2: "b"}
THREE_CLASSES = {**TWO_CLASSES, 3: "c"}
NEAR = 2e-5


def connected_edges(kind):
    edges = random_mixture(kind, (2, 2, 2, 2, 1) if kind == "mixed" else (2,), 2).edges
    return [*edges, oracle.Hyperedge(tuple(range(SIZE)), 0.1)]


class Explained:
    """Every vertex's explanation, beside the oracle's solution for each class."""

    def __init__(self, db, edges, labels, size=SIZE, **options):
        store_edges(db, edges, "mixed")
        db.create_table("labels", "vertex int, label text", labels.items())
        options = {"beta": BETA, "tolerance": TIGHT, "normalize": "degree", "targets": "signed",
                   "readout": "vertex", **options}
        self.edges = edges
        self.predictions = planted.ssl(db, options)
        self.parts = [{} for _ in range(size)]
        query = "SELECT * FROM qdsfm_explain('edges', 'labels', %s, options => %s)"
        for row in db.rows(query, [f"SELECT generate_series(0, {size - 1})", Json(options)]):
            assert row.label == self.predictions[int(row.vertex)].label
            parts = self.parts[int(row.vertex)]
            assert all(row.contribution <= earlier for earlier in parts.values())
            if row.contribution is not None:
                parts[row.edge and int(row.edge)] = row.contribution

        degrees = oracle.degrees(edges, size)
        self.weights = BETA * degrees
        self.values = {
            name: np.array([(i in labels) * (1 if labels.get(i) == name else -1)
                            for i in range(size)]) / degrees
            for name in set(labels.values())
        }

    def solutions(self):
        return {name: oracle.minimise(self.edges, values, self.weights)
                for name, values in self.values.items()}

    def scored(self):
        """The vertices that the readout itself decided."""
        return [(i, row) for i, row in enumerate(self.predictions) if row.given or row.score]

    def check_sums(self):
        assert len(self.scored()) > len(self.predictions) / 2
        for i, row in self.scored():
            assert sum(self.parts[i].values()) == pytest.approx(row.score, abs=NEAR)


def assert_parts(actual, expected):
    for edge in {*actual, *expected}:
        assert actual.get(edge, 0) == pytest.approx(expected.get(edge, 0), abs=NEAR), edge


def edge_parts(edges, x, vertex, readout):
    """What each edge adds to a vertex's edge_mean or edge_vote."""
    reaching = {r: edge for r, edge in enumerate(edges)
                if vertex in getattr(edge, "targets", edge.members)}
    parts = {}
    for r, edge in reaching.items():
        mean = x[list(set(getattr(edge, "sources", edge.members)))].mean()
        offer = mean if readout == "edge_mean" else np.sign(mean) * np.sqrt(abs(mean))
        parts[r] = edge.weight * offer / sum(edge.weight for edge in reaching.values())
    return parts


def slope(edge, x, vertex, step):
    """A one-sided derivative of half the edge's cost. The step is far above the oracle's error."""
    moved = x.copy()
    moved[vertex] += step
    return edge.weight * (edge.value(moved) ** edge.power - edge.value(x) ** edge.power) / step / 2


@pytest.mark.parametrize("labels", [TWO_CLASSES, THREE_CLASSES], ids=["two", "three"])
@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
def test_flows_meet_the_conditions_for_an_optimum(db, kind, labels):
    """W (x - a) is the sum of the edges' pulls, and each pull is a subgradient of its cost."""
    edges = connected_edges(kind)
    solutions = None
    for method in ["rcd", "rcd_plain", "ap", "pdhg"]:
        result = Explained(db, edges, labels, method=method)
        solutions = solutions or result.solutions()
        result.check_sums()
        for i, row in result.scored():
            x, parts = solutions[row.label], result.parts[i]
            assert row.score == pytest.approx(x[i], abs=NEAR)
            assert (None in parts) == row.given
            assert parts.get(None, 0) == pytest.approx(result.values[row.label][i])
            for r, edge in enumerate(edges):
                pull = -result.weights[i] * parts.get(r, 0)
                assert slope(edge, x, i, -1e-3) - 2e-3 <= pull <= slope(edge, x, i, 1e-3) + 2e-3


@pytest.mark.parametrize("method", ["rcd", "rcd_plain", "ap", "pdhg", "cg"])
def test_flows_on_a_graph_follow_ohms_law(db, method):
    edges = [oracle.Hyperedge((i, j), 1 + (i * j) % 3)
             for i, j in combinations(range(SIZE), 2) if (i + 2 * j) % 5 == 0 or j == i + 1]
    result = Explained(db, edges, TWO_CLASSES, method=method)
    solutions = result.solutions()
    assert len(result.scored()) == SIZE
    for i, row in result.scored():
        x = solutions[row.label]
        expected = {r: edge.weight * (x[sum(edge.members) - i] - x[i]) / result.weights[i]
                    for r, edge in enumerate(edges) if i in edge.members}
        assert_parts(result.parts[i], {None: result.values[row.label][i], **expected})


@pytest.mark.parametrize("readout", ["vertex", "edge_mean", "edge_vote"])
def test_clique_model_adds_up(db, readout):
    edges = connected_edges("undirected")
    Explained(db, edges, THREE_CLASSES, model="clique", readout=readout).check_sums()


@pytest.mark.parametrize("readout", ["edge_mean", "edge_vote"])
@pytest.mark.parametrize("labels", [TWO_CLASSES, THREE_CLASSES], ids=["two", "three"])
@pytest.mark.parametrize("kind", ["undirected", "directed", "mixed"])
def test_edge_readouts_agree_with_numpy(db, kind, labels, readout):
    edges = connected_edges(kind)
    result = Explained(db, edges, labels, readout=readout)
    solutions = result.solutions()
    result.check_sums()
    for i, row in result.scored():
        assert_parts(result.parts[i], edge_parts(edges, solutions[row.label], i, readout))


def test_a_score_of_zero_is_explained_by_what_broke_the_tie(db):
    edges = random_edges(np.random.default_rng(4), Family(60, 8, (20, 35), uneven=True))
    edges.append(oracle.Hyperedge(tuple(range(60)), 0.2))
    result = Explained(db, edges, {i: "ab"[i % 2] for i in range(12)}, size=60)
    solutions = result.solutions()
    tied = [(i, row) for i, row in enumerate(result.predictions) if row.score == 0]
    assert {row.label for _, row in tied} == {"a", "b"}
    for i, row in tied:
        assert_parts(result.parts[i], edge_parts(edges, solutions[row.label], i, "edge_mean"))
        assert sum(result.parts[i].values()) > 0


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("sizes", [(2, 6), (20, 40)])
def test_defaults_explain_the_default_labels(db, classes, sizes):
    planted.store_planted(db, classes=classes, sizes=sizes)
    predictions = {row.vertex: row for row in planted.ssl(db)}
    settings = planted.last_run(db).settings

    query = """SELECT vertex, label, sum(contribution) AS total
               FROM qdsfm_explain('edges', 'labels', %s)
               GROUP BY vertex, label ORDER BY vertex::int"""
    one_class = f"SELECT vertex FROM edges WHERE vertex % {classes} = 1"
    rows = db.rows(query, [one_class])
    assert planted.last_run(db).settings == settings
    assert {row.vertex for row in rows} == {v for v in predictions if int(v) % classes == 1}
    for row in rows:
        prediction = predictions[row.vertex]
        assert row.label == prediction.label
        assert row.total == pytest.approx(prediction.score, abs=1e-9)

    # A subject in no edge is one more vertex, which may change the rounding but nothing else.
    absent, *others = db.rows(query, [f"{one_class} UNION ALL SELECT -1"])
    assert absent == ("-1", None, None)
    assert [row[:2] for row in others] == [row[:2] for row in rows]
    assert [row.total for row in others] == pytest.approx([row.total for row in rows], abs=1e-6)
    blend = {part: pytest.approx(numbers, abs=1e-6) for part, numbers in settings["blend"].items()}
    assert planted.last_run(db).settings == {**settings, "blend": blend}
