"""An input sees at least what a plain SELECT would have seen, or the call fails."""

import subprocess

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
    "nested_by_name": ("links", """SELECT count(*) FROM qdsfm_pagerank($$SELECT 1 AS edge, vertex
        FROM qdsfm_predict(edges => 'links', id_column => 'id', target_column => 'x',
                           source => 'points', options => '{"held_out": true}')$$)"""),
    "nested_in_view": ("points", "SELECT count(*) FROM qdsfm_pagerank('near')"),
    "previous": ("points", """SELECT count(*) FROM qdsfm_partition(
        'links', 1, '{"previous": "SELECT id, 7 FROM points"}') WHERE part = 7"""),
    "nested_previous": ("points", """SELECT count(*) FROM qdsfm_pagerank($$
        SELECT part AS edge, vertex FROM qdsfm_partition(
            'links', 1, '{"previous": "SELECT id, 7 FROM points"}') WHERE part = 7$$)"""),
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


@pytest.mark.parametrize("change, own", [
    ("ALTER TABLE parts ALTER target TYPE bigint", "INSERT INTO part VALUES (1, 3)"),
    (CHANGES["reload"].format("part"), "INSERT INTO part VALUES (1, 3)"),
    (CHANGES["reload"].format("part"), "CREATE INDEX ON part (source)"),
    (CHANGES["reload"].format("part"), "GRANT SELECT ON part TO PUBLIC"),
    (CHANGES["reload"].format("part"), "CLUSTER part USING by_target"),
    ("TRUNCATE part; COPY part FROM PROGRAM 'echo 1,2' (FORMAT csv, FREEZE);"
     "INSERT INTO part VALUES (2, 3)", "SELECT"),
    ("DROP TABLE part; CREATE TABLE part (LIKE links)", "INSERT INTO part VALUES (1, 3)"),
], ids=["retyped", "reloaded", "indexed", "granted", "clustered", "frozen", "replaced"])
def test_nothing_hides_that_a_table_was_rewritten(db, change, own):
    db.execute("CREATE INDEX by_target ON part (target)")
    with beside(db) as other:
        db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        other.execute(change)
    db.execute(own)
    with pytest.raises(SerializationFailure, match='"part" was truncated'):
        db.execute("SELECT * FROM qdsfm_components('part')")


def test_a_refreshed_materialized_view_is_read_whole(db):
    db.execute("CREATE MATERIALIZED VIEW copied AS TABLE links")
    with beside(db) as other:
        db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        other.execute("REFRESH MATERIALIZED VIEW copied")
    assert db.value("SELECT count(*) FROM qdsfm_components('copied')") == 10


@pytest.mark.parametrize("change", [
    "VACUUM FULL links", "CLUSTER links USING links_source_idx", "DELETE FROM links"])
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


# Each row adds an edge to "links", and then counts its vertices.
WRITES_THEN_READS = """SELECT (SELECT count(*) FROM qdsfm_components(add_link(n)))
                       FROM generate_series(11, {last}) AS n"""


@pytest.fixture
def add_link(db):
    db.execute("""CREATE FUNCTION add_link(n int) RETURNS text LANGUAGE sql
                  AS $$INSERT INTO links VALUES (n - 1, n) RETURNING 'links'$$""")


@pytest.mark.parametrize("level", ["read committed", "repeatable read"])
def test_a_cursor_sees_its_own_writes(db, add_link, level):
    db.execute(f"BEGIN ISOLATION LEVEL {level}")
    db.execute(f"DECLARE c CURSOR FOR {WRITES_THEN_READS.format(last=12)} "
               f"UNION ALL {CALLS['table'][1]}")
    db.execute("DELETE FROM known")
    assert [db.value("FETCH c") for _ in range(3)] == [11, 12, 12]


