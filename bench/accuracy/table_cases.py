"""The tables that qdsfm_predict is measured on, and which rows are known in each trial."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn.datasets
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.preprocessing import MultiLabelBinarizer, OneHotEncoder, StandardScaler, normalize

import datasets
import r_tables
from accuracy.cases import BUNDLED, Array, draw_labelled
from database import Database

CORA = ("cora-cocitation", "cora-coauthorship")
PLAIN = ("adult", "titanic", "mushroom", "covertype67-kaggle", "zoo", *BUNDLED, *r_tables.CLASSES)
TAGGED = "movielens-small"
PRICED = "online-retail"
MEASURED = "diabetes"
PLAIN_NUMBERS = (MEASURED, *r_tables.NUMBERS)
TABLE_CASES = (*CORA, *PLAIN, TAGGED, PRICED, *PLAIN_NUMBERS)

FEW = 50  # labels to draw, for a data set that has no splits of its own
TRIALS = 5
FEWEST_TRIALS = 3  # with fewer, a change could not be told from chance

# For a data set with edges: its rows, as (id, attribute, class).
ROWS = {
    **dict.fromkeys(CORA, """
        SELECT vertex AS id, words, label AS class
        FROM {labels} LEFT JOIN (SELECT vertex, array_agg(word) AS words FROM {words} GROUP BY 1)
                                AS w USING (vertex)"""),
    TAGGED: """
        SELECT id, title,
               array_remove(string_to_array(coalesce(genres, ''), '|'), '(no genres listed)')
                   AS class
        FROM {table}""",
    PRICED: "SELECT vertex AS id, title, ln(price) AS class FROM {products}",
}


@dataclass(frozen=True)
class Sheet:
    """A case that is in the table `sheet`, and any `edges`. Arrays are in the order of its ids."""

    ids: Array  # as text
    truth: Array  # a class or a number per row, or a row of 0 and 1 for the tags
    tags: Array | None
    features: Any  # what the rivals get: the same columns, and the same edges as more columns
    own_features: Any  # the columns alone
    has_edges: bool
    trials: dict[str, list[Array]]  # which rows are known


def load_sheet(database: Database, name: str) -> dict[str, str]:
    """Create `sheet`, and map the stems of the data set's files to their tables."""
    if name in BUNDLED or name == MEASURED:
        cells, truth = BUNDLED.get(name, sklearn.datasets.load_diabetes)(return_X_y=True)
        columns = "".join(f", c{number} float8" for number in range(cells.shape[1]))
        database.create_table(
            "sheet", f"id int, class {'float8' if name == MEASURED else 'int'}{columns}",
            ((i, truth[i], *row) for i, row in enumerate(cells)))
        return {}
    if name in r_tables.SOURCES:
        r_tables.load(database.connection, name, "sheet")
        if name in r_tables.NUMBERS:
            database.rows("ALTER TABLE sheet ALTER class TYPE float8")
        return {}
    tables = datasets.load(database.connection, name)
    database.create_table_as("sheet", ROWS.get(name, "TABLE {table}").format(**tables))
    if "incidence" in tables:
        database.create_table_as("edges", f"SELECT edge, vertex FROM {tables['incidence']}")
    return tables


def encode_column(name: str, cells: list[Any]) -> Any:
    """As a scikit-learn user would: tf-idf, one-hot, or standardised with a flag for NULL."""
    if name == "title":
        return TfidfVectorizer().fit_transform(cell or "" for cell in cells)
    if name == "words":
        return TfidfTransformer().fit_transform(
            MultiLabelBinarizer().fit_transform(cell or [] for cell in cells))
    if any(isinstance(cell, str) for cell in cells):
        return OneHotEncoder().fit_transform([[str(cell)] for cell in cells])
    numbers = np.array(cells, float)[:, None]
    scaled = np.nan_to_num(StandardScaler().fit_transform(numbers))
    return sparse.csr_matrix(
        np.hstack([scaled, np.isnan(numbers)]) if np.isnan(numbers).any() else scaled)


def encode_edges(database: Database, ids: Array) -> Any:
    members: dict[str, list[int]] = dict(database.rows(
        "SELECT vertex::text, array_agg(edge) AS edges FROM edges GROUP BY 1"))
    return normalize(MultiLabelBinarizer(sparse_output=True).fit_transform(
        members.get(vertex, []) for vertex in ids).astype(float))


def prepare_sheet(database: Database, name: str) -> Sheet:
    tables = load_sheet(database, name)
    rows = [row.cells for row in database.rows(
        "SELECT to_jsonb(s) AS cells FROM sheet AS s ORDER BY id")]
    ids = np.array([str(row["id"]) for row in rows])
    own = sparse.hstack([encode_column(column, [row[column] for row in rows])
                         for column in rows[0] if column not in ("id", "class")], "csr")

    trials = {}
    if "splits" in tables:
        trials["few"] = [np.isin(ids, split.given) for split in database.rows(
            f"SELECT array_agg(vertex::text) AS given FROM {tables['splits']}"
            " GROUP BY split ORDER BY split")]
        trials["few"] += draw_labelled(len(ids), int(trials["few"][0].sum()),
                                       max(FEWEST_TRIALS - len(trials["few"]), 0))
    elif name in BUNDLED:
        trials["few"] = draw_labelled(len(ids), FEW, 2 * TRIALS)
    elif name in r_tables.SOURCES:
        trials["few"] = draw_labelled(len(ids), FEW, FEWEST_TRIALS)
    trials["half"] = draw_labelled(len(ids), len(ids) // 2, TRIALS)
    if name in CORA:
        trials["3/4"] = draw_labelled(len(ids), 3 * len(ids) // 4, TRIALS)

    truth = [row[0] for row in database.rows("SELECT class AS truth FROM sheet ORDER BY id")]
    tags = MultiLabelBinarizer().fit(truth) if name == TAGGED else None
    has_edges = "incidence" in tables
    return Sheet(ids, np.array(truth) if tags is None else tags.transform(truth),
                 None if tags is None else tags.classes_,
                 sparse.hstack([own, encode_edges(database, ids)], "csr") if has_edges else own,
                 own, has_edges, trials)


def give_targets(database: Database, sheet: Sheet, given: Array) -> None:
    """Create the table `source`, whose column `class` is NULL except in the given rows."""
    database.create_table_as("source", "TABLE sheet")
    database.rows(
        "UPDATE source SET class = NULL WHERE id::text IN (SELECT unnest(%s::text[]))",
        sheet.ids[~given].tolist())
    database.rows("VACUUM FULL ANALYZE source")
