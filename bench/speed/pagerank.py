"""PageRank on an ordinary graph, against igraph's PRPACK."""

import ctypes
from functools import partial
from typing import Any

import igraph  # type: ignore[import]
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import pages
from speed import binary_copy, report
from speed.harness import Bench, Inaccurate, Timed, timed

EDGES = 5_000_000
EDGES_PER_VERTEX = 10
ALPHA = 0.85

THREADS = {2: "two threads", 1: "one thread"}

# PRPACK's tolerance is fixed at 1e-10. An error far above that means another problem was solved.
LARGEST_RIVAL_ERROR = 1e-8


def run(bench: Bench) -> str:
    database = bench.database
    source, target = skewed_graph(bench.size(EDGES, 5000))
    binary_copy.write(database, "links", source=source, target=target)
    exact = power_iteration(source, target)

    def error_of_table() -> float:
        vertex, score = binary_copy.read(database, "ranks", {"vertex": "int4", "score": "float8"})
        return float(np.abs(np.bincount(vertex, score, len(exact)) - exact).sum())

    # OpenMP can make PRPACK slower, so it gets the better of its times on one thread and on two.
    rival_calls: list[float] = []
    rival_solves: list[float] = []
    rival_errors = []
    for threads in (1, 2):
        ctypes.CDLL("libgomp.so.1").omp_set_num_threads(threads)
        call = bench.best_into_table("ranks", lambda: rival_solves.append(rank_with_igraph(bench)))
        rival_calls.append(call.ms)
        rival_errors.append(error_of_table())
    if not all(error <= LARGEST_RIVAL_ERROR for error in rival_errors):
        raise Inaccurate(f"igraph's PageRank has L1 errors of {rival_errors}")
    rival_error = min(rival_errors)

    def rank(threads: int) -> Timed[float]:
        """The best whole call, with the best solve_ms."""
        bench.use_threads(threads)
        solves: list[float] = []
        call = bench.best_into_table(
            "ranks", lambda: solves.append(rank_with_qdsfm(bench, rival_error))
        )
        return Timed(call.ms, min(solves))

    rows = []
    for threads, name in THREADS.items():
        ours, error = rank(threads), error_of_table()
        if not error <= rival_error:
            raise Inaccurate(f"qdsfm's L1 error is {error}, and igraph's only {rival_error}")
        errors = {"L1 error": f"{pages.significant(error)} / {pages.significant(rival_error)}"}
        rows += [
            report.Comparison(
                f"the solve, {name}", ours.result, "igraph's solve", min(rival_solves), errors,
            ),
            report.Comparison(
                f"the whole call, {name}", ours.ms, "COPY out, igraph, COPY back",
                min(rival_calls), errors,
            ),
        ]
    database.rows("DROP TABLE links, ranks")
    return f"{report.comparisons(rows)}\n\nThe rival is python-igraph {igraph.__version__}."


def skewed_graph(edges: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each vertex links to ten others, drawn so that degrees have a heavy tail."""
    random = np.random.default_rng(0)
    vertices = edges // EDGES_PER_VERTEX
    source = np.repeat(np.arange(vertices), EDGES_PER_VERTEX)
    target = random.permutation(vertices)[(vertices * random.random(len(source))**2).astype(int)]
    return source, np.where(target == source, (source + 1) % vertices, target)


def power_iteration(source: NDArray[Any], target: NDArray[Any]) -> NDArray[np.float64]:
    """The scores, to an L1 error below 1e-14, by neither side's method."""
    vertices = source.max() + 1
    links = sparse.csr_matrix((np.ones(len(source)), (source, target)), (vertices, vertices))
    links += links.T
    degree = links @ np.ones(vertices)
    scores = np.full(vertices, 1 / vertices)
    for _ in range(250):  # ALPHA to this power is below rounding
        previous, scores = scores, ALPHA * (links @ (scores / degree)) + (1 - ALPHA) / vertices
        if np.abs(scores - previous).sum() < 1e-15:
            break
    return scores


def rank_with_igraph(bench: Bench) -> float:
    """Fill `ranks`, and return the milliseconds of the solve alone."""
    ends = binary_copy.read(bench.database, "links", {"source": "int4", "target": "int4"})
    # Three times as fast as passing the edges to the constructor.
    graph = igraph.Graph(n=1 + max(column.max() for column in ends))
    graph.add_edges(np.column_stack(ends))
    solve = timed(partial(graph.pagerank, damping=ALPHA, implementation="prpack"))
    scores = np.array(solve.result)
    binary_copy.write(bench.database, "ranks", vertex=np.arange(len(scores)), score=scores)
    return solve.ms


def rank_with_qdsfm(bench: Bench, l1_error: float) -> float:
    """Likewise."""
    bench.database.rows(
        """
        CREATE UNLOGGED TABLE ranks AS
        SELECT vertex::int, score FROM qdsfm_pagerank('links', alpha => %s, options => %s)""",
        ALPHA, {"l1_error": l1_error},
    )
    return float(bench.database.last_run().solve_ms)
