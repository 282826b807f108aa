"""Stored hypergraphs work whatever their owner has added, and beside other writers."""

import json
import subprocess
import uuid

import psycopg2
import pytest
from psycopg2 import errors

from backends import new_cluster
from concurrency import beside, waiting_behind
from conftest import Database
from waiting import wait_until

PAIRS = [(1, 1), (1, 2), (2, 2), (2, 3)]
TABLES = ["g_vertices", "g_edges", "g_incidences", "g_info"]


def fill(db, rows, name="g", columns="edge, vertex", **options):
    query = f"SELECT * FROM (VALUES {str(rows)[1:-1]}) t ({columns})"
    return db.value("SELECT qdsfm_fill_hypergraph(%s, %s, %s)", [name, query, json.dumps(options)])


def pairs(db, name="g"):
    return db.rows(f"SELECT edge, vertex FROM {name} ORDER BY 1, 2")


def use_everything(db):
    fill(db, PAIRS[:3], replace=True)
    db.execute("INSERT INTO g_incidences (edge, vertex) VALUES (1, 1) ON CONFLICT (edge, vertex) "
               "DO UPDATE SET role = 'both'; DELETE FROM g_incidences WHERE edge = 2;"
               "INSERT INTO g_incidences (edge, vertex) VALUES (2, 2)")
    fill(db, [(2, 1, 5)], columns="edge, vertex, weight")
    assert db.value("SELECT qdsfm_export_hmetis('g')") == "2 2 1\n1 1 2\n5 1 2"
    assert len(db.value("SELECT qdsfm_export_hif('g')")["incidences"]) == 4
    assert db.value("SELECT format_version FROM qdsfm_hypergraphs "
                    "WHERE hypergraph = 'g'::regclass") == 1


@pytest.fixture(autouse=True)
def hypergraph(db):
    db.execute("SELECT qdsfm_create_hypergraph('g', 'int')")
    fill(db, PAIRS)


@pytest.fixture
def role(db):
    """One that may do anything to the rows, and to which policies apply."""
    name, schema = f"role_{uuid.uuid4().hex}", db.value("SELECT current_schema")
    db.execute(f"CREATE ROLE {name}; GRANT USAGE ON SCHEMA {schema} TO {name};"
               f"GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO {name}")
    yield name
    db.execute(f"RESET ROLE; DROP OWNED BY {name}; DROP ROLE {name}")


def protect(db, table, *policies):
    db.execute(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;"
               f"CREATE POLICY everything ON {table} USING (true)")
    for number, policy in enumerate(policies):
        db.execute(f"CREATE POLICY p{number} ON {table} AS RESTRICTIVE {policy}")


def test_added_columns_with_any_name(db):
    names = {"number", "id", "list", "n", "one", "other", "is_new", "kept", "given", "w", "p", "i",
             "written", "missing", "unnamed_edge", "json_type", "attrs", "costs", "kind", "by_edge",
             "edge", "vertex", "role", "weight", "power", "theta", "cut_costs", "metadata"}
    for table in TABLES:
        have = db.rows("SELECT attname FROM pg_attribute WHERE attrelid = %s::regclass", [table])
        for name in sorted(names - {name for name, in have}):
            db.execute(f"ALTER TABLE {table} ADD {name} point")
    use_everything(db)
    fill(db, [(7, 8)], columns="source, target")
    assert pairs(db)[-2:] == [(3, 7), (3, 8)]


@pytest.mark.parametrize("addition", [
    "ALTER TABLE {0} ADD name text NOT NULL DEFAULT ''; ALTER TABLE {0} ALTER name DROP DEFAULT",
    "ALTER TABLE {0} ADD code serial UNIQUE DEFERRABLE",
    "ALTER TABLE {0} ADD code int GENERATED ALWAYS AS IDENTITY",
    "ALTER TABLE {0} ADD code int DEFAULT own(1) CHECK (own(code) > 0)",
    "ALTER TABLE {0} ADD code int; CREATE INDEX ON {0} (own(code))",
    "CREATE FUNCTION count_{0}() RETURNS int RETURN (SELECT own(count(*)::int) FROM {0})",
], ids=["not_null", "deferrable", "identity", "default", "index", "function"])
def test_additions_to_the_tables(db, addition):
    db.execute("CREATE FUNCTION own(int) RETURNS int IMMUTABLE RETURN $1")
    for table in TABLES:
        if table != "g_incidences" or "NOT NULL" not in addition:
            db.execute(addition.format(table))
    use_everything(db)
    db.execute("""SELECT qdsfm_drop_hypergraph('g', '{"cascade": true}')""")
    assert db.value("SELECT to_regclass('g_info')") is None


