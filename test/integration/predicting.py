"""Tables made from arrays, and the results and reports of qdsfm_predict on them as arrays."""

from types import SimpleNamespace

import numpy as np
from psycopg2.extras import Json

SQL_TYPES = {bool: "bool", int: "int", float: "float8", str: "text", list: "text[]"}


def hidden(truth, known):
    """The values where they are known, and elsewhere None."""
    return [value if is_known else None for value, is_known in zip(plain(truth), known)]


def plain(column):
    return column.tolist() if isinstance(column, np.ndarray) else column


def create(db, table="source", **columns):
    """A table of these columns, and `id`, which is a row's position in them."""
    columns = {name: plain(column) for name, column in columns.items()}
    types = [SQL_TYPES[type(next(value for value in column if value is not None))]
             for column in columns.values()]
    db.create_table(table, ", ".join(["id int", *map(" ".join, zip(columns, types))]),
                    [(i, *row) for i, row in enumerate(zip(*columns.values()))])


def named(matrix):
    """The columns of a matrix, as x0, x1 and so on."""
    return {f"x{i}": column for i, column in enumerate(matrix.T)}


def predict_rows(db, source="source", edges=None, exclude=(), **options):
    """Predict column y. Only this call's messages are kept."""
    db.connection.notices.clear()
    return db.rows("""SELECT * FROM qdsfm_predict(%s, 'id', 'y', %s, %s::text[], %s)
                      ORDER BY vertex::int, rank""", [source, edges, list(exclude), Json(options)])


def predict(db, *arguments, **options):
    """Each id's first row, as an array per column. A NULL number is NaN."""
    rows = [row for row in predict_rows(db, *arguments, **options) if row.rank == 1]
    numbers = {name: np.array([getattr(row, name) for row in rows], dtype=float)
               for name in ("confidence", "value", "low", "high")}
    return SimpleNamespace(label=np.array([row.label for row in rows]), **numbers)


def probabilities(db, labels, *arguments, **options):
    """A matrix by id and label, with NaN where the call gives none."""
    rows = predict_rows(db, *arguments, top=len(labels), **options)
    matrix = np.full((int(rows[-1].vertex) + 1, len(labels)), np.nan)
    for row in rows:
        if row.label is not None:
            matrix[int(row.vertex), labels.index(row.label)] = row.confidence
    return matrix


def metrics(db):
    """By name for the whole, and by (name, label) for one label."""
    return {row.metric if row.label is None else (row.metric, row.label): row
            for row in db.rows("SELECT * FROM qdsfm_last_metrics()")}


def split(db):
    return db.value("SELECT DISTINCT split FROM qdsfm_last_metrics()")


def evidence(db):
    """What each kind was worth for the whole."""
    return {row.evidence: row
            for row in db.rows("SELECT * FROM qdsfm_last_fit() WHERE label IS NULL")}


def messages(db, level):
    return [notice.splitlines()[0].removeprefix(f"{level}:  ")
            for notice in db.connection.notices if notice.startswith(level)]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def is_covered(found, truth):
    return (found.low <= truth) & (truth <= found.high)
