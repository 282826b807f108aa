"""However a call ends, and however many there are, no thread, memory or file stays behind."""

from concurrent.futures import ThreadPoolExecutor

import psycopg2.errors
import pytest

from backends import MB, Backend
from calls import (CLUSTER, EVALUATE, EXPLAIN, MINCUT, PAGERANK, PARTITION, SCORES, SOLVE, SSL,
                   TASKS, create_example, on)
from conftest import Database
from waiting import wait_until

PATH = "SELECT ARRAY[i, i + 1, i + 2] AS members FROM generate_series(1, 20000) AS i"
SPREAD_OUT = "(SELECT 1000 * i, i % 4, sin(i) FROM generate_series(1, 20) AS i)"
ENDLESS = {"tolerance": 0, "max_epochs": 10**9}
LONG_IDS = "SELECT 1 AS edge, repeat('v', 2000) || generate_series(1, 300) AS vertex"
MANY_CLASSES = "(SELECT repeat('v', 2000) || i, i, 0 FROM generate_series(1, 300) AS i)"

# The phase to stop in, the threads that must be running by then, and the call.
MOMENTS = {
    "loading": ("loading", 1, lambda db: SOLVE.call(
        db, f"{PATH} UNION ALL SELECT ARRAY[1, length(pg_sleep(600)::text)]", SPREAD_OUT)),
    "threads_in_one_solve": ("solving", 2, lambda db: SOLVE.call(
        db, PATH, second="SELECT i, i, 1e-9 FROM generate_series(1, 20000) AS i", method="ap",
        **ENDLESS)),
    "a_thread_per_class": ("solving", 3, lambda db: SSL.call(
        db, PATH, SPREAD_OUT, beta=1e-9, **ENDLESS)),
    "output": ("returning rows", 1, lambda db: SCORES.call(
        db, LONG_IDS, MANY_CLASSES, beta=1, normalize="none", readout="vertex")),
}


def context_bytes(db):
    return db.value("SELECT sum(total_bytes) FROM pg_backend_memory_contexts")


def interrupt(admin, db, moment, function):
    phase, threads, call = MOMENTS[moment]
    backend = Backend(db)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(db.execute, f"SELECT count(*) FROM {call(db)}")
        try:
            wait_until(lambda: backend.threads() >= threads and admin.rows(
                "SELECT FROM qdsfm_progress WHERE pid = %s AND phase = %s", [backend.pid, phase]))
        finally:
            admin.execute(f"SELECT {function}(%s)", [backend.pid])
        return result.exception()


def assert_no_trace(admin, backend):
    assert admin.rows("SELECT FROM qdsfm_progress WHERE pid = %s", [backend.pid]) == []
    assert admin.rows("SELECT FROM pg_ls_tmpdir() WHERE name LIKE %s",
                      [f"pgsql_tmp{backend.pid}.%"]) == []


def assert_nothing_left(admin, db):
    assert Backend(db).threads() == 1
    assert db.rows("SELECT FROM pg_backend_memory_contexts WHERE name = 'qdsfm'") == []
    assert_no_trace(admin, Backend(db))


@pytest.mark.parametrize("moment", MOMENTS)
def test_cancel(admin, db, moment):
    db.execute("SET qdsfm.threads = 3")
    sizes = []
    for _ in range(3):
        error = interrupt(admin, db, moment, "pg_cancel_backend")
        assert isinstance(error, psycopg2.errors.QueryCanceled)
        assert_nothing_left(admin, db)
        sizes.append(context_bytes(db))
    assert sizes[2] < sizes[1] + 20_000


@pytest.mark.parametrize("moment", MOMENTS)
def test_terminate(admin, db, moment):
    """A crash on the way out would take the other connections with it."""
    db.execute("SET qdsfm.threads = 3")
    backend = Backend(db)
    assert isinstance(interrupt(admin, db, moment, "pg_terminate_backend"), psycopg2.Error)
    wait_until(lambda: not backend.directory.exists())
    assert_no_trace(admin, backend)


