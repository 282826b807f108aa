"""Real pg_cron jobs refresh a table while a read-only role polls it.

Debian's pg_cron counts in minutes, so the jobs are scheduled "@reboot" on a server of their own,
which is then restarted.
"""

import os
import subprocess
import time
from pathlib import Path

import pytest

from conftest import Database

WITH_SERVER = Path(__file__).resolve().parents[2] / "scripts" / "with-server"
JOBS = 3
VERTICES = 5000

# Each version has other vertices and another score, so a refresh deletes, updates and inserts.
# A job takes the next version once the test allows it, so the reader has to see every one.
SETUP = f"""
    CREATE EXTENSION pg_cron;
    CREATE ROLE nightly LOGIN;
    CREATE ROLE dashboard LOGIN;
    ALTER ROLE dashboard SET default_transaction_read_only = on;
    GRANT USAGE ON SCHEMA cron TO nightly;
    GRANT CREATE ON SCHEMA public TO nightly;
    SET ROLE nightly;
    CREATE SEQUENCE version;
    CREATE TABLE allowed AS SELECT 1 AS version;
    CREATE FUNCTION next_scores() RETURNS TABLE (vertex int, score float8) LANGUAGE plpgsql AS $$
    DECLARE
        next int := nextval('version');
    BEGIN
        WHILE next > (SELECT version FROM allowed) LOOP
            PERFORM pg_sleep(0.01);
        END LOOP;
        RETURN QUERY SELECT s.vertex::int, s.score FROM qdsfm_solve(
            format('SELECT ARRAY[%s * 1000 + i, %1$s * 1000 + i + 1] AS members
                    FROM generate_series(1, {VERTICES - 1}) i', next),
            format('SELECT %s * 1000 + i, %1$s FROM generate_series(1, {VERTICES}) i', next)) s;
    END $$;
    CALL qdsfm_refresh('scores', 'SELECT * FROM next_scores()');
    GRANT SELECT ON scores TO dashboard;
"""
REFRESH = "CALL qdsfm_refresh('scores', 'SELECT * FROM next_scores()')"
UNCONVERGED = """CALL qdsfm_refresh('rough', $$SELECT * FROM qdsfm_solve(
    'SELECT ARRAY[i, i + 1, i + 2] AS members FROM generate_series(1, 50) i', 'VALUES (1, 1)',
    '{"max_epochs": 1, "tolerance": 1e-14}')$$)"""


@pytest.fixture
def host():
    """The socket directory of a new server, which lasts until its input is closed."""
    with subprocess.Popen([WITH_SERVER, "sh", "-c", 'echo "$PGHOST"; cat'], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        directory = server.stdout.readline().strip()
        assert directory, "the server did not start"
        yield directory


def restart(host, database):
    data = Path(database.value("SHOW data_directory"))
    database.close()
    owner = {"user": data.stat().st_uid} if os.geteuid() == 0 else {}
    subprocess.run(["pg_ctl", "restart", "-s", "-D", data, "-l", f"{host}/log"], cwd="/",
                   check=True, **owner)
    return Database(host=host)


@pytest.mark.parametrize("background_workers", ["off", "on"])
def test_dashboard_sees_only_whole_results(host, background_workers):
    db = Database(host=host)
    if not db.rows("SELECT FROM pg_available_extensions WHERE name = 'pg_cron'"):
        pytest.skip("this build of PostgreSQL has no pg_cron")
    db.execute("ALTER SYSTEM SET shared_preload_libraries = pg_cron")
    with open(Path(db.value("SHOW data_directory")) / "postgresql.conf", "a") as settings:
        # By default pg_cron connects to localhost, which would be some other server.
        print(f"cron.host = '{host}'", file=settings)
        print(f"cron.use_background_workers = {background_workers}", file=settings)
    db = restart(host, db)
    db.execute(SETUP)
    for number, command in enumerate([REFRESH] * JOBS + [UNCONVERGED]):
        db.execute("SELECT cron.schedule(%s, '@reboot', %s)", [f"job {number}", command])
    assert db.rows("SELECT DISTINCT nodename FROM cron.job") == [(host,)]
    db.execute("RESET ROLE")
    db = restart(host, db)

    dashboard = Database(host=host, user="dashboard")
    deadline = time.monotonic() + 60
    seen = 0
    while seen <= JOBS:
        assert time.monotonic() < deadline, db.rows("TABLE cron.job_run_details")
        count, first, low, high = dashboard.row(
            "SELECT count(*), min(vertex) AS first, min(score) AS low, max(score) FROM scores")
        assert count == VERTICES
        version = first // 1000
        assert (first, low, high) == pytest.approx((version * 1000 + 1, version, version))
        assert version in (seen, seen + 1)
        if version > seen:
            seen = version
            db.execute("UPDATE allowed SET version = %s", [seen + 1])

    finished = """SELECT status, return_message FROM cron.job_run_details
                  WHERE status IN ('succeeded', 'failed') ORDER BY jobid"""
    while len(jobs := db.rows(finished)) <= JOBS:
        assert time.monotonic() < deadline, jobs
        time.sleep(0.05)
    assert [job.status for job in jobs] == ["succeeded"] * JOBS + ["failed"]
    assert "has not converged" in jobs[-1].return_message
    assert db.rows("""SELECT target, published, converged, inserted, updated, deleted
                      FROM qdsfm_refresh_log WHERE run > 1 ORDER BY target""") == [
        ("public.rough", False, False, 0, 0, 0),
        *[("public.scores", True, True, 1000, VERTICES - 1000, 1000)] * JOBS,
    ]
    dashboard.close()
    db.close()
