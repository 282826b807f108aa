"""Random hypergraphs of millions of incidences: loading and growth."""

import ctypes
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pages
from speed import binary_copy, report
from speed.harness import Bench, Inaccurate, Timed, timed

MILLION = 1_000_000
INCIDENCES_PER_VERTEX = 10
SMALLEST_EDGE, LARGEST_EDGE = 3, 7
SCALE_EPOCHS = 20


class RandomHypergraph:
    """Members are uniform, so no numbering of the vertices can give locality."""

    def __init__(self, bench: Bench, millions: int) -> None:
        """Create its table unless an earlier section has, and replace `vertices`."""
        count = bench.size(MILLION, 2000) * millions
        self.vertices = count // INCIDENCES_PER_VERTEX
        random = np.random.default_rng(0)
        sizes = random.integers(SMALLEST_EDGE, LARGEST_EDGE + 1, count // SMALLEST_EDGE + 1)
        sizes = sizes[sizes.cumsum() <= count]
        self.edge = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.vertex = random.integers(self.vertices, size=len(self.edge), dtype=np.int32)

        self.table = f"random_{millions}"
        if not bench.has_table(self.table):
            binary_copy.write(bench.database, self.table, edge=self.edge, vertex=self.vertex)
        bench.database.create_table_as(
            "vertices",
            """
            SELECT vertex, 1 - 2 * mod(vertex / 100, 2) AS value
            FROM generate_series(0, %s - 1, 100) AS vertex""",
            self.vertices,
        )


def run_load(bench: Bench) -> str:
    bench.use_threads(2)
    graph = RandomHypergraph(bench, 10)
    order = np.random.default_rng(0).permutation(len(graph.edge))
    binary_copy.write(
        bench.database, "shuffled", edge=graph.edge[order], vertex=graph.vertex[order]
    )

    rows, outcomes = [], set()
    for name, table in ("grouped by edge", graph.table), ("shuffled", "shuffled"):
        scan, load = time_serial_scan(bench, table), time_load(bench, table)
        outcomes.add((load.result.incidences, load.result.objective))
        rows.append([
            f"{len(order):,}, {name}", report.figure(load.ms), report.figure(scan.ms),
            report.times(load.ms / scan.ms),
        ])
    bench.database.rows("DROP TABLE shuffled")
    if len(outcomes) > 1:
        raise Inaccurate(f"the order of the rows changed the incidences or objective: {outcomes}")
    return pages.table(["rows", "load ms", "serial sum ms", "ratio"], rows)


def time_serial_scan(bench: Bench, table: str) -> Timed[Any]:
    query = f"SET LOCAL max_parallel_workers_per_gather = 0; SELECT sum(edge + vertex) FROM {table}"
    return bench.best(lambda: timed(lambda: bench.database.row(query)))


def time_load(bench: Bench, table: str) -> Timed[Any]:
    def measure() -> Timed[Any]:
        run = bench.solve({"max_epochs": 1}, table).result
        return Timed(run.load_ms, run)

    return bench.best(measure)


def run_scale(bench: Bench) -> str:
    return measure_growth(bench, (1, 10))


def run_largest_scale(bench: Bench) -> str:
    return measure_growth(bench, (10, 100))


def measure_growth(bench: Bench, sizes: Sequence[int]) -> str:
    bench.use_threads(1)
    rows = []
    previous_ms = None
    for millions in sizes:
        graph = RandomHypergraph(bench, millions)
        gather_ns = 1e6 * time_gather(bench, graph.vertex, graph.vertices) / len(graph.vertex)
        run = bench.best_solve({"tolerance": 0, "max_epochs": SCALE_EPOCHS}, graph.table).result
        epoch_ms = run.solve_ms / run.epochs
        growth = "" if previous_ms is None else report.times(epoch_ms / previous_ms)
        rows.append([
            f"{run.incidences:,}", report.figure(epoch_ms), growth,
            report.figure(1e6 * epoch_ms / run.incidences), report.figure(gather_ns),
            report.figure(run.memory_bytes / 1e6),
        ])
        previous_ms = epoch_ms
    header = [
        "incidences", "ms per epoch", "growth",
        "ns per incidence per epoch", "bare gather, ns", "memory, MB",
    ]
    return pages.table(header, rows)


def time_gather(bench: Bench, index: NDArray[np.int32], vertices: int) -> float:
    """The milliseconds that gather.c takes over the index array."""
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/gather.so"
        source = str(Path(__file__).with_name("gather.c"))
        subprocess.run(["gcc", "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
        gather = ctypes.CDLL(library).gather
    gather.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64]
    gather.restype = ctypes.c_double

    x = np.arange(vertices, dtype=np.float64)
    arguments = x.ctypes.data, index.ctypes.data, len(index)
    best = bench.best(lambda: timed(lambda: float(gather(*arguments))))
    if best.result != index.sum(dtype=np.int64):
        raise Inaccurate(f"the gather's sum, {best.result}, is not that of the indexes")
    return best.ms
