"""qdsfm_similar against the walk itself, solved with SciPy."""

from collections import defaultdict

import numpy as np
import pytest
from psycopg2.extras import Json
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import labelled


def similar(db, subjects=None, k=10, edges="edges", **options):
    """Each subject's (vertex, score) pairs, best first."""
    found = defaultdict(list)
    for row in db.rows("SELECT * FROM qdsfm_similar(%s, %s, %s, %s) ORDER BY subject, rank",
                       [edges, subjects, k, Json(options)]):
        found[row.subject].append((int(row.vertex), row.score))
        assert row.rank == len(found[row.subject]) and row.score > 0
    for pairs in found.values():
        assert pairs == sorted(pairs, key=lambda pair: -pair[1])
    return found


def store(db, edges, weights=None):
    """Create `edges`, and return the weights of the clique expansion."""
    weights = np.ones(len(edges)) if weights is None else weights
    db.create_table("edges", "members int[], weight float8",
                    [([int(v) for v in edge], float(w)) for edge, w in zip(edges, weights)])
    sizes = np.array([len(edge) for edge in edges])
    incidence = sparse.csr_matrix(
        (np.ones(sizes.sum()), (np.repeat(np.arange(len(edges)), sizes), np.concatenate(edges))))
    pairs = incidence.T @ sparse.diags(weights / np.sqrt(np.maximum(sizes - 1, 1))) @ incidence
    return (pairs - sparse.diags(pairs.diagonal())).tocsr()


def walk(pairs, starts):
    """Where walks end, with a column for each column of starts."""
    degrees = np.maximum(pairs.sum(axis=1).A, 1e-300)
    ends = np.zeros_like(starts)
    for _ in range(45):
        ends = 0.5 * starts + 0.5 * (pairs @ (ends / degrees))
    return ends


def small(db, seed):
    """Two components, with uneven sizes and weights."""
    random = np.random.default_rng(seed)
    edges = [random.choice(60, random.integers(2, 9), replace=False) for _ in range(70)]
    return store(db, [*edges, [60, 61, 62], [62, 63]], 10 ** random.uniform(-2, 2, 72))


