"""What the sections share: the connection, the timing, and the checks of accuracy."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from database import Database, Options

T = TypeVar("T")

# A measurement is not repeated once its runs have taken this long.
PATIENCE_SECONDS = 6

# The part of an objective by which two correct sums of it may differ.
ROUNDING = 1e-11

WORK_MEM = "64MB"


class Inaccurate(Exception):
    """The two sides of a comparison did not reach the same answer, so their times mean nothing."""


@dataclass(frozen=True)
class Timed(Generic[T]):
    ms: float
    result: T


@dataclass(frozen=True)
class Certificate:
    """The minimum lies between objective - gap and objective."""

    objective: float
    gap: float
    converged: bool


def timed(action: Callable[[], T]) -> Timed[T]:
    started = time.perf_counter()
    result = action()
    return Timed(1000 * (time.perf_counter() - started), result)


def require_consistent(work: str, first: Any, second: Any) -> None:
    """Two certificates, or rows of qdsfm_last_run(), must allow one and the same minimum."""
    lowest = min(first.objective, second.objective)
    if not all(run.objective - run.gap <= lowest * (1 + ROUNDING) for run in (first, second)):
        raise Inaccurate(
            f"{work}: the objectives {first.objective} and {second.objective} differ by more than "
            f"their gaps, {first.gap} and {second.gap}"
        )


def require_same_minimum(work: str, first: Any, second: Any) -> None:
    """They must also both have met the tolerance."""
    for run in (first, second):
        if not run.converged:
            raise Inaccurate(f"{work}: one side stopped short of the tolerance: {run}")
    require_consistent(work, first, second)


class Bench:
    """One run of the benchmark. Its tables are in a schema of their own, until `close`."""

    def __init__(self, folder: Path, runs: int, shrink: int) -> None:
        self.folder, self.runs, self.shrink = folder, runs, shrink
        self.database = Database()
        self._schema = f"speed_{uuid.uuid4().hex}"
        # Temporary tables would get neither shared buffers nor parallel plans.
        self.database.rows(
            f"""
            CREATE SCHEMA {self._schema};
            SET search_path = {self._schema}, public;
            SET max_parallel_workers_per_gather = 2;
            SET work_mem = '{WORK_MEM}';
            SET qdsfm.max_memory = '16GB'"""
        )

    def close(self) -> None:
        # On a new connection, in case a failure has left this one in mid-COPY.
        self.database.connection.close()
        with Database().connection.cursor() as cursor:
            cursor.execute(f"DROP SCHEMA {self._schema} CASCADE")

    def size(self, full: int, least: int) -> int:
        return max(full // self.shrink, least)

    def has_table(self, name: str) -> bool:
        return self.database.row("SELECT to_regclass(%s) AS found", name).found is not None

    def use_threads(self, threads: int) -> None:
        self.database.rows("SET qdsfm.threads = %s", threads)

    def best(self, measure: Callable[[], Timed[T]], seconds: float = PATIENCE_SECONDS) -> Timed[T]:
        """The fastest of several runs."""
        deadline = time.monotonic() + seconds
        results = [measure()]
        while len(results) < self.runs and time.monotonic() < deadline:
            results.append(measure())
        return min(results, key=lambda result: result.ms)

    def solve(self, options: Options, edges: str = "edges", values: str = "vertices") -> Timed[Any]:
        """Call qdsfm_solve once, and return qdsfm_last_run() with its solve_ms."""
        self.database.rows("SELECT count(*) FROM qdsfm_solve(%s, %s, %s)", edges, values, options)
        run = self.database.last_run()
        return Timed(run.solve_ms, run)

    def best_solve(self, options: Options, edges: str = "edges") -> Timed[Any]:
        return self.best(lambda: self.solve(options, edges))

    def best_into_table(self, table: str, fill: Callable[[], T],
                        seconds: float = PATIENCE_SECONDS) -> Timed[T]:
        """Time something that creates a table, as the client sees it."""

        def measure() -> Timed[T]:
            self.database.rows(f"DROP TABLE IF EXISTS {table}")
            return timed(fill)

        return self.best(measure, seconds)
