"""pg_dump fills materialized views in the right order if an input is written as a regclass."""

import subprocess
from contextlib import closing

import pytest

from conftest import Database

# Without a dependency pg_dump goes by name, and so takes "guesses" before "pairs".
VIEWS = """
    CREATE EXTENSION qdsfm;
    CREATE TABLE flats (id, area, band) AS
    VALUES (1, 30, 'low'), (2, 35, NULL), (3, 90, NULL), (4, 95, 'high');
    CREATE MATERIALIZED VIEW pairs AS
    SELECT * FROM qdsfm_neighbors('public.flats', 'id', '{{band}}', k => 1);
    CREATE MATERIALIZED VIEW guesses AS
    SELECT vertex, label FROM qdsfm_ssl({edges}, 'SELECT id, band FROM public.flats', 1)"""
TRACKED = ["'public.pairs'::regclass::text",
           "format('SELECT * FROM %s', 'public.pairs'::regclass)"]
GUESSES = [("1", "low"), ("2", "low"), ("3", "high"), ("4", "high")]


@pytest.fixture
def db(empty_database):
    with closing(Database(dbname=empty_database)) as db:
        yield db


def dump_and_restore(db):
    """Into the same database, once it is emptied. Returns the errors."""
    name = db.connection.info.dbname
    dump = subprocess.run(["pg_dump", name], capture_output=True, text=True, check=True).stdout
    db.execute("DROP EXTENSION qdsfm CASCADE; DROP TABLE flats")
    return subprocess.run(["psql", "-X", "-d", name], input=dump, capture_output=True, text=True,
                          check=True).stderr


def populated(db):
    return dict(db.rows("SELECT matviewname, ispopulated FROM pg_matviews"))


def test_a_plain_string_leaves_a_view_empty(db):
    db.execute(VIEWS.format(edges="'public.pairs'"))
    assert '"pairs" has not been populated' in dump_and_restore(db)
    assert populated(db) == {"pairs": True, "guesses": False}
    db.execute("REFRESH MATERIALIZED VIEW guesses")
    assert db.rows("TABLE guesses ORDER BY vertex") == GUESSES


@pytest.mark.parametrize("edges", TRACKED)
def test_a_regclass_fills_both(db, edges):
    db.execute(VIEWS.format(edges=edges))
    assert dump_and_restore(db) == ""
    assert populated(db) == {"pairs": True, "guesses": True}
    assert db.rows("TABLE guesses ORDER BY vertex") == GUESSES


@pytest.mark.parametrize("edges", TRACKED)
def test_a_regclass_follows_a_rename(db, edges):
    db.execute(VIEWS.format(edges=edges))
    db.execute('ALTER MATERIALIZED VIEW pairs RENAME TO "Near flats"')
    db.execute("REFRESH MATERIALIZED VIEW guesses")
    assert db.rows("TABLE guesses ORDER BY vertex") == GUESSES
