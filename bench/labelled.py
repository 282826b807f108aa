"""Seeded hypergraphs whose vertices have classes. Ids count from 0, and give nothing away."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int32]

AISLE = 200
BASKETS_PER_PRODUCT = 2.5
MEAN_BASKET = 4
STRAY_SHARE = 0.25


@dataclass(frozen=True)
class Labelled:
    """A row per incidence, grouped by edge, and each vertex's class."""

    edge: Integers
    vertex: Integers
    classes: Integers

    def members(self) -> list[list[int]]:
        """Each edge's distinct vertices. The rows of an edge must be adjacent."""
        return [np.unique(rows).tolist()
                for rows in np.split(self.vertex, np.flatnonzero(np.diff(self.edge)) + 1)]

    def draw_known(self, share: float, seed: int = 0) -> Integers:
        """A share of the vertices that are in an edge, in order."""
        present = np.flatnonzero(np.bincount(self.vertex)).astype(np.int32)
        count = round(share * len(present))
        return np.sort(np.random.default_rng(seed).choice(present, count, replace=False))


def with_shuffled_ids(random: np.random.Generator, edge: NDArray[Any],
                      vertex: NDArray[Any], classes: NDArray[Any]) -> Labelled:
    ids = random.permutation(len(classes)).astype(np.int32)
    return Labelled(edge.astype(np.int32), ids[vertex], classes[ids.argsort()].astype(np.int32))


def shop(incidences: int, classes: int) -> Labelled:
    """Baskets of products that mostly come from one aisle. A product's class follows its aisle."""
    random = np.random.default_rng(0)
    aisles = max(round(incidences / (BASKETS_PER_PRODUCT * MEAN_BASKET * AISLE)), 1)
    baskets = round(aisles * AISLE * BASKETS_PER_PRODUCT)
    sizes = 1 + random.geometric(1 / (MEAN_BASKET - 1), baskets)
    edge = np.repeat(np.arange(baskets, dtype=np.int32), sizes)
    aisle = random.integers(aisles, size=baskets, dtype=np.int32)[edge]
    stray = random.random(len(edge), np.float32) < STRAY_SHARE
    aisle[stray] = random.integers(aisles, size=stray.sum())
    place = (AISLE * random.random(len(edge)) ** 2).astype(np.int32)
    return with_shuffled_ids(random, edge, aisle * AISLE + place,
                             np.arange(aisles * AISLE) // AISLE % classes)


def catalogue(rows: int, classes: int) -> tuple[list[str], Integers]:
    """Titles in Greek letters, and their classes, of which a few are large and most are small.

    Of a title's six words, two are probably of its class, one is of its family of ten classes, and
    three say nothing.
    """
    random = np.random.default_rng(0)
    size = 1 / np.arange(5, classes + 5)
    truth = random.choice(classes, (rows, 1), p=size / size.sum())
    is_apt = random.random((rows, 2)) < 0.6
    named = np.where(is_apt, truth, random.integers(classes, size=(rows, 2)))
    words = np.hstack([3 * (4 * named + random.integers(4, size=(rows, 2))),
                       3 * (3 * (truth // 10) + random.integers(3, size=(rows, 1))) + 1,
                       3 * (random.zipf(1.5, (rows, 3)) % 999) + 2])
    greek = str.maketrans("0123456789", "βγδζθκλμπρ")
    return ([" ".join("λα" + str(word).translate(greek) for word in row) for row in words],
            truth.ravel().astype(np.int32))


def path(vertices: int, size: int, stretches: int) -> Labelled:
    """Edges of `size` consecutive vertices. Four classes take equal stretches in turn."""
    members = np.arange(vertices - size + 1)[:, np.newaxis] + np.arange(size)
    return with_shuffled_ids(np.random.default_rng(0), np.arange(members.size) // size,
                             members.ravel(), np.arange(vertices) * stretches // vertices % 4)


def grid(side: int, squares: bool, regions: int) -> Labelled:
    """Edges join two neighbours, or the corners of a square. Six classes share random regions."""
    random = np.random.default_rng(0)
    number = np.arange(side * side).reshape(side, side)
    corner = number[:-1, :-1].reshape(-1, 1)
    members = corner + [0, 1, side, side + 1] if squares else np.vstack([
        number[:, :-1].reshape(-1, 1) + [0, 1], number[:-1].reshape(-1, 1) + [0, side]])
    points = np.column_stack(np.divmod(number.ravel(), side))
    centres = random.uniform(0, side, (regions, 2))
    region = np.linalg.norm(points[:, np.newaxis] - centres, axis=2).argmin(axis=1)
    return with_shuffled_ids(random, np.arange(members.size) // members.shape[1], members.ravel(),
                             region % 6)
