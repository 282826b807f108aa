"""A stored hypergraph against a plain indexed table: its first fill, and loading it."""

from typing import Any

import pages
from speed import real, report
from speed.default_call import create_shop
from speed.harness import Bench, Inaccurate, Timed, timed


def fill_plain(bench: Bench, id_type: str, weighted: bool) -> Timed[Any]:
    bench.database.rows(f"""
        DROP TABLE IF EXISTS plain;
        CREATE TABLE plain (edge {id_type}, vertex {id_type}, {"weight float8," * weighted}
                            PRIMARY KEY (edge, vertex));
        CREATE INDEX ON plain (vertex)""")
    return timed(lambda: bench.database.rows("INSERT INTO plain TABLE given"))


def drop_stored(bench: Bench) -> None:
    if bench.has_table("stored"):
        bench.database.rows("SELECT qdsfm_drop_hypergraph('stored')")


def fill_stored(bench: Bench, id_type: str) -> Timed[Any]:
    drop_stored(bench)
    bench.database.rows("SELECT qdsfm_create_hypergraph('stored', %s)", id_type)
    return timed(lambda: bench.database.rows("SELECT qdsfm_fill_hypergraph('stored', 'given')"))


def load(bench: Bench, edges: str) -> Timed[Any]:
    bench.database.rows("SELECT count(*) FROM qdsfm_components(%s)", edges)
    run = bench.database.last_run()
    return Timed(run.load_ms, (run.vertices, run.edges, run.incidences))


def race(bench: Bench, work: str, edges: str, id_type: str, weighted: bool = False) -> list[str]:
    ids = ("'order-' || edge AS edge, 'sku-' || vertex AS vertex" if id_type == "text"
           else "edge, vertex")
    bench.database.create_table_as("given", f"""
        SELECT {ids}{", 1 + edge % 5 AS weight" * weighted}
        FROM (SELECT DISTINCT edge, vertex FROM {edges} ORDER BY 1, 2) AS pairs""")
    fills = (bench.best(lambda: fill_stored(bench, id_type)),
             bench.best(lambda: fill_plain(bench, id_type, weighted), seconds=3))
    bench.database.rows(
        "VACUUM FREEZE ANALYZE plain, stored_vertices, stored_edges, stored_incidences")
    loads = [bench.best(lambda: load(bench, name)) for name in ("stored", "plain")]
    if loads[0].result != loads[1].result:
        raise Inaccurate(f"{work}: the stored hypergraph is not that of the table: {loads}")
    drop_stored(bench)
    return [work, *(cell for ours, plain in (fills, loads)
                    for cell in (report.figure(ours.ms), report.times(ours.ms / plain.ms)))]


def run(bench: Bench) -> str:
    real.load_incidences(bench, "walmart-trips")
    rows = [race(bench, "walmart-trips", "edges", "bigint"),
            race(bench, "the same with text ids", "edges", "text"),
            race(bench, "the same with weights", "edges", "bigint", weighted=True),
            race(bench, "shop, 1 million incidences", create_shop(bench, 1), "bigint")]
    return pages.table(["data", "first fill, ms", "of the table's time", "load, ms",
                        "of the table's time"], rows)
