"""The option "previous": segments stay and keep their numbers, until the data says otherwise."""

from collections import Counter

import numpy as np
import pytest
from psycopg2 import errors
from psycopg2.extras import Json

from steps import notices

# With the larger size, a partition works on merged vertices.
SIZES = [40, 400]
both = pytest.mark.parametrize("function", ["communities", "partition"])


def store(db, groups, seed=0):
    """Most members of an edge come from one group, in which a few vertices are popular."""
    rng = np.random.default_rng(seed)
    everyone = np.concatenate(groups)
    edges = []
    for group in map(rng.permutation, groups):
        edges += [[a, b] for a, b in zip(group, group[1:])]
        for size in rng.integers(2, 6, size=6 * len(group)):
            members = group[(len(group) * rng.random(size) ** 2).astype(int)]
            edges.append(np.where(rng.random(size) < 0.02, rng.choice(everyone, size), members))
    db.create_table("edges", "members int[]", [([int(v) for v in edge],) for edge in edges])


def blocks(count, size):
    return list(np.arange(count * size).reshape(count, size))


def remember(db, groups):
    """Number the groups 10, 20, and so on."""
    db.create_table("yesterday", "vertex text, number int",
                    [(str(v), 10 * (g + 1)) for g, group in enumerate(groups) for v in group])


def segments(db, function, parts=None, edges="edges", previous="yesterday", **options):
    call = "communities(%s, 1, %s)" if function == "communities" else f"partition(%s, {parts}, %s)"
    return {int(row[0]): row[1] for row in db.rows(
        f"SELECT * FROM qdsfm_{call}", [edges, Json({"previous": previous, **options})])}


def numbers(found, groups):
    """The number that nearly all of each group has."""
    main = [Counter(found[v] for v in group).most_common(1)[0] for group in groups]
    assert all(count >= 0.93 * len(group) for (_, count), group in zip(main, groups))
    return [number for number, _ in main]


