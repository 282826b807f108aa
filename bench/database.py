"""A connection to the throwaway server of scripts/with-server, and the solver's reports."""

import io
import json
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import psycopg2
import psycopg2.extras

Options = Mapping[str, object]


@dataclass(frozen=True)
class Trace:
    """The columns of qdsfm_last_trace(). A method without a gap has None throughout."""

    epoch: Sequence[int]
    elapsed_ms: Sequence[float]
    objective: Sequence[float]
    gap: Sequence[float | None]


class Database:
    """One connection on one core. Its tables are temporary, so no run sees another's."""

    def __init__(self) -> None:
        # Without this, libpq's defaults would lead to a real server.
        if "QDSFM_SERVER_LOG" not in os.environ:
            raise SystemExit("run this under scripts/with-server")
        self.connection = psycopg2.connect(
            options="-c search_path=pg_temp,public -c max_parallel_workers_per_gather=0"
        )
        self.connection.autocommit = True

    def rows(self, query: str, *parameters: object) -> list[Any]:
        """All rows, as named tuples. A mapping among the parameters is sent as JSON."""
        values = [json.dumps(dict(p)) if isinstance(p, Mapping) else p for p in parameters]
        with self.connection.cursor(cursor_factory=psycopg2.extras.NamedTupleCursor) as cursor:
            cursor.execute(query, values or None)
            return list(cursor) if cursor.description else []

    def row(self, query: str, *parameters: object) -> Any:
        (row,) = self.rows(query, *parameters)
        return row

    def timed(self, query: str, *parameters: object) -> float:
        """The seconds that a statement takes."""
        started = time.perf_counter()
        self.rows(query, *parameters)
        return time.perf_counter() - started

    def create_table(self, name: str, columns: str, rows: Iterable[Iterable[object]]) -> None:
        """Create or replace a table whose values are numbers, or lists of them."""
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        text = text.replace("[", "{").replace("]", "}")
        with self.connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} ({columns})")
            cursor.copy_expert(f"COPY {name} FROM STDIN", io.StringIO(text))

    def create_table_as(self, name: str, query: str, *parameters: object) -> None:
        """Create or replace a table from a query."""
        self.rows(f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} AS {query}", *parameters)

    def last_run(self) -> Any:
        return self.row("SELECT * FROM qdsfm_last_run()")

    def last_trace(self) -> Trace:
        """Without the starting point, whose time a logarithmic axis would blow up."""
        rows = self.rows(
            """
            SELECT epoch, elapsed_ms, objective, gap FROM qdsfm_last_trace()
            WHERE epoch > 0 ORDER BY solve, epoch"""
        )
        return Trace(*zip(*rows))
