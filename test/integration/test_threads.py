"""qdsfm.threads starts threads, and changes an answer only where one solve is split."""

import os
import threading

import pytest

from workload import CALLS, TABLES, call, digest


def most_threads_during(db, query, wanted):
    """Repeat the query until the backend is seen to have so many threads, or it is hopeless."""
    tasks = f"/proc/{db.connection.get_backend_pid()}/task"
    most = 0
    for _ in range(50):
        runner = threading.Thread(target=db.execute, args=[query])
        runner.start()
        while runner.is_alive():
            most = max(most, len(os.listdir(tasks)))
            runner.join(0.0002)
        if most >= wanted:
            break
    return most


@pytest.mark.parametrize("name", ["ssl", "mnp_on_threads", "evaluate", "ap_on_threads",
                                  "recommend", "recommend_again"])
def test_sharing_out_classes_or_projections_changes_no_bit(db, name):
    db.execute(TABLES)
    query = digest(CALLS[name])
    db.execute("SET qdsfm.threads = 1")
    assert most_threads_during(db, query, 1) == 1
    expected = db.value(query)
    for threads in [2, 3, 64]:
        db.execute("SET qdsfm.threads = %s", [threads])
        assert db.value(query) == expected
    assert most_threads_during(db, query, 2) >= 2


@pytest.mark.heavy
def test_a_split_solve_repeats_and_agrees_with_the_unsplit_one(db):
    db.execute("""
        SELECT setseed(0.5);
        CREATE TABLE edges AS SELECT edge, floor(200000 * random())::int AS vertex
                              FROM generate_series(1, 210000) AS edge, generate_series(1, 10);
        CREATE TABLE vertices AS SELECT vertex, random() AS value, 10 AS weight
                                 FROM generate_series(0, 199999) AS vertex""")
    runs = {}
    for name, threads in [("unsplit", 1), ("split", 3), ("again", 3)]:
        db.execute("SET qdsfm.threads = %s", [threads])
        function_call = call("solve", "'edges', 'vertices'", seed=7, tolerance=1e-9)
        db.execute(f"CREATE TABLE {name} AS SELECT * FROM {function_call}")
        runs[name] = db.row("SELECT * FROM qdsfm_last_run()")
        assert runs[name].converged and runs[name].incidences >= 2_000_000

    def distance(a, b):
        return db.value(f"""SELECT sqrt(sum(10 * (a.score - b.score)^2))
                            FROM {a} AS a JOIN {b} AS b USING (vertex)""")

    unsplit, split = runs["unsplit"], runs["split"]
    assert distance("split", "again") == 0
    assert 0 < distance("split", "unsplit") <= split.gap**0.5 + unsplit.gap**0.5
    assert split.objective == pytest.approx(unsplit.objective, abs=max(split.gap, unsplit.gap))
