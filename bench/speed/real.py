"""The public data sets, as tables of integers."""

from dataclasses import dataclass

import datasets
from speed.harness import Bench


@dataclass(frozen=True)
class Dataset:
    name: str
    beta: float

    def table(self, stem: str) -> str:
        return f"{self.name.replace('-', '_')}_{stem}"


MUSHROOM = Dataset("mushroom", 0.1)
NEWS = Dataset("20news-w100", 0.1)
COVERTYPE = Dataset("covertype45", 0.1)
DBLP = Dataset("dblp-coauthorship", 0.02)
WALMART = Dataset("walmart-trips", 0.02)


def load(bench: Bench, dataset: Dataset) -> int:
    """Fill `edges`, `truth` and, with the first split, `known`. Return the number of classes.

    Classes count from 0, in the order of their labels.
    """
    database = bench.database
    if not bench.has_table(f'"{dataset.table("splits")}"'):
        datasets.load(database.connection, dataset.name)
    incidence, labels = (f'"{dataset.table(stem)}"' for stem in ("incidence", "labels"))
    if dataset == MUSHROOM:
        incidence = "qdsfm_incidence('mushroom', 'id', '{class,stalk_root}')"
        labels = "(SELECT id AS vertex, class AS label FROM mushroom) AS labels"

    database.create_table_as(
        "edges",
        f"""
        WITH numbered AS (
            SELECT dense_rank() OVER (ORDER BY edge)::int AS edge, vertex::int FROM {incidence})
        SELECT * FROM numbered WHERE edge <= (SELECT max(edge) / %s + 5 FROM numbered)
        ORDER BY edge, vertex""",
        bench.shrink,
    )
    database.create_table_as(
        "truth",
        f"""
        SELECT vertex::int, dense_rank() OVER (ORDER BY label)::int - 1 AS label, degree
        FROM {labels}
        JOIN (SELECT vertex, count(*)::float8 AS degree FROM edges GROUP BY vertex) AS degrees
        USING (vertex)""",
    )
    database.create_table_as(
        "known",
        f"""
        SELECT truth.vertex, label FROM truth JOIN "{dataset.table('splits')}" USING (vertex)
        WHERE split = 1""",
    )
    database.rows("VACUUM ANALYZE edges, truth, known")
    return int(database.row("SELECT count(DISTINCT label) AS classes FROM known").classes)


def class_problem(dataset: Dataset, position: int) -> str:
    """A query for a = l / d and W = beta d, with l = 1 for one known class and -1 for the rest."""
    label = f"(SELECT DISTINCT label FROM known ORDER BY label OFFSET {position} LIMIT 1)"
    return f"""
        SELECT vertex,
               CASE WHEN known.label IS NULL THEN 0 WHEN known.label = {label} THEN 1 ELSE -1 END
                   / degree AS value,
               {dataset.beta} * degree AS weight
        FROM truth LEFT JOIN known USING (vertex)"""


def load_incidences(bench: Bench, name: str) -> None:
    """Fill `edges` with a data set's incidences, or with its first edges in a shrunk run."""
    table = f"{name.replace('-', '_')}_incidence"
    if not bench.has_table(table):
        datasets.load(bench.database.connection, name)
    first, last = bench.database.row(f"SELECT min(edge), max(edge) FROM {table}")
    vertex = "vertex" if name == "online-retail" else "vertex::int"  # its ids have letters
    bench.database.create_table_as(
        "edges", f"SELECT edge::int, {vertex} FROM {table} WHERE edge <= %s",
        first + bench.size(last - first, 200))
    bench.database.rows("VACUUM FREEZE ANALYZE edges")
