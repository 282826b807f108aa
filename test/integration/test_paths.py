"""qdsfm_distances and qdsfm_paths against igraph, and against every chain of small hypergraphs."""

import math
from itertools import groupby, product

import igraph
import numpy as np
import pytest
from psycopg2.extras import Json

from steps import LENGTHS, chains_from, grid, notices, plain_graph, small_hypergraph


def listed(vertices):
    return f"SELECT unnest(ARRAY{list(vertices)})"


def distances(db, seeds, edges="edges", **options):
    rows = db.rows("""SELECT vertex::int, seed::int, distance, hops, previous::int, edge
                      FROM qdsfm_distances(%s, %s, %s)""", [edges, listed(seeds), Json(options)])
    assert len(rows) == len({row.vertex for row in rows})
    return {row.vertex: row for row in rows}


def paths(db, seeds, subjects, edges="edges", **options):
    rows = db.rows("""SELECT subject::int, seed::int, step, vertex::int, edge, distance
                      FROM qdsfm_paths(%s, %s, %s, %s)""",
                   [edges, listed(seeds), listed(subjects), Json(options)])
    return {subject: list(steps) for subject, steps in groupby(rows, lambda row: row.subject)}


def check_tree(found):
    for row in found.values():
        if row.hops == 0:
            assert row == (row.vertex, row.vertex, 0, 0, None, None)
        else:
            before = found[row.previous]
            assert (row.seed, row.hops) == (before.seed, before.hops + 1)
            assert row.distance > before.distance


@pytest.mark.parametrize("directed, weighted, seed", product([False, True], [False, True], [0, 1]))
def test_graphs_agree_with_igraph(db, directed, weighted, seed):
    graph = plain_graph(db, seed, directed, weighted)
    for length, seeds in product(LENGTHS, [[0], [3, 40, 81, 119]]):
        from_each = np.array(graph.distances(seeds, weights=length))
        found = distances(db, seeds, length=length, directed=directed)
        assert {v: row.distance for v, row in found.items()} == pytest.approx(
            {v: least for v, least in enumerate(from_each.min(axis=0)) if least < math.inf})
        assert all(row.distance == pytest.approx(from_each[seeds.index(row.seed), v])
                   for v, row in found.items())
        check_tree(found)


