"""qdsfm_pagerank against igraph and the oracle, and qdsfm_cluster against every prefix."""

import igraph
import numpy as np
import pytest
from psycopg2.extras import Json

import oracle
import synthetic
from instances import KINDS, Family, random_edges, random_mixture, store_edges
from ranking import as_array, cluster, last_run, pagerank, store_seeds

SIMPLE_GRAPHS = {
    "karate": "SELECT source - 1 AS source, target - 1 AS target, weight FROM karate_edges",
    "email-eu-core": """
        SELECT DISTINCT least(source, target) AS source, greatest(source, target) AS target,
                        1 AS weight
        FROM email_eu_core_edges WHERE source <> target""",
}


@pytest.mark.parametrize("dataset", SIMPLE_GRAPHS)
def test_graphs_agree_with_igraph(db, dataset):
    db.load(dataset)
    db.execute(f"CREATE TABLE edges AS {SIMPLE_GRAPHS[dataset]}")
    edges = db.rows("SELECT * FROM edges")
    isolated = max(edge.target for edge in edges) + 1
    count = isolated + 1
    graph = igraph.Graph(count, [edge[:2] for edge in edges])
    weights = [edge.weight for edge in edges]

    # A loop lists a vertex without giving it a degree.
    db.execute("INSERT INTO edges SELECT i, i, 1 FROM generate_series(0, %s) AS i", [isolated])
    for alpha in [0.5, 0.85, 0.99] if dataset == "karate" else [0.85]:
        for seeds in [None, {0: 1}, {0: 10, 33: 4, 5: 0}, {2: 1, isolated: 3}]:
            reset = seeds and store_seeds(db, seeds, count).tolist()
            expected = graph.personalized_pagerank(damping=alpha, reset=reset, weights=weights)
            for bound, options in [(1e-7, {}), (1e-3, {"l1_error": 1e-3}),
                                   (1e-7, {"l1_error": 1e-7, "method": "rcd"})]:
                scores = pagerank(db, seeds=seeds and "seeds", alpha=alpha, **options)
                assert len(scores) == count and min(scores.values()) >= 0
                assert sum(scores.values()) == pytest.approx(1, abs=1e-12)
                assert np.abs(as_array(scores, count) - expected).sum() <= bound
                assert last_run(db).converged


def test_directed_cycle_is_not_the_random_surfer(db):
    cycle = "SELECT i AS source, (i + 1) % 3 AS target FROM generate_series(0, 2) AS i"
    scores = pagerank(db, cycle, "VALUES (0)", alpha=0.5, directed=True)
    assert as_array(scores, 3) == pytest.approx(np.array([11, 3, 1]) / 15, abs=1e-7)


def test_citations_carry_score_only_downstream(db):
    db.load("cora-cites")
    arcs = db.rows("SELECT source::text, target::text FROM cora_cites_edges")
    graph = igraph.Graph.TupleList(arcs, directed=True)
    seed = max(graph.vs, key=lambda vertex: len(graph.subcomponent(vertex, "out")))
    downstream = set(graph.vs[graph.subcomponent(seed, "out")]["name"])

    scores = pagerank(db, "cora_cites_edges", f"VALUES ({seed['name']})", directed=True)
    assert last_run(db).converged and len(scores) == graph.vcount()
    assert sum(scores[vertex] for vertex in downstream) == pytest.approx(1, abs=1e-7)

    # At the optimum, each vertex's distance from its seed value is paid for by flow downhill.
    p = np.array([scores[name] for name in graph.vs["name"]])
    x = p / graph.degree()
    residual = (p - (np.arange(len(p)) == seed.index)) * 0.15 / 0.85
    for source, target in graph.get_edgelist():
        flow = max(x[source] - x[target], 0)
        residual[source] += flow
        residual[target] -= flow
    assert np.abs(residual).sum() < 1e-5


def test_reactions_agree_with_the_oracle(db):
    db.load("ecoli-core")
    db.execute("""
        CREATE TABLE edges AS
        SELECT edge, dense_rank() OVER (ORDER BY vertex)::int - 1 AS vertex,
               CASE direction WHEN 'tail' THEN 'source' ELSE 'target' END AS role
        FROM ecoli_core_incidence""")
    sides = db.rows("""
        SELECT array_agg(vertex) FILTER (WHERE role = 'source') AS sources,
               array_agg(vertex) FILTER (WHERE role = 'target') AS targets
        FROM edges GROUP BY edge ORDER BY edge""")
    terms = [oracle.DirectedHyperedge(tuple(s), tuple(t)) for s, t in sides if s and t]
    count = db.value("SELECT max(vertex) + 1 FROM edges")
    shares = store_seeds(db, {terms[0].sources[0]: 1}, count)
    expected = oracle.pagerank(terms, shares, 0.85)
    assert as_array(pagerank(db), count) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("powers", [(2,), (1, 2)])
