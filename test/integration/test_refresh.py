"""Result tables: materialized views, and qdsfm_refresh."""

import json
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import psycopg2
import pytest
from psycopg2 import errors

from conftest import Database

EDGES = "SELECT ARRAY[i, i + 1, i + 2] AS members FROM generate_series(1, 50) i"
COPY = "SELECT * FROM source"
ROWS = [(1, "a"), (2, "b"), (3, None)]


def solve(**options):
    return f"qdsfm_solve('{EDGES}', 'VALUES (1, 1), (52, -1)', '{json.dumps(options)}')"


GOOD = solve()
BAD = solve(max_epochs=1, tolerance=1e-14)


def refresh(db, query=COPY, target="result", key=("vertex",), **options):
    db.execute("CALL qdsfm_refresh(%s, %s, %s, %s)",
               [target, query, list(key), json.dumps(options)])


def result(db):
    return db.rows("SELECT * FROM result ORDER BY 1")


def log(db):
    return db.rows("SELECT * FROM qdsfm_refresh_log ORDER BY run")


def changes(run):
    return run.inserted, run.updated, run.deleted


def wait_until_blocked(admin, database):
    deadline = time.monotonic() + 30
    while not admin.value("SELECT pg_blocking_pids(%s)", [database.connection.info.backend_pid]):
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def source(db):
    db.create_table("source", "vertex int, label text", ROWS)


@pytest.fixture
def other(db):
    """A second connection to the same schema."""
    database = Database(options=f"-c search_path={db.value('SHOW search_path')} "
                                "-c statement_timeout=30s")
    yield database
    database.close()


@pytest.fixture
def role(db):
    name = f"role_{uuid.uuid4().hex}"
    db.execute(f"CREATE ROLE {name}")
    db.execute(f"GRANT ALL ON SCHEMA {db.value('SELECT current_schema')} TO {name}")
    db.execute(f"GRANT SELECT ON source TO {name}")
    yield name
    db.execute(f"RESET ROLE; DROP OWNED BY {name} CASCADE; DROP ROLE {name}")


def test_only_changed_rows_are_written(db):
    db.execute("INSERT INTO source VALUES (4, 'd'), (5, 'e'), (6, 'f')")
    db.execute("CALL qdsfm_refresh('result', 'source')")
    versions = "SELECT vertex, xmin::text, ctid FROM result"
    before = set(db.rows(versions))
    db.execute("DELETE FROM source WHERE vertex > 3")
    db.execute("UPDATE source SET label = NULL WHERE vertex = 2")
    db.execute("INSERT INTO source VALUES (7, 'g'), (8, 'h')")
    refresh(db)
    refresh(db)
    assert result(db) == db.rows("SELECT * FROM source ORDER BY 1")
    assert {row.vertex for row in before & set(db.rows(versions))} == {1, 3}
    assert [changes(run) for run in log(db)] == [(6, 0, 0), (2, 1, 3), (0, 0, 0)]


def test_log_agrees_with_the_solve(db):
    refresh(db, f"SELECT * FROM {GOOD}")
    last = db.row("SELECT * FROM qdsfm_last_run()")
    (run,) = log(db)
    assert run.target == db.value("SELECT current_schema") + ".result"
    assert (run.published, run.converged, run.error) == (True, True, None)
    assert (run.rows, run.calls, run.format_version) == (52, 1, 1)
    for column in "objective", "gap", "load_ms", "solve_ms", "settings":
        assert getattr(run, column) == getattr(last, column)
    assert run.query_ms > run.solve_ms
    assert run.wait_ms + run.query_ms + run.write_ms == pytest.approx(
        (run.finished_at - run.started_at).total_seconds() * 1000)


def test_grants_indexes_views_and_triggers_stay(db, role):
    refresh(db)
    db.execute(f"""
        GRANT SELECT ON result TO {role};
        CREATE INDEX by_label ON result (label);
        CREATE VIEW labelled AS SELECT vertex FROM result WHERE label IS NOT NULL;
        ALTER TABLE result ADD shout text GENERATED ALWAYS AS (upper(label)) STORED;
        CREATE TABLE audit (vertex int);
        CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN INSERT INTO audit VALUES (NEW.vertex); RETURN NULL; END';
        CREATE TRIGGER audit AFTER UPDATE ON result FOR EACH ROW EXECUTE FUNCTION audit();
        UPDATE source SET label = 'c' WHERE vertex = 3""")
    refresh(db)
    assert db.value("SELECT has_table_privilege(%s, 'result', 'SELECT')", [role])
    assert db.value("SELECT to_regclass('by_label')")
    assert db.value("SELECT count(*) FROM labelled") == 3
    assert db.rows("TABLE audit") == [(3,)]
    assert result(db)[2] == (3, "c", "C")


