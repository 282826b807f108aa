"""Look at a backend from outside, through /proc, and start further servers."""

import os
import pwd
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from conftest import Database

MB = 2**20


class Backend:
    """The process behind a connection."""

    def __init__(self, db):
        self.pid = db.connection.get_backend_pid()
        self.directory = Path(f"/proc/{self.pid}")

    def status(self, field):
        lines = (self.directory / "status").read_text().splitlines()
        return int(dict(line.split(":", 1) for line in lines)[field].split()[0])

    def threads(self):
        return self.status("Threads")

    def bytes(self, field="RssAnon"):
        return 1024 * self.status(field)

    def cpu_ms(self):
        """Of all its threads.  This is how Linux numbers the clock of clock_getcpuclockid()."""
        return 1000 * time.clock_gettime(~self.pid << 3 | 2)


class Cluster:
    """A data directory beside that of scripts/with-server, using the same copy of qdsfm."""

    def __init__(self, directory):
        self.pg_ctl = "pg_ctl"  # the server is the one beside it
        self.directory = directory
        self.data = directory / "data"
        self.settings = f"""
            listen_addresses = ''
            unix_socket_directories = '{directory}'
            fsync = off
            jit = off
        """

    def run(self, *command, **arguments):
        """Run a program as the server's user."""
        owner = self.directory.stat()
        if os.geteuid() == 0:
            arguments.update(user=owner.st_uid, group=owner.st_gid, extra_groups=[])
        result = subprocess.run(command, cwd=self.directory, capture_output=True, text=True,
                                timeout=300, **arguments)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def configure(self):
        with open(self.data / "postgresql.conf", "a") as file:
            file.write(self.settings)

    def initdb(self):
        self.run("initdb", "-D", self.data, "--username=postgres", "--auth=trust",
                 "--encoding=UTF8", "--no-locale", "--no-sync")
        self.configure()

    def start(self, *wrapper):
        self.run("env", f"LD_PRELOAD={os.environ.get('QDSFM_SERVER_PRELOAD', '')}", *wrapper,
                 self.pg_ctl, "start", "-D", self.data, "-l", self.directory / "log")

    def stop(self, mode="fast"):
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "-D", self.data, "-m", mode)

    def connect(self, **parameters):
        return Database(host=str(self.directory), **parameters)


@contextmanager
def scratch_directory():
    """One that the server's user owns."""
    directory = Path(tempfile.mkdtemp(dir=Path(os.environ["PGHOST"]).parent, prefix="c"))
    try:
        if os.geteuid() == 0:
            owner = pwd.getpwuid(Path(os.environ["PGHOST"]).stat().st_uid)
            os.chown(directory, owner.pw_uid, owner.pw_gid)
        yield directory
    finally:
        shutil.rmtree(directory)


@contextmanager
def new_cluster():
    with scratch_directory() as directory:
        cluster = Cluster(directory)
        try:
            yield cluster
        finally:
            cluster.stop("immediate")


@contextmanager
def compiled(source):
    """A C file of this folder, as a library that the server can load."""
    compiler, headers = subprocess.check_output(
        [os.environ["PG_CONFIG"], "--cc", "--includedir-server"], text=True).splitlines()
    with scratch_directory() as directory:
        library = (directory / source).with_suffix(".so")
        subprocess.run([*compiler.split(), "-shared", "-fPIC", "-D_GNU_SOURCE", "-I", headers,
                        "-I", Path(__file__).parents[2] / "src", "-o", library,
                        Path(__file__).with_name(source)], check=True)
        library.chmod(0o755)
        yield library
