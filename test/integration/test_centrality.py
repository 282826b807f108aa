"""qdsfm_centrality against igraph, and against each measure's definition on small hypergraphs."""

import math
from itertools import combinations, product

import igraph
import numpy as np
import pytest
from psycopg2.extras import Json

from steps import LENGTHS, chains_from, grid, notices, plain_graph, small_hypergraph


def scores(db, measure, edges="edges", **options):
    return np.array(db.value("""SELECT array_agg(score ORDER BY vertex::int)
                                FROM qdsfm_centrality(%s, %s, %s)""",
                             [edges, measure, Json(options)]))


def close_to(expected):
    return pytest.approx([float(number) for number in expected], rel=1e-9, abs=1e-10)


def check_with_igraph(db, graph, lengths, **options):
    assert scores(db, "degree", **options) == close_to(graph.strength(weights="weight"))
    assert scores(db, "core", **options) == close_to(graph.coreness())
    for alpha in 0.3, 0.85, 0.99:
        assert scores(db, "pagerank", alpha=alpha, **options) == pytest.approx(
            graph.pagerank(damping=alpha, weights="weight"), abs=1e-9)
    for length in lengths:
        weights = None if length == "hops" else length
        assert scores(db, "betweenness", length=length, **options) == close_to(
            graph.betweenness(weights=weights))
        assert scores(db, "closeness", length=length, **options) == close_to(
            graph.harmonic_centrality(mode="out", weights=weights))


@pytest.mark.parametrize("directed, weighted, seed", product([False, True], [False, True], [0, 1]))
def test_graphs_agree_with_igraph(db, directed, weighted, seed):
    check_with_igraph(db, plain_graph(db, seed, directed, weighted), LENGTHS, directed=directed)


@pytest.mark.parametrize("dataset", ["cora-cites", "email-eu-core"])
def test_real_directed_graphs_agree_with_igraph(db, dataset):
    db.execute(f"CREATE VIEW edges AS TABLE {db.load(dataset)['edges']}")
    arcs = np.unique(db.rows("TABLE edges"), return_inverse=True)[1].reshape(-1, 2)
    graph = igraph.Graph(arcs.tolist(), directed=True).simplify(multiple=False)
    graph.es["weight"] = 1
    check_with_igraph(db, graph, ["hops"], directed=True)


@pytest.mark.parametrize("seed", range(24))
def test_hypergraphs_agree_with_the_definitions(db, seed):
    edges = small_hypergraph(db, seed)
    joining = [edge for edge in edges if edge.steps()]
    members = [edge.sources | edge.targets for edge in joining]
    assert scores(db, "degree") == close_to(
        sum(edge.weight for edge in joining if v in edge.sources | edge.targets) for v in range(8))

    def least_edges(group):
        return min(sum(v in edge and len(edge & group) > 1 for edge in members) for v in group)

    groups = [set(group) for size in range(1, 9) for group in combinations(range(8), size)]
    assert scores(db, "core").tolist() == [
        max(least_edges(group) for group in groups if v in group) for v in range(8)]

    moves = np.zeros((8, 8))
    for edge in joining:
        for a, b in edge.steps():
            moves[a, b] += edge.weight / len(edge.targets - {a})
    moves[moves.sum(axis=1) == 0] = 1
    moves /= moves.sum(axis=1, keepdims=True)
    assert scores(db, "pagerank") == close_to(
        np.linalg.solve(np.eye(8) - 0.85 * moves.T, np.full(8, 0.15 / 8)))

    directed = any(edge.sources != edge.targets for edge in joining)
    for length in LENGTHS:
        betweenness, closeness = np.zeros(8), np.zeros(8)
        for start in range(8):
            for end, chains in chains_from(edges, start, length).items():
                least = min(chains)[0]
                shortest = [vertices for distance, vertices, _ in chains if distance == least]
                closeness[start] += 1 / least / 7 if end != start else 0
                for vertices in shortest:
                    betweenness[list(vertices[1:-1])] += (1 if directed else 0.5) / len(shortest)
        assert scores(db, "betweenness", length=length) == close_to(betweenness)
        assert scores(db, "closeness", length=length) == close_to(closeness)


def test_larger_edges_can_be_left_out(db):
    small_hypergraph(db, 2)
    small = """SELECT edge, sources, targets, weight * (cardinality(sources) < 4)::int AS weight
               FROM edges"""
    for measure in "degree", "pagerank", "betweenness", "closeness", "core":
        assert (scores(db, measure, max_edge_size=3).tolist() == scores(db, measure, small).tolist()
                != scores(db, measure).tolist())


@pytest.mark.parametrize("samples", [0, 40])
def test_more_chains_than_a_float_can_count(db, samples):
    """Each link of a path is there 12 times, which gives 12 ^ 400 chains from end to end."""
    edges = """SELECT i AS source, i + 1 AS target
               FROM generate_series(0, 399) AS i, generate_series(1, 12)"""
    assert scores(db, "betweenness", edges, samples=samples) == pytest.approx(
        [v * (400 - v) for v in range(401)], rel=1e-9, abs=2500 if samples else 0)