def test_an_ordinary_role_owns_both_tables(db, role):
    db.execute(f"SET ROLE {role}")
    refresh(db)
    assert db.rows("SELECT tablename FROM pg_tables WHERE tableowner = %s ORDER BY 1",
                   [role]) == [("qdsfm_refresh_log",), ("result",)]
    db.execute("ALTER TABLE result ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
    with pytest.raises(errors.InsufficientPrivilege, match="may hide rows"):
        refresh(db)


def test_another_roles_log_needs_a_grant_or_the_option(db, role):
    refresh(db)
    db.execute(f"SET ROLE {role}")
    with pytest.raises(errors.InsufficientPrivilege, match='option "log"'):
        refresh(db, target="mine")
    refresh(db, target="mine", log="my_log")
    assert db.value("SELECT inserted FROM my_log") == 3


def test_log_of_another_format_is_refused(db):
    refresh(db)
    db.execute("ALTER TABLE qdsfm_refresh_log ALTER format_version SET DEFAULT 2")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="format version is 2"):
        refresh(db)
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="no format version"):
        refresh(db, log="source")


def test_awkward_names_types_and_keys(db):
    db.execute("CREATE TYPE side AS ENUM ('l', 'r')")
    query = """SELECT vertex::varchar(9) AS "The ""Id"" %s", 'l'::side AS t, ARRAY[vertex] AS s,
                      to_json(label) AS "select" FROM source; -- done"""
    arguments = {"target": '"My %I; Result"', "key": ['The "Id" %s', "t", "s"]}
    refresh(db, query, **arguments)
    db.execute("UPDATE source SET label = 'z' WHERE vertex = 1")
    refresh(db, query, **arguments)
    assert [changes(run) for run in log(db)] == [(3, 0, 0), (0, 1, 0)]
    assert db.value("""SELECT "select" FROM "My %I; Result" WHERE s = '{1}'""") == "z"


def test_search_path_does_not_change_the_procedure(db):
    schema = db.value("SELECT current_schema")
    db.execute(f"""
        CREATE FUNCTION never(int, int) RETURNS bool LANGUAGE sql AS 'SELECT false';
        CREATE OPERATOR = (FUNCTION = never, LEFTARG = int, RIGHTARG = int);
        CREATE FUNCTION clock_timestamp() RETURNS timestamptz RETURN NULL::timestamptz;
        SET search_path = {schema}, pg_catalog, public""")
    refresh(db)
    db.execute("SET search_path = ''")
    db.execute(f"CALL public.qdsfm_refresh('{schema}.result', '{schema}.source')")
    with pytest.raises(errors.InvalidName, match="schema.table"):
        db.execute(f"CALL public.qdsfm_refresh('result', '{schema}.source')")
    db.execute(f"SET search_path = {schema}, pg_catalog, public")
    refresh(db)
    assert [changes(run) for run in log(db)] == [(3, 0, 0), (0, 0, 0), (0, 0, 0)]
    assert all(run.query_ms > 0 for run in log(db))


@pytest.mark.parametrize("query, calls", [
    (f"SELECT * FROM {BAD}", 1),
    (f"SELECT * FROM {BAD} WHERE vertex = '1' UNION ALL "
     f"SELECT * FROM {GOOD} WHERE vertex <> '1'", 2),
    (f"SELECT * FROM qdsfm_solve('{EDGES}', $$SELECT vertex, score FROM {BAD}$$)", 2),
], ids=["alone", "earlier", "nested"])
def test_unconverged_result_is_refused_and_logged(db, other, query, calls):
    refresh(db, f"SELECT * FROM {GOOD}")
    before = result(db)
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="has not converged"):
        refresh(db, query)
    assert db.value("SELECT converged FROM qdsfm_last_run()") == (calls == 2)
    assert result(db) == before
    run = log(other)[-1]
    assert (run.published, run.converged, run.calls) == (False, False, calls)
    assert run.error_code == "55000" and run.gap > 0 and changes(run) == (0, 0, 0)


def test_unconverged_result_can_be_skipped_or_published(db):
    db.execute("BEGIN")
    refresh(db, f"SELECT * FROM {BAD}", on_unconverged="skip")
    assert "was not refreshed" in db.connection.notices[-1]
    assert db.value("SELECT to_regclass('result')") is None
    refresh(db, f"SELECT * FROM {BAD}", on_unconverged="publish")
    db.execute("COMMIT")
    assert len(result(db)) == 52
    assert [(run.published, run.converged) for run in log(db)] == [(False, False), (True, False)]


