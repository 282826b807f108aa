"""A fault gives an error that names the shard, and leaves nothing running on the others."""

import math
import struct
from concurrent.futures import ThreadPoolExecutor

import psycopg2
import psycopg2.errors
import pytest

from cluster import SHARDED
from waiting import wait_until

SECOND = "shard work.part1 on server s1: "


def test_shard_is_down(small):
    # A port names a socket in the server's private directory, and nothing listens on this one.
    small.rows("ALTER SERVER s1 OPTIONS (ADD port '1')")
    small.assert_refused(SECOND + "could not establish connection")
    assert small.row("SELECT dblink_get_connections() AS names").names is None
    small.rows("ALTER SERVER s1 OPTIONS (DROP port)")
    small.assert_same_solution()


def test_shard_lacks_the_extension(bare_database, small):
    small.rows("ALTER SERVER s1 OPTIONS (SET dbname 'bare')")
    small.assert_refused(SECOND + "the extension qdsfm is not installed")


def test_shard_has_another_version(bare_database, small):
    bare_database.rows(
        """
        CREATE EXTENSION qdsfm;
        UPDATE pg_extension SET extversion = '0.0.0' WHERE extname = 'qdsfm'"""
    )
    small.rows("ALTER SERVER s1 OPTIONS (SET dbname 'bare')")
    small.assert_refused(SECOND + "the extension qdsfm is version 0.0.0, not")


def test_shard_has_another_library(small):
    with pytest.raises(psycopg2.errors.FeatureNotSupported, match="but 0.0.0 on the coordinator"):
        small.rows("SELECT * FROM qdsfm_shard_load('whole', '0.0.0', '{}')")


def test_shard_lacks_its_table(small):
    small.shards[1].rows("DROP TABLE part1")
    small.assert_refused(SECOND + '.*"work.part1" does not exist')


def test_shard_runs_out_of_memory(small):
    small.shards[1].rows("INSERT INTO part1 SELECT 1, generate_series(1, 100000)")
    small.rows("ALTER SERVER s1 OPTIONS (ADD options '-c qdsfm.max_memory=1MB')")
    small.assert_refused(SECOND + "call needs more memory")


def keep_busy(cluster, phase):
    """Make the next call endless. Return its options, and a condition on a backend in the phase."""
    if phase == "rounds":
        # With so little to hold the scores in place, the gap never reaches zero.
        cluster.rows("UPDATE vertices SET weight = 1e-9")
        endless = {**SHARDED, "tolerance": 0, "max_epochs": 10**8}
        return endless, "strpos(query, 'qdsfm_shard_step') > 0"
    for s, shard in enumerate(cluster.shards):
        shard.rows(
            f"""
            ALTER TABLE part{s} RENAME TO stored;
            CREATE VIEW part{s} AS SELECT stored.* FROM stored, pg_sleep(100)"""
        )
    return SHARDED, "wait_event = 'PgSleep'"


@pytest.mark.parametrize("phase", ["load", "rounds"])
@pytest.mark.parametrize("fault", ["terminate shard", "cancel", "terminate"])
def test_interruption(small, phase, fault):
    options, in_phase = keep_busy(small, phase)
    coordinator = small.coordinator.connection.get_backend_pid()
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(small.solve, options)
        wait_until(lambda: call.done() or all(small.backends(s, in_phase) for s in range(3)))
        assert not call.done(), call.exception()
        if fault == "terminate shard":
            small.shards[1].rows("SELECT pg_terminate_backend(%s)", *small.backends(1, in_phase))
        else:
            small.admin.rows(f"SELECT pg_{fault}_backend(%s)", coordinator)
        error = call.exception()

    small.assert_shards_end()
    if fault == "terminate":
        assert small.coordinator.connection.closed
        # A crash would have ended this connection too.
        assert small.admin.row("SELECT true AS alive").alive
        return
    assert str(error).startswith(
        SECOND if fault == "terminate shard" else "canceling statement due to user request"
    )
    assert small.row("SELECT dblink_get_connections() AS names").names is None


