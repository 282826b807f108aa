"""Whether time follows the size of the input, whatever its shape."""

import sys
from collections.abc import Callable, Mapping

import numpy as np

import pages
from speed import awkward, binary_copy
from speed.harness import Bench, timed

INCIDENCES = 100_000
GROWTH = 10
CLASSES = 10
PATIENCE_SECONDS = 2

# The milliseconds of each call, by its name.
Times = dict[str, float]

CALLS = {
    "ssl": "qdsfm_ssl('edges', 'SELECT * FROM items WHERE label IS NOT NULL')",
    "predict": "qdsfm_predict('items', 'vertex', 'label', 'edges')",
    "pagerank": "qdsfm_pagerank('edges', 'VALUES (7)')",
    "cluster": "qdsfm_cluster('edges', 'VALUES (7)')",
    "similar, every item": "qdsfm_similar('edges')",
    "similar, one item": "qdsfm_similar('edges', 'VALUES (7)')",
    "similar, customers, k = 51": "qdsfm_similar('edges', 'customers', 51)",
    "recommend": "qdsfm_recommend('edges')",
    "components": "qdsfm_components('edges')",
    "distances": "qdsfm_distances('edges', 'VALUES (7)')",
    "centrality, PageRank": "qdsfm_centrality('edges')",
    "centrality, core": "qdsfm_centrality('edges', 'core')",
    "centrality, betweenness": """qdsfm_centrality('edges', 'betweenness', '{"samples": 20}')""",
    "embed": "qdsfm_embed('edges', 16)",
    "communities": "qdsfm_communities('edges')",
    "partition, 2 parts": "qdsfm_partition('edges')",
    "partition, 100 parts": "qdsfm_partition('edges', least(100, items()))",
}

TABLE_ROWS = 3000
KNOWN = "CASE WHEN id % 3 > 0 THEN {} END AS target"
NUMBERS = "id % 5 + random() AS a, random() AS b"
SPECS = """(SELECT jsonb_object_agg('k' || {}, round(random()::numeric * 100, 1))
            FROM generate_series(1, 20) AS place WHERE id > 0) AS specs"""
PREDICT = "qdsfm_predict('source', 'id', 'target')"
NEIGHBORS = """qdsfm_neighbors('source', 'id', '{{}}', {}, '{{"search": "approximate"}}')"""

# The call, the columns of its source, and those of the tame twin.
TABLES = {
    "predict, a long tail of tags": (PREDICT, *(
        f"{NUMBERS}, " + KNOWN.format(f"ARRAY[id % 5, 5 + floor({tag})::int]")
        for tag in ("rows ^ random()", "15 * random()"))),
    "predict, 20 JSON keys of 900": (PREDICT, *(
        f"{SPECS.format(key)}, " + KNOWN.format("random()")
        for key in ("floor(900 * random())", "place"))),
    "predict, half of the rows the same": (PREDICT, *(
        f"{scale} * random() AS a, {scale} * random() AS b, " + KNOWN.format("id % 5")
        for scale in ("id % 2", "1"))),
    "neighbors, half of the rows the same": (NEIGHBORS.format(10), *(
        f"{scale} * random() AS a, {scale} * random() AS b" for scale in ("id % 2", "1"))),
}


def time_calls(bench: Bench, calls: Mapping[str, str], repeats: int = 1) -> Times:
    """A small input is timed over repeats, since one short run is likelier to be undisturbed."""

    def run(call: str) -> None:
        for _ in range(repeats):
            bench.database.rows(f"SELECT count(*) FROM {call}")

    return {name: bench.best(lambda: timed(lambda: run(call)), PATIENCE_SECONDS).ms / repeats
            for name, call in calls.items()}


def load(bench: Bench, rows: awkward.Rows) -> None:
    """One item in twenty has a label, and most customers have bought only the first item."""
    bench.database.rows("DROP TABLE IF EXISTS edges, items, customers")
    binary_copy.write(bench.database, "edges", edge=rows.edge, vertex=rows.vertex)
    bench.database.rows(
        f"""
        CREATE TABLE items AS
        SELECT vertex, CASE WHEN hashint4(vertex) % 20 = 0 OR vertex < 40
                            THEN (vertex / {awkward.AISLE} + (vertex < 20)::int) % {CLASSES}
                       END AS label
        FROM generate_series(0, {rows.vertices - 1}) AS vertex;
        CREATE TABLE customers AS
        SELECT subject, subject * (subject % 2) % {rows.vertices} AS vertex
        FROM generate_series(1, {len(rows.vertex) // 100}) AS subject;
        CREATE OR REPLACE FUNCTION items() RETURNS int RETURN {rows.vertices};
        ANALYZE edges, items, customers""")


