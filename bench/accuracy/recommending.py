"""How many of a customer's held-out items are among the twenty that each method offers."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

import datasets
import low_rank
import pages
from accuracy.cases import Array
from database import Database

SPLIT_BY_MAKERS = ("gowalla", "retail-visits")
RECOMMENDED = (*SPLIT_BY_MAKERS, "movielens-small", "online-retail", "walmart-trips")
TRIALS = 3
K = 20
MOST_TESTED = 10_000
RANKS = [2 ** power for power in range(2, 12)]
METHODS = ("qdsfm_recommend", "bestsellers", "bought before", "qdsfm_similar", "truncated SVD")


@dataclass(frozen=True)
class Split:
    """The table `train` as a matrix of edges by items, and what the tested edges went on to buy."""

    bought: Any
    edges: Array
    wanted: Any  # a row for each of those edges
    repeats: bool

    def quality(self, offers: Array) -> Array:
        """Recall and NDCG. Each row of the offers is filled up with -1."""
        rows = np.broadcast_to(np.arange(len(offers))[:, np.newaxis], offers.shape)
        hits = (self.wanted[rows, offers].toarray() > 0) & (offers >= 0)
        gain, counts = 1 / np.log2(np.arange(K) + 2), self.wanted.getnnz(axis=1)
        return np.array([np.mean(hits.sum(axis=1) / counts),
                         np.mean(hits @ gain / gain.cumsum()[counts.clip(max=K) - 1])])


def create_split(database: Database, tables: dict[str, str], trial: int, repeats: bool) -> Split:
    """Fill `train` and `asked`, with the edges and the items numbered from 0."""
    if "train" in tables:
        is_timed = "time" in database.row(f"TABLE {tables['train']} LIMIT 1")._fields
        rows = f"""SELECT edge, vertex, {"time::timestamp" if is_timed else "0"} AS time,
                          false AS hidden FROM {tables["train"]}
                   UNION ALL SELECT edge, vertex, NULL, true FROM {tables["test"]}"""
    else:
        rows = f"""SELECT DISTINCT edge, vertex, 0 AS time,
                          hashtext(concat_ws(' ', {trial}, edge, vertex)) % 5 = 0 AS hidden
                   FROM {tables["incidence"]}"""
    database.create_table_as(
        "numbered", f"""SELECT dense_rank() OVER (ORDER BY edge) - 1 AS edge,
                               dense_rank() OVER (ORDER BY vertex) - 1 AS vertex, time, hidden
                        FROM ({rows}) AS rows""")
    database.create_table_as("train", "SELECT edge, vertex, time FROM numbered WHERE NOT hidden")
    edge, vertex, hidden = np.array(database.rows("SELECT edge, vertex, hidden FROM numbered")).T
    bought, wanted = (sparse.csr_matrix((counted, (edge, vertex)))
                      for counted in (1 - hidden, hidden))
    if not repeats:
        wanted -= wanted.multiply(bought.sign())
    for matrix in bought, wanted:
        matrix.eliminate_zeros()
    edges = np.flatnonzero(bought.getnnz(axis=1) * wanted.getnnz(axis=1))
    if "train" not in tables:
        edges = np.sort(np.random.default_rng(trial).permutation(edges)[:MOST_TESTED])
    database.create_table("asked", "edge bigint", edges[:, np.newaxis])
    return Split(bought, edges, wanted[edges], repeats)


def from_sql(database: Database, split: Split, call: str, *parameters: object) -> Array:
    offers = np.full((len(split.edges), K), -1)
    edge, vertex, rank = np.array(
        database.rows(f"SELECT subject::int, vertex::int, rank FROM {call}", *parameters)).T
    offers[np.searchsorted(split.edges, edge), rank - 1] = vertex
    return offers


def by_sales(database: Database, split: Split, own_first: bool) -> Array:
    """Where the times differ, only the sales in the latest tenth of the rows count."""
    best = [row.vertex for row in database.rows(
        """SELECT vertex FROM train
           WHERE time >= (SELECT percentile_disc(0.9) WITHIN GROUP (ORDER BY time) FROM train)
           GROUP BY vertex ORDER BY count(*) DESC, vertex""")]
    place = {item: position for position, item in enumerate(best)}
    offers = []
    for own in split.bought[split.edges]:
        times = dict(zip(own.indices, own.data))
        first = sorted(times, key=lambda item: (-times[item], place.get(item, len(best))))
        others = [item for item in best[:K + len(times)]
                  if item not in times or (split.repeats and not own_first)]
        offers.append((first * own_first + others + [-1] * K)[:K])
    return np.array(offers)


def by_svd(split: Split, ranks: list[int]) -> tuple[int, Array]:
    """The rank is chosen on the test itself: it doubles until two in a row have been worse."""
    found: dict[int, Array] = {}
    for rank in (rank for rank in ranks if rank < min(split.bought.shape)):
        found[rank] = split.quality(
            low_rank.recommend(split.bought, split.edges, rank, K, split.repeats))
        best = max(found, key=lambda tried: float(found[tried][0]))
        if rank >= 4 * best:
            break
    return best, found[best]


def measure_row(database: Database, tables: dict[str, str], trials: int,
                repeats: bool) -> list[str]:
    found: dict[str, list[Array]] = {method: [] for method in METHODS}
    promised = []
    ranks = RANKS
    for trial in range(trials):
        split = create_split(database, tables, trial, repeats)
        offers = {"qdsfm_recommend": from_sql(
            database, split, "qdsfm_recommend('train', 'asked', %s, options => %s)", K,
            {"repeats": repeats})}
        promised.append(database.row(
            "SELECT value FROM qdsfm_last_metrics() WHERE metric = 'recall'").value)
        offers["qdsfm_similar"] = from_sql(
            database, split, "qdsfm_similar('train', %s, %s)",
            "SELECT edge AS subject, vertex FROM train JOIN asked USING (edge)", K)
        offers["bestsellers"] = by_sales(database, split, own_first=False)
        if repeats:
            offers["bought before"] = by_sales(database, split, own_first=True)
        for method, offered in offers.items():
            found[method].append(split.quality(offered))
        rank, quality = by_svd(split, ranks)
        found["truncated SVD"].append(quality)
        ranks = [rank]
    return [*("{:.3f} / {:.3f}".format(*np.mean(qualities, axis=0)) if qualities else "-"
              for qualities in found.values()), str(rank), f"{np.mean(promised):.3f}"]


def measure(name: str, most_trials: int | None) -> list[list[str]]:
    database = Database()
    trials = 1 if name in SPLIT_BY_MAKERS else most_trials or TRIALS
    titles = [f"{name}, new items", f"{name}, with repeats"] if name == "retail-visits" else [name]
    with closing(database.connection):
        tables = datasets.load(database.connection, name)
        return [[title, *measure_row(database, tables, trials, repeats)]
                for title, repeats in zip(titles, (False, True))]


def block(results: dict[str, list[list[str]]]) -> str:
    header = [f"recall / NDCG of {K}", *METHODS, "its rank", "the self-test's recall"]
    rows = [row for rows in results.values() for row in rows]
    return pages.table(header, rows) if rows else ""
