"""What stopping early costs on generated shapes, some of which labels take long to cross."""

from contextlib import closing

import numpy as np

import labelled
import pages
from accuracy.cases import give_labels
from accuracy.errors import EXACT
from database import Database, Options


def error(database: Database, graph: labelled.Labelled, options: Options) -> float:
    vertices, labels = map(np.array, zip(*database.rows(
        """SELECT vertex::int, label::int FROM qdsfm_ssl('edges', 'labels', options => %s)
           WHERE NOT given AND label IS NOT NULL""", options)))
    return float(np.mean(graph.classes[vertices] != labels))


def measure(graph: labelled.Labelled, share: float, trials: int) -> list[str]:
    database = Database()
    with closing(database.connection):
        database.create_table("edges", "edge int, vertex int", zip(graph.edge, graph.vertex))
        errors = []
        for trial in range(trials):
            known = graph.draw_known(share, trial)
            give_labels(database, known, graph.classes[known])
            errors.append([error(database, graph, {}), error(database, graph, EXACT)])
    return [f"{share:.0%}", *(f"{100 * mean:.1f}" for mean in np.mean(errors, axis=0))]


def report(most_trials: int | None) -> str:
    shapes = {
        "shop, 1 million incidences, 10 classes": (labelled.shop(1_000_000, 10), 0.05, 3),
        "shop, 200,000 incidences, 100 classes": (labelled.shop(200_000, 100), 0.05, 3),
        "path of 20,000, edges of 2": (labelled.path(20_000, 2, 40), 0.01, 5),
        "path of 20,000, edges of 3": (labelled.path(20_000, 3, 40), 0.01, 5),
        "grid of 150 by 150, edges of 2": (labelled.grid(150, False, 20), 0.01, 5),
        "grid of 150 by 150, edges of 4": (labelled.grid(150, True, 20), 0.01, 5),
    }
    return pages.table(
        ["data", "labelled", "default", "exact solves"],
        ([name, *measure(graph, share, min(trials, most_trials or trials))]
         for name, (graph, share, trials) in shapes.items()))
