"""A coordinator with the foreign servers s0, s1 and s2, and a schema `work` on each of the four."""

import psycopg2
import pytest

from servers import Connection
from waiting import wait_until

SHARDED = {"sharded": True}
APPLICATION = "shard under test"


class ShardedServers:
    def __init__(self, host, shard_hosts):
        self.admin = Connection(host)
        self.shards = [Connection(shard_host) for shard_host in shard_hosts]
        for server in (self.admin, *self.shards):
            server.rows("CREATE SCHEMA work; SET search_path = work, public")
        for s, shard in enumerate(self.shards):
            self.admin.rows(
                f"""
                CREATE SERVER s{s} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                    host %s, dbname 'postgres', application_name %s, batch_size '1000',
                    fetch_size '10000', keep_connections 'off');
                CREATE USER MAPPING FOR postgres SERVER s{s} OPTIONS (user 'postgres')""",
                shard.host, APPLICATION,
            )
        self.coordinator = self.connect()
        self.rows, self.row = self.coordinator.rows, self.coordinator.row

    def connect(self, user="postgres"):
        connection = Connection(self.admin.host, user=user)
        connection.rows("SET search_path = work, public; SET statement_timeout = '60s'")
        return connection

    def close(self):
        self.coordinator.close()
        self.admin.rows("DROP SERVER s0, s1, s2 CASCADE")
        for server in (self.admin, *self.shards):
            server.rows("DROP SCHEMA work CASCADE")
            server.close()

    def generate(self):
        """Fill `drawn` with 45 random edges of up to 4 members, and `vertices` with 30 values."""
        self.rows(
            """
            SELECT setseed(0.5);
            CREATE TABLE drawn AS
            SELECT DISTINCT ON (edge, vertex) * FROM (
                SELECT edge, place, floor(30 * random())::int AS vertex
                FROM generate_series(1, 45) AS edge, generate_series(1, 4) AS place) AS members
            ORDER BY edge, vertex, place;
            CREATE TABLE vertices AS
            SELECT vertex, 2 * random() - 1 AS value, 3 + 3 * random() AS weight
            FROM generate_series(0, 29) AS vertex"""
        )

    def distribute(self, query, places=(0, 1, 2), key="edge"):
        """Put a query's rows in `whole`, and in `edges` by hash. A place of None is local."""
        self.rows(
            f"""
            CREATE TABLE whole AS {query};
            CREATE TABLE edges (LIKE whole) PARTITION BY HASH ({key})"""
        )
        for p, place in enumerate(places):
            bounds = f"FOR VALUES WITH (MODULUS {len(places)}, REMAINDER {p})"
            self.add_partition(f"part{p}", "edges", bounds, place)
        self.rows("INSERT INTO edges TABLE whole")

    def add_partition(self, name, parent, bounds, place):
        if place is None:
            self.rows(f"CREATE TABLE {name} PARTITION OF {parent} {bounds}")
            return
        columns = self.row(
            """
            SELECT string_agg(format('%%I %%s', attname, format_type(atttypid, atttypmod)), ', ')
                AS list
            FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0""",
            parent,
        ).list
        self.shards[place].rows(f"CREATE TABLE {name} ({columns})")
        self.rows(f"CREATE FOREIGN TABLE {name} PARTITION OF {parent} {bounds} SERVER s{place}")

    def solve(self, options=SHARDED, edges="edges", caller=None):
        return (caller or self.coordinator).rows(
            "SELECT * FROM qdsfm_solve(%s, 'vertices', %s) ORDER BY vertex", edges, options
        )

    def assert_same_solution(self, caller=None, **options):
        """Sharded `edges` and unsharded `whole` must agree, to within their certificates."""
        caller = caller or self.coordinator
        single = self.solve({**options, "tolerance": 1e-9}, "whole", caller)
        single_run = caller.last_run()
        sharded = self.solve({"tolerance": 1e-6, **options, **SHARDED}, "edges", caller)
        run = caller.last_run()

        assert run.converged and single_run.converged
        assert (run.vertices, run.incidences) == (single_run.vertices, single_run.incidences)
        assert run.objective - run.gap <= single_run.objective * (1 + 1e-11)
        assert single_run.objective - single_run.gap <= run.objective * (1 + 1e-11)
        assert [row.vertex for row in sharded] == [row.vertex for row in single]
        for ours, theirs in zip(sharded, single):
            assert abs(ours.score - theirs.score) <= ours.error_bound + theirs.error_bound + 1e-12

    def backends(self, s, condition="true"):
        """The process ids of the coordinator's connections to a shard's server."""
        query = f"SELECT pid FROM pg_stat_activity WHERE application_name = %s AND {condition}"
        return [row.pid for row in self.shards[s].rows(query, APPLICATION)]

    def assert_shards_end(self):
        wait_until(lambda: not any(self.backends(s) for s in range(len(self.shards))))

    def assert_refused(self, message, caller=None, **arguments):
        with pytest.raises(psycopg2.Error, match=message):
            self.solve(caller=caller, **arguments)
        self.assert_shards_end()