@pytest.mark.parametrize("seed", range(24))
def test_hypergraphs_agree_with_enumeration(db, seed):
    edges = small_hypergraph(db, seed)
    seeds = [0, 5][:1 + seed % 3 // 2]
    limits = [{}, {"max_hops": 0}, {"max_hops": 1}, {"max_hops": 2}, {"max_hops": 50},
              {"max_distance": 1}, {"max_distance": 0.3, "max_hops": 2}, {"max_edge_size": 3}]
    for length in LENGTHS:
        every = [chain for start in seeds for chains in chains_from(edges, start, length).values()
                 for chain in chains]
        for limit in limits:
            allowed = [
                (distance, vertices, taken) for distance, vertices, taken in every
                if len(taken) <= limit.get("max_hops", 99)
                and float(distance) <= limit.get("max_distance", math.inf)
                and all(len(edges[e].sources | edges[e].targets) <= limit.get("max_edge_size", 99)
                        for e in taken)]
            found = distances(db, seeds, length=length, **limit)
            steps = paths(db, seeds, range(8), length=length, **limit)
            for v in range(8):
                chains = [chain for chain in allowed if chain[1][-1] == v]
                if not chains:
                    assert v not in found and steps[v] == [(v, None, None, None, None, None)]
                    continue
                least, hops = min((distance, len(taken)) for distance, _, taken in chains)
                vertices = tuple(step.vertex for step in steps[v])
                taken = tuple(int(step.edge) for step in steps[v][1:])
                assert (least, vertices, taken) in chains and len(taken) == hops
                assert [step[:3] for step in steps[v]] == [
                    (v, vertices[0], i) for i in range(hops + 1)]
                assert [step.distance for step in steps[v]] == pytest.approx(
                    np.cumsum([0, *(float(edges[e].length(length)) for e in taken)]))
                assert found[v] == (v, vertices[0], steps[v][-1].distance, hops,
                                    vertices[-2] if hops else None, steps[v][-1].edge)


def test_a_limit_on_hops_keeps_a_chain_that_its_middle_vertex_has_bettered(db):
    edges = """SELECT * FROM (VALUES (1, 2, 1), (2, 3, 1), (1, 3, 5), (3, 4, 1))
               AS _(source, target, weight)"""
    found = paths(db, [1], [3, 4], edges, length="weight", max_hops=2)
    assert [[step.vertex for step in found[v]] for v in (3, 4)] == [[1, 2, 3], [1, 3, 4]]
    assert found[4][-1].distance == 6


@pytest.mark.parametrize("weight", ["1", "((1 + abs(hashint4(x * 999 + y * 2 + dx)) % 9) / 10.0)"])
def test_long_chains_follow_the_same_rules(db, weight):
    """Sweeps give up on these, and a limit on hops that no chain needs changes nothing."""
    grid(db, 70, weight)
    arcs = db.rows("SELECT source, target, round(10 * weight)::int AS tenths FROM edges")
    graph = igraph.Graph([arc[:2] for arc in arcs])

    # Counting a hop as a tiny length breaks ties as we do, in exact arithmetic.
    expected = graph.distances(0, weights=[1000 * arc.tenths + 1 for arc in arcs])[0]
    found = distances(db, [0], length="weight")
    assert [10000 * found[v].distance + found[v].hops for v in range(4900)] == pytest.approx(
        expected, rel=1e-12)
    check_tree(found)

    most = max(row.hops for row in found.values())
    assert distances(db, [0], length="weight", max_hops=most) == found
    within = distances(db, [0], length="weight", max_hops=60)
    assert within.keys() == {v for v, hops in enumerate(graph.distances(0)[0]) if hops <= 60}
    assert all(row.hops <= 60 and row.distance >= found[v].distance - 1e-9 and
               (found[v].hops > 60 or row[:5] == pytest.approx(found[v][:5]))
               for v, row in within.items())


def test_ties_go_to_fewer_hops_and_then_to_the_least_ids(db):
    edges = """SELECT edge, ARRAY[a, b] AS members, weight
               FROM (VALUES ('a', 1, 2, 0.1), ('b', 2, 3, 0.7), ('d', 1, 3, 0.8), ('c', 1, 3, 0.8),
                            ('e', 3, 4, 0.2), ('f', 9, 4, 1.5), ('g', 9, 5, 2), ('h', 1, 5, 2))
               AS _(edge, a, b, weight) ORDER BY edge {}"""
    for order in "ASC", "DESC":
        found = distances(db, [1, 9], edges.format(order), length="weight")
        assert (found[3].edge, found[4].hops, found[5].seed) == ("c", 2, 1)
    assert 2 in distances(db, [4], "SELECT * FROM (VALUES (4, 3, 0.1), (3, 2, 0.2)) "
                          "AS _(source, target, weight)", length="weight", max_distance=0.3)


def test_steps_of_every_scale_make_no_circle(db):
    edges = """SELECT ARRAY[i, i + 1, i + 2] AS members, 10 ^ (i * 37 % 101 - 50) AS weight
               FROM generate_series(1, 200) AS i"""
    for length in "strength", "weight":
        found = distances(db, [100], edges, length=length)
        assert len(found) == 202 and all(math.isfinite(row.distance) for row in found.values())
        check_tree(found)


@pytest.mark.parametrize("seed", range(5))
def test_distances_at_the_edge_of_a_tie_still_make_a_tree(db, seed):
    random = np.random.default_rng(seed)
    db.create_table("edges", "members int[], weight float8", [
        (random.integers(300, size=random.integers(2, 6)).tolist(),
         random.choice([1, 2, 3, 1e-12, 5e-12]) * (1 + 4e-13 * random.integers(12)))
        for _ in range(500)])
    check_tree(distances(db, range(0, 300, 97), length="weight"))


def test_edges_without_ids_are_named_by_their_members(db):
    rows = db.rows("""SELECT vertex, edge FROM qdsfm_paths($$
        SELECT '{Zoë,"a b",東京}'::text[] AS members, NULL::text[] AS sources, NULL::text[] AS targets
        UNION ALL SELECT NULL, '{東京}', '{x,y}'$$, $$VALUES ('Zoë')$$, $$VALUES ('y')$$)""")
    assert rows == [("Zoë", None), ("東京", '{Zoë,"a b",東京}'), ("y", "{東京}->{x,y}")]
    assert not db.connection.notices

    found = distances(db, [1], "SELECT ARRAY(SELECT generate_series(1, 100000)) AS members")
    assert found[99999].distance == 99999 and found[99999].edge.endswith(",20,...}")
    assert len(notices(db, "first members only")) == 1


def test_weights_that_cannot_count_are_told_of(db):
    pair = "SELECT 1 AS source, 2 AS target"
    rows = db.rows("SELECT vertex, seed FROM qdsfm_distances(%s, 'VALUES (1, 0), (2, 5)')", [pair])
    assert rows == [("1", "2"), ("2", "2")] and not db.connection.notices
    db.rows("SELECT qdsfm_distances(%s, 'VALUES (1, 1), (2, 5)')", [pair])
    distances(db, [1], f"{pair}, 7 AS km", length="weight")
    assert len(distances(db, [1], f"{pair}, 0.0 AS weight", length="weight")) == 1
    assert [len(notices(db, words)) for words in
            ("do not change distances", 'no column "weight"', "not free steps")] == [1, 1, 1]