def test_a_solve_before_the_query_does_not_count(db):
    db.execute(f"SELECT FROM {BAD}")
    refresh(db)
    db.execute(f"SELECT FROM {BAD}")
    refresh(db, f"SELECT * FROM {GOOD}", target="scores")
    copied, solved = log(db)
    assert (copied.calls, copied.converged, copied.gap, copied.settings) == (0, None, None, None)
    assert (solved.calls, solved.converged) == (1, True)


@pytest.mark.parametrize("script", ["{}", "DO $do$ BEGIN {}; END $do$"])
def test_a_refusal_never_commits_the_callers_writes(db, script):
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="is empty"):
        db.execute(script.format("DELETE FROM source; CALL qdsfm_refresh('result', 'source')"))
    assert db.value("SELECT count(*) FROM source") == 3


@pytest.mark.parametrize("script", [
    "DO $$ BEGIN NOTIFY done; CALL qdsfm_refresh('result', 'absent'); END $$",
    "CALL nightly()",
    "CALL qdsfm_refresh('result', 'absent' || pg_notify('done', '')::text)",
    "NOTIFY done; CALL qdsfm_refresh('result', 'absent')",
], ids=["block", "procedure", "argument", "two_statements"])
def test_a_failure_never_commits_work_that_has_no_transaction_id(db, script):
    db.execute("""LISTEN done; CREATE PROCEDURE nightly() LANGUAGE plpgsql
                  AS $$ BEGIN NOTIFY done; CALL qdsfm_refresh('result', 'absent'); END $$""")
    with pytest.raises(errors.UndefinedTable):
        db.execute(script)
    db.execute("NOTIFY done, 'marker'")
    assert [notice.payload for notice in db.connection.notifies] == ["marker"]


def test_a_failure_never_commits_what_a_pipeline_sent_before(db, tmp_path):
    script = tmp_path / "script.sql"
    script.write_text("\\startpipeline\nNOTIFY done;\nCALL qdsfm_refresh('result', 'absent');\n"
                      "\\endpipeline\n")
    db.execute("LISTEN done")
    run = subprocess.run(["pgbench", "-n", "-t1", "-Mextended", "-f", script,
                          f"options=-csearch_path={db.value('SHOW search_path')}"],
                         capture_output=True, text=True)
    assert '"absent" does not exist' in run.stderr
    db.execute("NOTIFY done, 'marker'")
    assert [notice.payload for notice in db.connection.notifies] == ["marker"]


def test_a_deferred_failure_is_logged(db):
    db.execute("""CREATE TABLE parent (vertex int PRIMARY KEY);
                  CREATE TABLE result (vertex int PRIMARY KEY REFERENCES parent INITIALLY DEFERRED,
                                       label text)""")
    with pytest.raises(errors.ForeignKeyViolation):
        refresh(db)
    assert [(run.published, run.error_code) for run in log(db)] == [(False, "23503")]

    # In the caller's transaction, it stays deferred.
    db.execute("BEGIN")
    refresh(db)
    db.execute("INSERT INTO parent SELECT vertex FROM source; COMMIT")
    assert result(db) == ROWS


@pytest.mark.parametrize("query", [
    "SELECT vertex FROM qdsfm_ssl('links', $$VALUES (1, 'a'), (3, 'b')$$, 1)",
    """SELECT vertex FROM qdsfm_pagerank('links', 'VALUES (1)', options => '{"local": true}')""",
    "SELECT vertex FROM qdsfm_sweep('links', 'VALUES (1, 1), (3, 0)')",
    f"SELECT vertex FROM qdsfm_solve('links', 'VALUES (1, 1)') UNION SELECT 'x' FROM {GOOD}",
], ids=["labels", "local", "sweep", "one_of_two"])
def test_a_result_from_no_edges_is_empty(db, query):
    db.create_table("links", "source int, target int", [(1, 2), (2, 3)])
    refresh(db, query)
    before = result(db)
    db.execute("TRUNCATE links")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="(?s)is empty.*found no edges"):
        refresh(db, query)
    refresh(db, query, on_empty="skip")
    assert result(db) == before
    refresh(db, query, on_empty="publish")
    assert 0 < len(result(db)) < len(before)


