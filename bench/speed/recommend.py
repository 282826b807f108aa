"""Every customer's top twenty, against qdsfm_similar and against exporting to a truncated SVD."""

import json
from typing import Any

import numpy as np
from scipy import sparse

import datasets
import low_rank
import pages
from speed import binary_copy, report
from speed.harness import Bench, Timed
from speed.questions import call_into_table

K = 20
GROWTH = 10

# The rank at which `make accuracy` finds the SVD best, and a usual one.
RANKS = (1024, 64)

# Each customer is copied, and one purchase in ten of each copy goes elsewhere.
COPIES = f"""
    SELECT edge * {GROWTH} + copy AS edge, {{}} AS vertex
    FROM edges, generate_series(0, {GROWTH - 1}) AS copy,
         LATERAL (SELECT hashtext(concat_ws(' ', edge, vertex, copy)) & 2147483647) AS die (chance),
         (SELECT max(vertex) + 1 AS items FROM edges) AS size
    ORDER BY 1"""
LARGER = {
    "ten times the customers": "CASE chance % 10 WHEN 0 THEN chance / 10 % items ELSE vertex END",
    "and ten times the items":
        f"vertex * {GROWTH} + CASE chance % 10 WHEN 0 THEN chance / 10 % {GROWTH} ELSE copy END",
}


def load(bench: Bench) -> None:
    datasets.load(bench.database.connection, "gowalla")
    edges = bench.database.row("SELECT max(edge) + 1 AS edges FROM gowalla_train").edges
    bench.database.create_table_as(
        "edges", "SELECT edge::int, vertex::int FROM gowalla_train WHERE edge < %s",
        bench.size(edges, 100))
    bench.database.rows("VACUUM FREEZE ANALYZE edges")


def by_svd(bench: Bench, rank: int) -> None:
    edge, vertex = binary_copy.read(bench.database, "edges", {"edge": "int4", "vertex": "int4"})
    bought = sparse.csr_matrix((np.ones(len(edge), np.float32), (edge, vertex)))
    edges = np.arange(bought.shape[0])
    found = low_rank.recommend(bought, edges, bench.size(rank, 2), K, repeats=False)
    binary_copy.write(bench.database, "answer", subject=edges.repeat(K), vertex=found.ravel(),
                      rank=np.tile(np.arange(K) + 1, len(edges)))


def run(bench: Bench) -> str:
    def call(text: str, *parameters: object) -> Timed[Any]:
        cursor = bench.database.connection.cursor()
        return call_into_table(bench, cursor.mogrify(text, parameters).decode())

    bench.use_threads(2)
    load(bench)
    ours = call("recommend('edges', k => %s)", K)
    saved = json.dumps(ours.result.settings)
    times = {
        "qdsfm_recommend": ours,
        "with saved settings": call("recommend('edges', k => %s, options => %s)", K, saved),
        "for one customer, with saved settings": call(
            "recommend('edges', 'VALUES (7)', %s, options => %s)", K, saved),
    }
    for name, vertex in LARGER.items():
        bench.database.create_table_as("larger", COPIES.format(vertex))
        bench.database.rows("VACUUM FREEZE ANALYZE larger")
        times[name] = call("recommend('larger', k => %s)", K)
    bench.database.rows("DROP TABLE larger")
    times["qdsfm_similar"] = call(
        "similar('edges', 'SELECT edge AS subject, vertex FROM edges', %s)", K)
    for rank in RANKS:
        times[f"truncated SVD of rank {rank}"] = bench.best_into_table(
            "answer", lambda: by_svd(bench, rank))
    return pages.table(
        ["work", "ms", "over the first row", "over qdsfm_similar", "MB"],
        ([name, report.figure(found.ms), report.times(found.ms / ours.ms),
          report.times(found.ms / times["qdsfm_similar"].ms),
          f"{found.result.memory_bytes / 2**20:.0f}" if found.result else "-"]
         for name, found in times.items()))
