"""Ten similar items for every item, against counting co-purchases with a self-join."""

from typing import Any

import pages
from speed import real, report
from speed.default_call import create_shop
from speed.harness import WORK_MEM, Bench, Timed

SIMILAR = "SELECT * FROM qdsfm_similar('{edges}')"
SELF_JOIN = """
    SELECT * FROM (
        SELECT a.vertex AS subject, b.vertex,
               row_number() OVER (PARTITION BY a.vertex ORDER BY count(*) DESC, b.vertex) AS rank
        FROM {edges} AS a JOIN {edges} AS b USING (edge)
        WHERE a.vertex <> b.vertex GROUP BY 1, 2) AS counted
    WHERE rank <= 10"""

HITS = """
    WITH held AS (SELECT edge, vertex::text FROM edges WHERE edge % 5 = 0)
    SELECT (SELECT count(DISTINCT (a.edge, a.vertex))
            FROM held AS a JOIN alike ON alike.subject::text = a.vertex
                 JOIN held AS b ON b.edge = a.edge AND b.vertex = alike.vertex::text
           )::float8 / count(*) AS share
    FROM held"""


def into_table(bench: Bench, query: str, edges: str) -> Timed[Any]:
    return bench.best_into_table("alike", lambda: bench.database.rows(
        f"CREATE UNLOGGED TABLE alike AS {query.format(edges=edges)}"))


def hits(bench: Bench, query: str) -> float:
    bench.database.create_table_as("alike", query.format(edges="training"))
    bench.database.rows("ANALYZE alike")
    return float(bench.database.row(HITS).share)


def race(bench: Bench, name: str) -> report.Comparison:
    real.load_incidences(bench, name)
    bench.database.create_table_as("training", "SELECT * FROM edges WHERE edge % 5 <> 0")
    bench.database.rows("ANALYZE training")
    ours, theirs = (into_table(bench, query, "edges") for query in (SIMILAR, SELF_JOIN))
    found = " / ".join(f"{hits(bench, query):.3f}" for query in (SIMILAR, SELF_JOIN))
    return report.Comparison(name, ours.ms, "self-join", theirs.ms, details={"hits": found})


def run_real(bench: Bench) -> str:
    bench.use_threads(2)
    bench.database.rows("SET work_mem = '256MB'")
    races = [race(bench, name) for name in ("online-retail", "walmart-trips")]
    bench.database.rows("SET work_mem = %s", WORK_MEM)
    return report.comparisons(races)


def run_shop(bench: Bench) -> str:
    bench.use_threads(2)
    rows = []
    for millions in (1, 3, 10):
        ms = into_table(bench, SIMILAR, create_shop(bench, millions)).ms
        run = bench.database.last_run()
        rows.append([f"{run.incidences:,}", f"{run.vertices:,}", report.figure(ms),
                     report.figure(1000 * ms / run.vertices), f"{run.memory_bytes / 2**20:.0f}"])
    return pages.table(["incidences", "items", "ms", "µs per item", "MB"], rows)
