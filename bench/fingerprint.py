"""Print a hash of all that a seeded set of calls shows, so that two builds can be compared.

Each line has the call's name, its instruction set and threads, and a hash of its rows, its messages
and its report, less the times and the memory. scripts/same-bits runs this.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import psycopg2

TABLES = """
    SELECT setseed(0.25);
    CREATE TABLE small AS
    SELECT e AS edge, 5 * floor(120 * random() ^ 2)::int + (e + (random() < 0.2)::int) % 5 AS vertex
    FROM generate_series(1, 900) AS e, generate_series(1, 2 + e % 4)
    UNION ALL SELECT 1000 + v / 4, v FROM generate_series(700, 719) AS v
    UNION ALL SELECT NULL, 800;
    CREATE VIEW weighted AS SELECT *, 0.5 + edge % 7 AS weight FROM small;
    CREATE VIEW directed AS
    SELECT *, (ARRAY['source', 'target', 'both'])[1 + (edge + vertex) % 3] AS role FROM weighted;
    CREATE VIEW costly AS SELECT *, edge % 3 / 2.0 AS theta, 1 + edge % 2 AS power FROM small;
    CREATE VIEW large AS SELECT edge % 12 AS edge, vertex FROM small;
    CREATE VIEW pairs AS SELECT min(vertex) AS source, max(vertex) AS target, 1 + edge % 3 AS weight
                         FROM small WHERE edge IS NOT NULL GROUP BY edge;
    CREATE FUNCTION root(text, text[]) RETURNS float8
    RETURN sqrt(cardinality($2) * (3 - cardinality($2)));
    CREATE VIEW general AS SELECT ARRAY[i, i + 1, i + 2] AS members, 'root' AS cut_function
                           FROM generate_series(0, 40) AS i;
    CREATE INDEX ON small (edge); CREATE INDEX ON small (vertex);
    CREATE TABLE huge AS SELECT i / 5 AS edge, abs(hashint4(i)) % 150000 AS vertex
                         FROM generate_series(0, 2099999) AS i;
    CREATE TABLE known AS SELECT v AS vertex, v % 5 AS label FROM generate_series(0, 89) AS v;
    CREATE VIEW two AS SELECT vertex, label < 2 AS label FROM known;
    CREATE VIEW few AS SELECT * FROM known WHERE vertex < 5;
    CREATE TABLE scores AS SELECT v AS vertex, 8 * random() - 3 AS value
                           FROM generate_series(0, 599) AS v;
    CREATE TABLE features AS
    SELECT i AS id, random() AS x, nullif(i % 7, 0) AS y, md5((i % 9)::text) AS kind
    FROM generate_series(1, 300) AS i;
"""
PARTITIONED = """
    CREATE TABLE {0}_parts (LIKE {0}) PARTITION BY HASH (edge);
    CREATE TABLE {0}_0 PARTITION OF {0}_parts FOR VALUES WITH (MODULUS 3, REMAINDER 0);
    CREATE TABLE {0}_1 PARTITION OF {0}_parts FOR VALUES WITH (MODULUS 3, REMAINDER 1);
    CREATE TABLE {0}_2 PARTITION OF {0}_parts FOR VALUES WITH (MODULUS 3, REMAINDER 2);
    INSERT INTO {0}_parts TABLE {0};