def test_a_grid_has_as_many_chains_as_binomials_say(db):
    grid(db, 12)

    def chains(dx, dy):
        return math.comb(abs(dx) + abs(dy), abs(dx))

    x, y = 3, 5
    expected = sum(
        chains(ax - x, ay - y) * chains(bx - x, by - y) / chains(ax - bx, ay - by)
        for (ax, ay), (bx, by) in combinations(set(product(range(12), repeat=2)) - {(x, y)}, 2)
        if (ax - x) * (bx - x) <= 0 and (ay - y) * (by - y) <= 0)
    assert scores(db, "betweenness")[db.value("SELECT cell(3, 5)")] == pytest.approx(expected)


@pytest.mark.parametrize("directed", [False, True])
def test_sampled_betweenness_is_right_on_average(db, directed):
    plain_graph(db, 0, directed, weighted=True)
    exact = scores(db, "betweenness", directed=directed)
    drawn = np.array([scores(db, "betweenness", directed=directed, samples=8, seed=seed)
                      for seed in range(300)])
    error = drawn.std(axis=0) / math.sqrt(len(drawn))
    assert error[:80].max() > 0 and drawn.min() >= 0
    assert np.all(np.abs(drawn.mean(axis=0) - exact) <= 4.5 * error + 1e-6 * exact)
    assert drawn[0, 110:] == close_to(exact[110:])  # a component that is smaller than the sample


@pytest.mark.parametrize("directed, length", product([False, True], ["hops", "strength"]))
def test_sampled_closeness_is_exact_at_the_top(db, directed, length):
    plain_graph(db, 0, directed, weighted=True)
    exact, drawn = (scores(db, "closeness", directed=directed, length=length, samples=samples)
                    for samples in (0, 30))
    top = np.argsort(-exact)[:8]
    assert drawn[top] == close_to(exact[top])
    assert 0 < np.abs(drawn - exact).mean() < 0.1 * exact.mean()


@pytest.mark.parametrize("measure", ["betweenness", "closeness"])
def test_a_large_graph_is_sampled_with_a_notice_and_its_settings_repeat_that(db, measure):
    db.execute(f"CREATE VIEW edges AS TABLE {db.load('dblp-coauthorship')['incidence']}")
    found = scores(db, measure)
    settings = db.value("SELECT settings FROM qdsfm_last_run()")
    assert scores(db, measure, **settings).tolist() == found.tolist()
    assert len(notices(db, f"sample of {settings['samples']}")) == len(db.connection.notices) == 1
    other = scores(db, measure, seed=1)
    assert len({*np.argsort(-found)[:100]} & {*np.argsort(-other)[:100]}) >= 85


def test_a_large_graph_whose_chains_soon_end_is_exact(db):
    """Arcs zigzag along a path, two forwards and two back, so it is one component."""
    db.execute("""CREATE VIEW edges AS SELECT i + i / 2 % 2 AS source, i + 1 - i / 2 % 2 AS target
                  FROM generate_series(0, 99999) AS i""")
    assert scores(db, "betweenness", directed=True).tolist() == [v % 2 for v in range(100001)]
    assert 100000 * scores(db, "closeness", directed=True)[4:100] == close_to([3, 1, 0, 1] * 24)
    assert not db.connection.notices


@pytest.mark.parametrize("measure, options", [
    ("pagerank", {}), ("pagerank", {"directed": True}), ("betweenness", {"samples": 5}),
    ("closeness", {"samples": 5}), ("closeness", {"samples": 600, "length": "hops"})])
def test_threads_change_only_rounding(db, measure, options):
    arcs = 600_000 if measure == "pagerank" else 6000
    db.execute(f"""CREATE TABLE edges AS
                   SELECT floor(2000 * random() ^ 3) AS source, floor(2000 * random()) AS target,
                          1 + i % 3 AS weight FROM generate_series(1, {arcs}) AS i;
                   ALTER TABLE edges ALTER source TYPE int, ALTER target TYPE int;
                   SET qdsfm.threads = 1""")
    expected = scores(db, measure, **options)
    if measure == "pagerank":
        assert expected.sum() == pytest.approx(1, abs=1e-12)
    for threads in 2, 7:
        db.execute("SET qdsfm.threads = %s", [threads])
        assert scores(db, measure, **options) == close_to(expected)


def test_a_surfer_that_cannot_settle_says_so(db):
    edges = "SELECT i AS source, 1 + i % 2 AS target FROM generate_series(0, 2) AS i"
    found = scores(db, "pagerank", edges, directed=True, alpha=1 - 1e-9)
    assert found.sum() == pytest.approx(1) and notices(db, "WARNING", "before it converged")
    assert not db.value("SELECT converged FROM qdsfm_last_run()")


def test_options_that_a_measure_ignores_are_told_of(db):
    plain_graph(db, 0, False, False)
    for measure, option, value in [("pagerank", "length", "weight"), ("core", "samples", 5),
                                   ("closeness", "alpha", 0.5)]:
        assert scores(db, measure, **{option: value}).tolist() == scores(db, measure).tolist()
        assert len(notices(db, measure, f'no use for option "{option}"')) == 1
    scores(db, "core", directed=True)
    assert len(notices(db, "ignores the direction")) == 1 and len(notices(db, "no use")) == 3
