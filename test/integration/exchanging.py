"""What the tests of the exchange formats share."""

import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

import datasets

CHECKOUT = Path(__file__).resolve().parents[2]
FORMATS = datasets.DIRECTORY / "formats"
ABSENT = f"{FORMATS} is absent; set QDSFM_DATA"


def needs_formats():
    if not FORMATS.is_dir():
        pytest.skip(ABSENT)


def files(pattern):
    """A test parameter per sample file."""
    found = [pytest.param(path, id=path.name) for path in sorted(FORMATS.glob(pattern))]
    return found or [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]


@contextmanager
def leaves_nothing(db, error, match=None):
    """Expect an error, after which the test's schema is still empty."""
    with pytest.raises(error, match=match) as refusal:
        yield refusal
    assert db.rows("""SELECT objid FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass
                      AND refobjid = current_schema()::regnamespace""") == []


def run_psql_lines(format_name, database, directory):
    """Run the manual's lines that read and write files of a format."""
    page = (CHECKOUT / "docs/advanced/files.md").read_text()
    blocks = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    reading = next(b for b in blocks if f"qdsfm_import_{format_name}" in b and "`cat" in b)
    writing = next(b for b in blocks if f"qdsfm_export_{format_name}" in b and "\\g" in b)
    subprocess.run(
        ["psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", "-d", database],
        input="CREATE EXTENSION qdsfm;\n" + reading + writing, cwd=directory, text=True, check=True,
    )
