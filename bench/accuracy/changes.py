"""What the default call makes of wrong labels, and of a few new ones."""

from contextlib import closing

import numpy as np

import pages
from accuracy.cases import Array, Case, Problem, give_labels, prepare
from accuracy.errors import predict
from database import Database

CASE = Case("dblp-coauthorship", large=True)
TRIALS = 3
WRONG_SHARE = 0.03
SUSPECTS = 100
NEW_LABELS = 10

# Each gives the vertices in order of suspicion.
SUSPECT_QUERIES = {
    "the least held-out probability of the given label": """
        SELECT vertex FROM labels JOIN (
            SELECT vertex::bigint, label::int,
                   exp(score) / sum(exp(score)) OVER (PARTITION BY vertex) AS probability
            FROM qdsfm_ssl_scores('edges', 'labels', options => '{"held_out": true}')
        ) AS held_out USING (vertex, label) ORDER BY probability, vertex""",
    "the most confident held-out label that differs": """
        SELECT labels.vertex FROM labels
        JOIN qdsfm_ssl('edges', 'labels', options => '{"held_out": true}') AS held_out
          ON held_out.vertex::bigint = labels.vertex AND held_out.label::int <> labels.label
        ORDER BY confidence DESC, labels.vertex""",
    "the least (agreeing neighbours + 1) / (neighbours + 2), in SQL": """
        WITH members AS (SELECT * FROM edges JOIN labels USING (vertex))
        SELECT a.vertex FROM members AS a JOIN members AS b
          ON a.edge = b.edge AND a.vertex <> b.vertex
        GROUP BY a.vertex
        ORDER BY (count(*) FILTER (WHERE a.label = b.label) + 1.0) / (count(*) + 2), a.vertex""",
}


def count_caught(database: Database, problem: Problem, seed: int) -> list[int]:
    """Change some of all the labels. For each query, how many of its first suspects are those."""
    random = np.random.default_rng(seed)
    wrong = random.random(len(problem.ids)) < WRONG_SHARE
    classes = problem.classes.max() + 1
    shift = wrong * random.integers(1, classes, len(wrong))
    give_labels(database, problem.ids, (problem.classes + shift) % classes)
    return [
        int(np.isin(database.rows(f"{query} LIMIT {SUSPECTS}"), problem.ids[wrong]).sum())
        for query in SUSPECT_QUERIES.values()
    ]


def shares_changed(database: Database, problem: Problem) -> list[float]:
    """Add a few labels to half of them, again and again, and see how many predictions change."""
    def predictions(given: Array) -> Array:
        give_labels(database, problem.ids[given], problem.classes[given])
        return predict(database, problem, {})[0]

    random = np.random.default_rng(0)
    given = problem.trials["half"][0].copy()
    after = predictions(given)
    shares = []
    for _ in range(TRIALS):
        given[random.choice(np.flatnonzero(~given), NEW_LABELS, replace=False)] = True
        before, after = after, predictions(given)
        shares.append(float(np.mean((before != after)[~given])))
    return shares


def report() -> str:
    database = Database()
    with closing(database.connection):
        problem = prepare(database, CASE)
        caught = zip(*(count_caught(database, problem, seed) for seed in range(TRIALS)))
        changed = shares_changed(database, problem)
    suspects = pages.table(
        ["suspects in order of", f"changed ones among the first {SUSPECTS}, in each trial"],
        ([order, ", ".join(map(str, counts))] for order, counts in zip(SUSPECT_QUERIES, caught)),
    )
    return (
        f"With {WRONG_SHARE:.0%} of all the labels of {CASE.name} changed at random:\n\n"
        f"{suspects}\n\nWith half of it labelled, adding {NEW_LABELS} labels {TRIALS} times in a"
        f" row changed {', '.join(f'{share:.2%}' for share in changed)} of the predictions."
    )
