"""Through a real pgbouncer, a client finds nothing that an earlier one left on its backend."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg2.errors
import pytest

from backends import scratch_directory
from calls import answers, create_example, store_example
from conftest import Database
from waiting import wait_until

# Each of the pooler's databases is a pool of connections to the same real one.
CONFIGURATION = """
[databases]
session = {target} pool_size=1
transaction = {target} pool_size=1 pool_mode=transaction
shards = {target} pool_size=2

[pgbouncer]
listen_addr =
unix_socket_dir = {directory}
listen_port = {port}
auth_type = any
pool_mode = session
server_reset_query = DISCARD ALL
query_wait_timeout = 30
"""

# The table `near` has local shards, and `far` reaches the same two through the pooler.
SHARDS = """
    CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink;
    CREATE SERVER pooler FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %s, dbname 'shards');
    CREATE USER MAPPING FOR CURRENT_USER SERVER pooler;
    CREATE TABLE near (edge int, vertex int) PARTITION BY LIST (edge);
    CREATE TABLE near_0 PARTITION OF near DEFAULT;
    CREATE TABLE near_1 PARTITION OF near FOR VALUES IN (1, 3, 5);
    INSERT INTO near SELECT e, 100 * e + i FROM generate_series(1, 6) e, generate_series(1, 150) i;
    CREATE TABLE far (LIKE near) PARTITION BY LIST (edge);
    CREATE FOREIGN TABLE far_0 PARTITION OF far DEFAULT SERVER pooler OPTIONS (table_name 'near_0');
    CREATE FOREIGN TABLE far_1 PARTITION OF far FOR VALUES IN (1, 3, 5)
        SERVER pooler OPTIONS (table_name 'near_1')"""
SOLVE = """SELECT vertex, score FROM qdsfm_solve(%s, 'VALUES (101, 9), (750, -9)',
    '{"sharded": true, "trace": true, "max_epochs": 300}')"""
ENDLESS = """SET LOCAL statement_timeout = '30s'; SELECT count(*)
    FROM qdsfm_solve(%s, 'SELECT i, sin(i), 1e-9 FROM generate_series(101, 750) i',
                     jsonb_build_object('sharded', %s, 'tolerance', 0, 'max_epochs', 1e9))"""

LEFTOVERS = {
    "last run": "SELECT FROM qdsfm_last_run()",
    "trace": "SELECT FROM qdsfm_last_trace()",
    "last fit": "SELECT FROM qdsfm_last_fit()",
    "last shards": "SELECT FROM qdsfm_last_shards()",
    "memory": "SELECT FROM pg_backend_memory_contexts WHERE name = 'qdsfm'",
    "connections": "SELECT unnest(dblink_get_connections())",
    "progress": "SELECT FROM qdsfm_progress WHERE pid = pg_backend_pid()",
}


class Pooler:
    def __init__(self, directory, direct):
        self.directory = directory
        self.direct = direct

    def connect(self, pool):
        return closing(Database(host=str(self.directory), dbname=pool))

    def is_listening(self):
        try:
            with self.connect("session"):
                return True
        except psycopg2.OperationalError:
            return False

    def is_solving(self):
        return bool(self.direct.rows("""
            SELECT FROM qdsfm_progress
            WHERE function = 'qdsfm_solve' AND epoch > 0 AND datname = current_database()"""))

    def backends(self):
        return {pid for (pid,) in self.direct.rows("""
            SELECT pid FROM pg_stat_activity
            WHERE datname = current_database() AND backend_type = 'client backend'
              AND pid <> pg_backend_pid()""")}


@pytest.fixture
def pooler(empty_database):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        pytest.skip("pgbouncer is missing; run scripts/install-packages pooler")
    with scratch_directory() as directory, closing(Database(dbname=empty_database)) as direct:
        direct.execute(f"CREATE EXTENSION qdsfm; {SHARDS}", [str(directory)])
        info = direct.connection.info
        target = f"host={info.host} port={info.port} dbname={info.dbname} user={info.user}"
        configuration = directory / "pgbouncer.ini"
        configuration.write_text(
            CONFIGURATION.format(target=target, directory=directory, port=info.port))
        # It refuses to stay root, but only root may be able to read its program.
        user = ["--user", directory.owner()] if os.geteuid() == 0 else []
        with subprocess.Popen([program, *user, configuration]) as process:
            try:
                pooler = Pooler(directory, direct)
                wait_until(lambda: process.poll() is not None or pooler.is_listening())
                assert process.poll() is None, "pgbouncer did not start"
                yield pooler
            finally:
                process.kill()


def backend(db):
    """The pooler gives libpq a made-up number, so ask the server."""
    return db.value("SELECT pg_backend_pid()")


def leftovers(db):
    found = {name for name, query in LEFTOVERS.items() if db.rows(query)}
    # A shard that is still there would object to the request instead.
    with pytest.raises(psycopg2.Error) as refusal:
        db.execute("SELECT * FROM qdsfm_shard_step('')")
    return found if "loaded no shard" in str(refusal.value) else found | {"shard"}


def assert_next_client_finds_nothing(pooler, pid):
    with pooler.connect("session") as db:
        assert (backend(db), leftovers(db)) == (pid, set())


def cancel_solve(pooler, db, edges, sharded):
    """Send the protocol's cancel request, which the pooler has to pass on."""
    with ThreadPoolExecutor() as threads:
        result = threads.submit(db.execute, ENDLESS, [edges, sharded])
        wait_until(lambda: result.done() or pooler.is_solving())
        db.connection.cancel()
        with pytest.raises(psycopg2.errors.QueryCanceled, match="user request"):
            result.result()


