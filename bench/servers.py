"""More throwaway servers beside that of scripts/with-server, to hold shards."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg2

import datasets
from database import Database


class Connection(Database):
    """A connection to the throwaway server whose socket is in the directory `host`."""

    def __init__(self, host: str, dbname: str = "postgres", user: str = "postgres") -> None:
        self.host, self.dbname = host, dbname
        self.connection = psycopg2.connect(host=host, dbname=dbname, user=user)
        self.connection.autocommit = True

    def close(self) -> None:
        self.connection.close()


@contextmanager
def started(count: int, checkout: Path = datasets.CHECKOUT) -> Iterator[list[str]]:
    """Start servers, and give their sockets' directories. Each lasts until its input is closed."""
    command = [str(checkout / "scripts" / "with-server"), "sh", "-c", "echo $PGHOST; cat"]
    with ExitStack() as stack:
        processes = [
            stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            )
            for _ in range(count)
        ]
        hosts = [process.stdout.readline().strip() for process in processes if process.stdout]
        # An empty host would lead libpq to a real server.
        if not all(host.startswith("/") for host in hosts):
            raise RuntimeError("a server for a shard did not start")
        yield hosts
