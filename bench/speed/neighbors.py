"""The approximate search for neighbours, against the exact one."""

from typing import Any

import numpy as np

import datasets
import pages
from speed import binary_copy, report
from speed.harness import Bench, Timed

K = 10
CHECKED_ROWS = 200
TABLES = {"adult": "{class}", "mushroom": "{class}"}


def search(bench: Bench, source: str, exclude: str, way: str) -> Timed[Any]:
    """Fill a table that is named after the way of searching."""
    return bench.best_into_table(way, lambda: bench.database.rows(
        f"CREATE UNLOGGED TABLE {way} AS SELECT * FROM qdsfm_neighbors(%s, 'id', %s, %s, %s)",
        source, exclude, K, {"search": way}))


def real_table(bench: Bench, name: str) -> list[str]:
    if not bench.has_table(name):
        datasets.load(bench.database.connection, name)
    rows = bench.size(bench.database.row(f"SELECT count(*) FROM {name}").count, 100)
    source = f"SELECT * FROM {name} ORDER BY id LIMIT {rows}"
    near, exact = (search(bench, source, TABLES[name], way) for way in ("approximate", "exact"))
    recall = bench.database.row(
        """SELECT avg((distance <= furthest)::int) FROM approximate
           JOIN (SELECT edge, max(distance) AS furthest FROM exact GROUP BY edge) AS true_ones
           USING (edge) WHERE edge <> vertex""").avg
    return [name, f"{rows:,}", report.figure(near.ms), report.figure(exact.ms), f"{recall:.3f}"]


def generated_table(bench: Bench, full: int) -> list[str]:
    rows = bench.size(full, CHECKED_ROWS)
    random = np.random.default_rng(0)
    numbers = random.normal(size=(rows, 5)) @ random.normal(size=(5, 12))
    numbers += 0.5 * random.normal(size=numbers.shape)
    numbers = (numbers - numbers.min(axis=0)) / np.ptp(numbers, axis=0)
    codes = random.integers([2, 3, 3, 5], size=(rows, 4))
    bench.database.rows("DROP TABLE IF EXISTS points")
    binary_copy.write(bench.database, "points", id=np.arange(rows),
                      **{f"x{i}": column for i, column in enumerate(numbers.T)},
                      **{f"c{i}": column for i, column in enumerate(codes.T)})
    columns = ", ".join([*(f"x{i}" for i in range(12)), *(f"c{i}::text" for i in range(4))])
    near = search(bench, f"SELECT id, {columns} FROM points", "{}", "approximate")

    hits = []
    for row, found in bench.database.rows(
        """SELECT edge::int, array_agg(vertex::int) FROM approximate
           WHERE edge <> vertex AND edge::int < %s GROUP BY edge""", CHECKED_ROWS,
    ):
        squares = ((numbers - numbers[row]) ** 2).sum(axis=1)
        squares += 2 * (codes != codes[row]).sum(axis=1)
        hits.append(squares[found] <= np.partition(squares, K)[K])
    return ["generated", f"{rows:,}", report.figure(near.ms), "", f"{np.mean(hits):.3f}"]


def run(bench: Bench) -> str:
    return pages.table(
        ["table", "rows", "approximate, ms", "exact, ms", "recall"],
        [*(real_table(bench, name) for name in TABLES),
         *(generated_table(bench, rows) for rows in (100_000, 1_000_000))])