@both
@pytest.mark.parametrize("size", SIZES)
def test_new_edges_on_the_same_groups_keep_the_numbers(db, function, size):
    groups = blocks(6, size)
    remember(db, [group[size // 10:] for group in groups])
    store(db, groups)
    assert numbers(segments(db, function, 6), groups) == [10, 20, 30, 40, 50, 60]
    assert not notices(db, "previous")


@both
@pytest.mark.parametrize("size", SIZES)
def test_a_misplaced_vertex_moves(db, function, size):
    groups = blocks(6, size)
    store(db, groups)
    remember(db, groups)
    db.execute("UPDATE yesterday SET number = 60 WHERE vertex::int IN (3, 9)")
    found = segments(db, function, 6)
    assert (found[3], found[9]) == (10, 10)


@both
@pytest.mark.parametrize("count, size", [(6, 40), (6, 400), (100, 30)])
def test_one_segment_splits_as_two_others_merge(db, function, count, size):
    a, b, c, *others = blocks(count, size)
    remember(db, [a, b[:size // 2], b[size // 2:], *others[:-1],
                  np.append(others[-1], c[size // 3:])])
    today = [a, b, *others, c[size // 3:]]
    store(db, today)
    first, merged, *kept, split = numbers(segments(db, function, count), today)
    assert first == 10 and merged in (20, 30) and kept == list(range(40, 10 * count + 1, 10))
    assert split == (10 * count + 1 if function == "communities" else 1)


@pytest.mark.parametrize("size", SIZES)
def test_a_community_appears_and_takes_no_number_of_one_that_has_gone(db, size):
    *old, gone, new = blocks(7, size)
    remember(db, [*old, gone])
    today = [*old, np.append(new, gone[:1])]
    store(db, today)
    found = segments(db, "communities")
    assert numbers(found, today) == [10, 20, 30, 40, 50, 60]
    assert set(found) == set(np.concatenate(today))
    store(db, [*old, new])
    assert numbers(segments(db, "communities"), [*old, new]) == [10, 20, 30, 40, 50, 61]


def test_a_stray_vertex_passes_no_number_on(db):
    a, b, c = blocks(3, 60)
    remember(db, [a, b[:30], np.append(b[30:], c[:2])])
    db.execute("UPDATE yesterday SET number = 30 WHERE vertex::int BETWEEN 60 AND 64")
    db.execute("UPDATE yesterday SET number = 20 WHERE vertex::int BETWEEN 105 AND 119")
    store(db, [a, b, c])
    assert numbers(segments(db, "communities"), [a, b, c]) == [10, 20, 31]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("costs", [{}, {"theta": 0.5}])
def test_more_parts_or_fewer_change_only_what_they_must(db, size, costs):
    *others, last = groups = blocks(6, size)
    halves = [last[:size // 3], last[size // 3:]]
    store(db, groups)
    remember(db, [*others, *halves])
    assert numbers(segments(db, "partition", 6, **costs), groups) == [10, 20, 30, 40, 50, 70]
    store(db, [*others, *halves])
    remember(db, groups)
    assert numbers(segments(db, "partition", 7, **costs), [*others, *halves]) == [
        10, 20, 30, 40, 50, 1, 60]


@pytest.mark.parametrize("left", [0, 2])
def test_a_part_that_has_withered_makes_way(db, left):
    *old, gone, new = blocks(7, 40)
    remember(db, [*old, gone])
    store(db, [*old, new] + [gone[:left]] * (left > 0))
    assert numbers(segments(db, "partition", 6), [*old, new])[:5] == [10, 20, 30, 40, 50]
    assert len(set(numbers(segments(db, "partition", 6), [*old, new]))) == 6


@pytest.mark.parametrize("seed", range(4))
def test_any_previous_parts_give_as_many_as_asked(db, seed):
    """Sparse edges leave small components and lone vertices."""
    rng = np.random.default_rng(seed)
    db.create_table("edges", "members int[]", [(rng.integers(24, size=size).tolist(),)
                                               for size in rng.integers(1, 4, size=4 + 6 * seed)])
    vertices = db.value("SELECT vertices FROM qdsfm_summary('edges')")
    for before in 1, 2, 5, 12, 24:
        db.create_table("yesterday", "vertex int, part int",
                        [(v, int(rng.integers(before))) for v in range(2, 24)])
        for parts in range(1, vertices + 1):
            found = segments(db, "partition", parts, min_share=[0, 0.2, 1][parts % 3])
            assert (len(found), len(set(found.values()))) == (vertices, parts)


@both
def test_where_there_is_no_structure_a_rerun_moves_few(db, function):
    """On a ring every place is as good for a border as the next."""
    db.execute("""CREATE TABLE edges AS
                  SELECT e AS edge,
                         (abs(hashint4(e)) + abs(hashint4(8 * e + i)) % 60) % 3000 AS vertex
                  FROM generate_series(1, 6000) e, generate_series(1, 4) i""")
    first = segments(db, function, 10, previous=None)
    db.create_table("yesterday", "vertex int, number int", list(first.items()))
    db.execute("DELETE FROM edges WHERE edge = 1; INSERT INTO edges VALUES (0, -1), (0, -2)")

    def moved(found):
        return np.mean([found[v] != first[v] for v in first if v in found])

    assert moved(segments(db, function, 10, seed=1)) < 0.03
    assert moved(segments(db, function, 10, previous=None, seed=1)) > 0.3


@both
def test_no_rows_are_no_option(db, function):
    store(db, blocks(4, 40))
    afresh = segments(db, function, 4, previous=None)
    assert "previous" not in db.value("SELECT settings FROM qdsfm_last_run()")
    for rows in "SELECT 1, 1 WHERE false", "SELECT 1, NULL::int":
        assert segments(db, function, 4, previous=rows) == afresh
        assert db.value("SELECT settings FROM qdsfm_last_run()")["previous"] == rows
    assert not notices(db, "previous")
    assert len(set(segments(db, function, 4, previous="VALUES ('x', 1)").values())) == 4
    assert notices(db, 'no vertex of option "previous" is in the edges')


@both
def test_the_order_of_rows_does_not_matter(db, function):
    store(db, blocks(1, 300))
    remember(db, blocks(5, 55))
    assert segments(db, function, 5) == segments(
        db, function, 5, "SELECT * FROM edges ORDER BY random()",
        "(TABLE yesterday UNION ALL TABLE yesterday) ORDER BY 2 DESC")


def test_a_vertex_is_known_by_any_of_its_spellings(db):
    edges = "SELECT ARRAY[interval '1 day', '24 hours'] AS members"
    assert db.rows("SELECT vertex, community FROM qdsfm_communities(%s, 1, %s)",
                   [edges, Json({"previous": "VALUES ('24:00:00', 5)"})]) == [("1 day", 5)]


@both
@pytest.mark.parametrize("previous, error, message", [
    (True, errors.InvalidParameterValue, "a table's name or a query"),
    ("missing", errors.UndefinedTable, 'argument "previous"'),
    ("VALUES (1)", errors.UndefinedColumn, r"\(vertex, number\)"),
    ("VALUES (1, 'tents')", errors.InvalidParameterValue, 'invalid number: "tents"'),
    ("VALUES (1, 1.5)", errors.InvalidParameterValue, 'invalid number: "1.5"'),
    ("VALUES (1, -1)", errors.InvalidParameterValue, "from 0 to"),
    ("VALUES (1, 3000000000)", errors.InvalidParameterValue, "from 0 to"),
    ("VALUES (1, 4), (1, 2)", errors.InvalidParameterValue, '"1" has two .*: 2 and 4'),
    ("DELETE FROM edges", errors.FeatureNotSupported, "DELETE is not allowed"),
])
def test_wrong_previous(db, function, previous, error, message):
    store(db, blocks(2, 10))
    with pytest.raises(error, match=message):
        segments(db, function, 2, previous=previous)


def test_numbers_can_run_out(db):
    store(db, blocks(2, 20))
    with pytest.raises(errors.NumericValueOutOfRange, match="no number is left"):
        segments(db, "communities", previous="VALUES (1, 2147483647)")


@pytest.mark.parametrize("function, columns, key, previous", [
    ("communities", "*", "vertex", "result"),
    ("partition", "*", "vertex", "result"),
    ("communities", "vertex::int AS id, community AS segment", "id", "TABLE result"),
])
def test_a_refresh_reads_its_own_target_from_the_first_night(db, function, columns, key, previous):
    def refresh(**options):
        db.execute("CALL qdsfm_refresh('result', %s, %s, %s)", [
            f"""SELECT {columns} FROM qdsfm_{function}(
                    'edges', options => '{{"previous": "{previous}"}}')""", [key], Json(options)])

    def published():
        return {int(row[0]): row[1] for row in db.rows("TABLE result")}

    db.execute("CREATE TABLE edges (members int[])")
    refresh(on_empty="skip")
    with pytest.raises(errors.ObjectNotInPrerequisiteState):
        refresh()
    assert db.value("SELECT to_regclass('result')") is None

    a, b = blocks(2, 40)
    store(db, [a, b[:30]])
    refresh()
    assert numbers(published(), [a, b[:30]]) == [1, 2]
    store(db, [a[20:], b])
    refresh()
    assert numbers(published(), [a[20:], b]) == [1, 2] and len(published()) == 60
    assert not notices(db, "previous")
