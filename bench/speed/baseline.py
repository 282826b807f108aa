"""The default method against rcd_plain, on one thread."""

from typing import Any

import numpy as np

import plots
import synthetic
from speed import real, report
from speed.harness import Bench, require_same_minimum

SYNTHETIC_BETAS = (0.02, 0.001)
LABELS_PER_HALF = 3
# With a hundred edges, either method's epochs vary twofold with the order in which it draws them.
LARGE_EDGE_SEEDS = 5
GAP_LABEL = "gap / objective"


def run_synthetic(bench: Bench) -> str:
    random = np.random.default_rng(0)
    graph = synthetic.two_clusters(random, 2 * bench.size(500, 20))
    degree = graph.degrees()
    value = graph.draw_labels(random, LABELS_PER_HALF) / np.sqrt(degree)
    bench.database.create_table("edges", "members int[]", zip(graph.members.tolist()))

    rows = []
    image = report.image_path("synthetic")
    titles = [f"synthetic, beta {beta}" for beta in SYNTHETIC_BETAS]
    with plots.panels(bench.folder / image, titles, GAP_LABEL) as panels:
        for beta, title, axes in zip(SYNTHETIC_BETAS, titles, panels):
            bench.database.create_table(
                "vertices", "vertex int, value float8, weight float8",
                zip(range(len(value)), value.tolist(), (beta * degree).tolist()),
            )
            rows.append(race(bench, title, 1e-9))
            plot_convergence(bench, axes, 1e-9)
    return f"{report.comparisons(rows)}\n\n![Gap against time]({image})"


def run_large_edges(bench: Bench) -> str:
    chosen = (real.MUSHROOM, real.NEWS, real.COVERTYPE)
    rows = []
    image = report.image_path("large-edges")
    with plots.panels(bench.folder / image, [data.name for data in chosen], GAP_LABEL) as panels:
        for dataset, axes in zip(chosen, panels):
            rows.append(race_on_dataset(bench, dataset, LARGE_EDGE_SEEDS))
            plot_convergence(bench, axes, 1e-6)
    return f"{report.comparisons(rows)}\n\n![Gap against time]({image})"


def run_small_edges(bench: Bench) -> str:
    return report.comparisons([race_on_dataset(bench, d) for d in (real.DBLP, real.WALMART)])


def race_on_dataset(bench: Bench, dataset: real.Dataset, seeds: int = 1) -> report.Comparison:
    real.load(bench, dataset)
    bench.database.create_table_as("vertices", real.class_problem(dataset, 0))
    return race(bench, f"{dataset.name}, beta {dataset.beta}", 1e-6, seeds)


def race(bench: Bench, work: str, tolerance: float, seeds: int = 1) -> report.Comparison:
    """Each method's best time for a seed, averaged over the seeds, and the worst seed's ratio."""
    bench.use_threads(1)
    default, plain = (
        [bench.best_solve({"tolerance": tolerance, "method": method, "seed": seed})
         for seed in range(seeds)]
        for method in ("auto", "rcd_plain")
    )
    for ours, theirs in zip(default, plain):
        require_same_minimum(work, ours.result, theirs.result)

    ms = [float(np.mean([run.ms for run in runs])) for runs in (default, plain)]
    epochs = [float(np.mean([run.result.epochs for run in runs])) for runs in (default, plain)]
    incidences = default[0].result.incidences
    least = min(theirs.ms / ours.ms for ours, theirs in zip(default, plain))
    details = {"least speed-up": report.times(least)} if seeds > 1 else {}
    details |= {
        "epochs": " / ".join(f"{count:.0f}" for count in epochs),
        "ns per incidence per epoch": " / ".join(
            report.figure(1e6 * time / max(count, 1) / incidences)
            for time, count in zip(ms, epochs)
        ),
    }
    return report.Comparison(work, ms[0], "`rcd_plain`", ms[1], details)


def plot_convergence(bench: Bench, axes: Any, tolerance: float) -> None:
    """From runs of their own, because tracing takes time."""
    for name, method in (("default", "auto"), ("rcd_plain", "rcd_plain")):
        bench.solve({"tolerance": tolerance, "method": method, "trace": True})
        trace = bench.database.last_trace()
        gaps = [(gap or 0) / objective for gap, objective in zip(trace.gap, trace.objective)]
        axes.plot(trace.elapsed_ms, gaps, label=name)
    axes.set(xlabel="milliseconds", ylim=(tolerance, 10))
