"""Small graphs for distances and centralities, and their chains by enumeration."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import igraph
import numpy as np

LENGTHS = ["strength", "hops", "weight"]

# Sums of these tie often, but not once they are floats.
WEIGHTS = [Fraction(n, 10) for n in (1, 2, 3, 7, 8, 10, 10, 30)]


class Edge(NamedTuple):
    sources: frozenset
    targets: frozenset
    weight: Fraction

    def length(self, kind):
        leads_to = len(self.targets) - (self.sources == self.targets)
        return {"strength": leads_to / self.weight, "hops": 1, "weight": self.weight}[kind]

    def steps(self):
        return [(a, b) for a in self.sources for b in self.targets if a != b and self.weight > 0]


def store(db, edges, vertices):
    """Create `edges`, numbered as in the list, with every vertex listed."""
    db.create_table(
        "edges", "edge int, sources int[], targets int[], weight float8",
        [*((e, list(edge.sources), list(edge.targets), float(edge.weight))
           for e, edge in enumerate(edges)),
         (len(edges), list(range(vertices)), [], 1)])


def small_hypergraph(db, seed, vertices=8):
    """With lone members, repeats and weights of 0. Odd seeds also give directed edges."""
    random = np.random.default_rng(seed)

    def some(most):
        return frozenset(random.integers(vertices, size=random.integers(1, most + 1)).tolist())

    edges = []
    for _ in range(random.integers(5, 11)):
        members = some(5)
        sides = (some(3), some(3)) if seed % 2 and random.random() < 0.7 else (members, members)
        edges.append(Edge(*sides, random.choice([*WEIGHTS, Fraction(0)])))
    edges.append(edges[0])
    store(db, edges, vertices)
    return edges


def chains_from(edges, start, length):
    """Every chain that repeats no vertex, by its end: (distance, vertices, edges)."""
    found = defaultdict(list)
    leaving = defaultdict(list)
    for e, edge in enumerate(edges):
        for a, b in edge.steps():
            leaving[a].append((b, e))

    # A shortest chain never takes an edge twice.
    def extend(distance, vertices, taken):
        found[vertices[-1]].append((distance, vertices, taken))
        for b, e in leaving[vertices[-1]]:
            if b not in vertices and e not in taken:
                extend(distance + edges[e].length(length), (*vertices, b), (*taken, e))

    extend(0, (start,), ())
    return found


def plain_graph(db, seed, directed, weighted, vertices=120):
    """Create `edges` in pieces, with hubs, loops and repeats. Return it without its loops."""
    random = np.random.default_rng(seed)
    pieces = [(0, 80, 200), (80, 30, 35), (110, 6, 4)]
    arcs = np.vstack([first + (size * random.random((count, 2)) ** 2).astype(int)
                      for first, size, count in pieces])
    arcs = np.vstack([arcs, arcs[::9], arcs[::14, ::-1], np.repeat(np.arange(vertices), 2)
                      .reshape(-1, 2)]).tolist()
    weights = (random.choice(WEIGHTS, len(arcs)) if seed % 2 else random.lognormal(0, 1, len(arcs)))
    weights = [float(weight) if weighted else 1 for weight in weights]
    db.create_table("edges", "source int, target int, weight float8",
                    [(*arc, weight) for arc, weight in zip(arcs, weights)])
    if not weighted:
        db.execute("ALTER TABLE edges DROP weight")
    graph = igraph.Graph(vertices, arcs, directed, edge_attrs={
        "weight": weights, "strength": [1 / weight for weight in weights], "hops": [1] * len(arcs)})
    graph.delete_edges(_is_loop=True)
    return graph


def grid(db, side, weight="1"):
    """Create `edges`. The ids are scrambled by `cell`, so that their order is no help."""
    db.execute(f"""
        CREATE FUNCTION cell(x int, y int) RETURNS int
        RETURN (x * {side} + y)::int8 * 1000003 % {side * side};
        CREATE TABLE edges AS
        SELECT cell(x, y) AS source, cell(x + dx, y + dy) AS target,
               {weight}::float8 AS weight
        FROM generate_series(0, {side - 1}) AS x, generate_series(0, {side - 1}) AS y,
             (VALUES (0, 1), (1, 0)) AS _(dx, dy)
        WHERE greatest(x + dx, y + dy) < {side}""")


def notices(db, *words):
    return [notice for notice in db.connection.notices if all(word in notice for word in words)]
