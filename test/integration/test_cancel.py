"""A cancelled call stops, frees its memory and leaves the connection usable."""

import psycopg2.errors
import pytest
from psycopg2.extras import Json

# Evening out a long path under so small a vertex weight takes millions of epochs.
PATH = "SELECT ARRAY[i, i + 1, i + 2] AS members FROM generate_series(1, 20000) AS i"
RAMP = "SELECT i AS vertex, i AS value, 1e-9 AS weight FROM generate_series(1, 20002) AS i"
ENDS = "VALUES (1, 'a'), (20002, 'b')"
ENDLESS_EDGES = "SELECT 1 AS edge, generate_series(1, 1e15::bigint) % 1000 AS vertex"
GRAPH = "SELECT i AS source, i + 1 AS target FROM generate_series(1, 20001) AS i"
THETA = f"SELECT *, 0.5 AS theta FROM ({PATH}) AS path"
ONE_LARGE_EDGE = "SELECT 1 AS edge, generate_series(1, 1500) AS vertex, 0.5 AS theta"
SLEEPING = "SELECT ARRAY[1, 2, 3] AS members, 'sleep' AS cut_function"
UNREACHABLE = {"tolerance": 1e-14, "max_epochs": 10**9}
SLOW_RANKING = {"alpha": 1 - 1e-9}


def backend_memory(db):
    return db.value("SELECT sum(total_bytes) FROM pg_backend_memory_contexts")


@pytest.mark.parametrize(
    "function, edges, second, options",
    [
        pytest.param("qdsfm_solve", ENDLESS_EDGES, RAMP, {}, id="loading"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"method": "rcd"}, id="rcd"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"method": "rcd_plain"}, id="rcd_plain"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"method": "ap"}, id="ap"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"method": "pdhg"}, id="pdhg"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"method": "subgradient"}, id="subgradient"),
        pytest.param("qdsfm_solve", GRAPH, RAMP, {"method": "cg"}, id="cg"),
        pytest.param("qdsfm_solve", PATH, RAMP, {"model": "clique"}, id="clique"),
        pytest.param("qdsfm_solve", THETA, RAMP, {"trace": True}, id="theta"),
        pytest.param("qdsfm_solve", ONE_LARGE_EDGE, RAMP, {"projection": "mnp"}, id="mnp"),
        pytest.param("qdsfm_solve", ONE_LARGE_EDGE, RAMP, {"projection": "fw"}, id="fw"),
        pytest.param("qdsfm_solve", SLEEPING, RAMP, {}, id="cut_function"),
        pytest.param("qdsfm_ssl", PATH, ENDS, {"beta": 1e-9}, id="labels"),
        pytest.param("qdsfm_evaluate", PATH, "SELECT i, i FROM generate_series(1, 20000) i", {},
                     id="evaluate"),
        pytest.param("qdsfm_pagerank", PATH, "VALUES (1)", SLOW_RANKING, id="pagerank"),
        pytest.param("qdsfm_cluster", PATH, "VALUES (1)", SLOW_RANKING, id="cluster"),
        pytest.param("qdsfm_cluster", PATH, "VALUES (1)",
                     {**SLOW_RANKING, "local": True, "max_volume": 1e9}, id="local"),
        pytest.param("qdsfm_partition", PATH, 5000, {"starts": 1000}, id="partition"),
        pytest.param("qdsfm_mincut", PATH, "VALUES (1, 0.5), (20002, -0.7)", {"method": "ap"},
                     id="mincut"),
    ],
)
def test_statement_timeout(db, function, edges, second, options):
    db.execute("""CREATE FUNCTION sleep(text, text[]) RETURNS float8 LANGUAGE sql
                  AS 'SELECT pg_sleep(60); SELECT 0::float8'""")

    def cancel():
        db.execute("SET statement_timeout = '150ms'")
        with pytest.raises(psycopg2.errors.QueryCanceled):
            db.execute(
                f"SELECT count(*) FROM {function}(%s, %s, options => %s)",
                [edges, second, Json({**UNREACHABLE, **options})],
            )
        db.execute("RESET statement_timeout")

    cancel()
    with_caches_filled = backend_memory(db)
    cancel()
    assert backend_memory(db) < with_caches_filled + 500_000

    # (x - 0)^2 + (y - 3)^2 + (y - x)^2 is least at (1, 2).
    scores = db.rows("""
        SELECT score FROM qdsfm_solve('SELECT 1 AS source, 2 AS target', 'VALUES (1, 0), (2, 3)')
        ORDER BY vertex""")
    assert [row.score for row in scores] == pytest.approx([1, 2], abs=1e-2)


@pytest.mark.parametrize("target", ["i % 900", "ARRAY[i % 900]"], ids=["class", "tags"])
def test_a_prediction_is_cancelled(db, target):
    source = f"SELECT i, sin(i), {target} AS t FROM generate_series(1, 20000) AS i"
    db.execute("SET statement_timeout = '300ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.execute("""SELECT FROM qdsfm_predict(%s, 'i', 't', %s, '{}', '{"held_out": true}')""",
                   [source, PATH])
    assert db.rows("SELECT FROM pg_backend_memory_contexts WHERE name ~ '^qdsfm'") == []


@pytest.mark.parametrize("call", [
    """centrality(%s, 'betweenness', '{"samples": 0}')""",
    """centrality(%s, 'closeness', '{"samples": 0}')""",
    """centrality(%s, 'pagerank', '{"alpha": 0.999999999}')""",
    "embed(%s, 1024)",
    "recommend(%s, k => 20000)",
    "paths(%s, 'VALUES (1)', 'SELECT generate_series(1, 20000)')",
])
def test_a_question_about_the_graph_is_cancelled(db, call):
    db.execute("SET statement_timeout = '200ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.execute(f"SELECT count(*) FROM qdsfm_{call}", [PATH])
    assert db.rows("SELECT FROM pg_backend_memory_contexts WHERE name ~ '^qdsfm'") == []
