"""Eight pgbench clients make mixed calls, while their backends are cancelled and terminated.

The run lasts $QDSFM_LOAD_SECONDS, or longer if it has not yet seen enough to judge by.
"""

import os
import random
import subprocess
import time
from pathlib import Path

from workload import ALL_CALLS, TABLES, WRAPPERS, digest

SECONDS = float(os.environ.get("QDSFM_LOAD_SECONDS", 5))
CLIENTS = 8
LASTING = 4  # so many are never terminated, and so would pile up any leak
FEWEST_CALLS = 12

# The C library keeps freed memory, in steps of a few megabytes.
MOST_GROWTH_KB = {"contexts_kb": 768, "resident_kb": 8192}

# PostgreSQL keeps the compiled form of a dropped PL/pgSQL function until the connection ends, and
# each stored hypergraph has some. So the lasting clients leave these calls to the others.
DROPPING = ["store", "exchange"]
NAMES = sorted(ALL_CALLS, key=DROPPING.__contains__)

# The first call of each kind fills caches, so the lasting clients make those before any counts.
SCRIPT = r"""
    \if :cold
        SELECT answer_to(query) FROM calls WHERE number < :calls;
        \set cold 0
    \endif
    \set chosen random(0, :calls - 1)
    SELECT make_call(:chosen);
"""

# pgbench gives up at an error, so a cancel must arrive inside the block that catches it. Hence two
# locks: (pid, 0) shows that a client is in that block, and (pid) keeps it there to be signalled.
FUNCTIONS = r"""
    CREATE TABLE outcomes (
        id serial, client text, name text, outcome text, contexts_kb int, resident_kb int);
    CREATE TABLE signalled (pid int, started timestamptz, PRIMARY KEY (pid, started));

    CREATE FUNCTION answer_to(query text, OUT answer text) LANGUAGE plpgsql
    AS 'BEGIN EXECUTE query INTO answer; END';

    CREATE FUNCTION make_call(chosen int) RETURNS void LANGUAGE plpgsql AS $$
    DECLARE
        wanted calls := (SELECT calls FROM calls WHERE number = chosen);
        outcome text;
    BEGIN
        BEGIN
            PERFORM pg_advisory_xact_lock(pg_backend_pid(), 0);
            outcome := CASE answer_to(wanted.query) WHEN wanted.answer THEN 'right'
                       ELSE 'wrong' END;
            PERFORM pg_advisory_xact_lock(pg_backend_pid());
            PERFORM pg_sleep(0.001);
        EXCEPTION WHEN query_canceled THEN
            outcome := coalesce(outcome, 'cancelled');
        END;
        INSERT INTO outcomes VALUES (
            DEFAULT, current_setting('application_name'), wanted.name, outcome,
            (SELECT sum(total_bytes) / 1024 FROM pg_backend_memory_contexts
             WHERE name <> 'LocalBufferContext'),
            substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::int);
    END $$;

    -- Signal a client if it is inside a call, and that call has not been signalled yet.
    CREATE FUNCTION disturb(client text, terminate bool) RETURNS bool LANGUAGE plpgsql AS $$
    DECLARE
        backend int := (SELECT max(pid) FROM pg_stat_activity
                       WHERE application_name = client AND backend_type = 'client backend');
    BEGIN
        IF pg_try_advisory_xact_lock(backend) IS NOT TRUE THEN
            RETURN false;
        END IF;
        PERFORM pg_stat_clear_snapshot();
        INSERT INTO signalled
        SELECT pid, xact_start FROM pg_stat_activity JOIN pg_locks USING (pid)
        WHERE pid = backend AND locktype = 'advisory' AND objsubid = 2 AND classid = backend
          AND xact_start IS NOT NULL
        ON CONFLICT DO NOTHING;
        RETURN CASE WHEN NOT FOUND THEN false
                    WHEN terminate THEN pg_terminate_backend(backend)
                    ELSE pg_cancel_backend(backend) END;
    END $$;
"""