@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
def test_hypergraphs_agree_with_the_oracle(db, kind, powers):
    for seed in range(2):
        edges = random_mixture(kind, powers, seed).edges
        store_edges(db, edges, "mixed")
        shares = store_seeds(db, {edges[0].members[0]: 3, edges[0].members[1]: 1}, 14)
        alpha = 0.85 if powers == (2,) else 0.2
        scores = as_array(pagerank(db, alpha=alpha), 14)
        assert last_run(db).converged
        assert scores == pytest.approx(oracle.pagerank(edges, shares, alpha), abs=1e-5)
        assert scores.min() >= 0 and scores.sum() == pytest.approx(1, abs=1e-12)


def test_unrelated_vertices_cost_no_accuracy(db):
    edges = random_mixture("undirected", (2,), 0).edges
    store_edges(db, edges, "arrays")
    store_seeds(db, {edges[0].members[0]: 1}, 14)
    alone = as_array(pagerank(db), 14)
    db.execute("INSERT INTO edges SELECT ARRAY[i, i + 1], 1 FROM generate_series(100, 100099) i")
    scores = pagerank(db)
    assert np.abs(as_array(scores, 14) - alone).sum() < 1e-6
    assert all(score == 0 for vertex, score in scores.items() if int(vertex) >= 100)


@pytest.mark.parametrize("bounds", [{}, {"min_size": 5}, {"max_size": 3},
                                    {"min_size": 4, "max_size": 4}], ids=str)
@pytest.mark.parametrize("kind", [*KINDS])
def test_cluster_is_the_best_prefix_in_the_seeds_component(db, kind, bounds):
    rng = np.random.default_rng(list(kind.encode()))
    path = [oracle.Hyperedge((i, i + 1), rng.uniform(0.1, 0.3)) for i in range(29)]
    edges = path + [KINDS[kind](rng, edge.members, rng.uniform(0.5, 2), 2)
                    for edge in random_edges(rng, Family(30, 14, (2, 4)))]
    others = [oracle.Hyperedge((i, i + 1, i + 2), 5) for i in range(30, 330, 3)]
    store_edges(db, edges + others, "mixed")
    degree = oracle.degrees(edges, 30)

    for seed in [0, 11, 23]:
        store_seeds(db, {seed: 1}, 30)
        scores = as_array(pagerank(db), 30)
        rows = cluster(db, **bounds)
        members = [int(row.vertex) for row in rows]
        assert [row.score for row in rows] == scores[members].tolist()

        # Members of one edge often tie, and a prefix that parts them may go either way.
        order = members + [i for i in np.argsort(-scores / degree) if i not in members]
        drop = -np.diff((scores / degree)[order], append=0)
        tie = 1e-6 * (scores / degree)[order] + 1e-15
        assert np.all(drop >= -tie)
        conductances = {
            size: oracle.cut(edges, set(order[:size]), 2) / degree[order[:size]].sum()
            for size in range(bounds.get("min_size", 1), bounds.get("max_size", 30) + 1)
            if degree[order[:size]].sum() <= degree.sum() / 2
            and (drop[size - 1] > tie[size - 1] or size == len(rows))
        }
        assert rows[0].conductance == pytest.approx(conductances[len(rows)])
        assert rows[0].conductance == pytest.approx(min(conductances.values()))


def test_cluster_parts_the_ties_that_large_edges_make(db):
    graph = synthetic.two_clusters(np.random.default_rng(0))
    half = set(np.flatnonzero(graph.side == 1).tolist())
    db.create_table("edges", "members int[]", zip(graph.members.tolist()))
    db.create_table("seeds", "vertex int", zip(sorted(half)[:3]))
    ours = {int(row.vertex) for row in cluster(db, "edges", "seeds")}
    swept = {int(row.vertex) for row in db.rows("""
        SELECT vertex FROM qdsfm_sweep('edges', $$SELECT * FROM qdsfm_pagerank('edges', 'seeds')$$,
                                       '{"per_degree": true}') WHERE in_cut""")}
    assert len(ours ^ half) < min(200, 0.7 * len(swept ^ half))


def test_cluster_finds_a_karate_club(db):
    db.load("karate")
    club = {row.vertex for row in db.rows(
        "SELECT vertex::text FROM karate_labels WHERE label = 'Mr. Hi'")}
    assert len(club ^ {row.vertex for row in cluster(db, "karate_edges", "VALUES (1)")}) <= 2