def assert_best(found, scores, own, k):
    scores = np.where(np.isin(np.arange(len(scores)), own), 0, scores)
    best = np.sort(scores[scores > 0])[::-1][:k]
    assert [score for _, score in found] == pytest.approx(best, rel=1e-5, abs=1e-11)
    assert [scores[vertex] for vertex, _ in found] == pytest.approx(best, rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("discount", [0, 0.5, 1])
@pytest.mark.parametrize("seed, k", [(0, 1), (1, 10), (2, 1000)])
def test_a_small_input_gets_the_walk_itself(db, seed, k, discount):
    pairs = small(db, seed)
    scores = walk(pairs, np.eye(64)) / np.maximum(pairs.sum(axis=1).A, 1e-300) ** discount
    found = similar(db, k=k, discount=discount)
    for vertex in range(64):
        assert_best(found[str(vertex)], scores[:, vertex], [vertex], k)
    run = db.row("SELECT * FROM qdsfm_last_run()")
    assert (run.method, run.objective, run.gap, run.converged) == ("push", None, None, True)


def test_sets_with_weights(db):
    pairs = small(db, 3)
    found = similar(db, """VALUES ('a', 1, 2), ('a', 2, 1), ('a', 1, 3), ('a', 60, 4), ('a', 5, 0),
                                  ('', 7, 1e-9), ('nothing', 8, 0), ('absent', 999, 1)""", 12)
    starts = np.zeros((64, 2))
    starts[[1, 2, 60, 7], [0, 0, 0, 1]] = 0.5, 0.1, 0.4, 1
    assert_best(found["a"], walk(pairs, starts)[:, 0], [1, 2, 60, 5], 12)
    assert_best(found[""], walk(pairs, starts)[:, 1], [7], 12)
    assert set(found) == {"a", ""}
    (warning,) = [notice for notice in db.connection.notices if "WARNING" in notice]
    assert '"999"' in warning and "adds no results" in warning


@pytest.mark.parametrize("subjects", [
    "VALUES (7), (9), (7)", "VALUES (7, 7), (9, 9)", "VALUES (7, 7, 2.5), (9, 9, 1)",
    "SELECT i AS vertex, 2 AS weight FROM unnest('{7,9}'::int[]) i",
    "SELECT 3 AS weight, i AS vertex, i::text AS subject FROM unnest('{7,9}'::int[]) i",
    "SELECT i AS vertex, i AS customer FROM unnest('{7,9}'::int[]) i",
])
def test_forms_of_subjects(db, subjects):
    small(db, 0)
    every = similar(db)
    assert similar(db, subjects) == {"7": every["7"], "9": every["9"]}


def test_a_member_in_no_edge_only_dilutes_its_set(db):
    small(db, 0)
    diluted = similar(db, "VALUES (1, 7, 1), (1, 999, 9)")["1"]
    assert diluted == [(v, pytest.approx(score / 10)) for v, score in similar(db)["7"]]


def test_absent_subjects_change_no_others(db):
    edges = "SELECT 1 AS edge, generate_series(2, 6000, 2) AS vertex"
    assert similar(db, "VALUES (100), (1)", 2, edges) == similar(db, "VALUES (100)", 2, edges)


def test_neighbors_behind_a_heavy_edge_or_a_large_set_are_reached(db):
    hub = """SELECT ARRAY[0, 1] AS members, 1e9 AS weight UNION ALL
             SELECT 0 || ARRAY(SELECT generate_series(2, 2000)), 1 FROM generate_series(1, 101)"""
    assert len(similar(db, "VALUES (0)", edges=hub)["0"]) == 10

    # A look at the whole edge from each member would take 10^10 steps.
    giant = "SELECT 1 AS edge, generate_series(1, 100000) AS vertex"
    found = similar(db, "SELECT 1, generate_series(6, 100000)", edges=giant)
    assert {vertex for vertex, _ in found["1"]} == {1, 2, 3, 4, 5}


def test_no_subjects_give_no_rows(db):
    small(db, 0)
    assert similar(db, "SELECT 1 WHERE false") == similar(db, "SELECT 1, 2 WHERE false") == {}


def test_a_large_input_comes_close_on_any_threads(db):
    shop = labelled.shop(100_000, 2)
    pairs = store(db, shop.members())
    chosen = np.flatnonzero(pairs.sum(axis=1))[::200]
    scores = walk(pairs, sparse.eye(pairs.shape[0], format="csc")[:, chosen].toarray())
    scores[chosen, np.arange(len(chosen))] = 0
    db.execute("SET qdsfm.threads = 3")
    every = similar(db)
    among_best, errors = [], []
    for column, subject in zip(scores.T, chosen):
        for vertex, score in every[str(subject)]:
            among_best.append(column[vertex] >= np.sort(column)[-10])
            errors.append(abs(score / column[vertex] - 1))
    assert len(errors) == 10 * len(chosen) and np.mean(among_best) > 0.9 and np.mean(errors) < 0.06
    db.execute("SET qdsfm.threads = 1")
    assert similar(db, f"SELECT unnest(ARRAY{chosen.tolist()})") == {
        str(subject): every[str(subject)] for subject in chosen}


def test_each_item_gets_all_that_it_can_reach(db):
    """A long path, a clique that fills every list but has a way out, and a popular stranger."""
    edges = [[i, i + 1] for i in range(39_999)] + [range(40_000, 40_040)] * 9 + [[40_039, 0]]
    edges += [[50_000, 50_001 + i % 3] for i in range(2000)]
    _, component = connected_components(store(db, [list(edge) for edge in edges]))
    found = similar(db, "VALUES (20000), (40000), (50001)", 1500)
    assert {subject: len(pairs) for subject, pairs in found.items()} == {
        "20000": 1500, "40000": 1500, "50001": 3}
    assert all(component[v] == component[int(s)] for s, pairs in found.items() for v, _ in pairs)
    assert {v for v, _ in found["20000"][:10]} == set(range(19_995, 20_006)) - {20_000}


def test_hubs_and_giant_edges(db):
    """Unbounded work would take 10^10 steps. The hub's one heavy edge must stand out."""
    edges = """
        SELECT 0 AS edge, generate_series(1, 100000) AS vertex, 1 AS weight
        UNION ALL SELECT i, unnest(ARRAY[0, i, i + 1 - 2 * (i % 2 = 0)::int]), 1
                  FROM generate_series(1, 100000) AS i
        UNION ALL SELECT -1, unnest(ARRAY[0, 777777]), 5000"""
    row = db.row("""
        SELECT count(*), max(score) FILTER (WHERE subject = '0' AND vertex = '777777') AS heavy,
               count(*) FILTER (WHERE rank = 1 AND vertex::int = subject::int + 1) AS twins
        FROM qdsfm_similar(%s, k => 3, options => '{"discount": 1}')""", [edges])
    assert row.count == 3 * 100_002 and row.twins == 50_000
    heavy = similar(db, "VALUES (0)", 1, edges)["0"]
    assert heavy == [(777777, pytest.approx(0.25 * 5000 / (5000 + 1e5 * 2 ** 0.5), rel=0.1))]


def notices(db):
    return [notice.splitlines()[0].removeprefix("NOTICE:  ") for notice in db.connection.notices]


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_follows_direction(db, seed):
    """Some vertices are dead ends, and some edges have several sources and targets."""
    random = np.random.default_rng(seed)
    pairs = np.zeros((40, 40))
    rows = []
    for _ in range(45):
        members = random.choice(40, random.integers(2, 6), replace=False)
        sources, targets = np.split(members, [random.integers(1, len(members))])
        rows.append((sources.tolist(), targets.tolist(), random.uniform(0.1, 5)))
        pairs[np.ix_(sources, targets)] += rows[-1][2] / np.sqrt(len(members) - 1)
    db.create_table("edges", "sources int[], targets int[], weight float8", rows)
    steps = pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1e-300)
    scores = 0.5 * np.linalg.inv(np.eye(40) - 0.5 * steps)
    scores[np.abs(scores) < 1e-14] = 0
    found = similar(db)
    for vertex in range(40):
        assert_best(found[str(vertex)], scores[vertex], [vertex], 10)


