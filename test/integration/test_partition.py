"""qdsfm_partition recovers known groups."""

from itertools import combinations, permutations

import igraph
import numpy as np
import pytest
from psycopg2.extras import Json

import labelled
import synthetic
from ranking import last_run


def partition(db, parts, edges="edges", **options):
    """Each vertex's part. The parts must be 1 to `parts`, in order of their first vertices."""
    rows = db.rows("SELECT vertex::int, part FROM qdsfm_partition(%s, %s, %s) ORDER BY 1",
                   [edges, parts, Json(options)])
    assert list(dict.fromkeys(row.part for row in rows)) == list(range(1, parts + 1))
    assert last_run(db).converged
    return dict(rows)


def store(db, edges):
    db.create_table("edges", "members int[]", [(list(edge),) for edge in edges])


def clique(first, size):
    return list(combinations(range(first, first + size), 2))


def misplaced(part_of, is_first):
    wrong = sum((part == 1) != is_first[vertex] for vertex, part in part_of.items())
    return min(wrong, len(part_of) - wrong)


@pytest.mark.parametrize("columns", ["source, target", "*"])
def test_karate_splits_into_its_clubs(db, columns):
    db.load("karate")
    club = dict(db.rows("SELECT vertex, label = 'Mr. Hi' AS first FROM karate_labels"))
    for seed in range(5):
        part_of = partition(db, 2, f"SELECT {columns} FROM karate_edges", seed=seed)
        assert len(part_of) == 34 and misplaced(part_of, club) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_planted_halves_are_recovered(db, seed):
    planted = synthetic.two_clusters(np.random.default_rng(seed))
    store(db, planted.members.tolist())
    assert misplaced(partition(db, 2), planted.side > 0) < 0.03 * len(planted.side)


def test_school_splits_into_its_classes(db):
    db.load("contact-high-school")
    classes = dict(db.rows("SELECT vertex, label FROM contact_high_school_labels"))
    for seed in range(2):
        part_of = partition(db, 9, "contact_high_school_incidence", seed=seed)
        assert igraph.compare_communities(list(part_of.values()), [classes[v] for v in part_of],
                                          "adjusted_rand") >= 0.9


def test_small_components_do_not_use_up_the_parts(db):
    pairs = [(i, i + 1) for i in range(100, 160, 2)]
    store(db, clique(0, 20) + clique(20, 20) + [(0, 20)] + pairs + [(200,), (201,)])
    part_of = partition(db, 2)
    assert [part_of[v] for v in range(40)] == [1] * 20 + [2] * 20
    assert all(part_of[a] == part_of[b] for a, b in pairs)


def test_equal_components_are_shared_out_whole(db):
    store(db, [range(i, i + 3) for i in range(0, 900, 3)])
    parts = np.array(list(partition(db, 4).values())).reshape(-1, 3)
    assert np.all(parts == parts[:, :1]) and np.bincount(parts[:, 0]).tolist() == [0] + [75] * 4


def test_fringe_wins_only_without_min_share(db):
    bridges = [(i, 30 + (i + step) % 30) for i in range(30) for step in range(3)]
    store(db, clique(0, 30) + clique(30, 30) + bridges + clique(60, 6) + [(0, 60)])
    assert list(partition(db, 2).values()) == [1] * 30 + [2] * 30 + [1] * 6
    assert list(partition(db, 2, min_share=0).values()) == [1] * 60 + [2] * 6


def test_every_number_of_parts_is_possible(db):
    store(db, clique(0, 4) + [(3, 4, 5), (5, 6), (7, 8), (9, 10, 11), (12,), (13,)])
    for parts in range(1, 15):
        for min_share in [0, 0.2, 1]:
            assert len(partition(db, parts, min_share=min_share)) == 14


def test_direction_is_ignored(db):
    db.create_table("edges", "source int, target int", clique(0, 8) + clique(8, 8) + [(3, 12)])
    assert list(partition(db, 2, directed=True).values()) == [1] * 8 + [2] * 8


def test_seed_decides_the_result_and_row_order_does_not(db):
    store(db, synthetic.random_edges(np.random.default_rng(0), 200, 400, 3).tolist())
    first = partition(db, 4, seed=1)
    assert partition(db, 4, "SELECT * FROM edges ORDER BY md5(members::text)", seed=1) == first
    assert partition(db, 4, **last_run(db).settings) == first
    assert partition(db, 4, seed=2) != first


def cut_ratios(edges, part_of):
    """The sum over parts of cut / volume, and the least volume as a share of an even one."""
    parts = [[part_of[v] for v in edge] for edge in edges if len(edge) > 1]
    volume = np.bincount(np.concatenate(parts))[1:]
    cut = np.bincount(np.concatenate([list(set(p)) for p in parts if len(set(p)) > 1]))[1:]
    return (cut / volume).sum(), volume.min() / volume.mean()


def test_no_single_move_improves_a_small_partition(db):
    edges = synthetic.random_edges(np.random.default_rng(1), 40, 70, 3).tolist()
    store(db, edges)
    part_of = partition(db, 3)
    found, _ = cut_ratios(edges, part_of)
    for edge in edges:
        for v, other in permutations(edge, 2):
            moved, least = cut_ratios(edges, {**part_of, v: part_of[other]})
            assert moved > 0.995 * found or least < 0.2


@pytest.mark.parametrize("parts, min_share", [(2, 0.2), (5, 0.2), (5, 0.7)])
def test_a_large_input_is_cut_as_well_through_its_communities(db, parts, min_share):
    edges = labelled.shop(30_000, 2).members()
    store(db, edges)
    found, least = cut_ratios(edges, partition(db, parts, min_share=min_share))
    direct, _ = cut_ratios(edges, partition(db, parts, min_share=min_share, coarsen=False))
    assert found < 1.02 * direct and found != direct and least >= min_share


AWKWARD = {
    "star": [[0, i] for i in range(1, 20_000)],
    "hub": [[0, i, i * 7919 % 8000 + 1] for i in range(1, 8001)],
    "guest": [[i, i + 1] for i in range(8000)] + [range(8000)],
}


@pytest.mark.parametrize("shape", AWKWARD)
def test_many_parts_of_an_awkward_shape_are_all_of_some_size(db, shape):
    """To cut off one part at a time would pass over the edges 300 times."""
    store(db, AWKWARD[shape])
    assert cut_ratios(AWKWARD[shape], partition(db, 300))[1] > 0.15


def test_many_planted_groups_are_found_after_the_budget_is_spent(db):
    random = np.random.default_rng(0)
    edges = [(20 * group + random.choice(20, 3, replace=False)).tolist()
             for group in range(200) for _ in range(80)]
    edges += random.integers(4000, size=(1000, 2)).tolist()
    store(db, edges)
    planted, _ = cut_ratios(edges, {v: 1 + v // 20 for v in range(4000)})
    assert cut_ratios(edges, partition(db, 200))[0] < 1.1 * planted