@pytest.mark.parametrize("options", [{}, {"local": True}, {"model": "clique"}], ids=str)
def test_discount_divides_by_a_power_of_the_degree(db, options):
    edges = random_mixture("undirected", (2,), 0).edges
    store_edges(db, edges, "incidence")
    store_seeds(db, {edges[0].members[0]: 1}, 14)
    degree = np.zeros(14)
    for edge in edges:
        size = len(edge.members)
        degree[list(edge.members)] += edge.weight * ((size - 1) / size if "model" in options else 1)
    plain = pagerank(db, **options)
    assert "discount" not in last_run(db).settings  # which qdsfm_cluster must go on taking
    for discount in 0, 0.5, 1:
        assert pagerank(db, discount=discount, **options) == pytest.approx(
            {v: score / (degree[int(v)] or 1) ** discount for v, score in plain.items()})


def levels(db, edges="edges", seeds="seeds", **options):
    """Each level's vertices and conductance, once its numbers and sizes are checked."""
    rows = db.rows("SELECT * FROM qdsfm_cluster_levels(%s, %s, options => %s)",
                   [edges, seeds, Json(options)])
    found = sorted({row[2:] for row in rows})
    assert [level for level, _, _ in found] == list(range(1, len(found) + 1))
    assert all(size == sum(row.level <= level for row in rows) for level, size, _ in found)
    return [({int(row.vertex) for row in rows[:size]}, conductance)
            for _, size, conductance in found]


@pytest.mark.parametrize("seed", range(4))
def test_levels_are_the_valleys_of_the_sweep(db, seed):
    rng = np.random.default_rng(seed)
    edges = [oracle.Hyperedge((i, i + 1), rng.lognormal(0, 1.5)) for i in range(79)]
    edges += [oracle.Hyperedge((i, i + 3), rng.lognormal(0, 1)) for i in range(0, 76, 5)]
    store_edges(db, edges, "arrays")
    store_seeds(db, {0: 1}, 80)
    degree = oracle.degrees(edges, 80)
    options = {"alpha": 0.999, "l1_error": 1e-12, "max_size": 30}
    order = np.argsort(-as_array(pagerank(db, alpha=0.999, l1_error=1e-12), 80) / degree)
    conductance = {size: oracle.cut(edges, set(order[:size]), 2) / degree[order[:size]].sum()
                   for size in range(1, 31) if degree[order[:size]].sum() <= degree.sum() / 2}
    valleys = [size for size, own in conductance.items() if own < 1 and own == min(
        other for near, other in conductance.items()
        if size / 2 <= near <= max(1.3 * size, size + 2))]
    found = levels(db, **options)
    assert found == [(set(order[:size]), pytest.approx(conductance[size])) for size in valleys]
    assert {int(row.vertex) for row in cluster(db, **options)} in [members for members, _ in found]


@pytest.mark.parametrize("options", [{}, {"local": True}], ids=str)
@pytest.mark.parametrize("others", [3, 3000])
def test_an_isolated_ring_is_a_level_whole(db, others, options):
    db.execute(f"""CREATE TABLE edges AS
                   SELECT i AS source, (i + 1) % 9 AS target FROM generate_series(0, 8) AS i
                   UNION ALL SELECT i, i + 1 FROM generate_series(100, 100 + {others}) AS i;
                   CREATE INDEX ON edges (source); CREATE INDEX ON edges (target)""")
    found = levels(db, seeds="VALUES (0)", **options)
    assert found[-1] == (set(range(9)), 0) and (others < 9 or len(found) == 1)
    assert max(len(members) for members, _ in levels(db, seeds="VALUES (0)", max_size=8)) <= 8


def test_a_ring_is_whole_beyond_the_reach_of_any_score(db):
    edges = """SELECT i AS source, i / 900 * 900 + (i + 1) % 900 AS target
               FROM generate_series(0, 2699) AS i"""
    assert levels(db, edges, "VALUES (0)", alpha=0.1)[-1] == (set(range(900)), 0)


def test_three_pupils_find_their_class(db):
    tables = db.load("contact-high-school")
    db.execute(f"CREATE VIEW edges AS TABLE {tables['incidence']}")
    at_top, best_level = [], []
    for pupils, in db.rows(f"SELECT array_agg(vertex ORDER BY hashint8(vertex)) "
                           f"FROM {tables['labels']} GROUP BY label"):
        store_seeds(db, dict.fromkeys(pupils[:3], 1), 400)
        top = np.argsort(-as_array(pagerank(db, discount=1), 400))[:len(pupils)]
        at_top.append(np.isin(top, pupils).mean())
        found = levels(db)
        best_level.append(max(2 * len(members & set(pupils)) / (len(members) + len(pupils))
                              for members, _ in found[:5]))
        assert len(found[-1][0]) < 327
    assert np.mean(at_top) > 0.9 and np.mean(best_level) > 0.85