def test_a_loop_sees_what_its_query_writes_but_not_its_body(db, add_link):
    db.execute("""
        CREATE FUNCTION counts(query text, body text) RETURNS SETOF bigint LANGUAGE plpgsql AS $$
        DECLARE n bigint;
        BEGIN FOR n IN EXECUTE query LOOP RETURN NEXT n; EXECUTE body; END LOOP; END $$""")
    counts = "SELECT ARRAY(SELECT counts(%s, %s))"
    reads = """SELECT (SELECT count(*) FROM qdsfm_components(left('links', 9 + n)))
               FROM generate_series(1, 70) AS n"""
    assert db.value(counts, [reads, "INSERT INTO links VALUES (1, 11)"]) == [10] * 70
    assert db.value(counts, [WRITES_THEN_READS.format(last=80), "SELECT"]) == [*range(11, 81)]


def test_a_cursor_sees_what_it_wrote_in_an_earlier_fetch(db, add_link):
    db.execute(f"""BEGIN; DECLARE c CURSOR FOR
                   SELECT length(add_link(11)) UNION ALL {CALLS['table'][1]}""")
    assert [db.value("FETCH c") for _ in range(2)] == [5, 11]


def test_a_call_does_not_see_the_rows_so_far_of_its_own_insert(db):
    db.execute("""INSERT INTO links SELECT 2, 1000 + c.count FROM generate_series(1, 3) AS n,
                      LATERAL (SELECT count(*) FROM qdsfm_components(left('links', 9 + n))) AS c""")
    assert db.rows("SELECT target FROM links WHERE target > 1000") == [(1010,)] * 3


def test_a_prepared_statement_sees_what_its_arguments_wrote(db, add_link):
    db.execute("PREPARE counted (text) AS SELECT count(*) FROM qdsfm_components($1)")
    assert db.value("EXECUTE counted (add_link(11))") == 11


@pytest.mark.parametrize("protocol", ["simple", "extended", "prepared"])
def test_a_statement_with_parameters_sees_its_own_writes(db, add_link, protocol):
    db.execute("CREATE TABLE seen (vertices int)")
    script = f"""{WRITES_THEN_READS.format(last=":last::int")} OFFSET 1 \\gset
                 INSERT INTO seen VALUES (:count);"""
    subprocess.run(["pgbench", "-n", "-t1", "-M", protocol, "-Dlast=12", "-f-",
                    f"options=-csearch_path={db.value('SHOW search_path')}"],
                   input=script, text=True, capture_output=True, check=True)
    assert db.rows("TABLE seen") == [(12,)]


def test_an_input_in_a_cursor_may_stage_a_table_for_a_nested_call(db):
    db.execute("""
        CREATE FUNCTION staged(n int) RETURNS TABLE (edge int, vertex text) LANGUAGE plpgsql AS $$
        BEGIN
            CREATE TEMP TABLE few AS SELECT * FROM links WHERE source <= n;
            RETURN QUERY SELECT component, c.vertex FROM qdsfm_components('few') AS c;
            DROP TABLE few;
        END $$;
        BEGIN; DECLARE c CURSOR FOR
        SELECT (SELECT count(*) FROM qdsfm_components(format('SELECT * FROM staged(%s)', n)))
        FROM generate_series(1, 3) AS n;
        DELETE FROM known""")
    assert [db.value("FETCH c") for _ in range(3)] == [2, 3, 4]


@pytest.mark.parametrize("call", [
    "qdsfm_stored_lock_query(NULL)", "(SELECT count(*) FROM qdsfm_pagerank(seeds => NULL, "
    "edges => 'links'))", "qdsfm_id_text(NULL)"])
def test_an_input_may_hold_any_call_of_ours(db, call):
    assert db.value("SELECT count(*) FROM qdsfm_components(%s)",
                    [f"SELECT *, {call} IS NULL AS unused FROM links"]) == 10


def test_a_nested_call_that_never_runs_raises_nothing(db):
    db.execute("CREATE FUNCTION boom() RETURNS text STABLE LANGUAGE plpgsql "
               "AS 'BEGIN RAISE ''boom''; END'")
    assert db.value("""SELECT count(*) FROM qdsfm_pagerank('SELECT * FROM links WHERE
        CASE WHEN true THEN true ELSE EXISTS (SELECT FROM qdsfm_pagerank(boom())) END')""") == 10
