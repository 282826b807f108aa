"""Measure our errors beside those of rivals, and rewrite docs/benchmarks/accuracy.md."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence, Sized
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np
import sklearn

import datasets
import pages
import plots
from accuracy import (changes, confidence, generated, many_classes, promises, questions,
                      recommending, sharded, tables)
from accuracy.cases import CASES, Array, Case
from accuracy.errors import Tally, measure
from accuracy.table_cases import TABLE_CASES
from database import Database

Subject = TypeVar("Subject")
Found = TypeVar("Found")
Results = dict[Case, dict[str, Tally]]

PAGE = datasets.CHECKOUT / "docs" / "benchmarks" / "accuracy.md"
SHARES = {"few": "With few labels", "half": "With half of the vertices labelled"}
CONFIDENT = 0.9
PREDICT = "predict"  # names all that is measured of qdsfm_predict on tables, and of its promises
VARIANTS = ("exact solves", "without RCD")  # of the default, and so not its rivals

PLOTTED = ("walmart-trips", "dblp-coauthorship", "cora-coauthorship", "20news-w100", "mushroom")
BINS = np.linspace(0, 1, 11)
FEWEST_IN_BIN = 50


def mean(numbers: Sequence[float] | Array, pattern: str, factor: float = 1) -> str:
    return format(factor * np.mean(numbers), pattern) if len(numbers) else "-"


def error_table(results: Results, share: str) -> str:
    def row(case: Case, tally: Tally) -> list[str]:
        errors = [mean(errors, ".1f", 100) for errors in tally.errors.values()]
        least = min((error for error, method in zip(errors, methods) if method not in VARIANTS),
                    key=float)
        return [case.title, mean(tally.labels, ".0f"), mean(tally.scored, ".0f", 100),
                *(f"**{error}**" if error == least and method not in VARIANTS else error
                  for error, method in zip(errors, methods))]

    methods = next(iter(results.values()))[share].errors
    return f"{SHARES[share]}:\n\n" + pages.table(
        ["data", "labels", "scored %", *methods],
        (row(case, tallies[share]) for case, tallies in results.items()))


def confidence_table(results: Results) -> str:
    def cells(tally: Tally) -> list[str]:
        confident = np.concatenate(tally.confidence) > CONFIDENT
        losses = (mean(tally.log_losses[method], ".2f")
                  for method in ("default", "logistic regression"))
        return [mean(confident, ".1f", 100),
                mean(np.concatenate(tally.right)[confident], ".1f", 100), " / ".join(losses)]

    return pages.table(
        ["data", *(f"{share}: {column}" for share in SHARES
                   for column in ("confident %", "right %", "log loss"))],
        ([case.title, *(cell for share in SHARES for cell in cells(tallies[share]))]
         for case, tallies in results.items()))


def plot_reliability(results: Results, path: Path) -> None:
    with plots.panels(path, list(SHARES.values()), "share that is right") as row:
        for axes, share in zip(row, SHARES):
            axes.set(xscale="linear", yscale="linear", xlim=(0, 1), ylim=(0, 1),
                     xlabel="confidence")
            axes.plot([0, 1], [0, 1], color="0.6", linestyle="--", linewidth=1)
            for case in (case for case in results if case.title in PLOTTED):
                tally = results[case][share]
                claimed, right = np.concatenate(tally.confidence), np.concatenate(tally.right)
                bins = [(claimed > low) & (claimed <= high)
                        for low, high in zip(BINS, BINS[1:])]
                bins = [chosen for chosen in bins if chosen.sum() >= FEWEST_IN_BIN]
                axes.plot([claimed[chosen].mean() for chosen in bins],
                          [right[chosen].mean() for chosen in bins],
                          marker="o", markersize=3, label=case.title)


def parse_arguments() -> argparse.Namespace:
    names = list(dict.fromkeys([*(case.name for case in CASES), *TABLE_CASES,
                                *questions.EMBEDDED, *recommending.RECOMMENDED,
                                many_classes.NAME, PREDICT]))
    parser = argparse.ArgumentParser(prog="accuracy", description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"any of {', '.join(names)}")
    parser.add_argument("--splits", type=int, help="run so many trials of each kind")
    arguments = parser.parse_args()
    for name in arguments.sets:
        if name not in names:
            parser.error(f"unknown data set {name}; choose from {', '.join(names)}")
    if arguments.splits is not None and arguments.splits < 1:
        parser.error("--splits must be 1 or more")
    return arguments


def measure_all(measure_one: Callable[[Subject, int | None], Found], cases: Sequence[Subject],
                most_trials: int | None) -> dict[Subject, Found]:
    results = {}
    with ProcessPoolExecutor(max(min(len(cases), os.cpu_count() or 1), 1)) as pool:
        for case, run in [(case, pool.submit(measure_one, case, most_trials)) for case in cases]:
            try:
                results[case] = run.result()
            except datasets.MissingDataset as missing:
                print(f"Skipped: {missing}", file=sys.stderr)
    return results


def main() -> None:
    arguments = parse_arguments()
    results = measure_all(
        measure, [case for case in CASES if not arguments.sets or case.name in arguments.sets],
        arguments.splits)

    of_predict: list[Sequence[str]] = [TABLE_CASES, promises.NAMES, confidence.NAMES]

    def measure_named(measure_one: Callable[[str, int | None], Found],
                      names: Iterable[str]) -> dict[str, Found]:
        chosen = [name for name in names if not arguments.sets or name in arguments.sets
                  or (PREDICT in arguments.sets and names in of_predict)]
        return measure_all(measure_one, chosen, arguments.splits)

    predicted = measure_named(tables.measure_table, TABLE_CASES)
    promised = measure_named(promises.measure, promises.NAMES)
    calibrated = measure_named(confidence.measure, confidence.NAMES)
    embedded = measure_named(questions.measure_vectors, questions.EMBEDDED)
    seeded = measure_named(questions.measure_seeds, questions.SEEDED)
    recommended = measure_named(recommending.measure, recommending.RECOMMENDED)
    in_shards = measure_named(sharded.measure, sharded.NAMES)
    has_debian = not arguments.sets or many_classes.NAME in arguments.sets
    maintained = measure_all(many_classes.measure, list(many_classes.SHARES) * has_debian,
                             arguments.splits)
    measured: list[Sized] = [results, predicted, embedded, recommended, maintained]
    if not any(measured):
        raise SystemExit("nothing was measured")

    predict_blocks = {**tables.blocks(predicted), "promises": promises.block(promised),
                      "calibration": confidence.block(calibrated)}
    blocks = {
        **predict_blocks,
        **questions.blocks(embedded, seeded),
        "recommendations": recommending.block(recommended),
        "many-classes": many_classes.block(maintained),
        "shards": sharded.block(in_shards),
        "errors": "\n\n".join(error_table(results, share) for share in SHARES if results),
        "confidence": confidence_table(results) if results else "",
        "changes": changes.report() if changes.CASE in results else "",
        "generated": "" if arguments.sets else generated.report(arguments.splits),
        "rivals": f"The rivals are from scikit-learn {sklearn.__version__}.",
    }
    print("\n\n".join(filter(None, blocks.values())))

    # A quick look must not change the manual.
    wanted: list[Sized] = [CASES, TABLE_CASES, questions.EMBEDDED, recommending.RECOMMENDED,
                           many_classes.SHARES]
    is_whole = sum(map(len, measured)) == sum(map(len, wanted))
    if arguments.splits or (len(predicted) + len(promised) + len(calibrated)
                            < sum(map(len, of_predict))):
        print(f"This was a partial run, so {PAGE} is unchanged.", file=sys.stderr)
        return
    pages.state_machine(Database(), in_manual=True)
    for name, text in (blocks if is_whole else predict_blocks).items():
        pages.rewrite_block(PAGE, name, text)
    if is_whole:
        plot_reliability(results, PAGE.parent / "images" / "reliability.png")
    print(f"Rewrote {PAGE}", file=sys.stderr)


if __name__ == "__main__":
    main()
