"""How well vectors tell classes apart, and how well a few seeds find their class."""

from contextlib import closing
from typing import Any

import numpy as np
from scipy import sparse

import datasets
import pages
import vectors
from accuracy.cases import Array
from database import Database

EMBEDDED = ("walmart-trips", "dblp-coauthorship", "cora-coauthorship", "email-eu-core",
            "contact-high-school")
SEEDED = ("contact-high-school", "email-eu-core", "cora-coauthorship")
TRIALS = 3
NEAREST = 10
MOST_TESTED = 5000
SEEDS = 3
FEWEST_IN_CLASS = 20
LEVELS = 5


def load(database: Database, name: str) -> tuple[Any, Array]:
    """Fill `edges`, with the vertices that have a neighbour numbered from 0.

    Return the matrix of vertices by edges, and the vertices' classes.
    """
    tables = datasets.load(database.connection, name)
    rows = tables.get("incidence") or f"""(
        SELECT edge, unnest(ARRAY[source, target]) AS vertex
        FROM (SELECT *, row_number() OVER () AS edge FROM {tables["edges"]}) AS arcs) AS rows"""
    database.create_table_as(
        "edges",
        f"""
        SELECT dense_rank() OVER (ORDER BY edge) - 1 AS edge,
               dense_rank() OVER (ORDER BY vertex) - 1 AS vertex, label
        FROM (SELECT edge, unnest(array_agg(DISTINCT vertex)) AS vertex FROM {rows}
              GROUP BY edge HAVING count(DISTINCT vertex) > 1) AS members
        JOIN {tables["labels"]} USING (vertex)""")
    edge, vertex, label = map(np.array, zip(*database.rows("TABLE edges")))
    classes = np.zeros(vertex.max() + 1, int)
    classes[vertex] = np.unique(label, return_inverse=True)[1]
    return sparse.csr_matrix((np.ones(len(edge)), (vertex, edge))), classes


def embed(database: Database, edges: str, vertices: int) -> Array:
    found = np.zeros((vertices, vectors.DIMENSIONS), np.float32)
    for vertex, embedding in database.rows("SELECT * FROM qdsfm_embed(%s)", edges):
        found[int(vertex)] = embedding
    return found


def vote_error(points: Array, classes: Array, trial: int) -> float:
    """Half of the vertices are known, and each of the others takes its nearest ones' class."""
    order = np.random.default_rng(trial).permutation(len(classes))
    known, tested = order[::2], order[1::2][:MOST_TESTED]
    wrong = 0
    for some in np.array_split(tested, 10):
        nearest = np.argpartition(-points[some] @ points[known].T, NEAREST)[:, :NEAREST]
        votes = (classes[known][nearest, np.newaxis] == np.arange(classes.max() + 1)).sum(axis=1)
        wrong += (votes.argmax(axis=1) != classes[some]).sum()
    return wrong / len(tested)


def measure_vectors(name: str, most_trials: int | None) -> list[str]:
    database = Database()
    with closing(database.connection):
        members, classes = load(database, name)
        ours = embed(database, "edges", len(classes))
        thinned = embed(database, "SELECT * FROM edges WHERE hashint8(edge) % 100 <> 0",
                        len(classes))
    errors = [np.mean([vote_error(points.astype(np.float32), classes, trial)
                       for trial in range(most_trials or TRIALS)])
              for points in (ours, vectors.averaging(members), vectors.truncated_svd(members))]
    cosines = (ours * thinned).sum(axis=1)[thinned.any(axis=1)]
    return [name, *(f"{100 * error:.1f}" for error in errors),
            f"{np.median(cosines):.3f} / {np.quantile(cosines, 0.05):.3f}"]


def f1(found: list[int], wanted: Array) -> float:
    return float(2 * np.isin(found, wanted).sum() / (len(found) + len(wanted)))


def seek_class(database: Database, seeds: Array, wanted: Array) -> list[float]:
    def call(function: str, columns: str, **options: object) -> list[Any]:
        return database.rows(
            f"SELECT vertex::int, {columns} FROM qdsfm_{function}('edges', %s, options => %s)",
            f"SELECT unnest(ARRAY{seeds.tolist()})", options)

    def share_at_top(discount: float) -> float:
        ranked = sorted((-score, vertex) for vertex, score in
                        call("pagerank", "score", discount=discount))
        return f1([vertex for _, vertex in ranked[:len(wanted)]], wanted)

    levels = call("cluster_levels", "level")
    return [share_at_top(0), share_at_top(1),
            f1([row.vertex for row in call("cluster", "score")], wanted),
            max(f1([row.vertex for row in levels if row.level <= level], wanted)
                for level in range(1, LEVELS + 1))]


def measure_seeds(name: str, most_trials: int | None) -> list[str]:
    database = Database()
    with closing(database.connection):
        classes = load(database, name)[1]
        random = np.random.default_rng(0)
        groups = [np.flatnonzero(classes == number) for number in range(classes.max() + 1)]
        found = [seek_class(database, random.choice(group, SEEDS, replace=False), group)
                 for group in groups if len(group) >= FEWEST_IN_CLASS
                 for _ in range(most_trials or TRIALS)]
    return [name, *(f"{mean:.2f}" for mean in np.mean(found, axis=0))]


def blocks(embedded: dict[str, list[str]], seeded: dict[str, list[str]]) -> dict[str, str]:
    of_vectors = ["data", "qdsfm_embed", "the same steps in NumPy", "truncated SVD",
                  "cosine with the old vector"]
    of_seeds = ["data", "at the top", "with discount 1", "F1 of qdsfm_cluster",
                f"F1 of the best of {LEVELS} levels"]
    return {
        "vectors": pages.table(of_vectors, embedded.values()) if embedded else "",
        "seeds": pages.table(of_seeds, seeded.values()) if seeded else "",
    }
