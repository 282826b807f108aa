"""No cancel hangs on a shard's connection or leaks it, and no shard misses the caller's writes."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psycopg2.errors
import pytest

from datasets import CHECKOUT
from waiting import wait_until


@contextmanager
def postmaster_stopped(shard):
    """Its backends go on, but it takes no connection, and so no cancel request."""
    directory = Path(shard.row("SHOW data_directory").data_directory)
    pid = int((directory / "postmaster.pid").read_text().split()[0])
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def open_links(cluster):
    return cluster.row("SELECT dblink_get_connections() AS names").names


def test_cancel_while_connecting(small):
    small.rows("ALTER SERVER s0 OPTIONS (ADD options '-c post_auth_delay=1')")
    small.rows("SET statement_timeout = '300ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled, match="^canceling statement"):
        small.solve()
    small.rows("RESET statement_timeout")
    assert open_links(small) is None
    small.assert_shards_end()


def test_cancel_while_a_server_hangs(small):
    small.shards[1].rows(
        """
        ALTER TABLE part1 RENAME TO stored;
        CREATE VIEW part1 AS SELECT stored.* FROM stored, pg_sleep(100)"""
    )
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(small.solve)
        wait_until(lambda: small.backends(1, "wait_event = 'PgSleep'") and small.backends(2))
        with postmaster_stopped(small.shards[1]):
            small.coordinator.connection.cancel()
            wait_until(call.done)
            small.assert_shards_end()
    assert isinstance(call.exception(), psycopg2.errors.QueryCanceled)
    assert open_links(small) is None


@pytest.mark.parametrize("option", ["", ", ADD connect_timeout '2'"])
def test_a_server_that_never_answers(small, option):
    """From version 16 dblink ignores any timeout, but can be cancelled."""
    small.rows(f"ALTER SERVER s1 OPTIONS (ADD port '2'{option})")
    old = small.coordinator.connection.server_version < 160000
    small.rows(f"SET statement_timeout = '{60 if old else 1}s'")
    path = Path(small.shards[1].host) / ".s.PGSQL.2"
    with socket.socket(socket.AF_UNIX) as silent:
        silent.bind(str(path))
        path.chmod(0o777)
        silent.listen()
        try:
            small.assert_refused("timeout expired" if old else "statement timeout")
        finally:
            path.unlink()
    assert open_links(small) is None


@pytest.mark.parametrize("script", sorted(CHECKOUT.glob("sql/released/*.sql")),
                         ids=lambda script: script.stem)
def test_catalog_that_is_not_yet_updated(bare_database, small, script):
    bare_database.rows(
        f"""
        CREATE EXTENSION qdsfm;
        UPDATE pg_extension SET extversion = '{script.stem.split("--")[1]}'
        WHERE extname = 'qdsfm';
        CREATE SCHEMA work; CREATE TABLE work.part1 (edge int, vertex int)"""
    )
    small.rows("ALTER SERVER s1 OPTIONS (SET dbname 'bare')")
    small.rows("DELETE FROM edges; INSERT INTO edges TABLE whole")
    small.assert_same_solution()


@pytest.mark.parametrize("write, message", [
    ("INSERT INTO edges VALUES (1, 99)", "has written to foreign partition"),
    ("DELETE FROM edges", "has written to foreign partition"),
    ("TRUNCATE part1", "on server s1: .*lock timeout"),
])
def test_uncommitted_writes(small, write, message):
    small.rows(f"BEGIN; SAVEPOINT before; {write}")
    with pytest.raises(psycopg2.Error, match=message):
        small.solve()
    small.rows("ROLLBACK TO before")
    small.assert_same_solution()
    small.rows("COMMIT")


def test_tables_made_and_local_rows_written_in_the_transaction(cluster):
    cluster.generate()
    cluster.distribute("SELECT edge, vertex FROM drawn", (0, None))
    cluster.rows(
        """
        BEGIN; ALTER FOREIGN TABLE part0 OPTIONS (table_name 'part0');
        DELETE FROM whole WHERE edge IN (SELECT edge FROM part1); DELETE FROM part1"""
    )
    cluster.assert_same_solution()
    cluster.rows("COMMIT")
