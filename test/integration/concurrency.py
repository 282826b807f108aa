"""Make one connection wait for another."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from conftest import Database
from waiting import wait_until


@contextmanager
def beside(db):
    """A second connection to the same schema."""
    other = Database(dbname=db.connection.info.dbname,
                     options=f"-c search_path={db.value('SHOW search_path').replace(' ', '')} "
                             "-c statement_timeout=60s")
    try:
        yield other
    finally:
        other.close()


def waiting_behind(db, first, work, last="SELECT"):
    """Return work(), which must wait for a transaction that runs "first" before and "last" then."""
    pid = db.connection.info.backend_pid
    with ThreadPoolExecutor() as pool, beside(db) as other:
        other.execute(f"BEGIN; {first}")
        running = pool.submit(work)
        wait_until(lambda: running.done() or other.value("SELECT pg_blocking_pids(%s)", [pid]))
        waited = not running.done()
        other.execute(f"{last}; COMMIT")
        result = running.result()
    assert waited
    return result
