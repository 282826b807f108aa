"""An upgraded extension equals a fresh one, and a released function keeps its signature.

The version is also the same wherever it is written.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from catalog import describe_interface, describe_members
from conftest import Database

CHECKOUT = Path(__file__).resolve().parents[2]
VERSION = re.search(r"default_version = '(.*)'", (CHECKOUT / "qdsfm.control").read_text())[1]
RELEASED = {path.stem.split("--")[1]: path for path in CHECKOUT.glob("sql/released/*.sql")}
CHANGELOG = re.findall(
    r"^qdsfm \((.*)-.*?\) (\S+);", (CHECKOUT / "debian/changelog").read_text(), re.MULTILINE
)

# A made-up old version is today's with these faults: the member, the fault and its repair.
FAULTS = {
    "missing_column": (
        "qdsfm_solve_row",
        "",  # cut from the text of the script, because a dropped column leaves a trace
        "ALTER TYPE qdsfm_solve_row ADD ATTRIBUTE error_bound float8",
    ),
    "column_type": (
        "qdsfm_partition_row",
        "ALTER TYPE qdsfm_partition_row ALTER ATTRIBUTE part TYPE bigint",
        "ALTER TYPE qdsfm_partition_row ALTER ATTRIBUTE part TYPE int",
    ),
    "obsolete_function": (
        "qdsfm_obsolete",
        "CREATE FUNCTION qdsfm_obsolete() RETURNS int RETURN 1",
        "DROP FUNCTION qdsfm_obsolete",
    ),
    "obsolete_aggregate": (
        "qdsfm_total",
        "CREATE AGGREGATE qdsfm_total(int) (sfunc = int4pl, stype = int)",
        "DROP AGGREGATE qdsfm_total(int)",
    ),
    "missing_member": (
        "qdsfm_mincut(",
        "ALTER EXTENSION qdsfm DROP FUNCTION qdsfm_mincut",
        "ALTER EXTENSION qdsfm ADD FUNCTION qdsfm_mincut",
    ),
    "function_property": (
        "qdsfm_ssl(",
        "ALTER FUNCTION qdsfm_ssl PARALLEL SAFE",
        "ALTER FUNCTION qdsfm_ssl PARALLEL UNSAFE",
    ),
    "comment": (
        "qdsfm_sweep_row",
        "COMMENT ON COLUMN qdsfm_sweep_row.rank IS 'stale'",
        "COMMENT ON COLUMN qdsfm_sweep_row.rank IS NULL",
    ),
    "privilege": (
        "qdsfm_progress",
        "REVOKE SELECT ON qdsfm_progress FROM PUBLIC",
        "GRANT SELECT ON qdsfm_progress TO PUBLIC",
    ),
    "view_column": (
        "qdsfm_progress",
        "ALTER VIEW qdsfm_progress RENAME phase TO stage",
        "ALTER VIEW qdsfm_progress RENAME stage TO phase",
    ),
}


class Installation:
    """The throwaway server's copy of the scripts, and a database in which to run them."""

    def __init__(self, database):
        self.db = Database(dbname=database)
        self.directory = Path(self.db.value(
            "SELECT setting || '/extension' FROM pg_config WHERE name = 'SHAREDIR'"))
        self.script = (self.directory / f"qdsfm--{VERSION}.sql").read_text()
        self.added = []

    def add_script(self, versions, text):
        path = self.directory / f"qdsfm--{versions}.sql"
        assert not path.exists()
        self.added.append(path)
        path.write_text(text)
        path.chmod(0o644)

    def add_old_version(self, unrepaired=None):
        """Version "old", two upgrades away, of which each repairs half of the faults."""
        faults = [f"{fault};\n" for _, fault, _ in FAULTS.values()]
        repairs = [f"{repair};\n" for name, (*_, repair) in FAULTS.items() if name != unrepaired]
        script = self.script.replace("score float8, error_bound float8", "score float8")
        self.add_script("old", script + "".join(faults))
        self.add_script("old--newer", "".join(repairs[::2]))
        self.add_script(f"newer--{VERSION}", "".join(repairs[1::2]))

    def members_after(self, first, *steps, describe=describe_members):
        self.db.execute("BEGIN")
        try:
            self.db.execute("CREATE EXTENSION qdsfm VERSION %s", [first])
            for step in steps:
                self.db.execute("ALTER EXTENSION qdsfm UPDATE TO %s", [step])
            return describe(self.db)
        finally:
            self.db.execute("ROLLBACK")

    def paths(self, *route):
        """Every way on to the current version, not only the shortest, which PostgreSQL takes."""
        if route[-1] == VERSION:
            yield route
            return
        for script in sorted(self.directory.glob(f"qdsfm--{route[-1]}--*.sql")):
            step = script.stem.split("--")[2]
            if step not in route:
                yield from self.paths(*route, step)

    def differences(self, old):
        """For each path from a version: the members that it leaves unlike a fresh extension's."""
        fresh = self.members_after(VERSION)
        found = {}
        for path in self.paths(old):
            upgraded = self.members_after(*path)
            found[path] = {
                name: (upgraded.get(name), fresh.get(name))
                for name in fresh | upgraded if upgraded.get(name) != fresh.get(name)
            }
        return found

    def broken_promises(self, old):
        """The functions and views of a version that are gone now, or have another signature."""
        then, now = (self.members_after(v, describe=describe_interface) for v in (old, VERSION))
        return {name: (then[name], now.get(name)) for name in then if then[name] != now.get(name)}

    def close(self):
        self.db.close()
        for path in self.added:
            path.unlink()