def test_another_unique_index_does_not_swallow_a_vertex(db):
    db.execute("ALTER TABLE g_vertices ADD code int UNIQUE;"
               "ALTER TABLE g_vertices ALTER code SET DEFAULT 0")
    with pytest.raises(errors.UniqueViolation, match="code"):
        db.execute("""SELECT qdsfm_fill_hypergraph(
            'g', 'SELECT NULL::int AS edge, generate_series(8, 9) AS vertex')""")
    with pytest.raises(errors.UniqueViolation, match="code"):
        db.execute("INSERT INTO g_incidences VALUES (1, 8), (1, 9)")


def test_replacing_deletes_before_it_inserts(db):
    db.execute("DELETE FROM g_edges WHERE edge = 2; CREATE UNIQUE INDEX ON g_incidences (vertex)")
    fill(db, [(5, 1), (5, 2)], replace=True)
    assert pairs(db) == [(5, 1), (5, 2)]


def test_policies_that_hide_no_edge_change_nothing(db, role):
    for table in TABLES[:3]:
        protect(db, table)
    protect(db, "g_info", "USING (false)")
    db.execute(f"SET ROLE {role}")
    use_everything(db)


@pytest.mark.parametrize("table, policy, rows, replace", [
    ("g_incidences", "USING (edge = 1)", [(1, 1, 1, "both")], True),
    ("g_vertices", "USING (vertex < 3)", [(1, 1, 1, "both")], True),
    ("g_edges", "FOR DELETE USING (false)", [(1, 1, 1, "both")], True),
    ("g_edges", "FOR UPDATE USING (false)", [(1, 1, 9, "both")], False),
    ("g_edges", "FOR SELECT USING (edge = 1)", [(2, 2, 9, "both")], False),
    ("g_incidences", "FOR UPDATE USING (false)", [(1, 1, 1, "source")], False),
])
def test_a_fill_that_a_policy_would_leave_half_done_fails(db, role, table, policy, rows, replace):
    protect(db, table, policy)
    before = db.rows("TABLE g ORDER BY 1, 2")
    db.execute(f"SET ROLE {role}")
    with pytest.raises(errors.InsufficientPrivilege, match="row-level security"):
        fill(db, rows, columns="edge, vertex, weight, role", replace=replace)
    db.execute("RESET ROLE")
    assert db.rows("TABLE g ORDER BY 1, 2") == before


def test_exports_show_what_the_view_shows(db, role):
    protect(db, "g_vertices", "USING (vertex = 1)")
    db.execute(f"SET ROLE {role}")
    assert db.value("SELECT qdsfm_export_hif('g')")["incidences"] == [{"edge": 1, "node": 1}]
    with pytest.raises(errors.FeatureNotSupported, match="empty edges"):
        db.execute("SELECT qdsfm_export_hmetis('g')")


def test_a_writer_needs_only_insert(db, role):
    db.execute(f"REVOKE SELECT ON g_vertices, g_edges FROM {role}; SET ROLE {role}")
    db.execute("INSERT INTO g_incidences VALUES (2, 1), (3, 4); RESET ROLE")
    assert pairs(db) == sorted(PAIRS + [(2, 1), (3, 4)])


def test_only_a_fill_may_count_hidden_rows(db, role):
    db.execute(f"SET ROLE {role}")
    with pytest.raises(errors.ObjectNotInPrerequisiteState):
        db.execute("SELECT qdsfm_stored_true_count('g_edges')")


@pytest.mark.parametrize("names", [None, ["edges", "members", "written", "items"]])
def test_a_temporary_hypergraph_is_not_taken_for_a_permanent_one(db, names):
    schema = db.value("SELECT current_schema")
    db.execute(f"SET search_path = {schema}, public, pg_temp;"
               "SELECT qdsfm_create_hypergraph('pg_temp.g', 'int')")
    for table, name in zip(TABLES, names or []):
        db.execute(f"ALTER TABLE pg_temp.{table} RENAME TO {name}")
    fill(db, [(1, 1)], "pg_temp.g", replace=True)
    db.execute(f"INSERT INTO pg_temp.{(names or TABLES)[2]} VALUES (1, 2)")
    assert db.value("SELECT qdsfm_export_hmetis('pg_temp.g')") == "1 2\n1 2"
    assert len(db.value("SELECT qdsfm_export_hif('pg_temp.g')")["nodes"]) == 2
    db.execute("SELECT qdsfm_drop_hypergraph('pg_temp.g')")
    assert pairs(db) == PAIRS


def test_a_type_named_like_a_built_in_one(db):
    db.execute(f"SET search_path = {db.value('SELECT current_schema')}, pg_catalog, public;"
               "CREATE DOMAIN int4 AS bool; CREATE COLLATION \"C\" (provider = icu, locale = 'en')")
    use_everything(db)


