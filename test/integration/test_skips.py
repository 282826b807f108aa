"""Under .ci/run, a test that lacks its data set or the git history fails instead of skipping."""

import os
import re
import shutil
import subprocess
import sys

from datasets import CHECKOUT

# One test for each way to skip for data: in the test, by a mark, and after a look at the folder.
NEED_DATA = [
    "test_real_data.py::test_mushroom",
    "test_exchange_hmetis.py::test_files_import_and_round_trip",
    "test_reproduce.py::test_smoke_run_on_real_data",
]
NEEDS_HISTORY = "test_release.py::test_rows_are_whole[1.0.0-swapped]"


def run_tests(tests, switch, **environment):
    """Return the exit status, the number of tests that skipped and that failed, and the output."""
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider",
         *(f"test/integration/{test}" for test in tests)],
        env={**os.environ, "QDSFM_NO_SKIPS": switch, **environment},
        cwd=CHECKOUT, capture_output=True, text=True,
    )
    skipped = len(re.findall(r"^SKIPPED ", result.stdout, re.MULTILINE))
    failed = len(re.findall(r"^(FAILED|ERROR) test/", result.stdout, re.MULTILINE))
    return (result.returncode, skipped, failed), result.stdout


def test_missing_data_and_history_fail_under_the_switch(tmp_path):
    outcome, printed = run_tests([*NEED_DATA, NEEDS_HISTORY], "1", QDSFM_DATA=str(tmp_path),
                                 GIT_DIR=str(tmp_path))
    assert outcome == (1, 0, 4), printed
    assert "data set mushroom is not in" in printed and "git history" in printed


def test_they_skip_without_it(tmp_path):
    outcome, printed = run_tests([NEED_DATA[0], NEEDS_HISTORY], "", QDSFM_DATA=str(tmp_path),
                                 GIT_DIR=str(tmp_path))
    assert outcome == (0, 2, 0), printed


def test_no_data_folder_at_all_is_excused(tmp_path):
    outcome, printed = run_tests(NEED_DATA, "1", QDSFM_DATA=str(tmp_path / "absent"))
    assert outcome == (0, 3, 0), printed


def test_ci_sets_the_switch(tmp_path):
    """On a copy of the script, whose `make` passes only under the switch."""
    shutil.copytree(CHECKOUT / ".ci", tmp_path / ".ci")
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/install-packages").symlink_to(shutil.which("true"))
    (tmp_path / "Makefile").write_text(
        'test lint:\n\t@test "$$QDSFM_NO_SKIPS" = 1 && echo ok $@\n')
    result = subprocess.run([tmp_path / ".ci/run"], capture_output=True, text=True,
                            env={**os.environ, "QDSFM_NO_SKIPS": "", "MAKEFLAGS": ""})
    assert result.stdout.splitlines()[-1] == "2 passed, 0 failed"
