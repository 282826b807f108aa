"""Parts of a call, on the shop: an epoch in lanes, one solve on two threads, and loading ids."""

from typing import Any

import pages
from speed import report
from speed.default_call import create_shop
from speed.harness import Bench, Inaccurate, Timed, require_same_minimum, timed


def run_lanes(bench: Bench) -> str:
    """Two calls that differ only in their epochs show what an epoch costs, without the set-up."""
    edges = create_shop(bench, 1, 16)
    blend = {"weights": {"spread": 1}, "scales": {"spread": 1}, "biases": {}}

    def epoch_ns(**options: object) -> float:
        def measure(epochs: int) -> Timed[Any]:
            bench.database.rows(
                "SELECT count(*) FROM qdsfm_ssl(%s, 'known', options => %s)",
                edges, dict(options, beta=0.1, normalize="degree", max_epochs=epochs))
            run = bench.database.last_run()
            return Timed(run.solve_ms, run)

        few, more = bench.best(lambda: measure(1)), bench.best(lambda: measure(3))
        visits = (more.result.epochs - few.result.epochs) * more.result.incidences
        return float(1e6 * (more.ms - few.ms) / visits)

    bench.use_threads(1)
    in_lanes, singly = epoch_ns(readout="blend", blend=blend), epoch_ns(readout="vertex")
    return pages.table(
        ["ns per incidence, epoch and class, in lanes", "one by one", "speed-up"],
        [[report.figure(in_lanes), report.figure(singly), report.times(singly / in_lanes)]])


def run_threads(bench: Bench) -> str:
    edges = create_shop(bench, 10)
    bench.database.create_table_as(
        "vertices",
        f"""
        SELECT vertex, 0.1 * degree AS weight,
               CASE WHEN label = 0 THEN 1 WHEN label > 0 THEN -1 ELSE 0 END / degree AS value
        FROM (SELECT vertex, count(*)::float8 AS degree FROM {edges} GROUP BY vertex) AS degrees
        LEFT JOIN known USING (vertex)""",
    )
    solves = []
    for threads in (1, 2):
        bench.use_threads(threads)
        solves.append(bench.best(lambda: bench.solve({"tolerance": 1e-6}, edges), seconds=25))
    one, two = solves
    work = f"{one.result.incidences:,} incidences on two threads"
    require_same_minimum(work, one.result, two.result)
    epochs = {"epochs": f"{two.result.epochs} / {one.result.epochs}"}
    return report.comparisons([report.Comparison(work, two.ms, "one thread", one.ms, epochs)])


def run_id_types(bench: Bench) -> str:
    spellings = {
        "int": "edge, vertex",
        "uuid": "md5('edge' || edge)::uuid AS edge, md5('vertex' || vertex)::uuid AS vertex",
        "short text": "'order-' || edge AS edge, 'sku-' || vertex AS vertex",
    }

    def summarize() -> tuple[int, ...]:
        query = "SELECT vertices, edges, incidences FROM qdsfm_summary('spelled')"
        return tuple(bench.database.row(query))

    edges = create_shop(bench, 1)
    bench.use_threads(2)
    loads = {}
    for name, columns in spellings.items():
        bench.database.create_table_as("spelled", f"SELECT {columns} FROM {edges}")
        bench.database.rows("VACUUM FREEZE ANALYZE spelled")
        loads[name] = bench.best(lambda: timed(summarize))
    bench.database.rows("DROP TABLE spelled")
    if len({load.result for load in loads.values()}) > 1:
        raise Inaccurate(f"the type of the ids changed the hypergraph: {loads}")
    return pages.table(
        ["ids", "ms", "ratio"],
        ([name, report.figure(load.ms), report.times(load.ms / loads["int"].ms)]
         for name, load in loads.items()))
