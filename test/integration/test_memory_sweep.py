"""Wherever qdsfm.max_memory stops a call, it unwinds, and the next call is unharmed."""

import os
import re
import time

import psycopg2.errors
import pytest

from workload import ALL_CALLS, TABLES, WRAPPED_CALLS, WRAPPERS, digest

LEAST_KB = 64


def runs_alone(db):
    """The kernel may go on listing a joined thread for a moment."""
    for _ in range(500):
        if len(os.listdir(f"/proc/{db.connection.get_backend_pid()}/task")) == 1:
            return True
        time.sleep(0.01)
    return False


def test_the_workload_calls_every_function(db):
    public = db.rows("""SELECT proname FROM pg_proc WHERE proname ~ '^qdsfm_'
                        AND obj_description(oid, 'pg_proc') !~ '^internal'""")
    called = re.findall(r"(qdsfm_\w+)\(", " ".join([WRAPPERS, *ALL_CALLS.values()]))
    assert set(called) == {name for name, in public}


@pytest.mark.parametrize("least_step", [1.4, pytest.param(1, marks=pytest.mark.heavy)])
@pytest.mark.parametrize("name", ALL_CALLS)
def test_every_refusal_unwinds(db, name, least_step):
    db.execute(TABLES + (WRAPPERS if name in WRAPPED_CALLS else ""))
    db.execute("SET qdsfm.threads = 3")
    query = digest(ALL_CALLS[name])
    expected = db.value(query)
    assert expected is not None

    # Each limit grants what the last refusal asked for, so the next refusal comes further on.
    limit = LEAST_KB
    while True:
        db.execute("SET qdsfm.max_memory = %s", [limit])
        try:
            found = db.value(query)
            break
        except psycopg2.errors.ConfigurationLimitExceeded as refusal:
            needed = int(re.search(r"needs (\d+) kB", refusal.diag.message_detail)[1])
        assert needed >= limit
        limit = max(needed + 1, int(least_step * limit))
        assert runs_alone(db)
        assert db.rows("SELECT name FROM pg_backend_memory_contexts WHERE name ~ '^qdsfm' "
                       "AND name !~ '^qdsfm last'") == []
        assert db.rows("SELECT * FROM qdsfm_progress WHERE pid = pg_backend_pid()") == []
    assert limit > LEAST_KB, "the call is too small to be refused"

    # In so little memory a partition cuts the vertices themselves.
    if name == "coarsened":
        db.execute("RESET qdsfm.max_memory")
        expected = db.value(query.replace('"starts"', '"coarsen": false, "starts"'))

    # And a blend uses fewer lanes, or does without trees, which changes its scores.
    if db.value("SELECT bool_or(settings ?| '{blend, task}') FROM qdsfm_last_run()"):
        assert db.value(query) == found
        db.execute("RESET qdsfm.max_memory")
        found = db.value(query)
    assert found == expected