def test_some_results_need_no_edges(db):
    db.execute("CREATE TABLE links (source int, target int)")
    refresh(db, "SELECT edges AS vertex FROM qdsfm_summary('links')", target="counts")
    for _ in range(2):
        refresh(db, f"SELECT vertex FROM qdsfm_pagerank('links') UNION SELECT vertex FROM {GOOD}")

    # A seed that has lost its edges is no failure of the whole.
    lookups = """SELECT DISTINCT vertex FROM unnest('{1,3}'::int[]) seed,
        qdsfm_pagerank('links', 'SELECT ' || seed, options => '{"local": true}')"""
    db.execute("INSERT INTO links VALUES (1, 2)")
    refresh(db, lookups)
    assert result(db) == [("1",), ("2",), ("3",)]


@pytest.mark.parametrize("constraint", ["UNIQUE (label)", "EXCLUDE (label WITH =)"])
def test_rows_may_swap_unique_values(db, constraint):
    refresh(db)
    db.execute(f"""ALTER TABLE result ADD {constraint};
                   CREATE TABLE notes (vertex int REFERENCES result); INSERT INTO notes VALUES (1);
                   UPDATE source SET label = translate(label, 'ab', 'ba')""")
    refresh(db)
    assert result(db) == [(1, "b"), (2, "a"), (3, None)]
    assert changes(log(db)[-1]) == (0, 2, 0)
    with pytest.raises(errors.IntegrityError):
        refresh(db, "SELECT vertex, 'same' AS label FROM source")


def test_a_swap_never_cascades(db):
    refresh(db)
    db.execute("""ALTER TABLE result ADD UNIQUE (label);
                  CREATE TABLE notes (vertex int REFERENCES result ON DELETE CASCADE);
                  INSERT INTO notes VALUES (1);
                  UPDATE source SET label = translate(label, 'ab', 'ba')""")
    with pytest.raises(errors.UniqueViolation, match="DEFERRABLE"):
        refresh(db)
    db.execute("ALTER TABLE result DROP CONSTRAINT result_label_key, ADD UNIQUE (label) DEFERRABLE")
    refresh(db)
    assert result(db)[0] == (1, "b") and db.rows("TABLE notes") == [(1,)]


@pytest.mark.parametrize("addition", [
    "CREATE TABLE notes (label text REFERENCES result (label) ON UPDATE CASCADE)",
    "CREATE TABLE child (extra text) INHERITS (result)",
    """CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
       CREATE TRIGGER keep BEFORE DELETE ON result FOR EACH ROW EXECUTE FUNCTION keep()""",
    "CREATE RULE keep AS ON DELETE TO result WHERE old.vertex = 1 DO INSTEAD NOTHING",
], ids=["foreign_key", "child", "trigger", "rule"])
def test_a_swap_is_refused_where_deleting_differs_from_updating(db, addition):
    refresh(db)
    db.execute(f"""ALTER TABLE result ADD UNIQUE (label); {addition};
                   UPDATE source SET label = translate(label, 'ab', 'ba')""")
    with pytest.raises(errors.UniqueViolation, match="DEFERRABLE"):
        refresh(db)
    assert result(db) == ROWS


def test_a_key_may_be_a_domain_over_an_enum(db):
    db.execute("CREATE TYPE side AS ENUM ('l', 'r'); CREATE DOMAIN hand AS side")
    for side in "llr":
        refresh(db, f"SELECT '{side}'::hand AS vertex")
    assert [changes(run) for run in log(db)] == [(1, 0, 0), (0, 0, 0), (1, 0, 1)]


def test_keys_are_compared_in_the_targets_collation(db):
    db.execute("""CREATE COLLATION no_case (provider = icu, locale = 'und-u-ks-level2',
                                            deterministic = false);
                  CREATE TABLE result (vertex text COLLATE no_case PRIMARY KEY)""")
    for spelling in "aA":
        refresh(db, f"""SELECT '{spelling}' COLLATE "C" AS vertex""")
    assert [changes(run) for run in log(db)] == [(1, 0, 0), (0, 1, 0)]
    with pytest.raises(errors.UniqueViolation, match="same key"):
        refresh(db, "SELECT unnest('{a,A}'::text[]) AS vertex")


def test_empty_result_is_published_on_request(db):
    refresh(db)
    db.execute("DELETE FROM source")
    refresh(db, on_empty="skip")
    assert result(db) == ROWS
    refresh(db, on_empty="publish")
    assert result(db) == []