@pytest.mark.parametrize("first, last", [
    ("INSERT INTO g_vertices VALUES (7)", "INSERT INTO g_incidences VALUES (7, 7)"),
    ("INSERT INTO g_edges VALUES (7)", "INSERT INTO g_incidences VALUES (7, 7)"),
    ("DELETE FROM g_incidences WHERE false", "INSERT INTO g_incidences VALUES (7, 7)"),
])
def test_a_fill_does_not_deadlock_with_a_writer(db, first, last):
    waiting_behind(db, first, lambda: fill(db, [(8, 8)]), last)
    assert pairs(db) == PAIRS + [(7, 7), (8, 8)]


@pytest.mark.parametrize("level", ["read committed", "repeatable read", "serializable"])
@pytest.mark.parametrize("first", [
    "INSERT INTO g_incidences VALUES (7, 7)",
    "DELETE FROM g_incidences WHERE edge = 1 AND vertex = 1;"
    "INSERT INTO g_incidences VALUES (1, 3)",
    "UPDATE g_edges SET weight = 4",
], ids=["insert", "exchange", "update"])
def test_a_replacement_that_waits_is_whole_or_fails(db, first, level):
    db.execute(f"SET default_transaction_isolation = '{level}'")
    if level == "read committed":
        waiting_behind(db, first, lambda: fill(db, PAIRS, replace=True))
    else:
        with pytest.raises(errors.SerializationFailure):
            waiting_behind(db, first, lambda: fill(db, PAIRS, replace=True))
        fill(db, PAIRS, replace=True)
    assert db.rows("SELECT edge, vertex, weight FROM g ORDER BY 1, 2") == [(*p, 1) for p in PAIRS]


def test_an_old_snapshot_adds_edges_but_never_reuses_a_number(db):
    with beside(db) as other:
        db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        fill(other, [(5, 6)], columns="source, target")
    assert fill(db, [(-1, 1)]) == 1
    with pytest.raises(errors.SerializationFailure):
        fill(db, [(7, 8)], columns="source, target")


def test_a_copy_of_the_schema_alone_works(db, empty_database):
    schema = db.value("SELECT current_schema")
    copy = Database(dbname=empty_database, options=f"-c search_path={schema},public")
    copy.execute("CREATE EXTENSION qdsfm SCHEMA public")
    dump = subprocess.run(["pg_dump", "-s", "-n", schema], capture_output=True, check=True).stdout
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", empty_database], input=dump,
                   capture_output=True, check=True)
    assert pairs(copy) == []
    assert copy.value("SELECT qdsfm_export_hmetis('g')") == "0 0"
    use_everything(copy)
    assert copy.rows("TABLE g_info") == [(1, None)]
    copy.execute("DELETE FROM g_info; SELECT qdsfm_drop_hypergraph('g')")
    copy.close()


def test_a_subscriber_catches_up(admin):
    with new_cluster() as cluster:
        cluster.settings += "wal_level = logical\nwal_retrieve_retry_interval = 50ms\n"
        cluster.initdb()
        cluster.start()
        publisher = cluster.connect()
        publisher.execute("CREATE DATABASE copy")
        subscriber = cluster.connect(dbname="copy")
        for side in publisher, subscriber:
            side.execute("CREATE EXTENSION qdsfm; SELECT qdsfm_create_hypergraph('g')")
        fill(publisher, PAIRS)
        publisher.execute("""UPDATE g_info SET metadata = '{"a": 1}';
                             CREATE PUBLICATION everything FOR ALL TABLES""")
        publisher.execute("SELECT pg_create_logical_replication_slot('copy', 'pgoutput')")
        subscriber.execute(f"""
            CREATE SUBSCRIPTION copy CONNECTION 'host={cluster.directory} user=postgres'
            PUBLICATION everything WITH (create_slot = false)""")
        fill(publisher, [(5, 5)], replace=True)
        wait_until(lambda: pairs(subscriber) == [(5, 5)] and
                   subscriber.rows("TABLE g_info") == [(1, {"a": 1})])


def test_upgrading_leaves_an_edited_function_alone(db):
    db.execute("""CREATE OR REPLACE FUNCTION g_add_ids() RETURNS trigger LANGUAGE plpgsql
                  AS 'BEGIN RETURN NULL; END'""")
    db.execute("SELECT qdsfm_upgrade_hypergraph('g')")
    (warning,) = db.connection.notices
    assert "g_add_ids() has been edited" in warning
    assert db.value("SELECT prosrc FROM pg_proc WHERE oid = 'g_add_ids'::regproc") == \
        "BEGIN RETURN NULL; END"


