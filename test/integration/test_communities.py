"""qdsfm_components and qdsfm_communities against igraph, on the clique expansion."""

import random
from collections import Counter, defaultdict
from itertools import combinations

import igraph
import numpy as np
import pytest
from psycopg2.extras import Json

from steps import notices, plain_graph, small_hypergraph


def store(db, edges, weights=None):
    """Create `edges`, and return its clique expansion. Vertices must be numbered from 0."""
    weights = weights or [1] * len(edges)
    edges = [[int(v) for v in edge] for edge in edges]
    db.create_table("edges", "members int[], weight float8", list(zip(edges, weights)))
    pairs = defaultdict(float)
    for edge, weight in zip(edges, weights):
        for pair in combinations(sorted(edge), 2):
            pairs[pair] += weight / (len(edge) - 1)
    return igraph.Graph(1 + max(map(max, edges)), list(pairs),
                        edge_attrs={"weight": list(pairs.values())})


def groups(db, call, *parameters):
    """Each vertex's group, from 0, once the numbering and the sizes are checked."""
    rows = db.rows(f"SELECT * FROM {call} AS g(vertex, number, size) ORDER BY vertex::int",
                   parameters)
    sizes = Counter(row.number for row in rows)
    assert all(row.size == sizes[row.number] for row in rows)
    assert [number for number, _ in sizes.most_common()] == list(range(1, len(sizes) + 1))
    return [row.number - 1 for row in rows]


def communities(db, resolution=1, edges="edges", **options):
    return groups(db, "qdsfm_communities(%s, %s, %s)", edges, resolution, Json(options))


def modularity(graph, found, resolution=1):
    volumes = np.bincount(found, graph.strength(weights="weight"))
    return graph.modularity(found, "weight") + (1 - resolution) * (
        (volumes / volumes.sum()) ** 2).sum()


def check(db, graph, resolution=1, **options):
    """Return our communities, if they are connected and as good as those of igraph's Leiden."""
    found = communities(db, resolution, **options)
    run = db.row("SELECT * FROM qdsfm_last_run()")
    assert (run.method, run.gap, run.converged) == ("leiden", None, True)
    assert run.objective == pytest.approx(modularity(graph, found, resolution))
    assert all(part.is_connected() for part in igraph.VertexClustering(graph, found).subgraphs())
    random.seed(0)
    leiden = graph.community_leiden("modularity", "weight", resolution).membership
    assert run.objective >= 0.99 * modularity(graph, leiden, resolution) - 1e-9
    return found


def planted(seed, groups, size, edges, largest):
    """Each edge lies mostly in one group. Every vertex is listed, if only alone."""
    rng = np.random.default_rng(seed)
    made = [[v] for v in range(groups * size)]
    for group in rng.integers(groups, size=edges):
        members = rng.integers(size, size=rng.integers(2, largest)) + size * group
        stray = rng.random(len(members)) < 0.1
        members[stray] = rng.integers(groups * size, size=stray.sum())
        made.append(np.unique(members))
    return made


@pytest.mark.parametrize("seed", range(3))
def test_components(db, seed):
    graph = store(db, planted(seed, 20, 30, 150, 4))
    found = groups(db, "qdsfm_components('edges')")
    expected = graph.connected_components()
    assert 50 < len(expected) < 550
    assert igraph.compare_communities(found, expected.membership, "split-join") == 0


def test_components_ignore_direction_and_edges_of_no_weight(db):
    edges = "SELECT * FROM (VALUES (0, 1, 0), (2, 1, 1), (2, 3, 1)) AS e(source, target, weight)"
    assert groups(db, "qdsfm_components(%s, %s)", edges, Json({"directed": True})) == [1, 0, 0, 0]


def strong_components(db, **options):
    return groups(db, "qdsfm_components('edges', %s)", Json({"strong": True, **options}))


@pytest.mark.parametrize("seed", range(12))
def test_strong_components(db, seed):
    def check_with(graph, **options):
        expected = graph.connected_components("strong").membership
        assert igraph.split_join_distance(strong_components(db, **options), expected) == (0, 0)

    check_with(plain_graph(db, seed, True, False), directed=True)
    edges = small_hypergraph(db, 2 * seed + 1, 14)
    check_with(igraph.Graph(14, [step for edge in edges for step in edge.steps()], True))
    assert not notices(db, "direction")


