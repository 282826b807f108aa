"""`make test-extended` does send its statements by the extended protocol."""

import subprocess
from contextlib import closing

import psycopg2

# Only that protocol's portal is listed while it runs.
PORTALS = "SELECT count(*) FROM pg_cursors WHERE name = ''"


def test_psql():
    assert subprocess.check_output(["psql", "-XAt"], input=f"{PORTALS};", text=True) == "1\n"


def test_psycopg2():
    with closing(psycopg2.connect("")) as connection, connection.cursor() as cursor:
        cursor.execute(PORTALS)
        assert cursor.fetchone() == (1,)
        cursor.execute(f"SELECT; {PORTALS}")
        assert cursor.fetchone() == (0,)