class Client:
    """One pgbench, started again whenever its backend has been terminated."""

    def __init__(self, number, script, schema):
        self.name = f"{schema}_{number}"
        self.lasting = number < LASTING
        self.script = script
        self.errors = script.with_name(self.name)
        self.environment = {
            **os.environ,
            "PGAPPNAME": self.name,
            "PGOPTIONS": f"-c search_path={schema},public -c qdsfm.threads=3 -c temp_buffers=100",
        }
        self.seeds = random.Random(number)
        self.start()

    def start(self):
        self.terminated = False
        with self.errors.open("w") as errors:
            self.process = subprocess.Popen(
                ["pgbench", "--no-vacuum", "--time=1000000", f"--file={self.script}",
                 f"--define=cold={int(self.lasting)}",
                 f"--define=calls={len(NAMES) - self.lasting * len(DROPPING)}",
                 f"--random-seed={self.seeds.getrandbits(31)}"],
                env=self.environment, stdout=subprocess.DEVNULL, stderr=errors)

    def keep_running(self):
        if self.process.poll() is not None:
            assert self.terminated, self.errors.read_text()
            self.start()

    def stop(self, db):
        self.process.kill()
        self.process.wait()
        db.execute("""SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity
                      WHERE application_name = %s""", [self.name])


def seen_enough(db, clients):
    calls = dict(db.rows("SELECT client, count(*) FROM outcomes GROUP BY client"))
    return (all(calls.get(client.name, 0) >= FEWEST_CALLS for client in clients[:LASTING])
            and db.value("SELECT count(*) FROM outcomes WHERE outcome = 'cancelled'") >= 3)


def disturb_clients(db, clients):
    """Returns the number of terminations."""
    rng = random.Random(0)
    end = time.monotonic() + SECONDS
    terminations = 0
    while time.monotonic() < end or terminations < 2 or not seen_enough(db, clients):
        assert time.monotonic() < end + 120, "the clients are stuck"
        time.sleep(rng.uniform(0, 0.1))
        client = rng.choice(clients)
        client.keep_running()
        terminate = not client.lasting and rng.random() < 0.4
        if not client.terminated and db.value("SELECT disturb(%s, %s)", [client.name, terminate]):
            client.terminated = terminate
            terminations += terminate
    return terminations


def growth(db, client, column):
    """From the most in the first half of the run, when caches fill, to the least near its end."""
    sizes = [size for size, in db.rows(
        f"SELECT {column} FROM outcomes WHERE client = %s ORDER BY id", [client.name])]
    return min(sizes[-len(sizes) // 8:]) - max(sizes[:len(sizes) // 2])


def test_no_crash_no_wrong_answer_and_flat_memory(db, tmp_path):
    db.execute(TABLES + WRAPPERS)
    db.execute("SET qdsfm.threads = 3")
    db.create_table("calls", "number int, name text, query text, answer text", [
        (number, name, digest(ALL_CALLS[name]), db.value(digest(ALL_CALLS[name])))
        for number, name in enumerate(NAMES)])
    db.execute(FUNCTIONS)
    script = tmp_path / "script"
    script.write_text(SCRIPT)
    log = Path(os.environ["QDSFM_SERVER_LOG"])
    log_start = log.stat().st_size

    clients = [Client(n, script, db.value("SELECT current_schema")) for n in range(CLIENTS)]
    try:
        terminations = disturb_clients(db, clients)
    finally:
        for client in clients:
            client.process.kill()
        for client in clients:
            client.stop(db)

    outcomes = dict(db.rows("SELECT outcome, count(*) FROM outcomes GROUP BY outcome"))
    grown = {column: max(growth(db, client, column) for client in clients[:LASTING])
             for column in MOST_GROWTH_KB}
    print(f"\ncalls: {outcomes}; terminations: {terminations}; growth: {grown}")
    for sign in [b"terminated by signal", b"exited with exit code 2", b"PANIC", b"leak"]:
        assert sign not in log.read_bytes()[log_start:]
    assert db.rows("SELECT DISTINCT name FROM outcomes WHERE outcome = 'wrong'") == []
    assert db.rows("SELECT hypergraph::text FROM qdsfm_hypergraphs WHERE "
                   "pg_table_is_visible(hypergraph)") == [("shared_graph",)]
    assert db.value("SELECT count(*) FROM shared_graph_incidences") == db.value(
        "SELECT count(DISTINCT edges) FROM edges")
    assert db.value("SELECT count(*) % 2 FROM qdsfm_refresh_log") == 1  # one, and whole pairs
    assert outcomes["right"] > 0
    assert all(grown[column] <= most for column, most in MOST_GROWTH_KB.items()), grown