@pytest.fixture
def installation(empty_database):
    installation = Installation(empty_database)
    yield installation
    installation.close()


@pytest.mark.parametrize("old", ["old", *sorted(RELEASED.keys() - {VERSION})])
def test_every_upgrade_equals_a_fresh_extension(installation, old):
    if old in RELEASED:
        installation.add_script(old, RELEASED[old].read_text())
    else:
        installation.add_old_version()
    differences = installation.differences(old)
    assert differences, f"no scripts lead from {old} to {VERSION}"
    assert differences == {path: {} for path in differences}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_forgotten_step_is_noticed(installation, fault):
    installation.add_old_version(unrepaired=fault)
    (members,) = installation.differences("old").values()

    # From PostgreSQL 17, a view's row type is a member too.
    assert members and all(FAULTS[fault][0] in member for member in members)


def test_a_faulty_shortcut_is_told_from_the_sound_path(installation):
    installation.add_old_version()
    installation.add_script(f"old--{VERSION}", "")
    differences = installation.differences("old")
    assert differences["old", VERSION] and not differences["old", "newer", VERSION]


@pytest.mark.parametrize("old", sorted(RELEASED))
def test_released_functions_keep_their_arguments_and_result_columns(installation, old):
    """Even a new last column breaks INSERT INTO t SELECT * FROM f(...)."""
    if old != VERSION:
        installation.add_script(old, RELEASED[old].read_text())
    assert installation.broken_promises(old) == {}


@pytest.mark.parametrize("member, today, once", [
    ("qdsfm_solve(", "score float8, error_bound float8", "score float8"),
    ("qdsfm_solve(", "score float8, error_bound float8", "score float8, bound float8"),
    ("qdsfm_evaluate(", "qdsfm_evaluate(edges text, labels", "qdsfm_evaluate(edges text, known"),
    ("qdsfm_hypergraphs", "AS id_type,", "AS type_of_ids,"),
], ids=["new_column", "renamed_column", "renamed_argument", "view_column"])
def test_a_changed_signature_is_noticed(installation, member, today, once):
    installation.add_script("old", installation.script.replace(today, once))
    (broken,) = installation.broken_promises("old")
    assert member in broken


def test_released_scripts_are_frozen(installation):
    assert {version for version, suite in CHANGELOG if suite != "UNRELEASED"} <= RELEASED.keys()
    for script in CHECKOUT.glob("sql/upgrades/*.sql"):
        _, old, new = script.stem.split("--")
        assert old in RELEASED and new in {*RELEASED, VERSION}, script.name
    if VERSION in RELEASED:
        assert installation.script == RELEASED[VERSION].read_text(), "sql/ needs a new version"


def test_make_freezes_once_and_installs_upgrade_scripts(tmp_path):
    """In a copy without the C sources, so that there is next to nothing to compile."""
    for folder in ["sql", "scripts"]:
        shutil.copytree(CHECKOUT / folder, tmp_path / folder)
    for name in ["Makefile", "qdsfm.control"]:
        shutil.copy(CHECKOUT / name, tmp_path)
    (tmp_path / "src/pg/runtime").mkdir(parents=True)
    (tmp_path / "src/pg/runtime/module.c").write_text("int placeholder;\n")
    (tmp_path / f"sql/upgrades/qdsfm--old--{VERSION}.sql").touch()
    frozen = tmp_path / f"sql/released/qdsfm--{VERSION}.sql"
    frozen.unlink(missing_ok=True)

    def make(*arguments):
        return subprocess.run(["make", "-C", tmp_path, *arguments], capture_output=True).returncode

    assert make("freeze") == 0 and make("freeze") != 0
    assert make("install", f"DESTDIR={tmp_path}/root") == 0
    installed = {path.name: path for path in tmp_path.glob("root/**/*.sql")}
    assert f"qdsfm--old--{VERSION}.sql" in installed
    assert installed[frozen.name].read_text() == frozen.read_text()


def test_versions_agree():
    meta = json.loads((CHECKOUT / "META.json").read_text())
    assert re.fullmatch(r"\d+\.\d+\.\d+", VERSION)
    assert {meta["version"], meta["provides"]["qdsfm"]["version"], CHANGELOG[0][0]} == {VERSION}


def test_meta_has_what_pgxn_requires():
    meta = json.loads((CHECKOUT / "META.json").read_text())
    required = {"name", "abstract", "version", "maintainer", "license", "provides", "meta-spec"}
    optional = {
        "description", "generated_by", "no_index", "prereqs", "release_status", "resources", "tags"
    }
    assert required <= meta.keys() <= required | optional
    assert meta["meta-spec"]["version"] == "1.0.0"
    provided = meta["provides"]["qdsfm"]
    for path in [provided["file"], provided["docfile"], *meta["no_index"]["directory"]]:
        assert (CHECKOUT / path).exists()
