"""Segments from one night to the next, as the edges grow."""

from dataclasses import dataclass
from statistics import mean
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

import pages
from speed import communities, real, report
from speed.harness import Bench, timed

NIGHTS = 30
GROWTH = 1.01
PARTS = 10
FRESH_SEEDS = 3


@dataclass(frozen=True)
class Segments:
    group_of: NDArray[Any]  # 0 for a vertex that is in no edge yet
    quality: float
    ms: float


def find(bench: Bench, function: str, vertices: int, **options: object) -> Segments:
    """Replace `segments` with those of `tonight`."""
    parts = PARTS if function == "partition" else 1
    ms = timed(lambda: bench.database.rows(
        f"CREATE UNLOGGED TABLE found AS SELECT * FROM qdsfm_{function}('tonight', %s, %s)",
        parts, options)).ms
    modularity = bench.database.last_run().objective
    bench.database.rows("DROP TABLE IF EXISTS segments; ALTER TABLE found RENAME TO segments")
    group_of = communities.read_groups(
        bench, "part" if function == "partition" else "community", vertices)
    if function == "communities":
        return Segments(group_of, modularity, ms)
    incidence = communities.read_incidence(bench, "tonight")
    return Segments(group_of, communities.cut_ratio(incidence, group_of[:incidence.shape[1]]), ms)


def moved(before: Segments, after: Segments, renumber: bool = False) -> float:
    """The percentage of the earlier vertices, if need be with the best matching of numbers."""
    old, new = (segments.group_of[before.group_of > 0] for segments in (before, after))
    if not renumber:
        return float(100 * np.mean(old != new))
    pairs, shared = np.unique(np.stack([old, new]), axis=1, return_counts=True)
    rows, columns = (np.unique(side, return_inverse=True)[1] for side in pairs)
    overlaps = np.zeros((rows.max() + 1, columns.max() + 1), np.int32)
    overlaps[rows, columns] = shared
    return float(100 * (1 - overlaps[linear_sum_assignment(-overlaps)].sum() / len(old)))


def follow(bench: Bench, name: str, function: str) -> list[str]:
    """The edges arrive in the order of a hash, and the last night has them all."""
    vertices = 1 + bench.database.row("SELECT max(vertex) AS last FROM edges").last
    nights = bench.size(NIGHTS, 2)

    def begin_night(night: int) -> None:
        bench.database.create_table_as(
            "tonight", "SELECT * FROM edges WHERE (hashint4(edge) & 1048575) < %s",
            1048576 * GROWTH ** (night - nights))

    begin_night(0)
    kept = [find(bench, function, vertices)]
    for night in range(1, nights + 1):
        begin_night(night)
        kept.append(find(bench, function, vertices, previous="segments"))
    fresh = [find(bench, function, vertices, seed=seed) for seed in range(FRESH_SEEDS)]
    begin_night(nights - 1)
    afresh = moved(find(bench, function, vertices), fresh[0], renumber=True)
    moves = [moved(before, after) for before, after in zip(kept, kept[1:])]
    return [
        name, "communities" if function == "communities" else f"{PARTS} parts",
        f"{moves[0]:.1f} / {mean(moves):.1f} / {max(moves):.1f}", f"{afresh:.0f}",
        f"{kept[-1].quality:.4f} / {mean(run.quality for run in fresh):.4f}",
        " / ".join(report.figure(min(run.ms for run in runs)) for runs in (kept[-3:], fresh)),
    ]


def run(bench: Bench) -> str:
    rows = []
    for name in "walmart-trips", "dblp-coauthorship":
        real.load_incidences(bench, name)
        rows += [follow(bench, name, function) for function in ("communities", "partition")]
    return pages.table(["data", "segments", "% moved: first night / mean / most", "afresh",
                        "quality / afresh", "ms / afresh"], rows)