def cells(measure: Callable[[int, bool], Times], small: int) -> dict[str, str]:
    """For each call: its growth, and its worse ratio to the twin's time."""
    few, many, tame_few, tame_many = (
        measure(size, tame) for tame in (False, True) for size in (small, GROWTH * small))
    for name in few:
        print(f"  {name}: {few[name]:.0f} and {many[name]:.0f} ms; "
              f"tame {tame_few[name]:.0f} and {tame_many[name]:.0f} ms", file=sys.stderr)
    return {name: f"{pages.significant(many[name] / few[name])} / " + pages.significant(
        max(few[name] / tame_few[name], many[name] / tame_many[name])) for name in few}


def run_edges(bench: Bench) -> str:
    bench.use_threads(2)
    small = bench.size(INCIDENCES, 400)
    repeats = bench.size(GROWTH, 1)
    by_shape = {}
    for name, shape in awkward.SHAPES.items():
        def measure(incidences: int, tame: bool) -> Times:
            random = np.random.default_rng(0)
            rows = shape(random, incidences)
            load(bench, awkward.tame_twin(random, rows) if tame else rows)
            return time_calls(bench, CALLS, repeats if incidences == small else 1)

        print(name, file=sys.stderr)
        by_shape[name] = cells(measure, small)
    return pages.table(["growth / against its twin", *by_shape],
                       ([call, *(found[call] for found in by_shape.values())] for call in CALLS))


def time_table(bench: Bench, call: str, columns: str, rows: int) -> float:
    bench.database.rows(
        f"""
        DROP TABLE IF EXISTS source;
        SELECT setseed(0);
        CREATE TABLE source AS
        SELECT id, {columns}
        FROM (VALUES ({rows})) AS size (rows), generate_series(1, rows) AS id""")
    return time_calls(bench, {"": call})[""]


def time_stored(bench: Bench, incidences: int, tame: bool) -> Times:
    """The awkward hypergraph was analyzed while tiny, and then gets one giant edge."""
    name = f"stored_{incidences}_{tame}".lower()
    fill = "SELECT qdsfm_fill_hypergraph(%s, %s)"
    rows = "SELECT {} AS edge, i AS vertex FROM generate_series({}, {}) AS i"
    bench.database.rows("SELECT qdsfm_create_hypergraph(%s)", name)
    if not tame:
        bench.database.rows(fill, name, rows.format("i / 3", -60, -31))
        bench.database.rows(f"ANALYZE {name}_vertices, {name}_edges, {name}_incidences")
        for edge in range(-30, -3, 3):
            bench.database.rows(fill, name, rows.format(edge // 3 + 1, edge, edge + 2))
    filled = timed(lambda: bench.database.rows(
        fill, name, rows.format("i / 3" if tame else 0, 1, incidences)))
    return {"stored, filling one that was analyzed while tiny": filled.ms}


def run_tables(bench: Bench) -> str:
    bench.use_threads(2)
    found = cells(
        lambda rows, tame: {name: time_table(bench, call, columns[tame], rows)
                            for name, (call, *columns) in TABLES.items()},
        bench.size(TABLE_ROWS, 60))
    found |= cells(lambda incidences, tame: time_stored(bench, incidences, tame),
                   bench.size(INCIDENCES // 10, 60))
    return pages.table(["call", "growth / against its twin"], map(list, found.items()))


def run_steps(bench: Bench) -> str:
    """The greatest rise in time from one setting to the next, each a quarter larger."""
    bench.use_threads(2)
    load(bench, awkward.hub(np.random.default_rng(0), bench.size(2 * INCIDENCES, 400)))
    time_table(bench, "source", NUMBERS, bench.size(20_000, 200))
    settings = sorted({round(1.25 ** step) for step in range(3, bench.size(28, 6))})
    calls = {"similar, k": "qdsfm_similar('edges', 'customers', {})",
             "partition, parts": "qdsfm_partition('edges', {})",
             "neighbors, k": NEIGHBORS}
    lines = []
    for name, call in calls.items():
        tried = [setting for setting in settings if setting < 150 or call != NEIGHBORS]
        times = time_calls(bench, {str(setting): call.format(setting) for setting in tried})
        print(f"  {name}:", *(f"{key}: {ms:.0f}" for key, ms in times.items()), file=sys.stderr)
        rises = np.exp(np.diff(np.log(list(times.values()))))
        worst = int(np.argmax(rises))
        lines.append([name, f"{tried[0]} to {tried[-1]}", pages.significant(rises[worst]),
                      f"{tried[worst]} to {tried[worst + 1]}"])
    return pages.table(["setting", "range", "greatest rise", "at"], lines)