@pytest.mark.parametrize("query, code, message", [
    (f"{COPY} WHERE false", "55000", "is empty"),
    (f"{COPY} UNION ALL VALUES (2, 'x')", "23505", r"\(vertex\)=\(2\) is duplicated"),
    (f"{COPY} UNION ALL VALUES (NULL::int, 'x')", "23502", 'NULL in key column "vertex"'),
    ("SELECT label FROM source", "42703", r"does not return the key \(vertex\)"),
    ("SELECT vertex FROM source", "42804", r"Only the table has \(label text\)"),
    ("SELECT *, 1 AS n FROM source", "42804", r"Only the query has \(n integer\)"),
    ("SELECT vertex::bigint, label FROM source", "42804", "vertex bigint.*vertex integer"),
    (f"{COPY}; DELETE FROM source", "42601", "2 statements"),
    ("DELETE FROM source RETURNING *", "0A000", "DELETE is not allowed"),
    ("WITH d AS (DELETE FROM source RETURNING *) TABLE d", "0A000", "data-modifying"),
    ("SELECT * FROM absent", "42P01", 'reading argument "query"'),
    ("SELECT 1 / (vertex - 3) AS vertex, label FROM source", "22012", "division by zero"),
    ("VALUES (1, 'new'), (9, 'bad')", "42703", "column1, column2"),
    ("SELECT 1 AS vertex, 'new' AS label UNION VALUES (9, 'bad')", "23514", "check constraint"),
])
def test_failure_is_logged_and_changes_nothing(db, query, code, message):
    refresh(db)
    db.execute("ALTER TABLE result ADD CHECK (label <> 'bad')")
    with pytest.raises(psycopg2.Error, match=message) as failure:
        refresh(db, query)
    assert result(db) == db.rows("TABLE source") == ROWS
    run = log(db)[-1]
    assert failure.value.pgcode == run.error_code == code
    assert not run.published and changes(run) == (0, 0, 0)
    refresh(db, "SELECT label, vertex FROM source")
    assert log(db)[-1].published


@pytest.mark.parametrize("arguments, message", [
    ("NULL, 'source'", '"target" of qdsfm_refresh must not be null'),
    ("'result', NULL", '"query" of qdsfm_refresh must not be null'),
    ("'result', 'source', '{}'", "one or more different columns"),
    ("'result', 'source', '{vertex,NULL}'", "one or more different columns"),
    ("'result', 'source', options => '[]'", "JSON object"),
    ("""'result', 'source', options => '{"tolerance": 1}'""", "unknown option"),
    ("""'result', 'source', options => '{"on_empty": true}'""", "valid values"),
    ("""'result', 'source', options => '{"log": null}'""", "name of a table"),
    ("'source', 'source'", "no unique index"),
    ("'a_view', 'source'", "not a table"),
])
def test_wrong_arguments(db, arguments, message):
    db.execute("CREATE VIEW a_view AS TABLE source")
    with pytest.raises(psycopg2.Error, match=message):
        db.execute(f"CALL qdsfm_refresh({arguments})")


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_stricter_isolation_is_refused(db, level):
    db.execute(f"SET default_transaction_isolation = '{level}'")
    with pytest.raises(errors.FeatureNotSupported, match=level):
        refresh(db)


@pytest.mark.parametrize("first_use", [True, False])
def test_two_refreshes_queue(admin, db, other, first_use):
    if not first_use:
        refresh(db, f"{COPY} WHERE vertex = 1")
    db.execute("BEGIN")
    refresh(db)
    with ThreadPoolExecutor() as pool:
        second = pool.submit(refresh, other)
        wait_until_blocked(admin, other)
        db.execute("DELETE FROM source WHERE vertex = 3; COMMIT")
        second.result()
    assert result(db) == ROWS[:2]
    assert changes(log(db)[-1]) == (0, 0, 1)


def test_two_targets_share_a_new_log_and_then_do_not_queue(admin, db, other):
    db.execute("BEGIN")
    refresh(db)
    with ThreadPoolExecutor() as pool:
        second = pool.submit(refresh, other, target="second")
        wait_until_blocked(admin, other)
        db.execute("COMMIT")
        second.result()
    db.execute("BEGIN")
    refresh(db)
    refresh(other, target="second")
    db.execute("COMMIT")
    assert [run.published for run in log(db)] == [True] * 4


@pytest.mark.parametrize("stop", ["pg_cancel_backend", "pg_terminate_backend"])
def test_refresh_stopped_half_way_leaves_the_result_whole(admin, db, other, stop):
    refresh(db)
    # The insertion waits at this trigger, after the deletion and the update.
    db.execute("""
        CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
        CREATE TRIGGER hold AFTER INSERT ON result EXECUTE FUNCTION hold();
        UPDATE source SET vertex = vertex + 1;
        SET lock_timeout = '10s';
        SELECT pg_advisory_lock(1)""")
    with ThreadPoolExecutor() as pool:
        running = pool.submit(refresh, other)
        wait_until_blocked(admin, other)
        assert result(db) == ROWS
        admin.execute(f"SELECT {stop}(%s)", [other.connection.info.backend_pid])
        with pytest.raises(psycopg2.OperationalError):
            running.result()
    assert result(db) == ROWS
    refresh(db)
    assert [changes(run) for run in log(db)] == [(3, 0, 0), (1, 2, 1)]


