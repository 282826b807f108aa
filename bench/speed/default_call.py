"""qdsfm_ssl with no options, from table to table, against the SQL that a user would write."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import labelled
import pages
from speed import binary_copy, real, report
from speed.harness import WORK_MEM, Bench, Inaccurate, Timed

MILLION = 1_000_000
LABELLED_SHARE = 0.05

VOTE = """
    WITH counts AS (SELECT edge, label, count(*) AS n
                    FROM {edges} JOIN known USING (vertex) GROUP BY 1, 2)
    SELECT DISTINCT ON (vertex) vertex, label
    FROM (SELECT vertex, label, sum(n) AS votes
          FROM {edges} JOIN counts USING (edge) GROUP BY 1, 2) AS totals
    ORDER BY vertex, votes DESC"""


@dataclass(frozen=True)
class Race:
    work: str
    ours: Timed[Any]  # with qdsfm_last_run()
    our_error: float
    vote: Timed[Any]
    vote_error: float


def create_shop(bench: Bench, millions: int, classes: int = 10) -> str:
    """Replace `truth` and `known`. Return the table of baskets, which later sections share."""
    shop = labelled.shop(bench.size(MILLION, 10_000) * millions, classes)
    known = shop.draw_known(LABELLED_SHARE)
    table = f"shop_{millions}"
    if not bench.has_table(table):
        binary_copy.write(bench.database, table, edge=shop.edge, vertex=shop.vertex)
    bench.database.rows("DROP TABLE IF EXISTS truth, known")
    present = np.flatnonzero(np.bincount(shop.vertex))
    binary_copy.write(bench.database, "truth", vertex=present, label=shop.classes[present])
    binary_copy.write(bench.database, "known", vertex=known, label=shop.classes[known])
    bench.database.rows(f"ANALYZE {table}, truth, known")
    return table


def label_error(bench: Bench) -> float:
    """Over the vertices that were given no label. One that receives none counts as wrong."""
    row = bench.database.row(
        """
        SELECT avg((predicted.label::int IS DISTINCT FROM truth.label)::int) AS error
        FROM truth LEFT JOIN predicted ON predicted.vertex::int = truth.vertex
        WHERE NOT EXISTS (SELECT FROM known WHERE known.vertex = truth.vertex)"""
    )
    return float(row.error)


def race(bench: Bench, work: str, edges: str) -> Race:
    def into_table(query: str) -> Timed[Any]:
        return bench.best_into_table(
            "predicted",
            lambda: bench.database.rows(f"CREATE UNLOGGED TABLE predicted AS {query}"),
            seconds=20,
        )

    bench.use_threads(2)
    bench.database.rows("SET work_mem = '256MB'")
    vote = into_table(VOTE.format(edges=edges))
    vote_error = label_error(bench)
    bench.database.rows("SET work_mem = %s", WORK_MEM)
    ours = into_table(f"SELECT * FROM qdsfm_ssl('{edges}', 'known')")
    run = bench.database.last_run()
    if not run.converged:
        raise Inaccurate(f"{work}: the default call did not converge: {run}")
    return Race(work, Timed(ours.ms, run), label_error(bench), vote, vote_error)


def race_in_shop(bench: Bench, millions: int, classes: int = 10) -> Race:
    work = f"shop, {millions} million incidences, {classes} classes"
    return race(bench, work, create_shop(bench, millions, classes))


def table(races: list[Race]) -> str:
    return pages.table(
        ["work", "ms", "the vote's ms", "ratio", "error, ours / the vote's", "memory, MB"],
        ([one.work, report.figure(one.ours.ms), report.figure(one.vote.ms),
          report.times(one.ours.ms / one.vote.ms), f"{one.our_error:.1%} / {one.vote_error:.1%}",
          report.figure(one.ours.result.memory_bytes / 1e6)] for one in races))


def run_shop(bench: Bench) -> str:
    small, large, many, most = (
        race_in_shop(bench, *shape) for shape in ((1, 10), (10, 10), (1, 500), (10, 5000)))
    return (
        f"{table([small, large, many, most])}\n\n"
        f"Ten times the incidences take {report.times(large.ours.ms / small.ours.ms)} as long, and "
        f"the vote {report.times(large.vote.ms / small.vote.ms)}. "
        f"Fifty times the classes take {report.times(many.ours.ms / small.ours.ms)} as long."
    )


def run_largest_shop(bench: Bench) -> str:
    return table([race_in_shop(bench, 100)])


def run_walmart(bench: Bench) -> str:
    real.load(bench, real.WALMART)
    bench.database.create_table_as(
        "known",
        """SELECT vertex, label FROM truth ORDER BY hashint4(vertex)
           LIMIT (SELECT greatest(%s * count(*), 20) FROM truth)""",
        LABELLED_SHARE,
    )
    bench.database.rows("ANALYZE known")
    return table([race(bench, f"{real.WALMART.name}, 11 classes", "edges")])