def test_a_circle_longer_than_any_stack_is_one_strong_component(db):
    db.execute("""CREATE VIEW edges AS
                  SELECT i AS source, (i + 1) % 200000 AS target
                  FROM generate_series(0, 200000) i""")
    assert Counter(strong_components(db, directed=True)) == {0: 200000, 1: 1}
    assert set(strong_components(db)) == {0} and notices(db, "no edge has a direction")


@pytest.mark.parametrize("resolution", [0.3, 1, 3])
@pytest.mark.parametrize("seed", range(2))
def test_planted_groups_with_weights(db, seed, resolution):
    edges = planted(seed, 12, 40, 900, 7)
    weights = np.random.default_rng(seed).uniform(0.2, 3, len(edges)).tolist()
    check(db, store(db, edges, weights), resolution, seed=seed)


def test_groups_of_large_edges_are_found(db):
    graph = store(db, planted(0, 3, 250, 20, 900))
    found = check(db, graph)
    assert igraph.compare_communities(found, (np.arange(750) // 250).tolist(), "nmi") > 0.85


def test_a_guest_in_one_edge_with_everyone_hides_no_group(db):
    check(db, store(db, [*planted(0, 20, 40, 1500, 5), range(800)]))


def test_edges_of_categories(db):
    """Each edge holds a fair share of all the vertices."""
    values = np.random.default_rng(0).integers([2, 3, 4], size=(600, 3))
    check(db, store(db, [np.flatnonzero(column == value)
                         for column in values.T for value in np.unique(column)]))


def test_one_giant_edge_is_one_community(db):
    edges = "SELECT 1 AS edge, generate_series(1, 100000) AS vertex"
    assert set(communities(db, edges=edges)) == {0}


@pytest.mark.parametrize("function, message", [
    ("communities", "ignores the direction of the edges"),
    ("components", "ignores the direction of the edges"),
    ("partition", "ignores the direction of the edges"),
    ("embed", "ignores the direction of the edges"),
    ("pagerank", "To rank pages or citations, use qdsfm_centrality()"),
])
def test_direction_is_not_passed_over_in_silence(db, function, message):
    for directed in (False, True):
        db.rows(f"SELECT qdsfm_{function}('SELECT 1 AS source, 2 AS target', options => %s)",
                [Json({"directed": directed})])
        assert [message in notice for notice in db.connection.notices] == [True] * directed


def test_giant_edges_stay_whole(db):
    """Their cliques would have five billion pairs."""
    edges = "SELECT i % 2 AS edge, i AS vertex FROM generate_series(0, 141999) AS i"
    assert communities(db, edges=edges) == [0, 1] * 71_000
    assert db.value("SELECT objective FROM qdsfm_last_run()") == pytest.approx(0.5)


def test_karate_reaches_its_known_best(db):
    """Brandes and others (2008) proved that 0.4198 is the most."""
    db.load("karate")
    found = communities(db, edges="SELECT source, target FROM karate_edges")
    assert max(found) == 3
    assert db.value("SELECT objective FROM qdsfm_last_run()") == pytest.approx(0.4198, abs=1.1e-3)


def test_school(db):
    db.load("contact-high-school")
    check(db, store(db, [row.members for row in db.rows("""
        SELECT array_agg(number) AS members
        FROM (SELECT edge, dense_rank() OVER (ORDER BY vertex) - 1 AS number
              FROM contact_high_school_incidence) AS numbered GROUP BY edge""")]))


def test_extreme_resolutions(db):
    graph = store(db, planted(0, 5, 20, 60, 4))
    assert communities(db, 0) == groups(db, "qdsfm_components('edges')")
    assert communities(db, 1e12) == list(range(graph.vcount()))


def test_the_seed_decides_the_result(db):
    store(db, planted(0, 1, 300, 500, 4))
    first = communities(db, 1.5, seed=1)
    settings = db.value("SELECT settings FROM qdsfm_last_run()")
    assert communities(db, edges="SELECT * FROM edges ORDER BY random()", **settings) == first
    assert communities(db, 1.5, seed=2) != first
