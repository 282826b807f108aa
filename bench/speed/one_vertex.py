"""Questions about one vertex, through indexes: against SQL, and against reading all the edges."""

from collections.abc import Sequence
from statistics import median
from typing import Any

import pages
from speed import real, report, similar
from speed.harness import Bench, Inaccurate, Timed, timed

QUESTIONS = 101
WHOLE_CALLS = 7
COPIES = 10

SIMILAR = "SELECT vertex FROM qdsfm_similar('{edges}', 'VALUES ({a})', 10, %s)"
SELF_JOIN = """
    SELECT b.vertex FROM {edges} AS a JOIN {edges} AS b USING (edge)
    WHERE a.vertex = {a} AND b.vertex <> {a} GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 10"""

# The rivals give less: no distance, and not the way there.
NEIGHBORHOOD = "SELECT count(*) FROM qdsfm_distances('{edges}', 'VALUES ({a})', %s)"
RECURSIVE_NEIGHBORHOOD = """
    WITH RECURSIVE near (hops, vertices) AS (
        SELECT 0, ARRAY[{a}]
        UNION ALL
        SELECT hops + 1, ARRAY(
            SELECT DISTINCT vertex FROM {edges}
            WHERE edge = ANY (ARRAY(SELECT edge FROM {edges} WHERE vertex = ANY (vertices))))
        FROM near WHERE hops < 2)
    SELECT count(*) FROM (SELECT vertex, min(hops) FROM near, unnest(vertices) AS vertex
                          GROUP BY 1) AS reached"""

# A search from both ends, a level at a time, on the side with the smaller frontier.
PATH = "SELECT max(step) FROM qdsfm_paths('{edges}', 'VALUES ({a})', 'VALUES ({b})', %s)"
RECURSIVE_PATH = """
    WITH RECURSIVE search (hops, front, seen, other_front, other_seen, met) AS (
        SELECT 0, ARRAY[{a}], ARRAY[{a}], ARRAY[{b}], ARRAY[{b}], {a} = {b}
        UNION ALL
        SELECT hops + 1, CASE WHEN swap THEN other_front ELSE next END,
               CASE WHEN swap THEN other_seen ELSE seen || next END,
               CASE WHEN swap THEN next ELSE other_front END,
               CASE WHEN swap THEN seen || next ELSE other_seen END,
               EXISTS (SELECT unnest(next) INTERSECT SELECT unnest(other_front))
        FROM search, LATERAL (SELECT ARRAY(
                 SELECT vertex FROM {edges}
                 WHERE edge = ANY (ARRAY(SELECT edge FROM {edges} WHERE vertex = ANY (front)))
                 EXCEPT SELECT unnest(seen)) AS next OFFSET 0) AS level,
             LATERAL (SELECT cardinality(next) > cardinality(other_front) AS swap) AS turn
        WHERE NOT met AND cardinality(front) > 0)
    SELECT min(hops) FROM search WHERE met"""


def add_indexes(bench: Bench, table: str) -> None:
    bench.database.rows(f"CREATE INDEX ON {table} (edge); CREATE INDEX ON {table} (vertex)")
    bench.database.rows(f"VACUUM FREEZE ANALYZE {table}")


def ask(bench: Bench, query: str, pairs: Sequence[Any], *options: object,
        edges: str = "edges") -> Timed[list[Any]]:
    """The median over the pairs of each one's best time, and all the answers."""
    runs = [bench.best(lambda: timed(lambda: bench.database.rows(
        query.format(edges=edges, a=a, b=b), *options)), seconds=0.05) for a, b in pairs]
    return Timed(median(run.ms for run in runs), [run.result for run in runs])


def race(bench: Bench, name: str, question: str, ours: str, rival: str | None,
         pairs: Sequence[Any], **options: object) -> list[str]:
    local = ask(bench, ours, pairs, dict(options, local=True))
    whole = ask(bench, ours, pairs[:WHOLE_CALLS], options)
    theirs = ask(bench, rival, pairs) if rival else None
    for other in filter(None, [whole, theirs]):
        if ours != SIMILAR and other.result != local.result[:len(other.result)]:
            raise Inaccurate(f"{name}, {question}: the local answers are not those of the others")
    return [name, question, report.figure(local.ms),
            report.times(local.ms / theirs.ms) if theirs else "", report.times(local.ms / whole.ms)]


def held_out_hits(bench: Bench) -> str:
    """As in the section on similar items, with a local call for each subject."""
    bench.database.create_table_as("training", "SELECT * FROM edges WHERE edge % 5 <> 0")
    add_indexes(bench, "training")
    local = """
        SELECT found.* FROM (SELECT vertex FROM edges WHERE edge % 5 = 0
                             INTERSECT SELECT vertex FROM {edges}) AS asked,
             qdsfm_similar('{edges}', 'VALUES (' || asked.vertex || ')', 10,
                           '{{"local": true}}') AS found"""
    return " / ".join(f"{similar.hits(bench, query):.3f}"
                      for query in (local, similar.SELF_JOIN, similar.SIMILAR))


def growth(bench: Bench, pairs: Sequence[Any]) -> str:
    """The copies share no vertex, and their rows are mixed, so a lookup finds the same edges."""
    bench.database.create_table_as("copies", f"""
        SELECT edge + copy * span AS edge, vertex + copy * span AS vertex
        FROM edges, generate_series(0, {COPIES - 1}) AS copy,
             (SELECT 1 + greatest(max(edge), max(vertex)) AS span FROM edges) AS ids
        ORDER BY edges.edge, copy""")
    add_indexes(bench, "copies")
    small, large = (ask(bench, NEIGHBORHOOD, pairs, {"local": True, "max_hops": 2}, edges=edges)
                    for edges in ("edges", "copies"))
    if small.result != large.result:
        raise Inaccurate("the copies changed a neighbourhood")
    return report.times(large.ms / small.ms)


def run(bench: Bench) -> str:
    rows, more = [], []
    for name in "walmart-trips", "dblp-coauthorship":
        real.load_incidences(bench, name)
        add_indexes(bench, "edges")
        count = bench.size(QUESTIONS, 5)
        drawn = [row.vertex for row in bench.database.rows(
            "SELECT vertex FROM edges GROUP BY 1 ORDER BY md5(vertex::text) LIMIT %s", 2 * count)]
        pairs = list(zip(drawn[:count], drawn[count:]))
        rows += [
            race(bench, name, "ten similar items", SIMILAR, SELF_JOIN, pairs),
            race(bench, name, "all within two hops", NEIGHBORHOOD, RECURSIVE_NEIGHBORHOOD, pairs,
                 max_hops=2),
            race(bench, name, "a path of fewest hops", PATH, RECURSIVE_PATH, pairs, length="hops"),
            race(bench, name, "the strongest path", PATH, None, pairs),
        ]
        more.append([name, held_out_hits(bench), growth(bench, pairs)])
    return "\n\n".join([
        pages.table(["data", "question", "ms", "of SQL's time", "of the whole call's"], rows),
        pages.table(["data", "hits: local / self-join / whole call",
                     f"two hops in {COPIES} times the rows"], more)])
