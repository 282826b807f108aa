"""The data sets, and which of their vertices are labelled in each trial."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn.datasets
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder

import datasets
from database import Database

Array = NDArray[Any]

# Ten plans of 200 accounts. A tenth leave five of them and nine tenths the others, so the best
# possible error is 10%, and within each plan the classes are far from even.
CHURN = """
    SELECT i AS id, (abs(hashint4(i)) % 10 = 0) <> (i % 10 >= 5) AS class,
           (i % 10)::text AS plan, abs(hashint4(i + 99999)) % 1000 AS noise
    FROM generate_series(0, 1999) AS i"""

BUNDLED = {
    "digits": sklearn.datasets.load_digits,
    "breast-cancer": sklearn.datasets.load_breast_cancer,
    "wine": sklearn.datasets.load_wine,
}


@dataclass(frozen=True)
class Case:
    """A data set, and how it becomes a hypergraph if it is a table."""

    name: str
    large: bool = False  # so it gets fewer trials
    exclude: str = "{class}"
    neighbors: bool = False
    few: int = 0  # labels to draw, for a data set that has no splits of its own

    @property
    def title(self) -> str:
        return f"{self.name}, neighbors" if self.neighbors else self.name


CASES = (
    Case("walmart-trips", large=True),
    Case("dblp-coauthorship", large=True),
    Case("cora-coauthorship"),
    Case("contact-high-school"),
    Case("20news-w100"),
    Case("covertype45"),
    Case("mushroom", exclude="{class,stalk_root}"),
    Case("covertype67-kaggle"),
    Case("zoo"),
    Case("mushroom", neighbors=True),
    Case("covertype67-kaggle", neighbors=True),
    Case("zoo", neighbors=True),
    Case("digits", neighbors=True, few=100),
    Case("breast-cancer", few=50),
    Case("wine", few=30),
    Case("churn", neighbors=True, few=200),
)


@dataclass(frozen=True)
class Problem:
    """A case whose hypergraph is in the table `edges`. Arrays are in the order of the ids."""

    ids: Array
    classes: Array  # numbered from 0
    components: Array
    incidence: Any  # vertices by edges
    features: Any  # the incidence matrix, or the table that the neighbours were found in
    trials: dict[str, list[Array]]  # for "few" and "half": which vertices are labelled


def load_tables(database: Database, case: Case) -> dict[str, str]:
    """Map each of "table", "incidence", "labels" and "splits" that the case has to a table."""
    if case.name == "churn":
        database.create_table_as("churn", CHURN)
        return {"table": "churn"}
    if case.name in BUNDLED:
        cells, classes = BUNDLED[case.name](return_X_y=True)
        cells = cells[:, cells.std(axis=0) > 0]
        columns = "".join(f", c{number} float8" for number in range(cells.shape[1]))
        database.create_table("bundled", "id int, class int" + columns,
                              ((i, classes[i], *row) for i, row in enumerate(cells)))
        return {"table": "bundled"}
    loaded = datasets.load(database.connection, case.name)
    return {stem: f'"{name}"' for stem, name in loaded.items()}  # a name may start with a digit


def encode_table(database: Database, table: str) -> Array:
    """Numbers scaled to [0, 1] and one-hot categories: the space that qdsfm_neighbors searches."""
    rows = [row.cells for row in database.rows(
        f"SELECT to_jsonb(t) - 'id' - 'class' AS cells FROM {table} AS t ORDER BY id")]
    columns = [np.array([[row[name]] for row in rows]) for name in rows[0]]
    return np.hstack([
        OneHotEncoder().fit_transform(column).toarray() if column.dtype.kind == "U"
        else MinMaxScaler().fit_transform(column)
        for column in columns
    ])


def draw_labelled(vertices: int, labels: int, trials: int) -> list[Array]:
    random = np.random.default_rng(11)
    return [np.isin(np.arange(vertices), random.choice(vertices, labels, replace=False))
            for _ in range(trials)]


def prepare(database: Database, case: Case) -> Problem:
    tables = load_tables(database, case)
    if "table" in tables:
        builder = "qdsfm_neighbors" if case.neighbors else "qdsfm_incidence"
        database.create_table_as(
            "edges", f"SELECT edge, vertex::int FROM {builder}(%s, 'id', %s)",
            tables["table"], case.exclude,
        )
        truth = f"SELECT id, class AS label FROM {tables['table']} ORDER BY id"
    else:
        database.create_table_as("edges", f"TABLE {tables['incidence']}")
        truth = f"SELECT vertex, label FROM {tables['labels']} ORDER BY vertex"
    database.rows("ANALYZE edges")

    ids, labels = map(np.array, zip(*database.rows(truth)))
    edges, members = map(np.array, zip(*database.rows("SELECT DISTINCT edge, vertex FROM edges")))
    places = (np.searchsorted(ids, members), np.unique(edges, return_inverse=True)[1])
    incidence = sparse.csr_matrix((np.ones(len(edges)), places), (len(ids), places[1].max() + 1))
    bipartite = sparse.bmat([[None, incidence], [incidence.T, None]])

    few = draw_labelled(len(ids), case.few, 10) if case.few else [
        np.isin(ids, split.given) for split in database.rows(
            f"SELECT array_agg(vertex) AS given FROM {tables['splits']}"
            " GROUP BY split ORDER BY split")]
    return Problem(
        ids,
        np.unique(labels, return_inverse=True)[1],
        connected_components(bipartite, directed=False)[1][:len(ids)],
        incidence,
        sparse.csr_matrix(encode_table(database, tables["table"])) if case.neighbors else incidence,
        {"few": few[:3 if case.large else 10],
         "half": draw_labelled(len(ids), len(ids) // 2, 3 if case.large else 5)},
    )


def give_labels(database: Database, ids: Array, classes: Array) -> None:
    """Create the table `labels`."""
    database.create_table("labels", "vertex bigint, label int", zip(ids, classes))
    database.rows("ANALYZE labels")
