"""One solve across several servers: its rounds, traffic and memory. Nothing here is timed."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pages
import servers
from speed import report
from speed.harness import Bench, require_same_minimum

COUNTS = (1, 2, 4)

# A view, so that no server has to store the rows or be sent them.
INCIDENCES = """
    SELECT edge, abs(mod(hashint8extended(5 * edge + place, 0), {vertices}))::int AS vertex
    FROM generate_series({first}, {end} - 1) AS edge, generate_series(0, 4) AS place"""


@dataclass(frozen=True)
class Solved:
    run: Any
    shards: list[Any]

    @property
    def shard_memory(self) -> int:
        return max(int(shard.memory_bytes) for shard in self.shards)


def solve_sharded(bench: Bench, hosts: list[str], vertices: int, edges: int) -> Solved:
    database = bench.database
    # Rolling back removes the foreign servers, which belong to no schema.
    database.rows(
        """
        BEGIN; CREATE EXTENSION IF NOT EXISTS postgres_fdw; CREATE EXTENSION IF NOT EXISTS dblink;
        CREATE TABLE sharded (edge int, vertex int) PARTITION BY RANGE (edge)"""
    )
    for s, host in enumerate(hosts):
        first, end = edges * s // len(hosts), edges * (s + 1) // len(hosts)
        with closing(servers.Connection(host)) as shard:
            query = INCIDENCES.format(vertices=vertices, first=first, end=end)
            shard.rows(f"CREATE OR REPLACE VIEW part AS {query}")
        database.rows(
            f"""
            CREATE SERVER shard{s} FOREIGN DATA WRAPPER postgres_fdw
                OPTIONS (host %s, dbname 'postgres');
            CREATE USER MAPPING FOR CURRENT_USER SERVER shard{s};
            CREATE FOREIGN TABLE part{s} PARTITION OF sharded FOR VALUES FROM ({first}) TO ({end})
                SERVER shard{s} OPTIONS (schema_name 'public', table_name 'part')""",
            host,
        )
    run = bench.solve({"sharded": True}, "sharded").result
    solved = Solved(run, database.rows("SELECT * FROM qdsfm_last_shards()"))
    database.rows("ROLLBACK")
    return solved


def megabytes(count: float) -> str:
    return report.figure(count / 1e6)


def run(bench: Bench) -> str:
    vertices = bench.size(20_000, 200)
    edges = 8 * vertices
    bench.use_threads(1)
    bench.database.create_table_as(
        "vertices",
        """
        SELECT vertex, CASE mod(vertex, 20) WHEN 0 THEN 1 WHEN 1 THEN -1 ELSE 0 END AS value,
               4 AS weight
        FROM generate_series(0, %s - 1) AS vertex""",
        vertices,
    )
    single = bench.solve({}, INCIDENCES.format(vertices=vertices, first=0, end=edges)).result
    rows = [["none", single.epochs, "", "", megabytes(single.memory_bytes), "", "", ""]]

    epochs, for_edges = {}, {}
    with servers.started(max(COUNTS)) as hosts:
        for count in COUNTS:
            full = solve_sharded(bench, hosts[:count], vertices, edges)
            require_same_minimum(f"{count} shards", single, full.run)
            half = solve_sharded(bench, hosts[:count], vertices, edges // 2)
            epochs[count] = full.run.epochs
            for_edges[count] = 2 * (full.shard_memory - half.shard_memory)
            rounds = full.shards[0].rounds
            traffic = max(shard.bytes_sent + shard.bytes_received for shard in full.shards)
            rows.append([
                count, full.run.epochs, rounds, report.figure(traffic / rounds / 1e3),
                megabytes(full.run.memory_bytes), megabytes(full.shard_memory),
                megabytes(for_edges[count]), megabytes(full.shard_memory - for_edges[count]),
            ])

    header = [
        "shards", "epochs", "rounds", "kB a round and shard", "coordinator's MB",
        "largest shard's MB", "of which for edges", "for vertices",
    ]
    slowdown, share = epochs[4] / single.epochs, for_edges[4] / for_edges[1]
    return (
        f"{pages.table(header, rows)}\n\n"
        f"Four shards take {report.times(slowdown)} the epochs of one server, and each needs "
        f"{pages.significant(share)} of a lone shard's memory for edges."
    )