@on([SOLVE, SSL, SCORES, EVALUATE, EXPLAIN, PAGERANK, CLUSTER, MINCUT, PARTITION])
def test_statement_timeout_with_threads(admin, db, task):
    db.execute("SET qdsfm.threads = 3; SET statement_timeout = '150ms'")
    slow = {"beta": 1e-9} if task.argument == "labels" else {}
    if task.argument == "seeds":
        slow = {"alpha": 1 - 1e-9}
    marks = "(SELECT i, i / 5000, 1e-4 * (i - 10000) FROM generate_series(1, 20000, 7) AS i)"
    with pytest.raises(psycopg2.errors.QueryCanceled):
        task.run(db, PATH, marks, method="ap", **ENDLESS, **slow)
    db.execute("RESET statement_timeout")
    assert_nothing_left(admin, db)


def test_errors_caught_in_a_loop(admin, db):
    """Each unwinds a subtransaction only, from a different allocation, some made for a thread."""
    call = SSL.call(db, PATH, SPREAD_OUT, beta=1, max_epochs=3)
    db.execute(f"""
        SET qdsfm.threads = 3;
        CREATE FUNCTION refusals() RETURNS int LANGUAGE plpgsql AS $body$
        BEGIN
            FOR step IN 1..1000 LOOP
                BEGIN
                    PERFORM set_config('qdsfm.max_memory', (400 * step)::text, true);
                    PERFORM FROM {call};
                    RETURN step - 1;
                EXCEPTION WHEN configuration_limit_exceeded THEN
                END;
            END LOOP;
        END $body$""")
    assert db.value("SELECT refusals()") > 10
    assert_nothing_left(admin, db)


def lateral_growth(db, task, calls):
    """Within one statement, the growth of the backend over the last four fifths of the calls."""
    create_example(db)
    expected = task.run(db)
    call = task.call(db, "?").replace("'?'", "'TABLE edges -- ' || i")
    rows = db.rows(f"""
        SELECT (SELECT md5(string_agg(r::text, '')) FROM {call} AS r) AS digest,
               CASE WHEN i IN ({calls // 5}, {calls}) THEN substring(
                   pg_read_file('/proc/self/status') FROM 'RssAnon:\\s*(\\d+)')::int8 END AS kb
        FROM generate_series(1, {calls}) AS i""")
    once = db.value(
        f"SELECT md5(string_agg(r::text, '')) FROM {task.call(db, 'TABLE edges')} AS r")
    assert expected and {row.digest for row in rows} == {once}
    return 1024 * (rows[-1].kb - rows[calls // 5 - 1].kb)


@pytest.mark.parametrize("task", [
    pytest.param(task, id=task.name, marks=[] if task in (SOLVE, CLUSTER) else pytest.mark.heavy)
    for task in TASKS])
def test_ten_thousand_lateral_calls(db, task):
    assert lateral_growth(db, task, 10_000) < MB / 4


def test_results_spill_to_disk(db):
    backend = Backend(db)
    db.execute("SET work_mem = '1MB'; SET qdsfm.max_memory = '8MB'")
    call = SCORES.call(db, LONG_IDS, MANY_CLASSES.replace("300", "100"), beta=1)
    before = backend.bytes("VmRSS")
    assert db.value(f"SELECT sum(length(vertex)) FROM {call}") > 55 * MB
    assert backend.bytes("VmHWM") - before < 24 * MB


@pytest.mark.parametrize("column, value", [
    ("members", "array_fill(1, ARRAY[10000000])"),
    ("cut_costs", "array_fill(1, ARRAY[10000000])"),
    ("edge", "repeat('e', 40000000)"),
])
def test_a_compressed_value_is_refused_before_it_is_unpacked(db, column, value):
    columns = {"members": "ARRAY[1, 2]", column: value}
    db.execute("CREATE TABLE packed AS SELECT " +
               ", ".join(f"{value} AS {name}" for name, value in columns.items()))
    fresh = Database()
    fresh.execute("SET qdsfm.max_memory = '4MB'")
    before = Backend(fresh).bytes("VmRSS")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        SOLVE.run(fresh, f"{db.value('SELECT current_schema')}.packed", second="VALUES (1, 1)")
    assert Backend(fresh).bytes("VmHWM") - before < 20 * MB
    fresh.close()
