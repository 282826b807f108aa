"""The default call on harder input, against the same call on the plainest."""

from functools import partial

import numpy as np

import labelled
from database import Options
from speed import default_call, report
from speed.harness import Bench

FEW, MANY = 20, 2000
TARGETS = {"classes": "'c' || class", "tags": "ARRAY['c' || class, 'f' || class / 10]"}


def time_query(bench: Bench, query: str, *parameters: object) -> float:
    fill = partial(bench.database.rows, f"CREATE UNLOGGED TABLE predicted AS {query}", *parameters)
    return bench.best_into_table("predicted", fill, seconds=15).ms


def run_edges(bench: Bench) -> str:
    def time_call(edges: str, options: Options) -> float:
        return time_query(bench, "SELECT * FROM qdsfm_ssl(%s, 'known', options => %s)",
                          edges, options)

    bench.use_threads(2)
    shop = default_call.create_shop(bench, 1)
    bench.database.create_table_as("directed", f"""
        SELECT edge, vertex,
               CASE WHEN mod(row_number() OVER (PARTITION BY edge ORDER BY hashint4(edge + vertex)),
                             2) = 1 THEN 'source' ELSE 'target' END AS role
        FROM (SELECT DISTINCT edge, vertex FROM {shop}) AS once""")
    plain = time_call(shop, {})
    return report.comparisons([
        report.Comparison("directed", time_call("directed", {}), "undirected", plain),
        report.Comparison("`theta` 0.5", time_call(shop, {"theta": 0.5}), "no `theta`", plain),
    ])


def run_titles(bench: Bench) -> str:
    bench.use_threads(2)
    ms = {}
    for count in FEW, MANY:
        titles, classes = labelled.catalogue(bench.size(100_000, 2000), count)
        known = np.random.default_rng(1).random(len(titles)) < 0.5
        bench.database.create_table("catalogue", "id int, title text, class int, known bool",
                                    zip(range(len(titles)), titles, classes, known))
        for name, target in TARGETS.items():
            source = f"SELECT id, title, CASE WHEN known THEN {target} END AS y FROM catalogue"
            ms[name, count] = time_query(
                bench, "SELECT * FROM qdsfm_predict(%s, 'id', 'y')", source)
    return report.comparisons([
        report.Comparison(f"{MANY:,} {name}", ms[name, MANY], f"{FEW} {name}", ms[name, FEW])
        for name in TARGETS])
