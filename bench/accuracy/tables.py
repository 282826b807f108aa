"""Score qdsfm_predict and its rivals on every row that is not known, and lay out the results."""

import sys
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing

import numpy as np
from sklearn.metrics import f1_score, roc_auc_score

import pages
from accuracy import calibration, table_cases
from accuracy.cases import Array
from accuracy.table_cases import Sheet
from accuracy.table_methods import Filled, methods_for
from database import Database

# The mean over the trials, by share of rows known, then method, then measure.
Scores = dict[str, dict[str, dict[str, float]]]

# Errors in %: HyperGCN's on the same splits, and the later networks' on splits of their own.
PUBLISHED = {
    ("cora-cocitation", "few"): "HyperGCN 32.4",
    ("cora-coauthorship", "few"): "HyperGCN 30.1",
    ("cora-cocitation", "3/4"): "ED-HNN 19.7, best since 18.4",
    ("cora-coauthorship", "3/4"): "ED-HNN 16.0, best since 14.0",
}


def score(sheet: Sheet, filled: Filled, scored: Array) -> dict[str, float]:
    truth, found = sheet.truth[scored], filled.found[scored]
    if sheet.tags is not None:
        chosen = (found > 0.5) | (found == found.max(axis=1, keepdims=True))
        return {"mean AUC": roc_auc_score(truth, found),
                "micro-F1": f1_score(truth, chosen, average="micro")}
    if truth.dtype.kind != "f":
        scores = {"error": 100 * float(np.mean(found != truth))}
        if filled.confidence is not None and (~scored).sum() >= calibration.FEWEST_KNOWN:
            scores["calibration"] = calibration.calibration_error(filled.confidence[scored],
                                                                  found == truth)
        return scores
    scores = {"RMS error": float(np.sqrt(np.mean((found - truth) ** 2)))}
    if filled.low is not None and filled.high is not None:
        scores |= calibration.coverage(truth, found, filled.low[scored], filled.high[scored])
    return scores


def measure_table(name: str, most_trials: int | None) -> Scores:
    database = Database()
    scores: Scores = defaultdict(dict)
    with closing(database.connection):
        database.rows("SET work_mem = '256MB'; SET qdsfm.session_threads = 1")
        sheet = table_cases.prepare_sheet(database, name)
        for share, trials in sheet.trials.items():
            runs = defaultdict(list)
            for given in trials[:most_trials]:
                table_cases.give_targets(database, sheet, given)
                for title, method in methods_for(sheet).items():
                    started = time.perf_counter()
                    filled = method(database, sheet, given)
                    seconds = filled.seconds or time.perf_counter() - started
                    runs[title].append({**score(sheet, filled, ~given), "seconds": seconds})
            for title, found in runs.items():
                scores[share][title] = {measure: float(np.mean([run[measure] for run in found]))
                                        for measure in found[0]}
    print(f"Finished predicting {name}", file=sys.stderr)
    return scores


def class_table(results: Mapping[str, Scores], names: Sequence[str]) -> str:
    """A row per data set and share, with the least error in bold and each time in brackets."""
    rows = []
    header: list[str] = []
    for name in (name for name in names if name in results):
        for share, methods in results[name].items():
            errors = [f"{found['error']:.1f}" for found in methods.values()]
            cells = [(f"**{error}**" if error == min(errors, key=float) else error)
                     + f" ({found['seconds']:.2f} s)"
                     for error, found in zip(errors, methods.values())]
            header = ["data", "known", *methods]
            if name in table_cases.CORA:
                header.append("published")
                cells.append(PUBLISHED.get((name, share), ""))
            error = methods["qdsfm_predict"].get("calibration")
            header.append("calibration error")
            rows.append([name, share, *cells, "" if error is None else f"{error:.1f}"])
    return pages.table(header, rows) if rows else ""


def measure_by_method(results: Mapping[str, Scores], names: Sequence[str],
                      patterns: Mapping[str, str]) -> str:
    rows = [[name, title, *(format(found[measure], pattern) if measure in found else "-"
                            for measure, pattern in patterns.items())]
            for name in names if name in results for title, found in results[name]["half"].items()]
    return pages.table(["data", "method", *patterns], rows) if rows else ""


def number_table(results: Mapping[str, Scores], names: Sequence[str]) -> str:
    def row(name: str, share: str, methods: Mapping[str, Mapping[str, float]]) -> list[str]:
        least = min(found["RMS error"] for found in methods.values())
        return [name, share, *(
            ("**{}**" if found["RMS error"] == least else "{}").format(
                pages.significant(found["RMS error"], 3)) + f" ({found['seconds']:.2f} s)"
            for found in methods.values()), calibration.describe_coverage(methods["qdsfm_predict"])]

    found = [(name, *item) for name in names if name in results for item in results[name].items()]
    return pages.table(["data", "known", *found[0][2], "% in range"],
                       (row(*one) for one in found)) if found else ""


def blocks(results: Mapping[str, Scores]) -> dict[str, str]:
    return {
        "predict-edges": class_table(results, table_cases.CORA),
        "predict-plain": class_table(results, table_cases.PLAIN),
        "predict-tags": measure_by_method(
            results, [table_cases.TAGGED],
            {"mean AUC": ".3f", "micro-F1": ".3f", "seconds": ".2f"}),
        "predict-numbers": number_table(results, table_cases.PLAIN_NUMBERS),
        "predict-prices": number_table(results, [table_cases.PRICED]),
    }
