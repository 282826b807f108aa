"""Distances, centralities, strong components and vectors, against exporting the graph."""

from collections.abc import Callable
from typing import Any

import igraph  # type: ignore[import]
import numpy as np
from numpy.typing import NDArray

import datasets
import pages
import vectors
from speed import binary_copy, real, report
from speed.communities import expand, read_incidence
from speed.default_call import create_shop
from speed.harness import Bench, Inaccurate, Timed

Array = NDArray[Any]

LARGE = (real.DBLP, real.WALMART)
SOME_BASKETS = 1500
TOP = 100
SEEDS = 5


def graph_of(first: Array, second: Array, directed: bool = False) -> Any:
    """From a list, which igraph reads in half the time that it takes over an array."""
    return igraph.Graph(edges=list(zip(first.tolist(), second.tolist())), directed=directed)


def bipartite(bench: Bench, edges: str) -> tuple[Any, Array, int]:
    """A node for each vertex, then for each edge. Also each arc's edge size, and the vertices."""
    incidence = read_incidence(bench, edges).tocoo()
    vertices = incidence.shape[1]
    return (graph_of(incidence.col, vertices + incidence.row),
            np.bincount(incidence.row)[incidence.row], vertices)


def their_distances(bench: Bench, edges: str) -> Array:
    graph, sizes, vertices = bipartite(bench, edges)
    seed = bench.database.row("TABLE seed").vertex
    return np.array(graph.distances(seed, weights=((sizes - 1) / 2).tolist())[0][:vertices])


def their_pagerank(bench: Bench, edges: str) -> Array:
    pairs = expand(read_incidence(bench, edges))
    return np.array(graph_of(pairs.row, pairs.col).pagerank(weights=pairs.data.tolist()))


def their_cores(bench: Bench, edges: str) -> Array:
    graph, _, vertices = bipartite(bench, edges)
    return np.array(graph.coreness()[:vertices])


def their_strong_components(bench: Bench, edges: str) -> Array:
    columns = {"edge": "int4", "vertex": "int4", "is_source": "int4"}
    edge, vertex, is_source = binary_copy.read(bench.database, edges, columns)
    node = edge + vertex.max() + 1
    graph = graph_of(np.where(is_source, vertex, node), np.where(is_source, node, vertex), True)
    return np.array(graph.connected_components("strong").membership[:vertex.max() + 1])


def same_numbers(ours: Array, theirs: Array) -> bool:
    """Up to a factor, since igraph also has a vertex for each id that is skipped."""
    return bool(np.allclose(ours * theirs.sum(), theirs * ours.sum(), rtol=1e-5, atol=0))


def same_groups(ours: Array, theirs: Array) -> bool:
    return len(set(ours)) == len(set(theirs)) == len(set(zip(ours, theirs)))


def call_into_table(bench: Bench, call: str) -> Timed[Any]:
    ms = bench.best_into_table("answer", lambda: bench.database.rows(
        f"CREATE UNLOGGED TABLE answer AS SELECT * FROM qdsfm_{call}")).ms
    return Timed(ms, bench.database.last_run())


def read_answer(bench: Bench, column: str) -> list[Array]:
    bench.database.create_table_as("numbered", f"SELECT vertex::int, {column}::float8 FROM answer")
    return binary_copy.read(bench.database, "numbered", {"vertex": "int4", column: "float8"})


def race(bench: Bench, work: str, call: str, column: str, rival: Callable[[], Array],
         agree: Callable[[Array, Array], bool] | None = same_numbers) -> report.Comparison:
    def export() -> Array:
        found = rival()
        binary_copy.write(bench.database, "answer", vertex=np.arange(len(found)), score=found)
        return found

    ours = call_into_table(bench, call)
    vertex, values = read_answer(bench, column)
    theirs = bench.best_into_table("answer", export)
    known = vertex < len(theirs.result)
    if agree and not agree(values[known], theirs.result[vertex[known]]):
        raise Inaccurate(f"{work}: igraph has another answer")
    return report.Comparison(work, ours.ms, "igraph", theirs.ms)


def race_whole_graph(bench: Bench, name: str, edges: str) -> list[report.Comparison]:
    def with_memory(edges: str, *arguments: Any) -> report.Comparison:
        least = call_into_table(bench, f"components('{edges}')").result.memory_bytes
        found = race(bench, *arguments)
        ratio = bench.database.last_run().memory_bytes / least
        return report.Comparison(f"{name}: {found.work}", found.ms, found.against,
                                 found.against_ms, {"memory": report.times(ratio)})

    bench.database.create_table_as(
        "seed",
        f"SELECT vertex FROM {edges} GROUP BY 1 ORDER BY count(*) DESC, 1 OFFSET 50 LIMIT 1")
    bench.database.create_table_as(
        "arcs", f"""SELECT *, (ARRAY['target', 'source'])[1 + is_source] AS role
                    FROM {edges}, LATERAL (SELECT hashint4(edge + vertex) & 1) AS _(is_source)""")
    bench.database.rows("VACUUM FREEZE ANALYZE arcs")
    return [
        with_memory(edges, "distances", f"distances('{edges}', 'seed')", "distance",
                    lambda: their_distances(bench, edges)),
        with_memory(edges, "PageRank", f"centrality('{edges}')", "score",
                    lambda: their_pagerank(bench, edges)),
        with_memory(edges, "cores", f"centrality('{edges}', 'core')", "score",
                    lambda: their_cores(bench, edges), None),
        with_memory("arcs", "strong components", """components('arcs', '{"strong": true}')""",
                    "component", lambda: their_strong_components(bench, "arcs"), same_groups),
    ]


