"""Whatever bytes a shard sends, the coordinator gives rows or an error, and does not crash."""

import struct

import psycopg2
import pytest

from cluster import SHARDED

LABELS = "SELECT * FROM qdsfm_ssl('edges', $$VALUES ('a', 1), ('b', 2)$$, 1, %s)"


@pytest.fixture
def damage(bare_database, cluster):
    """Gives a function that overwrites part of a shard's roll, or of its replies to one request."""
    bare_database.rows(
        """
        CREATE EXTENSION qdsfm;
        CREATE TABLE far AS SELECT * FROM (VALUES ('a', 'b'), ('c', 'd')) AS t(source, target);
        CREATE TABLE damage (request bytea, start int, bytes bytea);
        CREATE FUNCTION damaged(asked bytea, reply bytea) RETURNS bytea RETURN coalesce(
            (SELECT overlay(reply PLACING bytes FROM start + 1) FROM damage WHERE request = asked),
            reply);
        ALTER FUNCTION qdsfm_shard_load RENAME TO qdsfm_real_load;
        ALTER FUNCTION qdsfm_shard_step RENAME TO qdsfm_real_step;
        CREATE FUNCTION qdsfm_shard_load(text, text, jsonb) RETURNS bytea
            RETURN (SELECT damaged('', reply) FROM qdsfm_real_load($1, $2, $3));
        CREATE FUNCTION qdsfm_shard_step(bytea) RETURNS bytea
            RETURN (SELECT damaged(substr($1, 1, 8), reply) FROM qdsfm_real_step($1))"""
    )
    cluster.rows(
        """
        ALTER SERVER s1 OPTIONS (SET dbname 'bare');
        CREATE TABLE edges (source text, target text) PARTITION BY LIST (source);
        CREATE FOREIGN TABLE far PARTITION OF edges DEFAULT
            SERVER s1 OPTIONS (schema_name 'public')"""
    )
    return lambda request, start, data: bare_database.rows(
        "DELETE FROM damage; INSERT INTO damage VALUES (%s, %s, %s)", request, start, data
    )


def survives(cluster):
    try:
        cluster.rows(LABELS, {**SHARDED, "max_epochs": 5})
    except psycopg2.Error:
        pass
    return not cluster.coordinator.connection.closed


def test_damaged_roll(cluster, damage):
    assert len(cluster.rows(LABELS, SHARDED)) == 4
    for start in range(0, 108, 4):
        for number in [-1, 1, 2**31 - 1]:
            damage(b"", start, struct.pack("i", number))
            assert survives(cluster), (start, number)


@pytest.mark.parametrize("operation", range(6))
def test_absurd_numbers(cluster, damage, operation):
    for start in range(8, 64, 8):
        for number in [-1e308, 2e9, 1e308]:
            damage(struct.pack("d", operation), start, struct.pack("d", number))
            assert survives(cluster), (start, number)
