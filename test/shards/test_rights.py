"""A role reaches no server and no row that postgres_fdw would deny it."""

from contextlib import closing
from pathlib import Path

import psycopg2
import pytest

from servers import Connection
from waiting import wait_until


def needs_password(host):
    try:
        Connection(host, user="reader").close()
    except psycopg2.OperationalError as error:
        return "password" in str(error)
    return False


@pytest.fixture(scope="module")
def roles(hosts):
    """On the shards, `reader` must give a password."""
    for host in hosts:
        with closing(Connection(host)) as shard:
            rules = Path(shard.row("SHOW hba_file").hba_file)
            rules.write_text("local all reader scram-sha-256\n" + rules.read_text())
            shard.rows("CREATE ROLE reader LOGIN PASSWORD 'secret'; SELECT pg_reload_conf()")
        wait_until(lambda: needs_password(host))


@pytest.fixture
def analyst(roles, small):
    """A connection of an ordinary role that has just the rights it needs."""
    small.rows(
        """
        CREATE ROLE analyst LOGIN;
        GRANT USAGE ON SCHEMA work TO analyst;
        GRANT SELECT ON edges, whole, vertices TO analyst;
        GRANT USAGE ON FOREIGN SERVER s0, s1, s2 TO analyst"""
    )
    for s, shard in enumerate(small.shards):
        shard.rows(f"GRANT USAGE ON SCHEMA work TO reader; GRANT SELECT ON part{s} TO reader")
        small.rows(
            f"""
            CREATE USER MAPPING FOR analyst SERVER s{s}
            OPTIONS (user 'reader', password 'secret')"""
        )
    with closing(small.connect("analyst")) as connection:
        yield connection
    small.admin.rows("DROP OWNED BY analyst; DROP ROLE analyst")


def test_ordinary_role(small, analyst):
    small.assert_same_solution(analyst)


MAPPING = "USER MAPPING FOR analyst SERVER s1"
DENIALS = {
    "parent": ("REVOKE SELECT ON edges FROM analyst", "permission denied for table edges"),
    "column": (
        "REVOKE SELECT ON edges FROM analyst; GRANT SELECT (edge) ON edges TO analyst",
        "permission denied for table edges",
    ),
    "server": (
        "REVOKE USAGE ON FOREIGN SERVER s1 FROM analyst",
        "on server s1: permission denied for foreign server s1",
    ),
    "mapping": (f"DROP {MAPPING}", "on server s1: user mapping not found"),
    "wrong password": (
        f"ALTER {MAPPING} OPTIONS (SET password 'wrong')",
        "(?s)on server s1: .*password authentication failed",
    ),
    "no password": (
        f"ALTER {MAPPING} OPTIONS (SET user 'postgres', DROP password)",
        "on server s1: password.* required",
    ),
    "row-level security": (
        """
        ALTER TABLE edges ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON edges USING (edge < 9)""",
        "row-level security on work.edges",
    ),
}


@pytest.mark.parametrize("denial", DENIALS)
def test_denied_on_the_coordinator(small, analyst, denial):
    change, message = DENIALS[denial]
    small.rows(change)
    small.assert_refused(message, analyst)


def test_connecting_needs_the_right_to_call_dblink(small, analyst):
    small.rows("REVOKE EXECUTE ON FUNCTION dblink_connect(text, text) FROM PUBLIC")
    try:
        small.assert_refused("permission denied for function dblink_connect", analyst)
    finally:
        small.rows("GRANT EXECUTE ON FUNCTION dblink_connect(text, text) TO PUBLIC")


def test_denied_on_a_shard(small, analyst):
    small.shards[1].rows("REVOKE SELECT ON part1 FROM reader")
    small.assert_refused("on server s1: permission denied for table part1", analyst)


def test_a_shards_policies_apply(small, analyst):
    small.shards[1].rows(
        """
        ALTER TABLE part1 ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON part1 USING (edge < 9)"""
    )
    small.rows("DELETE FROM whole WHERE edge >= 9 AND edge IN (SELECT edge FROM part1)")
    small.assert_same_solution(analyst)


def test_local_partition(small, analyst):
    small.rows(
        """
        DROP FOREIGN TABLE part1;
        CREATE TABLE part1 PARTITION OF edges FOR VALUES WITH (MODULUS 3, REMAINDER 1);
        INSERT INTO edges TABLE whole EXCEPT TABLE edges"""
    )
    small.assert_refused("permission denied for table part1", analyst)
    small.rows("GRANT SELECT ON part1 TO analyst")
    small.assert_same_solution(analyst)

    # Reading through the parent ignores this, so obeying it would solve another problem.
    small.rows("ALTER TABLE part1 ENABLE ROW LEVEL SECURITY")
    small.assert_refused("row-level security on work.part1", analyst)


def test_a_loaded_shard_belongs_to_its_role(small, analyst):
    small.rows(
        """
        SELECT qdsfm_shard_load('whole', extversion, '{}') FROM pg_extension
        WHERE extname = 'qdsfm';
        SET ROLE analyst"""
    )
    with pytest.raises(psycopg2.Error, match="this role has loaded no shard"):
        small.rows("SELECT * FROM qdsfm_shard_step(%s)", bytes(8))
