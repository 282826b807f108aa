"""DISCARD ALL, which a pooler runs between clients, leaves nothing of ours in a connection."""

import psycopg2.errors
import pytest

REPORTS = ["qdsfm_last_run", "qdsfm_last_trace", "qdsfm_last_shards", "qdsfm_last_fit",
           "qdsfm_last_metrics"]


def leave_state(db):
    db.execute("""
        CREATE TEMP TABLE edges (edge int, vertex int) PARTITION BY LIST (edge);
        CREATE TEMP TABLE part PARTITION OF edges DEFAULT;
        INSERT INTO edges VALUES (1, 1), (1, 2), (2, 2), (2, 3);
        SELECT FROM qdsfm_ssl('SELECT i / 10 AS edge, i AS vertex FROM generate_series(0, 39) i',
                              'SELECT i, i / 20 FROM generate_series(1, 39) i');
        SELECT FROM qdsfm_recommend('SELECT i / 4 AS edge, i % 40 AS vertex
                                     FROM generate_series(0, 399) i');
        SELECT FROM qdsfm_pagerank('edges', options => '{"sharded": true, "trace": true}');
        SELECT FROM pg_extension, qdsfm_shard_load('edges', extversion, '{}')
        WHERE extname = 'qdsfm'""")


def reports_with_rows(db):
    return [report for report in REPORTS if db.rows(f"SELECT FROM {report}()")]


def contexts(db):
    return db.value("SELECT count(*) FROM pg_backend_memory_contexts WHERE name LIKE 'qdsfm%'")


def test_discard_all_forgets_everything(db):
    for _ in range(2):
        leave_state(db)
        assert reports_with_rows(db) == REPORTS and contexts(db) > 0
        db.execute("DISCARD ALL")
        assert reports_with_rows(db) == [] and contexts(db) == 0
        with pytest.raises(psycopg2.Error, match="has loaded no shard"):
            db.execute("SELECT qdsfm_shard_step('')")


def test_other_discards_and_a_refused_one_forget_nothing(db):
    leave_state(db)
    db.execute("DISCARD PLANS; DISCARD SEQUENCES; DISCARD TEMP")
    with pytest.raises(psycopg2.errors.ActiveSqlTransaction):
        db.execute("DO $$ BEGIN DISCARD ALL; END $$")
    assert reports_with_rows(db) == REPORTS
