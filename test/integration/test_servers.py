"""Every function gives the same answers in unusual sessions and on other kinds of server."""

import os
import shutil

import pytest

from backends import new_cluster
from calls import TASKS, answers, create_example, store_example


def test_read_only_transaction_with_an_empty_search_path(db):
    create_example(db)
    expected = answers(db)
    schema = db.value("SELECT current_schema")
    db.execute("BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY")
    assert answers(db) == expected
    db.execute("SET LOCAL search_path = ''")
    for task in TASKS:
        assert task.run(db, f"{schema}.edges", f"{schema}.marks") == expected[task.name]
    db.execute("COMMIT")


def test_foreign_tables(db, empty_database):
    """The foreign server is this one."""
    create_example(db)
    expected = answers(db)
    other = type(db)(dbname=empty_database)
    other.execute(f"""
        CREATE EXTENSION qdsfm; CREATE EXTENSION postgres_fdw;
        CREATE SERVER home FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host %(PGHOST)s, port %(PGPORT)s, dbname %(PGDATABASE)s, fetch_size '3');
        CREATE USER MAPPING FOR CURRENT_USER SERVER home;
        IMPORT FOREIGN SCHEMA {db.value("SELECT current_schema")} FROM SERVER home INTO public
    """, dict(os.environ))
    assert answers(other) == expected
    other.close()


@pytest.fixture
def primary(admin):
    """A running cluster that holds the example, in every form that can be kept."""
    with new_cluster() as cluster:
        cluster.initdb()
        cluster.start()
        db = cluster.connect()
        db.execute("CREATE EXTENSION qdsfm")
        create_example(db)
        db.execute("CREATE VIEW ranks AS SELECT * FROM qdsfm_pagerank('public.edges')")
        store_example(db)
        db.close()
        yield cluster


def everything(db):
    kept = ["ranks", "kept", "kept_ranks", "qdsfm_hypergraphs"]
    stored = [task.run(db, "kept") for task in TASKS]
    rows = [db.rows(f"SELECT * FROM {name}") for name in kept]
    files = db.row("""SELECT qdsfm_export_hif('kept'),
                             qdsfm_export_hmetis('kept', '{"renumber": true}')""")
    return answers(db), stored, rows, files


def test_hot_standby(admin, primary):
    with new_cluster() as standby:
        standby.run("pg_basebackup", "-D", standby.data, "-h", primary.directory, "--no-sync",
                    "--checkpoint=fast", "--write-recovery-conf")
        standby.configure()
        standby.start()
        db = standby.connect()
        assert db.value("SELECT pg_is_in_recovery()")
        assert everything(db) == everything(primary.connect())


def test_pg_upgrade(primary):
    before = everything(primary.connect())
    primary.stop()
    with new_cluster() as new:
        new.initdb()
        binaries = os.path.dirname(shutil.which("postgres"))
        new.run("pg_upgrade", "--no-sync", "-b", binaries, "-B", binaries, "-d", primary.data,
                "-D", new.data)
        new.start()
        db = new.connect()
        assert everything(db) == before
        db.execute("SELECT qdsfm_fill_hypergraph('kept', 'SELECT 9 AS edge, 9 AS vertex')")
        db.execute("CALL qdsfm_refresh('kept_ranks', $$SELECT * FROM qdsfm_pagerank('kept')$$)")
        assert db.value("SELECT count(*) FROM kept_ranks") == 9
