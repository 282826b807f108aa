"""`make bench` runs, and refuses to compare unequal answers. Nothing here depends on a time."""

import os
import re
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

import datasets
import synthetic
from speed import __main__ as speed
from speed import baseline, binary_copy
from speed.clique import CliqueSystem
from speed.harness import Bench, Certificate, Inaccurate, require_same_minimum

NEED_DATA = {"default-walmart", "neighbors", "large-edges", "small-edges", "classes", "ssl",
             "similar", "communities", "partition", "questions", "exact", "samples", "vectors",
             "nights", "one-vertex", "stored", "recommend", "predict"}


@pytest.fixture
def bench(tmp_path):
    with closing(Bench(tmp_path, runs=1, shrink=500)) as bench:
        yield bench


def run_speed(folder, *sections, **environment):
    path = os.pathsep.join([str(datasets.CHECKOUT / "bench"), *sys.path])
    arguments = ["--runs=1", "--shrink=500", f"--output={folder}", *sections]
    return subprocess.run(
        [sys.executable, "-m", "speed", *arguments],
        env={**os.environ, "PYTHONPATH": path, **environment}, capture_output=True, text=True,
    )


def smoke_run(folder, sections, **environment):
    """Return the messages, and the names of the blocks that hold a table."""
    manual = speed.PAGE.read_text()
    result = run_speed(folder, ",".join(sorted(sections)), **environment)
    assert result.returncode == 0, result.stderr
    assert speed.PAGE.read_text() == manual
    page = (folder / "speed.md").read_text()
    for image in re.findall(r"\]\((images/.*?)\)", page):
        assert (folder / image).exists()
    return result.stderr, set(re.findall(r"<!-- begin (\S+) -->\s+\|", page))


def test_generated_inputs(tmp_path):
    # The lookups need large tables, and test_local.py covers what they call.
    sections = set(speed.SECTIONS) - NEED_DATA - {"lookups"}
    assert smoke_run(tmp_path, sections)[1] == sections


def test_data_sets(tmp_path):
    messages, written = smoke_run(tmp_path, NEED_DATA)
    if "Skipped" in messages:
        pytest.skip(messages)
    assert written == NEED_DATA


def test_missing_data_skips_only_its_sections(tmp_path):
    messages, written = smoke_run(tmp_path, {"ssl", "load"}, QDSFM_DATA=str(tmp_path))
    assert "QDSFM_DATA" in messages
    assert written == {"load"}


def test_unknown_section(tmp_path):
    result = run_speed(tmp_path, "load,lode")
    assert result.returncode != 0
    assert "unknown section lode" in result.stderr


@pytest.mark.parametrize(
    "other",
    [Certificate(1.2, 0.1, True), Certificate(0.8, 0.1, True), Certificate(1, 0.1, False),
     Certificate(float("nan"), 0.1, True)],
)
def test_unequal_answers_are_refused(other):
    ours = Certificate(1, 0.1, True)
    require_same_minimum("work", ours, Certificate(1.05, 0.1, True))
    with pytest.raises(Inaccurate):
        require_same_minimum("work", ours, other)


def test_a_baseline_that_stops_short_is_refused(bench, monkeypatch):
    solve = bench.solve
    monkeypatch.setattr(bench, "solve", lambda o, *rest: solve({**o, "max_epochs": 1}, *rest))
    with pytest.raises(Inaccurate, match="stopped short"):
        baseline.run_synthetic(bench)


def test_binary_copy_in_several_chunks(bench, monkeypatch):
    monkeypatch.setattr(binary_copy, "CHUNK_ROWS", 2)
    binary_copy.write(bench.database, "t", n=np.array([-1, 0, 7]), x=np.array([0.5, -2, 1e300]))
    assert bench.database.rows("TABLE t") == [(-1, 0.5), (0, -2), (7, 1e300)]
    n, x = binary_copy.read(bench.database, "t", {"n": "int4", "x": "float8"})
    assert (n.tolist(), x.tolist()) == ([-1, 0, 7], [0.5, -2, 1e300])


def test_rival_agrees_with_a_dense_solve():
    random = np.random.default_rng(0)
    members = synthetic.random_edges(random, 20, 60, 4)
    adjacency = np.zeros((20, 20))
    for edge in members:
        adjacency[np.ix_(edge, edge)] += 1 / 4
    np.fill_diagonal(adjacency, 0)
    degree = adjacency.sum(axis=1)
    # The last column needs no step, and so leaves the block early.
    targets = np.column_stack([random.standard_normal((20, 2)), np.zeros(20)])
    expected = np.linalg.solve(1.1 * np.diag(degree) - adjacency, 0.1 * targets)

    system = CliqueSystem(np.repeat(np.arange(60), 4), members.ravel(), beta=0.1)
    assert system.solve(targets, 1e-14) == pytest.approx(expected, abs=1e-6)
    assert not system.certify(targets, 1.01 * expected, 1e-6).converged