def test_results_survive_dump_restore_and_drop_extension(admin, empty_database):
    labelling = "SELECT vertex, label FROM public.qdsfm_ssl('public.links', 'public.known')"
    original = Database(dbname=empty_database)
    original.execute(f"""
        CREATE EXTENSION qdsfm;
        CREATE TABLE links AS SELECT * FROM (VALUES (1, 2), (3, 4)) AS v (source, target);
        CREATE TABLE known AS SELECT * FROM (VALUES (1, 'a'), (3, 'b')) AS v (vertex, label);
        CREATE MATERIALIZED VIEW a_view AS {labelling};
        CREATE UNIQUE INDEX ON a_view (vertex);
        INSERT INTO links VALUES (4, 5);
        REFRESH MATERIALIZED VIEW CONCURRENTLY a_view""")
    refresh(original, labelling)
    expected = list(zip("12345", "aabbb"))
    assert original.rows("TABLE a_view ORDER BY 1") == expected
    original.close()

    dump = subprocess.run(["pg_dump", "-Fc", empty_database], check=True, capture_output=True)
    admin.execute(f"DROP DATABASE {empty_database} WITH (FORCE)")
    admin.execute(f"CREATE DATABASE {empty_database}")
    subprocess.run(["pg_restore", "--exit-on-error", "-d", empty_database], input=dump.stdout,
                   check=True)

    restored = Database(dbname=empty_database)
    assert restored.rows("TABLE a_view ORDER BY 1") == result(restored) == expected
    restored.execute("INSERT INTO links VALUES (2, 6)")
    restored.execute("REFRESH MATERIALIZED VIEW CONCURRENTLY a_view")
    refresh(restored, labelling)
    expected.append(("6", "a"))
    assert restored.rows("TABLE a_view ORDER BY 1") == expected
    restored.execute("DROP EXTENSION qdsfm CASCADE")
    assert result(restored) == expected
    assert [changes(run) for run in log(restored)] == [(5, 0, 0), (1, 0, 0)]
    restored.close()


def test_extensions_in_schemas_of_their_own(empty_database):
    db = Database(dbname=empty_database)
    db.execute("""
        CREATE SCHEMA "Graph Tools"; CREATE EXTENSION qdsfm SCHEMA "Graph Tools";
        CREATE SCHEMA types; CREATE EXTENSION citext SCHEMA types""")
    for spelling in "ann", "Ann":
        db.execute("""CALL "Graph Tools".qdsfm_refresh('result', %s)""",
                   [f"SELECT '{spelling}'::types.citext AS vertex"])
    assert result(db) == [("Ann",)]
    assert [changes(run) for run in log(db)] == [(1, 0, 0), (0, 1, 0)]
    db.close()


@pytest.mark.parametrize("definition", [
    "TEMP TABLE result (label text, vertex int UNIQUE)",
    """TABLE result (vertex int PRIMARY KEY, label text) PARTITION BY RANGE (vertex);
       CREATE TABLE part PARTITION OF result DEFAULT""",
], ids=["temporary", "partitioned"])
def test_target_made_by_the_user(db, definition):
    db.execute(f"CREATE {definition}; INSERT INTO result (vertex) VALUES (1), (9)")
    refresh(db)
    assert db.rows("SELECT vertex, label FROM result ORDER BY 1") == ROWS
    assert changes(log(db)[0]) == (2, 1, 1)


def test_a_vacuumed_empty_target_is_not_scanned_once_per_row(db):
    db.execute("CREATE TABLE result (vertex int PRIMARY KEY)")
    db.execute("VACUUM ANALYZE result")
    db.execute("BEGIN")
    refresh(db, "SELECT generate_series(1, 2000) AS vertex")
    assert db.value("SELECT pg_stat_get_xact_numscans('result'::regclass)") < 10
    db.execute("COMMIT")
    assert len(result(db)) == 2000


def same_as(db, query):
    return db.rows("TABLE result ORDER BY 1") == db.rows(f"{query} ORDER BY 1")