def test_reports_do_not_reach_the_next_client(pooler):
    with pooler.connect("session") as db:
        pid = backend(db)
        db.execute("""
            SELECT FROM qdsfm_ssl(
                'SELECT i / 10 AS edge, i AS vertex FROM generate_series(0, 39) i',
                'SELECT i, i / 20 FROM generate_series(1, 39) i')""")
        db.execute(SOLVE, ["far"])
        assert leftovers(db) == {"last run", "trace", "last shards", "last fit"}
    assert_next_client_finds_nothing(pooler, pid)


def test_a_served_shard_does_not_reach_the_next_client(pooler):
    with pooler.connect("session") as db:
        pid = backend(db)
        db.execute("""SELECT FROM pg_extension, qdsfm_shard_load('near', extversion, '{}')
                      WHERE extname = 'qdsfm'""")
        assert leftovers(db) == {"shard", "memory"}
    assert_next_client_finds_nothing(pooler, pid)


def shard_backends(pooler):
    """What is left on each backend of the shards' pool, by pid."""
    with pooler.connect("shards") as one, pooler.connect("shards") as other:
        return {backend(db): leftovers(db) for db in (one, other)}


def test_shards_behind_the_pooler(pooler):
    clean = shard_backends(pooler)
    assert list(clean.values()) == [set(), set()]
    expected = dict(pooler.direct.rows(SOLVE, ["near"]))
    for _ in range(2):
        assert dict(pooler.direct.rows(SOLVE, ["far"])) == pytest.approx(expected, abs=1e-6)
        assert shard_backends(pooler) == clean


@pytest.mark.parametrize("edges, sharded", [("near", False), ("far", True)])
def test_cancel(pooler, edges, sharded):
    with pooler.connect("session") as db:
        pid = backend(db)
        cancel_solve(pooler, db, edges, sharded)
        assert not leftovers(db) & {"memory", "connections", "progress"}
        # The pooler replaces a backend whose client left in the middle of a query.
        shards = shard_backends(pooler)
        assert list(shards.values()) == [set(), set()]
        wait_until(lambda: pooler.backends() == {pid, *shards}, seconds=10)
        assert len(db.rows(SOLVE, [edges])) == 650
    assert_next_client_finds_nothing(pooler, pid)


def test_cancel_in_transaction_mode(pooler):
    with pooler.connect("transaction") as db:
        cancel_solve(pooler, db, "near", False)
        assert leftovers(db) == set()


def test_transaction_mode_runs_every_function(pooler):
    create_example(pooler.direct)
    with pooler.connect("transaction") as db:
        assert answers(db) == answers(pooler.direct)
        store_example(db)
        db.execute("CALL qdsfm_refresh('kept_ranks', $$SELECT * FROM qdsfm_pagerank('kept')$$)")
        assert db.rows("SELECT published, rows FROM qdsfm_refresh_log") == [(True, 8)] * 2
        assert db.rows(SOLVE, ["far"]) == pooler.direct.rows(SOLVE, ["far"])
        assert not leftovers(db) & {"memory", "connections", "progress", "shard"}


def test_transaction_mode_needs_the_report_read_in_the_same_transaction(pooler):
    """The pooler resets nothing in this mode, as the manual warns."""
    last = "SELECT function FROM qdsfm_last_run()"
    with pooler.connect("transaction") as db, pooler.connect("transaction") as other:
        db.execute("BEGIN; SELECT FROM qdsfm_pagerank('near')")
        assert db.value(last) == "qdsfm_pagerank"
        db.execute("COMMIT")
        other.execute(SOLVE, ["near"])
        assert db.value(last) == "qdsfm_solve"


def test_shards_refuse_transaction_mode(pooler):
    """Both shards land on one backend, where the second must not answer for the first."""
    pooler.direct.execute("ALTER SERVER pooler OPTIONS (SET dbname 'transaction')")
    with pytest.raises(psycopg2.Error, match="shard public.far_"):
        pooler.direct.execute(SOLVE, ["far"])