def test_a_small_fill_reads_little(db):
    db.execute("""SELECT qdsfm_fill_hypergraph('g', 'SELECT v AS edge, v AS vertex
                                                     FROM generate_series(10, 5000) v');
                  ANALYZE g_vertices, g_edges, g_incidences""")
    read = """SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
              WHERE relnamespace = current_schema::regnamespace"""
    db.execute("BEGIN")
    before = db.value(read)
    fill(db, PAIRS + [(3, 4)])
    assert 0 < db.value(read) - before < 100


def test_a_fill_under_policies_reads_each_table_a_few_times(db, role):
    db.execute(f"""SELECT qdsfm_create_hypergraph('n', 'numeric');
                   GRANT ALL ON n_vertices, n_edges, n_incidences, n_info TO {role}""")
    fill(db, [(v, v) for v in range(200)], "n")
    for table in "n_vertices", "n_edges", "n_incidences":
        protect(db, table)
    db.execute(f"SET ROLE {role}; BEGIN")
    read = "SELECT pg_stat_get_xact_tuples_returned('n_incidences'::regclass)"
    before = db.value(read)
    fill(db, [(v, v) for v in range(200, 400)], "n")
    assert db.value(read) - before < 2000
    db.execute("COMMIT")


def test_a_fill_need_not_read_the_vertices(db, role):
    db.execute(f"REVOKE SELECT ON g_vertices FROM {role}; SET ROLE {role}")
    assert fill(db, [(1, 3), (1, 9)]) == 2


def test_a_trigger_that_changes_ids_loses_nothing_in_silence(db):
    db.execute("""CREATE FUNCTION unsign() RETURNS trigger LANGUAGE plpgsql
                      AS 'BEGIN new.vertex := abs(new.vertex); RETURN new; END'""")
    for table in "g_vertices", "g_incidences":
        db.execute(f"CREATE TRIGGER t BEFORE INSERT ON {table} FOR EACH ROW "
                   "EXECUTE FUNCTION unsign()")
    with pytest.raises(psycopg2.Error, match="0 of its 2 incidences"):
        fill(db, [(1, -1), (1, -2)], replace=True)
    fill(db, [(1, -1, "source")], columns="edge, vertex, role")
    assert "triggers kept 1 of the changes" in db.connection.notices[-1]


def test_the_info_row_outlives_enabling_all_triggers(db):
    db.execute("""UPDATE g_info SET metadata = '{}'; ALTER TABLE g_info ENABLE TRIGGER ALL;
                  INSERT INTO g_info DEFAULT VALUES ON CONFLICT DO NOTHING""")
    assert db.rows("TABLE g_info") == [(1, {})]


def rows_scanned(db):
    return db.value("""SELECT sum(seq_tup_read) FROM pg_stat_xact_user_tables
                       WHERE schemaname = current_schema()""")


@pytest.mark.parametrize("write", [
    "SELECT qdsfm_fill_hypergraph('g', $${}$$)", "INSERT INTO g_incidences (edge, vertex) {}"])
def test_keys_planned_for_a_tiny_table_are_planned_again(db, write):
    rows = "SELECT i / 3 AS edge, i AS vertex FROM generate_series({}, {}) AS i"
    db.execute(write.format(rows.format(10, 60)) + "; SET CONSTRAINTS ALL IMMEDIATE")
    db.execute("ANALYZE g_vertices, g_edges, g_incidences")
    db.execute(write.format(rows.format(100, 130)))
    db.execute("BEGIN")
    before = rows_scanned(db)
    db.execute(write.format(rows.format(1000, 7000)) + "; SET CONSTRAINTS ALL IMMEDIATE")
    assert rows_scanned(db) - before < 6000 * 6000 / 10
    db.execute("ROLLBACK")


def test_a_lookup_needs_no_statistics(db):
    for table in TABLES:
        db.execute(f"ALTER TABLE {table} SET (autovacuum_enabled = off)")
    db.execute("INSERT INTO g_incidences (edge, vertex) SELECT 9, generate_series(10, 20000)")
    db.execute("BEGIN")
    before = rows_scanned(db)
    assert db.rows("""SELECT qdsfm_cluster('g', 'VALUES (12)', options => '{"local": true}')""")
    assert rows_scanned(db) - before < 20 * 20000
    db.execute("ROLLBACK")


def test_a_large_fill_leaves_statistics(db):
    db.execute("SELECT qdsfm_fill_hypergraph('g', %s)",
               ["SELECT 1 AS edge, generate_series(1, 9000) AS vertex"])
    assert db.value("SELECT reltuples FROM pg_class WHERE oid = 'g_incidences'::regclass") >= 9000
