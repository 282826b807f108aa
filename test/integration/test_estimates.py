"""The planner's estimates of our rows, against the rows that come."""

import uuid

import pytest
from psycopg2 import errors

from workload import CALLS, TABLES

# The size of a cluster or a neighbourhood is a guess, as is the count of ids with no statistics.
GUESSES = {"cluster", "levels", "local", "local_scores", "local_to_whole", "explain_blend",
           "evaluate", "cg", "directed", "betweenness", "candidates"}
UNKNOWN = {"sharded", "cut_function", "ap_on_threads", "embed", "long_paths", "local_paths",
           "sharded_blend"}


def estimate(db, query, parameters=None):
    return db.value(f"EXPLAIN (FORMAT json) {query}", parameters)[0]["Plan"]["Plan Rows"]


def test_every_call(db):
    db.execute(TABLES + "ANALYZE labels, vertices, features")
    for name in CALLS.keys() - UNKNOWN:
        ratio = (estimate(db, f"SELECT * FROM {CALLS[name]}") /
                 db.value(f"SELECT count(*) FROM {CALLS[name]}"))
        assert max(ratio, 1 / ratio) <= (2.5 if name in GUESSES else 1.3), name


def test_every_function_that_returns_rows_says_how_many(db):
    assert db.rows("""
        SELECT proname FROM pg_proc
        WHERE proname LIKE 'qdsfm%' AND proretset AND prorows = 1000 AND prosupport = 0
          AND obj_description(oid, 'pg_proc') !~ '^internal'""") == [("qdsfm_last_trace",)]


@pytest.fixture
def shop(db):
    db.execute("""
        CREATE TABLE edges AS SELECT i / 4 AS edge, hashint4(i) & 16383 AS vertex
                              FROM generate_series(1, 100000) AS i;
        CREATE TABLE products AS SELECT i::text AS id, md5(i::text) AS name
                                 FROM generate_series(0, 16383) AS i;
        CREATE UNIQUE INDEX ON products (id);
        ANALYZE edges, products""")


@pytest.mark.parametrize("call, node", [
    ("qdsfm_similar('edges', 'VALUES (7)')", "Nested Loop"),
    ("qdsfm_paths('edges', 'VALUES (7)', 'VALUES (9)')", "Nested Loop"),
    ("qdsfm_communities('edges')", "Hash Join")])
def test_a_join_suits_the_rows(db, shop, call, node):
    plan = db.value(f"EXPLAIN (FORMAT json) SELECT name FROM {call} JOIN products ON id = vertex")
    assert plan[0]["Plan"]["Node Type"] == node


def test_arguments_of_any_kind(db, shop):
    vertices = estimate(db, "SELECT DISTINCT vertex FROM edges")
    db.execute("""SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('g'), 'edges');
                  PREPARE asked(text, int) AS SELECT * FROM qdsfm_similar(k => $2, edges => $1)""")
    assert estimate(db, "EXECUTE asked('edges', 3)") == 3 * vertices
    assert estimate(db, "SELECT qdsfm_components('edges'::regclass::text)") == vertices
    assert estimate(db, "SELECT * FROM qdsfm_components('g')") == pytest.approx(16384, rel=0.02)
    assert estimate(db, "SELECT * FROM qdsfm_components('TABLE edges; -- all')") == vertices
    assert estimate(db, """SELECT * FROM (VALUES (1), (2)) AS asked (id),
                                         qdsfm_similar('edges', 'VALUES (' || id || ')')""") == 20


@pytest.mark.parametrize("edges", [
    "'missing'", "NULL", "'SELECT 1 / 0 AS vertex'", "'DELETE FROM edges'", "'TABLE edges; SELECT'",
    "'SELECT 1 AS vertex, 2 AS vertex'", "(SELECT 'edges')"])
def test_an_input_that_cannot_be_planned_leaves_the_default(db, shop, edges):
    assert estimate(db, f"SELECT * FROM qdsfm_components({edges}, '[]')") == 1000
    assert not db.connection.notices


def test_planning_runs_nothing(db, shop):
    db.execute("CREATE SEQUENCE runs")
    edges = "SELECT * FROM edges WHERE nextval('runs') > 0"
    assert estimate(db, "SELECT * FROM qdsfm_components(%s)", [edges]) > 1000
    assert not db.value("SELECT is_called FROM runs")


def test_an_estimate_tells_nothing_of_a_table_that_may_not_be_read(db, shop):
    role = f"role_{uuid.uuid4().hex}"
    query = "SELECT * FROM qdsfm_components('SELECT * FROM edges WHERE vertex < 5000')"
    assert estimate(db, query) > 2000
    db.execute(f"""BEGIN; CREATE ROLE {role};
                   GRANT USAGE ON SCHEMA {db.value("SELECT current_schema")} TO {role};
                   SET ROLE {role}""")
    assert estimate(db, query) == 1000
    with pytest.raises(errors.InsufficientPrivilege):
        db.execute(query)
