"""An input sees at least what a plain SELECT would have seen, or the call fails."""

import pytest
from psycopg2.errors import SerializationFailure, UndefinedTable

from concurrency import beside, waiting_behind

PATH = "SELECT i AS source, i + 1 AS target FROM generate_series(1, 9) i"
CHANGES = {
    "reload": "CREATE TEMP TABLE kept AS TABLE {0}; TRUNCATE {0}; INSERT INTO {0} TABLE kept",
    "rewrite": "ALTER TABLE {0} SET UNLOGGED; ALTER TABLE {0} SET LOGGED",
}
STRICTER = ["repeatable read", "serializable"]

# The table that changes, and a query that counts ten vertices through it.
CALLS = {
    "table": ("links", "SELECT count(*) FROM qdsfm_pagerank('links')"),
    "query": ("links", "SELECT count(*) FROM qdsfm_pagerank('SELECT * FROM links')"),
    "view": ("links", "SELECT count(*) FROM qdsfm_pagerank('links_view')"),
    "sublink": ("known", """SELECT count(*) FROM qdsfm_pagerank(
        'SELECT * FROM links WHERE EXISTS (SELECT FROM known)')"""),
    "partition": ("part", "SELECT count(*) FROM qdsfm_pagerank('parts')"),
    "sharded": ("part", """SELECT count(*) FROM qdsfm_pagerank(
        'parts', options => '{"sharded": true}')"""),
    "child": ("links", "SELECT count(*) FROM qdsfm_pagerank('ancestor')"),
    "labels": ("known", "SELECT count(label) FROM qdsfm_ssl('links', 'known', 1)"),
    "local": ("links", """SELECT count(*) FROM qdsfm_pagerank(
        'links', 'SELECT generate_series(1, 10)', options => '{"local": true}')"""),
    "builder": ("points", "SELECT count(DISTINCT vertex) FROM qdsfm_incidence('points', 'id')"),
    "predict": ("points", """SELECT count(*) FROM qdsfm_predict(
        'points', 'id', 'x', 'links', options => '{"held_out": true}')"""),
    "nested": ("points", """SELECT count(*) FROM qdsfm_pagerank(
        $$SELECT * FROM qdsfm_neighbors('points', 'id', k => 2)$$)"""),
    "nested_in_view": ("points", "SELECT count(*) FROM qdsfm_pagerank('near')"),
    "stored": ("g_incidences", "SELECT vertices - isolated_vertices FROM qdsfm_summary('g')"),
    "hif": ("g_incidences", """SELECT count(DISTINCT i -> 'node')
        FROM jsonb_array_elements(qdsfm_export_hif('g') -> 'incidences') i"""),
    "hmetis": ("g_incidences", """SELECT count(DISTINCT v)
        FROM regexp_split_to_table(qdsfm_export_hmetis('g'), '[[:space:]]') v"""),
    "fill": ("links", """SELECT qdsfm_fill_hypergraph('g', 'links', '{"replace": true}') - 8"""),
}


@pytest.fixture(autouse=True)
def tables(db):
    db.execute(f"""
        CREATE TABLE ancestor (source int, target int);
        CREATE TABLE links () INHERITS (ancestor); INSERT INTO links {PATH};
        CREATE INDEX ON links (source); CREATE INDEX ON links (target);
        CREATE VIEW links_view AS TABLE links;
        CREATE TABLE parts (LIKE links) PARTITION BY RANGE (source);
        CREATE TABLE part PARTITION OF parts DEFAULT; INSERT INTO parts TABLE links;
        CREATE TABLE known (vertex, label) AS VALUES (1, 'a'), (10, 'b');
        CREATE TABLE points AS SELECT id, id % 2 AS x FROM generate_series(1, 10) id;
        CREATE VIEW near AS SELECT * FROM qdsfm_neighbors('points', 'id', k => 2);
        SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('g'), 'links')""")


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("call", CALLS)
def test_a_call_that_waits_reads_the_new_rows(db, call, change):
    table, query = CALLS[call]
    assert waiting_behind(db, CHANGES[change].format(table), lambda: db.value(query)) == 10


@pytest.mark.parametrize("level, change", zip(STRICTER, CHANGES))
@pytest.mark.parametrize("call", CALLS)
def test_a_snapshot_that_would_miss_the_rows_is_refused(db, call, level, change):
    table, query = CALLS[call]
    db.execute(f"SET default_transaction_isolation = '{level}'")
    with pytest.raises(SerializationFailure, match=f'"{table}" was truncated'):
        waiting_behind(db, CHANGES[change].format(table), lambda: db.value(query))
    assert db.value(query) == 10


