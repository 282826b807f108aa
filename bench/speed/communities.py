"""Communities, against igraph's Leiden on the clique expansion; and partitions."""

import random
from typing import Any

import igraph  # type: ignore[import]
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import pages
from speed import binary_copy, real, report
from speed.default_call import create_shop
from speed.harness import Bench, Inaccurate

REAL = ("contact-high-school", "dblp-coauthorship", "walmart-trips")
PARTITIONED = {"dblp-coauthorship": (2, 6, 30), "walmart-trips": (2, 11, 30)}


def read_incidence(bench: Bench, edges: str) -> Any:
    """Edges by vertices, without the edges of one member."""
    edge, vertex = binary_copy.read(bench.database, edges, {"edge": "int4", "vertex": "int4"})
    incidence = sparse.csr_matrix((np.ones(len(edge)), (edge, vertex)))
    incidence.data[:] = 1
    return incidence[np.diff(incidence.indptr) > 1]


def expand(incidence: Any) -> Any:
    """Each pair once, weighted by 1 / (size - 1) for each edge that it is in."""
    per_pair = sparse.diags(1 / (np.diff(incidence.indptr) - 1))
    return sparse.triu(incidence.T @ per_pair @ incidence, 1, "coo")


def leiden(bench: Bench, edges: str) -> None:
    pairs = expand(read_incidence(bench, edges))
    graph = igraph.Graph(n=pairs.shape[0], edges=list(zip(pairs.row.tolist(), pairs.col.tolist())))
    found = graph.community_leiden("modularity", weights=pairs.data.tolist())
    binary_copy.write(bench.database, "segments", vertex=np.arange(pairs.shape[0]),
                      community=np.array(found.membership))


def read_groups(bench: Bench, column: str, vertices: int) -> NDArray[Any]:
    bench.database.create_table_as("numbered", f"SELECT vertex::int, {column} FROM segments")
    vertex, group = binary_copy.read(bench.database, "numbered", {"vertex": "int4", column: "int4"})
    group_of = np.zeros(vertices, int)
    group_of[vertex[vertex < vertices]] = group[vertex < vertices]
    return group_of


def modularity(pairs: Any, group_of: NDArray[Any]) -> float:
    total = 2 * pairs.data.sum()
    volumes = np.bincount(group_of[np.append(pairs.row, pairs.col)], np.tile(pairs.data, 2))
    inside = 2 * pairs.data[group_of[pairs.row] == group_of[pairs.col]].sum()
    return float(inside / total - ((volumes / total) ** 2).sum())


def race(bench: Bench, work: str, edges: str) -> report.Comparison:
    pairs = expand(read_incidence(bench, edges))
    ours = bench.best_into_table("segments", lambda: bench.database.rows(
        "CREATE UNLOGGED TABLE segments AS SELECT * FROM qdsfm_communities(%s)", edges))
    reported = bench.database.last_run().objective
    found = modularity(pairs, read_groups(bench, "community", pairs.shape[0]))
    if not abs(found - reported) < 1e-9:
        raise Inaccurate(f"{work}: the modularity is {found}, and not {reported} as reported")

    random.seed(0)  # igraph draws from Python's generator
    theirs = bench.best_into_table("segments", lambda: leiden(bench, edges))
    rivals = modularity(pairs, read_groups(bench, "community", pairs.shape[0]))
    return report.Comparison(work, ours.ms, "igraph", theirs.ms,
                             details={"modularity": f"{found:.4f} / {rivals:.4f}"})


def run_communities(bench: Bench) -> str:
    races = []
    for name in REAL:
        real.load_incidences(bench, name)
        races.append(race(bench, name, "edges"))
    races.append(race(bench, "shop, 1 million incidences", create_shop(bench, 1)))
    return report.comparisons(races)


def cut_ratio(incidence: Any, part_of: NDArray[Any]) -> float:
    """The sum over parts of the edges that leave the part, over its volume."""
    members = incidence @ sparse.csr_matrix(
        (np.ones(len(part_of)), (np.arange(len(part_of)), part_of)))
    cuts = (members[np.diff(members.indptr) > 1] > 0).sum(axis=0)
    return float((cuts / np.maximum(members.sum(axis=0), 1)).sum())


def run_partition(bench: Bench) -> str:
    rows = []
    for name, counts in PARTITIONED.items():
        real.load_incidences(bench, name)
        incidence = read_incidence(bench, "edges")
        for parts in counts:
            times, cuts = [], []
            for coarsen in True, False:
                call = bench.best_into_table("segments", lambda: bench.database.rows(
                    "CREATE UNLOGGED TABLE segments AS"
                    " SELECT * FROM qdsfm_partition('edges', %s, %s)", parts, {"coarsen": coarsen}))
                times.append(call.ms)
                cuts.append(cut_ratio(incidence, read_groups(bench, "part", incidence.shape[1])))
            rows.append([name, parts, " / ".join(map(report.figure, times)),
                         report.times(times[1] / times[0]), " / ".join(map(report.figure, cuts))])
    return pages.table(["data", "parts", "ms", "speed-up", "cut"], rows)
