"""Cardinality costs: the exact projection against the min-norm-point algorithm."""

import numpy as np

import synthetic
from speed import report
from speed.harness import Bench, require_same_minimum

EDGES = 100
EDGE_SIZES = (10, 50)
MEAN_DEGREE = 10
THETAS = (0.25, 0.5, 1)


def run(bench: Bench) -> str:
    bench.use_threads(1)
    random = np.random.default_rng(0)
    edges = bench.size(EDGES, MEAN_DEGREE)
    rows = []
    for size in EDGE_SIZES:
        vertices = edges * size // MEAN_DEGREE
        members = synthetic.random_edges(random, vertices, edges, size)
        bench.database.create_table("edges", "members int[]", zip(members.tolist()))
        bench.database.create_table(
            "vertices", "vertex int, value float8", enumerate(random.standard_normal(vertices))
        )
        rows += [race(bench, f"edges of {size}, theta {theta}", theta) for theta in THETAS]
    return report.comparisons(rows)


def race(bench: Bench, work: str, theta: float) -> report.Comparison:
    options = {"method": "rcd", "theta": theta, "tolerance": 1e-6}
    exact = bench.best_solve({**options, "projection": "exact"})
    mnp = bench.best(lambda: bench.solve({**options, "projection": "mnp"}), seconds=2)
    require_same_minimum(work, exact.result, mnp.result)
    epochs = f"{exact.result.epochs} / {mnp.result.epochs}"
    return report.Comparison(work, exact.ms, "`mnp`", mnp.ms, {"epochs": epochs})