"""
SHARDED = ["small", "directed", "costly", "large"]
REPORTS = [
    "SELECT to_jsonb(r) - '{load_ms,solve_ms,memory_bytes}'::text[] FROM qdsfm_last_run() r",
    "SELECT to_jsonb(t) - 'elapsed_ms' FROM qdsfm_last_trace() t",
    "SELECT to_jsonb(f) FROM qdsfm_last_fit() f, qdsfm_last_run() WHERE settings ? 'blend'",
    "SELECT to_jsonb(s) - 'memory_bytes' FROM qdsfm_last_shards() s",
]
FIXED: dict[str, Any] = {"beta": 0.2, "normalize": "degree", "readout": "vertex"}


def call(function: str, arguments: str, **options: Any) -> str:
    return f"SELECT r::text FROM qdsfm_{function}({arguments},options=>'{json.dumps(options)}') r"


def on_one_server(edges: str) -> Iterator[str]:
    for method in "rcd_plain", "ap", "pdhg", "subgradient", "cg":
        yield call("solve", f"'{edges}', 'scores'", method=method, max_epochs=30, trace=True)
    for projection in "mnp", "fw":
        yield call("solve", f"'{edges}', 'scores'", projection=projection, max_epochs=5)
    yield call("ssl", f"'{edges}', 'known'", model="clique")
    yield call("pagerank", f"'{edges}', 'VALUES (1)'", model="clique")
    for readout in "vertex", "edge_vote":
        yield call("explain", f"'{edges}', 'two', 'VALUES (1), (95), (800)'", readout=readout)
    yield call("explain", f"'{edges}', 'known', 'VALUES (3), (101), (102)'")
    for volume in None, 400:
        yield call("pagerank", f"'{edges}', 'VALUES (101), (800)'", local=True, max_volume=volume)
    for local in False, True:
        yield call("cluster", f"'{edges}', 'VALUES (101)'", local=local, trace=True)
    yield call("sweep", f"'{edges}', 'scores'", per_degree=True)
    yield call("partition", f"'{edges}', 4", starts=2, max_epochs=200)
    yield call("mincut", f"'{edges}', 'scores'", max_epochs=200)
    yield f"SELECT to_jsonb(s) - 'memory_bytes' FROM qdsfm_summary('{edges}') s"


def anywhere(edges: str, **options: Any) -> Iterator[str]:
    options["max_epochs"] = 60
    yield call("solve", f"'{edges}', 'scores'", trace=True, **options)
    yield call("solve", f"'{edges}', 'VALUES (1, 0)'", **options)
    for labels in "known", "two", "few":
        yield call("ssl", f"'{edges}', '{labels}'", trace=labels == "two", **options)
    for targets in "signed", "indicator", "share":
        yield call("ssl_scores", f"'{edges}', 'known'", targets=targets, **FIXED, **options)
    yield call("ssl_scores", f"'{edges}', 'two'", readout="edge_mean", tolerance=1e-3, **options)
    yield call("ssl", f"'{edges}', 'two'", held_out=True, **options)
    yield call("evaluate", f"'{edges}', 'known'", seed=3, **options)
    yield call("evaluate", f"'{edges}', 'two'", trace=True, **options)
    for seeds in "NULL", "'VALUES (1, 2), (800, 1)'":
        yield call("pagerank", f"'{edges}', {seeds}", **options)


def calls() -> Iterator[str]:
    for edges in "small", "weighted", "directed", "costly", "large", "pairs", "general":
        yield from on_one_server(edges)
        yield from anywhere(edges)
    for edges in SHARDED:
        yield from anywhere(f"{edges}_parts", sharded=True)
    yield call("solve", "'huge', 'scores'", max_epochs=4)
    yield call("ssl", "'huge', 'two'", max_epochs=4, **FIXED)
    yield call("incidence", "'features', 'id'")
    yield call("neighbors", "'features', 'id'")
    yield """BEGIN; SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('g'), 'small');
             SELECT qdsfm_import_hmetis('h', qdsfm_export_hmetis('g', '{"renumber": true}'));
             SELECT qdsfm_import_hif('i', qdsfm_export_hif('h'));
             SELECT qdsfm_drop_hypergraph(qdsfm_upgrade_hypergraph('g'));
             CALL qdsfm_refresh('result', $$SELECT * FROM qdsfm_ssl('i', 'known')$$);
             TABLE result ORDER BY vertex"""


def fingerprint(connection: Any, query: str) -> str:
    shown = []
    outcome = "answered"
    with connection.cursor() as cursor:
        try:
            for statement in query, *REPORTS:
                cursor.execute(statement)
                shown.append(cursor.fetchall())
        except psycopg2.DatabaseError as error:
            outcome = "refused"
            shown.append([error.pgcode, error.diag.message_primary, error.diag.message_hint])
        shown.append(list(connection.notices))
        cursor.execute("ROLLBACK")
    connection.notices.clear()
    return f"{hashlib.sha256(repr(shown).encode()).hexdigest()[:16]} {outcome}"


def main() -> None:
    connection = psycopg2.connect()
    connection.autocommit = True
    with connection.cursor() as cursor:
        cursor.execute(TABLES + "".join(PARTITIONED.format(edges) for edges in SHARDED))
        for simd in "portable", "avx2", "avx512":
            for threads in 1, 3:
                cursor.execute("SET qdsfm.simd = %s; SET qdsfm.threads = %s", [simd, threads])
                for query in calls():
                    print(simd, threads, fingerprint(connection, query), query.splitlines()[0])


if __name__ == "__main__":
    main()