@pytest.mark.parametrize("change", ["VACUUM FULL links", "DELETE FROM links"])
def test_a_transaction_keeps_its_snapshot_through_harmless_changes(db, change):
    with beside(db) as other:
        db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        other.execute(change)
    assert db.value(CALLS["table"][1]) == 10


def test_a_transaction_may_reload_its_own_input(db):
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; TRUNCATE links")
    assert db.value(CALLS["table"][1]) == 0
    db.execute(f"INSERT INTO links {PATH}")
    assert db.value(CALLS["table"][1]) == 10


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("edges", ["'links'", "(SELECT name FROM inputs)"])
def test_a_refresh_that_waits_keeps_its_predictions(db, edges, change):
    db.execute("CREATE TABLE inputs AS SELECT 'links' AS name")
    call = f"CALL qdsfm_refresh('result', $$SELECT * FROM qdsfm_ssl({edges}, 'known', 1)$$)"
    db.execute(call)
    waiting_behind(db, CHANGES[change].format("links"), lambda: db.execute(call))
    assert db.rows("SELECT rows, deleted FROM qdsfm_refresh_log") == [(10, 0)] * 2


# Reading the labels waits for another transaction, which adds an edge.
SLOW_LABELS = "SELECT known.* FROM known, pg_advisory_xact_lock(12)"
ADD_EDGE = "SELECT pg_advisory_xact_lock(12); INSERT INTO links VALUES (10, 11)"


@pytest.mark.parametrize("edges", [
    "links", "SELECT 1 AS edge, vertex FROM qdsfm_pagerank(''links'')"], ids=["plain", "nested"])
def test_all_inputs_share_one_snapshot(db, edges):
    query = f"SELECT count(*) FROM qdsfm_ssl('{edges}', '{SLOW_LABELS}', 1)"
    assert waiting_behind(db, ADD_EDGE, lambda: db.value(query)) == 10
    assert db.value(query) == 11


def test_all_calls_of_a_refresh_share_one_snapshot(db):
    query = f"""SELECT vertex FROM qdsfm_ssl('links', '{SLOW_LABELS}', 1)
                UNION SELECT vertex FROM qdsfm_pagerank('links')"""
    waiting_behind(db, ADD_EDGE, lambda: db.execute("CALL qdsfm_refresh('result', %s)", [query]))
    assert db.value("SELECT count(*) FROM result") == 10


@pytest.mark.parametrize("level", ["read committed", *STRICTER])
@pytest.mark.parametrize("query", [
    "SELECT incidences FROM qdsfm_summary({imported}::text)",
    "SELECT jsonb_array_length(qdsfm_export_hif({imported}) -> 'incidences')",
    "SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('copy'), {imported}::text)",
    """SELECT s.incidences FROM qdsfm_create_hypergraph('copy') c,
       qdsfm_fill_hypergraph(c, {imported}::text) f, qdsfm_summary(left('copy', f::int + 1)) s""",
], ids=["solve", "export", "fill", "lateral"])
def test_a_call_sees_what_its_statement_has_written(db, query, level):
    db.execute(f"SET default_transaction_isolation = '{level}'")
    assert db.value(query.format(imported="qdsfm_import_hmetis('h', E'1 3\\n1 2 3')")) == 3


def test_an_outer_with_query_gets_a_hint(db):
    with pytest.raises(UndefinedTable, match="cannot see a WITH query"):
        db.execute("WITH e AS (TABLE links) SELECT * FROM qdsfm_pagerank('e')")
    with pytest.raises(UndefinedTable, match="with its schema.\n"):
        db.execute("SELECT * FROM qdsfm_pagerank('e')")


@pytest.mark.parametrize("level", ["read committed", "repeatable read"])
@pytest.mark.parametrize("call, table", [("table", "links"), ("nested", "points")])
def test_a_cursor_does_not_see_later_writes(db, call, table, level):
    db.execute(f"""BEGIN ISOLATION LEVEL {level}; DECLARE c CURSOR FOR {CALLS[call][1]};
                   DELETE FROM {table}""")
    assert db.value("FETCH c") == 10


def test_a_cursor_sees_the_tables_that_it_creates(db):
    db.execute("""BEGIN; DECLARE c CURSOR FOR
        SELECT incidences FROM qdsfm_summary(qdsfm_import_hmetis('h', E'1 2\\n1 2')::text)""")
    assert db.value("FETCH c") == 2


def test_a_nested_call_that_never_runs_raises_nothing(db):
    db.execute("CREATE FUNCTION boom() RETURNS text STABLE LANGUAGE plpgsql "
               "AS 'BEGIN RAISE ''boom''; END'")
    assert db.value("""SELECT count(*) FROM qdsfm_pagerank('SELECT * FROM links WHERE
        CASE WHEN true THEN true ELSE EXISTS (SELECT FROM qdsfm_pagerank(boom())) END')""") == 10