def test_not_partitioned_by_edge(cluster):
    cluster.generate()
    cluster.distribute("SELECT edge, vertex FROM drawn", key="vertex")
    cluster.assert_refused('work.edges is not partitioned by its column "edge" alone')


def test_sub_partition_not_by_edge(cluster):
    cluster.generate()
    cluster.rows(
        """
        CREATE TABLE edges (edge int, vertex int) PARTITION BY RANGE (edge);
        CREATE TABLE rest PARTITION OF edges DEFAULT PARTITION BY HASH (edge, vertex)"""
    )
    cluster.assert_refused('work.rest is not partitioned by its column "edge" alone')


@pytest.mark.parametrize("edges", ["whole", "SELECT * FROM edges"])
def test_not_a_partitioned_table(small, edges):
    small.assert_refused("must name a partitioned table", edges=edges)


def test_no_dblink(small):
    small.rows("BEGIN; DROP EXTENSION dblink")
    small.assert_refused("reaching shard work.part0 on server s0 needs the extension dblink")
    small.rows("ROLLBACK")


def test_local_partitions_need_no_dblink(cluster):
    cluster.generate()
    cluster.distribute("SELECT edge, vertex FROM drawn", (None, None))
    cluster.rows("BEGIN; DROP EXTENSION dblink")
    cluster.assert_same_solution()
    cluster.rows("ROLLBACK")


def test_cut_function(cluster):
    cluster.generate()
    for server in (cluster.coordinator, *cluster.shards):
        server.rows(
            """
            CREATE FUNCTION work.cost(edge text, subset text[]) RETURNS float8 IMMUTABLE
            RETURN cardinality(subset) * (3 - cardinality(subset))"""
        )
    cluster.distribute(
        """
        SELECT edge, edge + place AS vertex, 'work.cost' AS cut_function
        FROM generate_series(1, 9) AS edge, generate_series(1, 3) AS place"""
    )
    cluster.assert_refused("on server s.: a sharded solve cannot take edges with a cut_function")


def test_explain(small):
    with pytest.raises(psycopg2.errors.FeatureNotSupported, match="needs the edges themselves"):
        small.rows(
            "SELECT * FROM qdsfm_explain('edges', 'VALUES (1, 1), (2, 2)', 'SELECT 3', 1, %s)",
            SHARDED,
        )


def doubles(*numbers):
    return struct.pack(f"{len(numbers)}d", *numbers)


def test_malformed_requests(cluster):
    sweep, measure, step = 2, 3, "SELECT reply FROM qdsfm_shard_step(%s)"
    with pytest.raises(psycopg2.errors.ObjectNotInPrerequisiteState, match="loaded no shard"):
        cluster.rows(step, doubles(0))
    cluster.rows(
        """
        SELECT qdsfm_shard_load('SELECT ARRAY[1, 2] AS members', extversion, '{}')
        FROM pg_extension WHERE extname = 'qdsfm'"""
    )
    ticket = bytes(8)
    for request in b"", b"\0", b"\1" * 8 + doubles(measure, 1, 4):
        with pytest.raises(psycopg2.errors.ProtocolViolation, match="not for the shard"):
            cluster.rows(step, request)
    for request in [
        b"", b"\0", doubles(0) + b"\0", doubles(-1), doubles(6), doubles(0.5), doubles(math.nan),
        doubles(0, 0), doubles(measure, 1), doubles(measure, 1, 2, 3),
        doubles(measure, 1, math.nan), doubles(measure, math.inf, 1), doubles(measure, 1e300, 1),
        doubles(sweep, 1, 1, 2, 0), doubles(sweep, 1, -1, 2, 1),
    ]:
        with pytest.raises(psycopg2.errors.ProtocolViolation, match="invalid request"):
            cluster.rows(step, ticket + request)

    # The shard is none the worse: its one edge costs (4 - 1)^2.
    reply = cluster.row(step, ticket + doubles(measure, 1, 4)).reply
    assert struct.unpack_from("qd", reply)[1] == 9
