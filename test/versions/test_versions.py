"""What only another installation can show. scripts/test-versions runs these."""

import subprocess
from pathlib import Path

import pytest

from database import Database

EMBEDDED = """
    SELECT i AS id, CASE WHEN i %% 3 = 0 THEN i %% 4 END AS kind,
           CASE WHEN i %% 50 > 0 THEN
               ARRAY(SELECT round((cos(j * (i %% 4)) + sin(i * j))::numeric * 8) / 8
                     FROM generate_series(1, 40) AS j)::real[]::{} END AS embedding
    FROM generate_series(1, 600) AS i"""


@pytest.mark.parametrize("kind", ["vector", "vector(40)", "halfvec"])
def test_pgvector_columns_are_read_as_arrays(kind):
    db = Database()
    db.rows("CREATE EXTENSION IF NOT EXISTS vector SCHEMA public")
    found, expected = (
        db.rows("SELECT * FROM qdsfm_predict(%s, 'id', 'kind')", EMBEDDED.format(cast) % ())
        for cast in (kind, "real[]"))
    assert found == expected
    assert sum(int(row.label) == int(row.vertex) % 4 for row in found) > 570


def test_our_vectors_are_of_length_1_for_pgvector_too():
    db = Database()
    db.rows("CREATE EXTENSION IF NOT EXISTS vector SCHEMA public")
    found = db.rows("""
        SELECT vector_norm(embedding::vector(20)) AS length
        FROM qdsfm_embed('SELECT ARRAY[i, i + 1] AS members FROM generate_series(1, 50) i', 20)""")
    assert [row.length for row in found] == pytest.approx([1] * 51)


def test_a_dump_from_an_older_server_is_whole(monkeypatch):
    subprocess.run(["createdb", "site"], check=True)
    monkeypatch.setenv("PGDATABASE", "site")
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f",
                    Path(__file__).parents[2] / "site.dump"], check=True)
    db = Database()
    for name in "incidences", "kinds":
        assert db.rows(f"TABLE {name} ORDER BY 1, 2") == db.rows(f"TABLE {name}_then ORDER BY 1, 2")

    ranks = dict(db.rows("TABLE ranks"))
    refresh = "CALL qdsfm_refresh('ranks', $$SELECT * FROM qdsfm_pagerank('baskets')$$)"
    db.rows(refresh)
    assert len(ranks) > 250 and dict(db.rows("TABLE ranks")) == pytest.approx(ranks, abs=1e-7)
    db.rows("SELECT qdsfm_fill_hypergraph('baskets', 'SELECT 999 AS edge, 999 AS vertex')")
    db.rows(refresh)
    assert dict(db.rows("TABLE ranks")).keys() == {*ranks, "999"}
    assert db.row("SELECT count(*) FROM qdsfm_refresh_log WHERE published").count == 3
