"""Label one data set in every way, and count the errors."""

import sys
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from accuracy import rivals
from accuracy.cases import Array, Case, Problem, give_labels, prepare
from database import Database, Options

EXACT = {"tolerance": 1e-8}

VOTE = """
    WITH counts AS (SELECT edge, label, count(*) AS n
                    FROM edges JOIN labels USING (vertex) GROUP BY 1, 2)
    SELECT DISTINCT ON (vertex) vertex, label
    FROM (SELECT vertex, label, sum(n) AS votes
          FROM edges JOIN counts USING (edge) GROUP BY 1, 2) AS totals
    ORDER BY vertex, votes DESC, label"""


@dataclass
class Tally:
    """What the trials of one case with few labels, or with half, gave."""

    labels: list[int] = field(default_factory=list)
    scored: list[float] = field(default_factory=list)
    errors: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    log_losses: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    # Of the default call, for each scored vertex of each trial.
    confidence: list[Array] = field(default_factory=list)
    right: list[Array] = field(default_factory=list)


def predict(database: Database, problem: Problem, options: Options) -> tuple[Array, Array]:
    """Each vertex's class and confidence, with -1 and NaN for NULL."""
    vertices, labels, confidences = zip(*database.rows(
        """SELECT vertex::bigint, coalesce(label::int, -1) AS label, coalesce(confidence, 'NaN')
           FROM qdsfm_ssl('edges', 'labels', options => %s)""",
        options,
    ))
    places = np.searchsorted(problem.ids, vertices)
    classes, confidence = np.full(len(problem.ids), -1), np.full(len(problem.ids), np.nan)
    classes[places], confidence[places] = labels, confidences
    if not database.last_run().converged:
        print(f"  not converged with {dict(options)}", file=sys.stderr)
    return classes, confidence


def probabilities(database: Database, problem: Problem, settings: Options) -> Array:
    """Each vertex's probability for each class, under a blend."""
    scores = np.full((len(problem.ids), problem.classes.max() + 1), -1e3)
    for label, vertices, column in database.rows(
        """SELECT label::int, array_agg(vertex::bigint) AS vertices, array_agg(score) AS scores
           FROM qdsfm_ssl_scores('edges', 'labels', options => %s) GROUP BY 1""", settings,
    ):
        scores[np.searchsorted(problem.ids, vertices), label] = column
    odds: Array = np.exp(scores - scores.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def vote(database: Database, problem: Problem, given: Array) -> Array:
    """A vertex with no labelled neighbour gets the commonest class."""
    classes = np.full(len(problem.ids), np.bincount(problem.classes[given]).argmax())
    vertices, labels = zip(*database.rows(VOTE))
    classes[np.searchsorted(problem.ids, vertices)] = labels
    return classes


def run_trial(database: Database, problem: Problem, graphs: list[object], given: Array,
              tally: Tally) -> None:
    give_labels(database, problem.ids[given], problem.classes[given])
    scored = ~given & np.isin(problem.components, problem.components[given])
    truth = problem.classes[scored]

    default, confidence = predict(database, problem, {})
    settings = database.last_run().settings
    regression = rivals.logistic_regression(problem, given)
    predictions = {
        "default": default,
        "exact solves": predict(database, problem, EXACT)[0],
        "without RCD": predict(database, problem, {"model": "clique"})[0],
        "SQL vote": vote(database, problem, given),
        "clique": predict(database, problem, {"model": "clique", "readout": "vertex"})[0],
        "logistic regression": regression.argmax(axis=1),
        "LabelSpreading": rivals.label_spreading(problem, graphs, given),
    }
    for method, classes in predictions.items():
        tally.errors[method].append(float(np.mean(classes[scored] != truth)))

    # With too few labels to test there is no blend, and so there are no probabilities.
    if "blend" in settings:
        for method, found in (("default", probabilities(database, problem, settings)),
                              ("logistic regression", regression)):
            tally.log_losses[method].append(rivals.log_loss(found[scored], truth).mean())
    tally.labels.append(given.sum())
    tally.scored.append(scored.sum() / (~given).sum())
    tally.confidence.append(confidence[scored])
    tally.right.append(default[scored] == truth)


def measure(case: Case, most_trials: int | None) -> dict[str, Tally]:
    database = Database()
    with closing(database.connection):
        database.rows("SET work_mem = '256MB'")
        problem = prepare(database, case)
        graphs = rivals.spreading_graphs(problem)
        tallies = {share: Tally() for share in problem.trials}
        for share, trials in problem.trials.items():
            for given in trials[:most_trials]:
                run_trial(database, problem, graphs, given, tallies[share])
    print(f"Finished {case.title}", file=sys.stderr)
    return tallies