def led_by(leader, first, last):
    return f"SELECT i AS vertex, {leader} AS leader FROM generate_series({first}, {last}) AS i"


@pytest.mark.parametrize("action, addition", [
    ("NO ACTION", ""), ("RESTRICT", ""), ("CASCADE", ""), ("SET NULL", ""),
    ("CASCADE", "PARTITION BY HASH (vertex); CREATE TABLE part PARTITION OF result "
                "FOR VALUES WITH (MODULUS 1, REMAINDER 0)"),
    ("CASCADE", "; CREATE RULE tell AS ON DELETE TO result DO ALSO NOTIFY result"),
    ("NO ACTION", "; CREATE RULE tell AS ON DELETE TO result DO ALSO NOTIFY result"),
], ids=["plain", "restrict", "cascade", "set_null", "partitioned", "cascade_rule", "plain_rule"])
def test_a_target_may_refer_to_itself(db, action, addition):
    db.execute(f"""
        CREATE TABLE result (vertex int PRIMARY KEY, leader int REFERENCES result ON DELETE {action}
                             ) {addition};
        CREATE TABLE notes (vertex int REFERENCES result ON DELETE CASCADE)""")
    refresh(db, led_by(1, 1, 3))
    db.execute("INSERT INTO notes VALUES (1), (2), (3)")
    refresh(db, led_by(4, 2, 4))
    assert same_as(db, led_by(4, 2, 4)) and db.rows("TABLE notes") == [(2,), (3,)]
    assert changes(log(db)[-1]) == (1, 2, 1)

    # The leader is not among these.
    with pytest.raises((errors.ForeignKeyViolation, errors.RestrictViolation)):
        refresh(db, led_by(4, 2, 3))
    assert same_as(db, led_by(4, 2, 4)) and db.rows("TABLE notes") == [(2,), (3,)]


def test_a_cascade_through_another_table_takes_no_row_that_stays(db):
    db.execute("""
        CREATE TABLE result (vertex int PRIMARY KEY, leader int);
        CREATE TABLE leaders (id int PRIMARY KEY REFERENCES result ON DELETE CASCADE);
        CREATE TABLE notes (vertex int REFERENCES result ON DELETE CASCADE);
        INSERT INTO result VALUES (1, 1), (2, 1), (3, 1);
        INSERT INTO leaders VALUES (1), (2); INSERT INTO notes VALUES (3);
        ALTER TABLE result ADD FOREIGN KEY (leader) REFERENCES leaders ON DELETE CASCADE""")
    with pytest.raises(errors.ForeignKeyViolation, match=r"One has the key \([23]\)"):
        refresh(db, led_by(1, 2, 3))
    refresh(db, led_by(2, 2, 3))
    assert same_as(db, led_by(2, 2, 3)) and db.rows("TABLE notes") == [(3,)]


def test_a_unique_value_may_pass_from_a_deleted_row_to_others(db):
    refresh(db)
    db.execute("""ALTER TABLE result ADD UNIQUE (label);
                  CREATE TABLE notes (vertex int REFERENCES result ON DELETE CASCADE)""")
    query = "SELECT * FROM (VALUES (2, 'a'), (4, 'b')) AS v (vertex, label)"
    refresh(db, query)
    assert same_as(db, query)


def test_a_dropped_rule_does_not_count(db):
    refresh(db)
    db.execute("""ALTER TABLE result ADD UNIQUE (label);
                  CREATE RULE tell AS ON DELETE TO result DO ALSO NOTIFY result;
                  DROP RULE tell ON result;
                  UPDATE source SET label = translate(label, 'ab', 'ba')""")
    refresh(db)
    assert same_as(db, COPY)


@pytest.mark.parametrize("key", ["vertex", "n"])
def test_an_identity_takes_the_values_of_the_query(db, key):
    db.execute("""CREATE TABLE result (vertex int GENERATED ALWAYS AS IDENTITY UNIQUE,
                                       n int UNIQUE, label text)""")
    for rows in "(1, 10, 'a'), (2, 20, 'b')", "(1, 10, 'c'), (2, 25, 'b'), (7, 20, 'd')":
        query = f"SELECT * FROM (VALUES {rows}) AS v (vertex, n, label)"
        refresh(db, query, key=[key])
        assert same_as(db, query)
    assert changes(log(db)[-1]) == (1, 2, 0)


