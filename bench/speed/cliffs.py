"""Look for inputs on which the default method is slower than rcd_plain, or does not converge."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import pages
import plots
from speed import families, report
from speed.harness import Bench, require_consistent

INCIDENCES = 20_000
BETAS = (1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100, 1000)
TOLERANCE = 1e-6

# rcd_plain may stop once it has had twice the default's time, and at least this many milliseconds.
LEAST_ALLOWANCE_MS = 100
PATIENCE_SECONDS = 0.2


@dataclass(frozen=True)
class Outcome:
    speed_up: float
    capped: bool  # rcd_plain was stopped, so the speed-up is a lower bound
    converged: bool
    epochs: int

    def __str__(self) -> str:
        if not self.converged:
            return "**no convergence**"
        return f"{'>' if self.capped else ''}{pages.significant(self.speed_up)}"


def run_shapes(bench: Bench) -> str:
    return survey(bench, "cliffs-shapes", families.SHAPES)


def run_terms(bench: Bench) -> str:
    return survey(bench, "cliffs-terms", families.TERMS)


def survey(bench: Bench, section: str, chosen: Mapping[str, families.Family]) -> str:
    bench.use_threads(1)
    rows = []
    image = report.image_path(section)
    with plots.panels(bench.folder / image, ["The default method"], "epochs") as (axes,):
        for name, family in chosen.items():
            edges = create_tables(bench, family)
            outcomes = [race(bench, name, edges, beta) for beta in BETAS]
            rows.append([name, *outcomes])
            axes.plot(BETAS, [max(each.epochs, 1) for each in outcomes], marker=".", label=name)
        axes.set_xlabel("beta")
    table = pages.table(["speed-up at beta", *map(pages.significant, BETAS)], rows)
    return f"{table}\n\n![Epochs against beta]({image})"


def create_tables(bench: Bench, family: families.Family) -> str:
    """Fill `edges` and `degrees`, and return the query for the edges."""
    random = np.random.default_rng(0)
    edges = family(random, bench.size(INCIDENCES, 100))
    weights = edges.weights or [1.0] * len(edges.members)
    degree = np.bincount(
        np.concatenate(edges.members), np.repeat(weights, [len(each) for each in edges.members])
    )
    listed = np.flatnonzero(degree)
    bench.database.create_table(
        "edges", "members int[], weight float8", zip(edges.members, weights)
    )
    bench.database.create_table(
        "degrees", "vertex int, value float8, degree float8",
        zip(listed, random.standard_normal(len(listed)), degree[listed]),
    )
    return f"SELECT {edges.columns} FROM edges"


def race(bench: Bench, name: str, edges: str, beta: float) -> Outcome:
    values = f"SELECT vertex, value, {beta} * degree AS weight FROM degrees"
    options: dict[str, object] = {"tolerance": TOLERANCE}
    default = bench.best(lambda: bench.solve(options, edges, values), PATIENCE_SECONDS)

    allowance_ms = max(2 * default.ms, LEAST_ALLOWANCE_MS / bench.shrink)
    epochs = 8
    while True:
        options = {**options, "method": "rcd_plain", "max_epochs": epochs}
        plain = bench.solve(options, edges, values)
        # It also ends early, unconverged, where rounding allows no progress.
        if plain.result.converged or plain.ms >= allowance_ms or plain.result.epochs < epochs:
            break
        epochs = math.ceil(1.3 * epochs * allowance_ms / plain.ms)
    if plain.result.converged:
        plain = bench.best(lambda: bench.solve(options, edges, values), PATIENCE_SECONDS)

    require_consistent(f"{name}, beta {beta}", default.result, plain.result)
    return Outcome(
        plain.ms / default.ms, not plain.result.converged, default.result.converged,
        default.result.epochs,
    )