def run_whole_graph(bench: Bench) -> str:
    bench.use_threads(2)
    real.load_incidences(bench, real.WALMART.name)
    return report.comparisons([*race_whole_graph(bench, real.WALMART.name, "edges"),
                               *race_whole_graph(bench, "shop", create_shop(bench, 10))])


def pairs_of(bench: Bench) -> tuple[Any, Array]:
    """Each pair of members of each edge, and that edge's size."""
    incidence = read_incidence(bench, "edges")
    sizes = np.diff(incidence.indptr)
    pairs, pair_sizes = [], []
    for size in np.unique(sizes):
        members = incidence[sizes == size].indices.reshape(-1, size)
        pairs.append(members[:, np.transpose(np.triu_indices(size, 1))].reshape(-1, 2))
        pair_sizes.append(np.full(len(pairs[-1]), size))
    return graph_of(*np.vstack(pairs).T), np.concatenate(pair_sizes)


def their_betweenness(bench: Bench) -> Array:
    graph, sizes = pairs_of(bench)
    return np.array(graph.betweenness(weights=(sizes - 1).tolist() if sizes.max() > 2 else None))


def their_closeness(bench: Bench) -> Array:
    return np.array(pairs_of(bench)[0].simplify().harmonic_centrality())


def load_small(bench: Bench, name: str) -> None:
    """Fill `edges`, with the vertices numbered from 0."""
    if name in ("email-eu-core", "cora-cites"):
        arcs = datasets.load(bench.database.connection, name)["edges"]
        bench.database.create_table_as(
            "edges", f"""SELECT edge::int, unnest(ARRAY[source, target]) AS vertex
                         FROM (SELECT *, row_number() OVER () AS edge FROM {arcs}) AS numbered
                         WHERE edge %% %s = 0""", bench.shrink)
    else:
        real.load_incidences(bench, name)
    last = bench.size(SOME_BASKETS, 50) if name == real.WALMART.name else None
    bench.database.create_table_as(
        "renumbered", """SELECT edge, dense_rank() OVER (ORDER BY vertex)::int - 1 AS vertex
                         FROM edges WHERE edge <= coalesce(%s, edge) ORDER BY edge""", last)
    bench.database.create_table_as("edges", "TABLE renumbered")


def run_exact(bench: Bench) -> str:
    bench.use_threads(2)
    races = []
    for name in ("email-eu-core", "cora-cites", "contact-high-school", "cora-coauthorship",
                 real.WALMART.name):
        load_small(bench, name)
        races += [
            race(bench, f"{name}: betweenness",
                 """centrality('edges', 'betweenness', '{"samples": 0}')""", "score",
                 lambda: their_betweenness(bench)),
            race(bench, f"{name}: closeness by hops",
                 """centrality('edges', 'closeness', '{"samples": 0, "length": "hops"}')""",
                 "score", lambda: their_closeness(bench))]
    return report.comparisons(races)


def scores(bench: Bench, measure: str, **options: object) -> dict[str, float]:
    return dict(bench.database.rows(
        "SELECT * FROM qdsfm_centrality('edges', %s, %s)", measure, options))


def top_found(estimated: dict[str, float], exact: dict[str, float]) -> int:
    """A vertex that ties with the last of the exact top counts as one of it."""
    least = sorted(exact.values())[-TOP:][0] * (1 - 1e-9)
    top = sorted(estimated, key=estimated.__getitem__)[-TOP:]
    return sum(exact[vertex] >= least for vertex in top)


def run_samples(bench: Bench) -> str:
    bench.use_threads(2)
    rows = []
    for dataset in LARGE:
        real.load(bench, dataset)
        for measure in "betweenness", "closeness":
            labels = call_into_table(bench, "ssl('edges', 'known')")
            default = call_into_table(bench, f"centrality('edges', '{measure}')")
            exact = scores(bench, measure, samples=0)
            exact_ms = bench.database.last_run().solve_ms
            found = [top_found(scores(bench, measure, seed=seed), exact) for seed in range(SEEDS)]
            rows.append([f"{dataset.name}: {measure}", default.result.settings["samples"],
                         report.figure(default.ms), report.times(default.ms / labels.ms),
                         report.figure(exact_ms), ", ".join(map(str, found))])
    return pages.table(["work", "samples", "ms", "against qdsfm_ssl", "exact, ms",
                        f"of the top {TOP}, by seed"], rows)


def their_vectors(bench: Bench) -> None:
    found = vectors.averaging(read_incidence(bench, "edges").T)
    binary_copy.write(bench.database, "answer", vertex=np.arange(len(found)), embedding=found)


def run_vectors(bench: Bench) -> str:
    bench.use_threads(2)
    races = []
    for dataset in LARGE:
        real.load_incidences(bench, dataset.name)
        races.append(report.Comparison(
            dataset.name, call_into_table(bench, "embed('edges')").ms, "NumPy",
            bench.best_into_table("answer", lambda: their_vectors(bench)).ms))
    return report.comparisons(races)