def test_what_is_ignored_is_told(db):
    small(db, 0)
    db.connection.notices.clear()
    plain = similar(db)
    assert notices(db) == []
    assert similar(db, theta=0.5) == plain
    weighted = "SELECT * FROM (VALUES (7, 3), (9, 0)) AS s (vertex, weight)"
    assert similar(db, weighted) == {"7": plain["7"]}
    assert notices(db) == ["qdsfm_similar ignores the costs of the edges",
                           'each vertex of argument "subjects" is a subject of its own']


@pytest.mark.parametrize("k", [50, 51])
def test_subjects_that_share_a_bestseller_get_what_it_gets(db, k):
    """To look through its edges for each of them would take 10^9 steps."""
    edges = "SELECT ARRAY[0, i, i / 2] AS members FROM generate_series(2, 100000) AS i"
    alone = similar(db, "VALUES (0)", k, edges)["0"]
    assert len(alone) == k
    assert similar(db, "SELECT generate_series(1, 3000), 0", k, edges) == {
        str(subject): alone for subject in range(1, 3001)}


def test_large_edges_are_thinned_only_for_many_subjects(db):
    edges = """SELECT 10 * c + hashint4(10 * i + c) % 5 AS edge, i AS vertex
               FROM generate_series(1, 15000) AS i, generate_series(1, 8) AS c"""
    members = defaultdict(set)
    for row in db.rows(edges):
        members[row.vertex].add(row.edge)
    shared = {v: len(members[1] & own) for v, own in members.items() if v != 1}
    assert shared[similar(db, "VALUES (1)", 1, edges)["1"][0][0]] >= max(shared.values()) - 1
    assert notices(db) == []
    assert len(similar(db, None, 1, edges)) == 15000
    assert notices(db) == ["each vertex was compared with only some members of its large edges"]
