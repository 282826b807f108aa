"""With QDSFM_NO_SKIPS=1, which .ci/run sets, a test that would skip fails instead.

This judges the reports of all suites, so that a new place that skips is covered too.
"""

import os

import pytest

import datasets


def is_excused(reason):
    """No set-up can supply another CPU, or data sets to a machine that has no data folder."""
    if "this CPU" in reason or "x86-64" in reason:
        return True
    return "QDSFM_DATA" in reason and not datasets.DIRECTORY.exists()


def refuse_skip(report):
    if os.environ.get("QDSFM_NO_SKIPS") != "1" or not report.skipped or hasattr(report, "wasxfail"):
        return
    _, _, reason = report.longrepr
    if not is_excused(reason):
        report.outcome = "failed"
        report.longrepr = f"QDSFM_NO_SKIPS forbids this skip. {reason}"


def skip_without_icu(report, call):
    """Many tests need a collation that ignores case, which only ICU provides."""
    if call.excinfo and "ICU is not supported in this build" in str(call.excinfo.value):
        report.outcome = "skipped"
        report.longrepr = (report.location[0], 0, "this build of PostgreSQL has no ICU")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    report = (yield).get_result()
    skip_without_icu(report, call)
    refuse_skip(report)


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    refuse_skip((yield).get_result())
