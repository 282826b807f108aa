"""qdsfm_ssl with fixed settings: its classes against single solves, and the call against SciPy."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from database import Options
from speed import binary_copy, real, report
from speed.clique import CliqueSystem
from speed.default_call import label_error
from speed.harness import Bench, Certificate, Timed, require_same_minimum

TOLERANCE = 1e-6


def fixed_settings(dataset: real.Dataset) -> Options:
    """They give the problems of real.class_problem, and leave nothing to cross-validation."""
    return {
        "beta": dataset.beta, "targets": "signed", "normalize": "degree", "readout": "vertex",
        "tolerance": TOLERANCE,
    }


def run_classes(bench: Bench) -> str:
    classes = real.load(bench, real.WALMART)

    def together() -> Timed[Any]:
        bench.database.rows(
            "SELECT count(*) FROM qdsfm_ssl('edges', 'known', options => %s)",
            fixed_settings(real.WALMART),
        )
        run = bench.database.last_run()
        return Timed(run.solve_ms, run)

    def one_by_one() -> Timed[Certificate]:
        runs = [
            bench.solve({"tolerance": TOLERANCE}, values=real.class_problem(real.WALMART, k)).result
            for k in range(classes)
        ]
        total = Certificate(
            sum(run.objective for run in runs), sum(run.gap for run in runs),
            all(run.converged for run in runs),
        )
        return Timed(sum(run.solve_ms for run in runs), total)

    bench.use_threads(1)
    singles, one_thread = bench.best(one_by_one, seconds=12), bench.best(together)
    bench.use_threads(2)
    two_threads = bench.best(together)

    work = f"all {classes} classes of {real.WALMART.name}"
    require_same_minimum(work, one_thread.result, singles.result)
    require_same_minimum(work, one_thread.result, two_threads.result)
    return report.comparisons([
        report.Comparison(
            f"{work}, one thread", one_thread.ms, f"{classes} single solves", singles.ms
        ),
        report.Comparison("the same on two threads", two_threads.ms, "one thread", one_thread.ms),
    ])


def run_whole_call(bench: Bench) -> str:
    bench.use_threads(2)
    rows = []
    for dataset in (real.MUSHROOM, real.DBLP, real.WALMART):
        real.load(bench, dataset)
        rival = bench.best_into_table("predicted", partial(label_with_scipy, bench, dataset.beta))
        rival_error = label_error(bench)

        for model in "hypergraph", "clique":
            work = f"{dataset.name}, model {model}"
            options: Options = {**fixed_settings(dataset), "model": model}
            ours = bench.best_into_table("predicted", partial(label_with_qdsfm, bench, options))
            run = bench.database.last_run()
            # The hypergraph model has another minimum, and only its own certificate to go by.
            require_same_minimum(work, run, rival.result() if model == "clique" else run)
            errors = {"label error": f"{label_error(bench):.1%} / {rival_error:.1%}"}
            rows.append(report.Comparison(work, ours.ms, "SciPy", rival.ms, errors))
    return report.comparisons(rows)


def label_with_qdsfm(bench: Bench, options: Options) -> None:
    bench.database.rows(
        """
        CREATE UNLOGGED TABLE predicted AS
        SELECT vertex::int, label::int, score FROM qdsfm_ssl('edges', 'known', options => %s)""",
        options,
    )


def label_with_scipy(bench: Bench, beta: float) -> Callable[[], Certificate]:
    """Fill `predicted`. Return the means to certify the scores, which is not part of the work."""
    edge, vertex = binary_copy.read(bench.database, "edges", {"edge": "int4", "vertex": "int4"})
    known, label = binary_copy.read(bench.database, "known", {"vertex": "int4", "label": "int4"})
    system = CliqueSystem(edge, vertex, beta)

    # Of two classes, one's scores are the negatives of the other's.
    classes = np.unique(label)
    solved = classes[:1] if len(classes) == 2 else classes
    targets = np.zeros((len(system.memberships), len(solved)))
    targets[known] = np.where(label[:, np.newaxis] == solved, 1, -1)
    solution = system.solve(targets, TOLERANCE)
    scores = np.hstack([solution, -solution]) if len(classes) == 2 else solution

    best = classes[scores.argmax(axis=1)]
    best[known] = label
    reached = np.flatnonzero(scores.any(axis=1))
    binary_copy.write(
        bench.database, "predicted",
        vertex=reached, label=best[reached], score=scores.max(axis=1)[reached],
    )
    return partial(system.certify, targets, solution, TOLERANCE)