@pytest.mark.parametrize("key", ["vertex", "twice"])
def test_the_query_may_return_a_generated_column(db, key):
    db.execute("""CREATE TABLE result (vertex int UNIQUE, label text,
                                       twice int GENERATED ALWAYS AS (2 * vertex) STORED UNIQUE)""")
    query = "SELECT *, 2 * vertex AS twice FROM source"
    for change in "SELECT", "SELECT", "UPDATE source SET label = 'z' WHERE vertex = 1":
        db.execute(change)
        refresh(db, query, key=[key])
        assert same_as(db, query)
    assert [changes(run) for run in log(db)] == [(3, 0, 0), (0, 0, 0), (0, 1, 0)]


def test_a_trigger_on_columns_fires_only_where_they_change(db):
    db.execute("""
        CREATE TABLE result (vertex int PRIMARY KEY, label text, score int UNIQUE DEFERRABLE,
                             shout text GENERATED ALWAYS AS (upper(label)) STORED);
        INSERT INTO result VALUES (1, 'a', 1), (2, 'a', 2), (3, 'a', 3), (4, 'a', 4);
        CREATE TABLE fired (name text, vertex int);
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN INSERT INTO fired VALUES (TG_NAME, NEW.vertex); RETURN NULL; END';
        CREATE TRIGGER label AFTER UPDATE OF label ON result FOR EACH ROW EXECUTE FUNCTION note();
        CREATE TRIGGER shout AFTER UPDATE OF shout ON result FOR EACH ROW EXECUTE FUNCTION note();
        CREATE TRIGGER score AFTER UPDATE OF score ON result FOR EACH ROW EXECUTE FUNCTION note();
        CREATE TRIGGER first BEFORE UPDATE OF label ON result EXECUTE FUNCTION note();
        CREATE TRIGGER last AFTER UPDATE OF label ON result EXECUTE FUNCTION note()""")

    def fired_by(rows):
        refresh(db, f"SELECT * FROM (VALUES {rows}, (4, 'a', 4)) AS v (vertex, label, score)")
        return sorted(db.rows("DELETE FROM fired RETURNING *"))

    assert fired_by("(1, 'a', 9), (2, 'a', 2), (3, 'a', 3)") == [("score", 1)]
    assert fired_by("(1, 'a', 9), (2, 'a', 2), (3, 'a', 3)") == []
    assert fired_by("(1, 'a', 2), (2, 'b', 9), (3, 'b', 3)") == [
        ("first", None), ("label", 2), ("label", 3), ("last", None), ("score", 1), ("score", 2),
        ("shout", 2), ("shout", 3)]
    assert [changes(run) for run in log(db)] == [(0, 1, 0), (0, 0, 0), (0, 3, 0)]


def test_a_failed_assertion_is_logged(db):
    db.execute("""CREATE FUNCTION checked() RETURNS int LANGUAGE plpgsql
                  AS 'BEGIN ASSERT false; RETURN 1; END'""")
    with pytest.raises(errors.AssertFailure):
        refresh(db, "SELECT checked() AS vertex")
    assert [(run.published, run.error_code) for run in log(db)] == [(False, "P0004")]


def test_a_trigger_or_the_query_may_start_another_refresh(db):
    db.execute(f"""
        CREATE TABLE result (vertex text PRIMARY KEY);
        CREATE FUNCTION from_trigger() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN
            CALL qdsfm_refresh('totals', $$SELECT count(*) AS vertex
                                           FROM result JOIN {solve(seed=7)} USING (vertex)$$);
            RETURN NULL; END $f$;
        CREATE TRIGGER totals AFTER INSERT ON result EXECUTE FUNCTION from_trigger();
        CREATE FUNCTION from_query() RETURNS bool LANGUAGE plpgsql
            AS $$ BEGIN CALL qdsfm_refresh('copy', 'source'); RETURN true; END $$""")
    refresh(db, f"SELECT vertex FROM {solve(seed=3)} WHERE (SELECT from_query())")
    assert db.rows("TABLE totals") == [(52,)] and db.rows("TABLE copy ORDER BY 1") == ROWS
    assert [run.settings and run.settings["seed"] for run in log(db)] == [None, 7, 3]


@pytest.mark.parametrize("columns, target, message", [
    ("AS id", "absent", "does not return the key"),
    ("::text::json AS vertex", "absent", "no default operator class"),
    ("AS vertex", "result", "columns of the query differ"),
    ("::int AS vertex, 'a' AS label", "source", "no unique index"),
])
def test_a_query_that_cannot_fit_is_not_run(db, columns, target, message):
    refresh(db)
    db.execute("CREATE SEQUENCE runs")
    with pytest.raises(psycopg2.Error, match=message):
        refresh(db, f"SELECT nextval('runs') {columns} -- comment", target)
    assert not db.value("SELECT is_called FROM runs")
