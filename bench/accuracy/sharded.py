"""What labelling loses when its edges lie in three shards."""

from contextlib import closing

import numpy as np

import labelled
import pages
from accuracy.cases import CASES, give_labels, prepare
from accuracy.generated import error
from database import Database

SHARDS = 3
TRIALS = 3
LABELLED_SHARE = 0.05
SHOPS = {"shop, 200,000 incidences, 10 classes": 10, "shop, 200,000 incidences, 100 classes": 100}
NAMES = ("walmart-trips", "dblp-coauthorship", "cora-coauthorship", "20news-w100", *SHOPS)


def load(database: Database, name: str) -> labelled.Labelled:
    if name in SHOPS:
        return labelled.shop(200_000, SHOPS[name])
    problem = prepare(database, next(case for case in CASES if case.name == name))
    vertex, edge = problem.incidence.nonzero()
    return labelled.Labelled(edge, vertex, problem.classes)


def measure(name: str, most_trials: int | None) -> list[str]:
    database = Database()
    with closing(database.connection):
        graph = load(database, name)
        database.create_table("whole", "edge int, vertex int", zip(graph.edge, graph.vertex))
        database.rows("DROP TABLE IF EXISTS edges;"
                      "CREATE TEMP TABLE edges (LIKE whole) PARTITION BY HASH (edge)")
        for s in range(SHARDS):
            database.rows(f"""CREATE TEMP TABLE part_{s} PARTITION OF edges
                              FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {s})""")
        database.rows("INSERT INTO edges TABLE whole")
        errors = []
        for trial in range(TRIALS)[:most_trials]:
            known = graph.draw_known(LABELLED_SHARE, trial)
            give_labels(database, known, graph.classes[known])
            errors.append([error(database, graph, {"sharded": it}) for it in (False, True)])
    return [f"{100 * mean:.1f}" for mean in np.mean(errors, axis=0)]


def block(results: dict[str, list[str]]) -> str:
    return pages.table(["data", "one server", "three shards"],
                       ([name, *errors] for name, errors in results.items())) if results else ""
