"""Hypergraphs of the shapes that real tables have, each with a tame twin of its size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

AISLE = 100
STRAYS = 0.1
BASKET = 5


@dataclass(frozen=True)
class Rows:
    """One for each incidence. Vertices count from 0, and the most popular come first."""

    edge: NDArray[Any]
    vertex: NDArray[Any]

    @property
    def vertices(self) -> int:
        return int(self.vertex.max()) + 1


Shape = Callable[[np.random.Generator, int], Rows]


def from_matrix(members: NDArray[Any]) -> Rows:
    return Rows(np.repeat(np.arange(len(members)), members.shape[1]), members.ravel())


def baskets(random: np.random.Generator, edges: int, size: int, vertices: int) -> NDArray[Any]:
    """A row for each edge, mostly from one aisle. Each vertex is in one, if there are enough."""
    first = np.resize(random.permutation(vertices), edges)
    members = first[:, None] // AISLE * AISLE + random.integers(AISLE, size=(edges, size))
    strays = random.random(members.shape) < STRAYS
    members[strays] = random.integers(vertices, size=strays.sum())
    members[:, 0] = first
    return np.asarray(members % vertices)


def tame_twin(random: np.random.Generator, rows: Rows) -> Rows:
    """As many incidences, in small edges, with no vertex much more popular than another.

    It has as many vertices too, unless it would then fall apart.
    """
    vertices = min(rows.vertices, len(rows.vertex) // 4)
    return from_matrix(baskets(random, len(rows.vertex) // 4, 4, vertices))


def guest(random: np.random.Generator, incidences: int) -> Rows:
    """One edge holds every vertex."""
    vertices = incidences // 4
    rest = from_matrix(baskets(random, vertices, 3, vertices))
    return Rows(np.append(rest.edge, np.full(vertices, -1)),
                np.append(rest.vertex, np.arange(vertices)))


def hub(random: np.random.Generator, incidences: int) -> Rows:
    """One vertex is in every edge."""
    members = baskets(random, incidences // BASKET, BASKET, incidences // 10)
    members[:, -1] = 0
    return from_matrix(members)


def star(random: np.random.Generator, incidences: int) -> Rows:
    leaves = np.arange(1, incidences // 2 + 1)
    return from_matrix(np.column_stack([np.zeros_like(leaves), leaves]))


def columns(random: np.random.Generator, incidences: int, values: list[int]) -> Rows:
    """An edge for each value of each column of a table."""
    edge = random.integers(values, size=(incidences // len(values), len(values)))
    edge += np.cumsum([0, *values[:-1]])
    return Rows(edge.ravel(), np.repeat(np.arange(len(edge)), len(values)))


def repeats(random: np.random.Generator, incidences: int) -> Rows:
    """Half of all edges are the same few."""
    members = baskets(random, incidences // BASKET, BASKET, incidences // 10)
    half = len(members) // 2
    members[half:] = members[random.integers(10, size=len(members) - half)]
    return from_matrix(members)


def power_law(random: np.random.Generator, incidences: int) -> Rows:
    """Both the degrees and the sizes of the edges follow Zipf's law."""

    def draw(count: int) -> NDArray[Any]:
        chance = 1 / np.arange(1, count + 1)
        drawn = random.choice(count, incidences, p=chance / chance.sum())
        return np.asarray(np.unique(drawn, return_inverse=True)[1])

    return Rows(draw(incidences // BASKET), draw(incidences // 10))


SHAPES: dict[str, Shape] = {
    "guest": guest,
    "hub": hub,
    "star": star,
    "categories": lambda random, incidences: columns(random, incidences, [2, 3, 4, 5, 6, 7]),
    "facets": lambda random, incidences: columns(random, incidences, [100] * 10),
    "repeats": repeats,
    "power law": power_law,
}
