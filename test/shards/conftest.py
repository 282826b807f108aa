"""The server of scripts/with-server coordinates, and three more hold the shards."""

import os
from contextlib import closing

import pytest

import servers
from cluster import ShardedServers


def pytest_sessionstart():
    # Without this, libpq's defaults would lead to a real server.
    if "QDSFM_SERVER_LOG" not in os.environ:
        pytest.exit("run these tests with `make test-shards`", pytest.ExitCode.USAGE_ERROR)


@pytest.fixture(scope="session")
def hosts():
    with closing(servers.Connection(os.environ["PGHOST"])) as coordinator:
        coordinator.rows("CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink")
    with servers.started(3) as hosts:
        yield hosts


@pytest.fixture
def cluster(hosts):
    with closing(ShardedServers(os.environ["PGHOST"], hosts)) as cluster:
        yield cluster


@pytest.fixture
def small(cluster):
    """With a small incidence table `edges` over the three shards, and its `vertices`."""
    cluster.generate()
    cluster.distribute("SELECT edge, vertex FROM drawn")
    return cluster


@pytest.fixture
def bare_database(hosts):
    """A new database on the second shard's server, without the extension."""
    with closing(servers.Connection(hosts[1])) as admin:
        admin.rows("CREATE DATABASE bare")
        with closing(servers.Connection(hosts[1], "bare")) as database:
            yield database
        admin.rows("DROP DATABASE bare WITH (FORCE)")
