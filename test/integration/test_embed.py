"""qdsfm_embed against the same steps in NumPy, and what its vectors promise."""

import numpy as np
import pytest
from psycopg2.extras import Json
from scipy import sparse

import labelled
import vectors
from accuracy.questions import vote_error


def embed(db, edges="edges", dimensions=64, **options):
    rows = db.rows("SELECT * FROM qdsfm_embed(%s, %s, %s)", [edges, dimensions, Json(options)])
    return {vertex: vector and np.array(vector) for vertex, vector in rows}


def as_matrix(found):
    return np.array([found[vertex] for vertex in sorted(found, key=int)])


@pytest.fixture
def shop(db):
    shop = labelled.shop(40_000, 10)
    db.create_table("edges", "edge int, vertex int", zip(shop.edge.tolist(), shop.vertex.tolist()))
    db.execute("DELETE FROM edges WHERE edge IN "
               "(SELECT edge FROM edges GROUP BY 1 HAVING count(DISTINCT vertex) < 2)")
    return shop


def test_vectors_are_as_good_as_those_of_exact_arithmetic(db, shop, simd):
    edge, vertex = np.transpose(db.rows("SELECT DISTINCT * FROM edges"))
    present, vertex = np.unique(vertex, return_inverse=True)
    ours = as_matrix(embed(db))
    theirs = vectors.averaging(sparse.csr_matrix((np.ones(len(edge)), (vertex, edge))))
    assert np.linalg.norm(ours, axis=1) == pytest.approx(1, abs=1e-6)
    errors = [vote_error(points, shop.classes[present], 0) for points in (ours, theirs)]
    assert errors[0] < errors[1] + 0.015 < 0.2

    # The starts differ, so only the angles between vectors can agree.
    angles = [(points[::7] @ points[::7].T).ravel() for points in (ours, theirs)]
    assert np.corrcoef(*angles)[0, 1] > 0.8
    assert np.linalg.cond(ours) < 1.5 * np.linalg.cond(theirs)


def test_tomorrows_vectors_are_near_todays(db, shop):
    today = embed(db)
    tomorrow = embed(db, """SELECT * FROM edges WHERE edge % 100 > 0
                            UNION ALL SELECT -1, generate_series(-5, -1)""")
    cosines = [today[vertex] @ tomorrow[vertex] for vertex in today.keys() & tomorrow.keys()]
    assert np.median(cosines) > 0.99
    assert abs(np.median((as_matrix(today) * as_matrix(embed(db, seed=1))).sum(axis=1))) < 0.3


def test_threads_and_the_type_of_the_ids_change_no_bit(db, shop):
    db.execute("SET qdsfm.threads = 1")
    expected = as_matrix(embed(db, dimensions=43))
    for threads in 2, 3, 64:
        db.execute("SET qdsfm.threads = %s", [threads])
        found = embed(db, "SELECT edge, vertex::text FROM edges", 43)
        assert np.array_equal(as_matrix(found), expected)


@pytest.mark.parametrize("dimensions", [1, 2, 7, 8, 9, 200])
@pytest.mark.parametrize("members", [
    "ARRAY[1, 2]", "ARRAY[1, 2, 3, 4]", "ARRAY[0, i]", "ARRAY[i, i % 6 + 1]", "ARRAY[i, -i]"])
def test_tiny_and_symmetric_graphs_get_vectors_of_length_1(db, members, dimensions):
    found = embed(db, f"SELECT {members} AS members FROM generate_series(1, 6) AS i "
                  "UNION ALL SELECT ARRAY[99]", dimensions)
    assert found.pop("99") is None
    assert as_matrix(found).shape[1] == dimensions
    assert np.linalg.norm(as_matrix(found), axis=1) == pytest.approx(1, abs=1e-6)
    if "i" not in members:
        assert np.ptp(as_matrix(found), axis=0).max() == 0


@pytest.mark.parametrize("unit", [1, 1e-50, 1e50])
def test_a_heavier_edge_draws_its_members_closer(db, unit):
    found = embed(db, f"""SELECT ARRAY[i, (i + 1) % 8] AS members,
                                 {unit} * (1 + 9 * (i % 2)) AS weight
                          FROM generate_series(0, 7) i""")
    assert found["1"] @ found["2"] > found["1"] @ found["0"] + 0.3
