"""qdsfm_neighbors against brute force on one-hot vectors."""

from collections import Counter

import numpy as np
import psycopg2.errors
import pytest
from psycopg2.extras import Json
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder

COLUMNS = "id int, amount float8, age int, colour text, active bool, embedding float8[]"


def neighbors(db, source, k, **options):
    return db.rows(
        "SELECT edge::int, vertex::int, distance FROM qdsfm_neighbors(%s, 'id', '{}', %s, %s)",
        [source, k, Json(options)],
    )


def create_items(db, count, missing=0.0):
    """Create a mixed table. Return its columns, with None for NULL."""
    rng = np.random.default_rng(count)
    columns = [
        rng.lognormal(size=count), rng.integers(18, 30, count), rng.choice(list("rgbk"), count),
        rng.random(count) < 0.3, rng.normal(5, [1, 3, 0.1], (count, 3)),
    ]
    columns = [[None if rng.random() < missing else v for v in c.tolist()] for c in columns]
    db.create_table("items", COLUMNS, list(zip(range(count), *columns)))
    return columns


def encode(values):
    values = np.array(values)
    if values.ndim == 2:
        middle = (values.min(axis=0) + values.max(axis=0)) / 2
        return values / (2 * np.linalg.norm(values - middle, axis=1).max())
    if values.dtype.kind in "fi":
        return MinMaxScaler().fit_transform(values[:, None])
    return OneHotEncoder().fit_transform(values[:, None]).toarray()


def squared_distances(column):
    """Each NULL is replaced by every known value in turn, and the results are averaged."""
    known = [row for row, value in enumerate(column) if value is not None]
    points = encode([column[row] for row in known])
    chances = np.full((len(column), len(known)), 1 / len(known))
    chances[known] = np.eye(len(known))
    return chances @ ((points[:, None] - points) ** 2).sum(axis=2) @ chances.T


@pytest.mark.parametrize("count, k", [(33, 32), (64, 1), (500, 10)])
def test_matches_scikit_learn(db, simd, count, k):
    points = np.hstack([encode(column) for column in create_items(db, count)])
    search = NearestNeighbors(n_neighbors=k + 1, algorithm="kd_tree").fit(points)
    distances, members = search.kneighbors(points)
    rows = neighbors(db, "items", k)
    assert [row.edge for row in rows] == np.repeat(range(count), k + 1).tolist()
    assert [row.vertex for row in rows] == members.ravel().tolist()
    assert [row.distance for row in rows] == pytest.approx(distances.ravel(), abs=1e-12)


def test_nulls_count_as_the_average_known_value(db, simd):
    expected = np.sqrt(sum(map(squared_distances, create_items(db, 150, missing=0.25))))
    np.fill_diagonal(expected, 0)
    rows = neighbors(db, "items", 7)
    distances = [row.distance for row in rows]
    assert distances == pytest.approx([expected[row.edge, row.vertex] for row in rows])
    assert distances == pytest.approx(np.sort(expected)[:, :8].ravel())


@pytest.mark.parametrize("columns", ["*", "id, age, colour"])
def test_same_bits_in_any_row_order_and_instruction_set(db, simd, columns):
    create_items(db, 300, missing=0.1)
    shuffled = neighbors(db, f"SELECT {columns} FROM items ORDER BY md5(id::text)", 10)
    db.execute("SET qdsfm.simd = portable")
    assert shuffled == neighbors(db, f"SELECT {columns} FROM items ORDER BY id", 10)


def test_ties_favour_no_row(db):
    source = "SELECT id, id % 2 AS x FROM generate_series(0, 999) AS id"
    rows = [row for row in neighbors(db, source, 10) if row.edge != row.vertex]
    assert len({row[:2] for row in rows}) == 10_000
    assert all(row.distance == 0 for row in rows)

    # With fair draws, a row is picked about Poisson(10) times.
    picks = Counter(row.vertex for row in rows)
    assert max(picks.values()) < 30
    assert 4800 < sum(row.vertex < 500 for row in rows) < 5200
    assert len(set(rows) & set(neighbors(db, source, 10, seed=1))) < 400


def test_equal_steps_are_ties(db):
    rows = neighbors(db, "SELECT id, id AS x FROM generate_series(0, 999) AS id", 1)[1::2]
    assert len({row.distance for row in rows}) == 1
    assert 430 < sum(row.vertex < row.edge for row in rows) < 570


def test_statement_timeout(db):
    db.execute("SET statement_timeout = '500ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        neighbors(db, "SELECT id, id % 2 AS x FROM generate_series(1, 300000) AS id", 10)
    assert len(neighbors(db, "SELECT id, id AS x FROM generate_series(1, 3) AS id", 1)) == 6


def test_mushroom_error(db):
    """Among the rows that get a label: a few small components have none to spread."""
    db.load("mushroom")
    db.execute("CREATE TABLE edges AS SELECT * FROM qdsfm_neighbors('mushroom', 'id', '{class}')")
    splits = [
        db.row(
            """SELECT avg((label <> class)::int)::float8 AS error,
                      avg((label IS NULL)::int)::float8 AS unlabelled
               FROM qdsfm_ssl('edges', %s) JOIN mushroom ON id = vertex::int WHERE NOT given""",
            [f"""SELECT id, class FROM mushroom JOIN mushroom_splits ON vertex = id
                 WHERE split = {split}"""],
        )
        for split in range(1, 11)
    ]
    assert np.mean([split.error for split in splits]) <= 0.03
    assert np.mean([split.unlabelled for split in splits]) <= 0.05


@pytest.mark.parametrize("count, k", [(5000, 1), (9000, 10), (6000, 40), (7000, 80)])
def test_the_approximate_search_against_scikit_learn(db, count, k):
    points = np.hstack([encode(column) for column in create_items(db, count)])
    furthest = NearestNeighbors(n_neighbors=k + 1).fit(points).kneighbors(points)[0][:, -1:]
    rows = np.array(neighbors(db, "items", k, search="approximate")).reshape(count, k + 1, 3)
    members, distances = rows[:, :, 1].astype(int), rows[:, :, 2]
    assert members[:, 0].tolist() == list(range(count))
    assert np.diff(np.sort(members)).min() > 0 and np.diff(distances).min() >= 0
    assert np.allclose(distances, np.linalg.norm(points[members] - points[:, None], axis=2))
    assert np.mean(distances[:, 1:] <= furthest + 1e-9) >= 0.9


def test_the_approximate_search_repeats_with_nulls_in_any_order(db, simd):
    create_items(db, 5000, missing=0.2)
    rows = neighbors(db, "items", 5, search="approximate")
    furthest = {row.edge: row.distance for row in neighbors(db, "items", 5)}
    assert 0.9 <= np.mean([row.distance <= furthest[row.edge] for row in rows if row.distance])
    db.execute("RESET qdsfm.simd")
    assert neighbors(db, "SELECT * FROM items ORDER BY amount", 5, search="approximate") == rows


def test_among_equal_rows_the_approximate_search_makes_no_hubs(db):
    rows = neighbors(db, "SELECT id, id % 2 AS x FROM generate_series(1, 6000) AS id", 10,
                     search="approximate")
    assert {row.distance for row in rows} == {0}
    assert max(Counter(row.vertex for row in rows).values()) < 40


def test_the_approximate_search_warns_when_it_finds_too_few(db):
    points = np.random.default_rng(0).random((30000, 40))
    db.create_table("noise", "id int, x float8[]", enumerate(points.round(3).tolist()))
    neighbors(db, "noise", 1, search="approximate")
    assert "of the nearest neighbors" in db.connection.notices[-1]
