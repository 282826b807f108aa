"""Build a release from the git history, and put a build where a server loads it."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from datasets import CHECKOUT

COMMITS = {
    "1.0.0": "e28cc155542770368d994d10f6e8a5334f7a88a9",
    "1.1.0": "3f8e70d3204bb19974352991036bc9c8fa055ebc",
}


def output(*command, **arguments):
    result = subprocess.run(command, capture_output=True, **arguments)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def sources(version):
    """The release as a tar file. Skips the test if git cannot provide it."""
    commit = COMMITS[version]
    absent = f"release {version} is built from the git history, which lacks commit {commit[:7]}"
    if not shutil.which("git"):
        pytest.skip(f"{absent}: git is not installed")
    # Root may be testing another user's checkout.
    git = ["git", "-C", CHECKOUT, "-c", f"safe.directory={CHECKOUT}"]
    found = subprocess.run([*git, "cat-file", "-t", commit], capture_output=True, text=True)
    if found.returncode != 0:
        pytest.skip(f"{absent}: {found.stderr.strip()}")
    return output(*git, "archive", commit)


def installed_root(version):
    """A DESTDIR that holds the release. It is kept in build/, for each version of PostgreSQL."""
    archive = sources(version)
    pg_config = os.environ["PG_CONFIG"]
    server = output(pg_config, "--version").decode().split()[1]
    root = CHECKOUT / "build" / "releases" / f"{COMMITS[version][:7]}-{server}"
    if not root.exists():
        root.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as work:
            output("tar", "-C", work, "-x", input=archive)
            output("make", "-C", work, f"-j{len(os.sched_getaffinity(0))}", "install",
                   f"PG_CONFIG={pg_config}", f"DESTDIR={work}/root",
                   env={**os.environ, "MAKEFLAGS": "", "COPT": "-g0"})
            # In two steps, so that an interrupted copy is never taken for a build.
            partial = Path(tempfile.mkdtemp(dir=root.parent))
            shutil.copytree(f"{work}/root", partial, dirs_exist_ok=True)
            partial.rename(root)
    return root


def stage(root, destination):
    """Make a PostgreSQL that has this build of the extension. Returns its folder of programs."""
    shutil.copytree(root, destination)
    return Path(output(CHECKOUT / "scripts" / "stage-server", os.environ["PG_CONFIG"],
                       destination).decode().strip())


def own_files(root):
    """A folder on the way may bear the name too, where PostgreSQL is unpacked in the checkout."""
    return [path for path in root.rglob("qdsfm*") if not path.is_dir()]


def install(root, destination):
    """Replace the extension's files in such a PostgreSQL, as a package manager would."""
    for old in own_files(destination):
        old.unlink()
    for new in own_files(root):
        shutil.copy(new, destination / new.relative_to(root))
