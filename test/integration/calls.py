"""One way to call every function that takes edges, for tests that apply to them all."""

from typing import NamedTuple

import pytest
from psycopg2.extras import Json


class Task(NamedTuple):
    """A function, and which of the columns (vertex, label, value) its second input takes."""

    function: str
    argument: str = ""
    columns: str = ""
    options: dict = {}
    measure: str = ""

    @property
    def name(self):
        words = [word for word in ("local", "task") if word in self.options]
        return "_".join(filter(None, [self.function.removeprefix("qdsfm_"), self.measure, *words]))

    def second(self, marks):
        return f"SELECT {self.columns} FROM {marks} AS marks(vertex, label, value)"

    def call(self, db, edges, marks="marks", second=None, **options):
        """The call as SQL text.  `second` replaces the query that would be made from `marks`."""
        arguments = {"edges": edges, "options": Json({**self.options, **options})}
        if self.argument:
            arguments[self.argument] = second or self.second(marks)
        if self.measure:
            arguments["measure"] = self.measure
        if self.function in ("qdsfm_explain", "qdsfm_paths"):
            arguments["subjects"] = f"SELECT vertex FROM {marks} AS marks(vertex) LIMIT 4"
        if self.function == "qdsfm_predict":
            arguments.update(id_column="vertex", target_column=self.columns.split()[-1])
        listed = ", ".join(f"{name} => %({name})s" for name in arguments)
        return db.connection.cursor().mogrify(f"public.{self.function}({listed})",
                                              arguments).decode()

    def run(self, db, edges="edges", marks="marks", second=None, **options):
        """The rows, less an estimate of memory, which follows the form of the input."""
        rows = db.rows(f"SELECT * FROM {self.call(db, edges, marks, second, **options)}")
        return [row._replace(memory_bytes=0) for row in rows] if self is SUMMARY else rows


SSL = Task("qdsfm_ssl", "labels", "vertex, label")
SCORES = Task("qdsfm_ssl_scores", "labels", "vertex, label")
EVALUATE = Task("qdsfm_evaluate", "labels", "vertex, label")
EXPLAIN = Task("qdsfm_explain", "labels", "vertex, label")
SOLVE = Task("qdsfm_solve", "vertices", "vertex, value")
MINCUT = Task("qdsfm_mincut", "vertices", "vertex, value")
SWEEP = Task("qdsfm_sweep", "scores", "vertex, value AS score")
PAGERANK = Task("qdsfm_pagerank", "seeds", "vertex, abs(value) AS weight")
CLUSTER = PAGERANK._replace(function="qdsfm_cluster")
PARTITION = Task("qdsfm_partition")
PREDICT = Task("qdsfm_predict", "source", "vertex, CASE WHEN value <> 1 THEN label END AS label")
ESTIMATE = Task("qdsfm_predict", "source", "vertex, nullif(value, 1) AS value", {"task": "number"})
COMPONENTS = Task("qdsfm_components")
COMMUNITIES = Task("qdsfm_communities")
SIMILAR = Task("qdsfm_similar", "subjects", "'all' AS subject, vertex, abs(value) AS weight")
RECOMMEND = SIMILAR._replace(function="qdsfm_recommend")
SUMMARY = Task("qdsfm_summary")
LEVELS = PAGERANK._replace(function="qdsfm_cluster_levels")
DISTANCES = PAGERANK._replace(function="qdsfm_distances")
PATHS = PAGERANK._replace(function="qdsfm_paths")
EMBED = Task("qdsfm_embed")
CENTRALITIES = DEGREE, SURFER, BETWEENNESS, CLOSENESS, CORE = [
    Task("qdsfm_centrality", measure=measure)
    for measure in ("degree", "pagerank", "betweenness", "closeness", "core")]

LABELLING = [SSL, SCORES, EVALUATE, EXPLAIN]
LOCAL_RANKING = [task._replace(options={"local": True}) for task in (PAGERANK, CLUSTER)]
LOCAL = [*LOCAL_RANKING,
         *(task._replace(options={"local": True}) for task in (DISTANCES, PATHS, SIMILAR))]
RANKING = [PAGERANK, CLUSTER, LEVELS, *LOCAL_RANKING]
CHAINS = [DISTANCES, PATHS, *LOCAL[2:4]]
FOR_SUBJECTS = [SIMILAR, LOCAL[4], RECOMMEND]
WITH_SECOND_INPUT = [*LABELLING, *RANKING, *CHAINS, SOLVE, MINCUT, SWEEP, *FOR_SUBJECTS]
TASKS = [*WITH_SECOND_INPUT, PARTITION, COMPONENTS, COMMUNITIES, PREDICT, ESTIMATE, SUMMARY, EMBED,
         *CENTRALITIES]
WITHOUT_SOLVER = [SWEEP, SUMMARY, COMPONENTS, COMMUNITIES, *FOR_SUBJECTS, *CHAINS, EMBED,
                  *CENTRALITIES]
GLOBAL = [task for task in TASKS if task not in LOCAL]

EDGES = [[1, 2, 3], [2, 3], [3, 4], [4, 5, 6], [6, 7, 8], [5, 8]]
MARKS = [(1, "a", 3), (2, "a", 1), (7, "b", -1), (8, "b", -2)]


def on(tasks):
    return pytest.mark.parametrize("task", tasks, ids=lambda task: task.name)


def create_example(db):
    """The tables `edges` and `marks`, which Task.run() reads by default."""
    db.create_table("edges", "edge int, vertex int",
                    [(e, v) for e, members in enumerate(EDGES) for v in members])
    db.create_table("marks", "vertex int, label text, value float8", MARKS)
    db.execute("CREATE INDEX ON edges (edge); CREATE INDEX ON edges (vertex)")


def store_example(db):
    """A stored hypergraph `kept`, and a result table `kept_ranks`."""
    db.execute("SELECT qdsfm_create_hypergraph('kept')")
    db.execute("SELECT qdsfm_fill_hypergraph('kept', 'edges')")
    db.execute("CALL qdsfm_refresh('kept_ranks', $$SELECT * FROM qdsfm_pagerank('kept')$$)")


def answers(db):
    """What every function says about the example."""
    rows = {task.name: task.run(db) for task in TASKS}
    for function in "qdsfm_incidence", "qdsfm_neighbors":
        rows[function] = db.rows(f"SELECT * FROM public.{function}('marks', 'vertex')")
    assert all(rows.values())
    return rows
