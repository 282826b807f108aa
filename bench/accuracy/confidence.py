"""How far confidence is from the share that is right, where that is hardest to get right."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import closing

import numpy as np

import debian_index
import pages
from accuracy import calibration, errors, table_cases
from accuracy.cases import CASES, Array, draw_labelled, give_labels, prepare
from database import Database

LABELLED = ("walmart-trips", "dblp-coauthorship", "cora-coauthorship", "20news-w100")
ORDERED = {f"{name} in {classes} ordered classes": (name, classes)
           for name in ("ames", "chicago", "check_times") for classes in (5, 20)}
MAINTAINED = {f"debian, 1 in {share} known": share for share in (2, 20)}
NAMES = (*LABELLED, *ORDERED, *MAINTAINED)
TRIALS = 3

# The confidence of each scored row, and whether it is right.
Trial = tuple[Array, Array]


def label_vertices(database: Database, name: str, trials: int) -> Iterator[Trial]:
    problem = prepare(database, next(case for case in CASES if case.title == name))
    for given in problem.trials["half"][:trials]:
        give_labels(database, problem.ids[given], problem.classes[given])
        classes, confidence = errors.predict(database, problem, {})
        scored = ~given & ~np.isnan(confidence)
        yield confidence[scored], (classes == problem.classes)[scored]


def predict_sheet(database: Database, edges: str | None, share: int,
                  trials: int) -> Iterator[Trial]:
    ids = np.array(database.rows("SELECT id FROM sheet ORDER BY id")).ravel()
    for given in draw_labelled(len(ids), len(ids) // share, trials):
        database.create_table_as(
            "source", "SELECT *, CASE WHEN id IN (SELECT unnest(%s::int[])) THEN class END AS known"
            " FROM sheet", ids[given].tolist())
        confidence, right = np.array(database.rows(
            """SELECT confidence, label = class::text AS is_right
               FROM qdsfm_predict('source', 'id', 'known', %s, '{class}', '{"task": "class"}')
                    JOIN sheet ON id = vertex::int WHERE NOT given""", edges), float).T
        yield confidence, right


def predict_ordered(database: Database, name: str, trials: int) -> Iterator[Trial]:
    table_cases.load_sheet(database, ORDERED[name][0])
    database.rows("UPDATE sheet SET class = step FROM (SELECT id, ntile(%s) OVER (ORDER BY class,"
                  " id) AS step FROM sheet) AS s WHERE s.id = sheet.id", ORDERED[name][1])
    return predict_sheet(database, None, 2, trials)


def predict_maintainers(database: Database, name: str, trials: int) -> Iterator[Trial]:
    packages = debian_index.read_packages()
    database.create_table("edges", "edge int, vertex int", (
        (i, member) for i, package in enumerate(packages) for member in (i, *package.needs)))
    database.create_table_as(
        "sheet", "SELECT id::int - 1 AS id, title, class FROM unnest(%s::text[], %s::int[])"
        " WITH ORDINALITY AS u (title, class, id)",
        [package.title for package in packages], [package.maintainer for package in packages])
    return predict_sheet(database, "edges", MAINTAINED[name], trials)


def measure(name: str, most_trials: int | None) -> list[float]:
    run = (label_vertices if name in LABELLED else predict_ordered if name in ORDERED
           else predict_maintainers)
    database = Database()
    with closing(database.connection):
        trials = list(run(database, name, min(most_trials or TRIALS, TRIALS)))
    confidence, right = map(np.concatenate, zip(*trials))
    print(f"Finished the confidence of {name}", file=sys.stderr)
    return [100 * confidence.mean(), 100 * right.mean(),
            calibration.calibration_error(confidence, right)]


def block(results: Mapping[str, list[float]]) -> str:
    return pages.table(
        ["data", "function", "mean confidence", "% right", "calibration error"],
        ([name, "qdsfm_ssl" if name in LABELLED else "qdsfm_predict",
          *(f"{figure:.1f}" for figure in figures)] for name, figures in results.items())
    ) if results else ""
