"""`make reproduce` runs, and its instances and measurements are what the manual says."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

import database
import datasets
import pages
import synthetic
from paper import clusters, real, ties
from paper.study import Study

PAGE = datasets.CHECKOUT / "docs" / "theory" / "paper.md"
SOLVERS = {solver.name: solver for solver in clusters.SOLVERS}


@pytest.fixture
def study(tmp_path):
    study = Study(database.Database(), trials=1, images=tmp_path)
    yield study
    study.database.connection.close()


def reproduce(*arguments, **environment):
    return subprocess.run(
        [sys.executable, datasets.CHECKOUT / "bench" / "reproduce.py", *arguments],
        env={**os.environ, **environment}, capture_output=True, text=True,
    )


def smoke_run(folder, *experiments, **environment):
    """Run briefly, and return the messages and the blocks of the page written."""
    manual = PAGE.read_text()
    result = reproduce(
        "--trials=1", "--epoch-limit=2", f"--output={folder}", *experiments, **environment
    )
    assert result.returncode == 0, result.stderr
    assert PAGE.read_text() == manual
    page = (folder / "paper.md").read_text()
    return result.stderr, dict(re.findall(r"<!-- begin (\w+) -->(.*?)<!-- end", page, re.DOTALL))


def test_smoke_run_without_data(tmp_path):
    messages, blocks = smoke_run(tmp_path, QDSFM_DATA=str(tmp_path / "absent"))
    assert "data set mushroom is not in" in messages
    assert blocks["real"].strip() == "Not run."
    for name in SOLVERS:
        assert blocks["clusters"].count(f"\n| {name} |") == 4
    assert "over 1 trials" in blocks["ties"]
    for name in ("sensitivity", "cardinality"):
        assert "\n| " in blocks[name]
        assert (tmp_path / "images" / f"paper-{name}.png").read_bytes().startswith(b"\x89PNG")


def test_smoke_run_on_real_data(tmp_path):
    if not all((datasets.DIRECTORY / source.folder).is_dir() for source in real.SOURCES):
        pytest.skip(f"Mushroom and Covertype are not in {datasets.DIRECTORY}; set QDSFM_DATA")
    _, blocks = smoke_run(tmp_path, "real")
    assert "| Mushroom | 8124 / 112 / 170604 |" in blocks["real"]
    # Ten numeric attributes, a wilderness area and a soil type per row, less edges of one member.
    incidences = int(re.search(r"\| 4320 / \d+ / (\d+) \|", blocks["real"])[1])
    assert 12 * 4320 - 10 < incidences <= 12 * 4320
    assert (tmp_path / "images" / "paper-real.png").exists()


@pytest.mark.parametrize("argument", ["--trials=0", "--trials=few", "tables"])
def test_bad_arguments_are_refused(argument, tmp_path):
    assert reproduce(argument, f"--output={tmp_path}").returncode == 2
    assert not list(tmp_path.iterdir())


def test_two_clusters_has_the_papers_shape():
    random = np.random.default_rng(0)
    graph = synthetic.two_clusters(random)
    assert graph.members.shape == (2000, 20)
    assert all(len(set(edge)) == 20 for edge in graph.members)
    balance = graph.side[graph.members].sum(axis=1)
    assert ((balance == 20).sum(), (balance == -20).sum(), graph.side.sum()) == (500, 500, 0)
    assert abs(graph.side[:500].sum()) < 100, "ids give the halves away"

    labels = graph.draw_labels(random, 3)
    assert (labels.sum(), labels @ graph.side) == (0, 6)


def test_rcd_recovers_the_clusters(study):
    errors = []
    for seed in range(5):
        random = np.random.default_rng(seed)
        graph = synthetic.two_clusters(random)
        study.set_edges(graph.members)
        outcome = clusters.classify(study, graph, graph.draw_labels(random, 4), SOLVERS["RCD"])
        assert outcome.epochs == 240
        errors.append(outcome.error_percent)
        if outcome.error_percent == 0:
            volume = min(graph.degrees()[graph.side == side].sum() for side in (1, -1))
            assert outcome.conductance == pytest.approx(1000 / volume)
    # The paper has a median of 0 and a mean of 0.78.
    assert np.median(errors) == 0 and np.mean(errors) < 3


def test_invlap_solves_the_papers_linear_system(study):
    random = np.random.default_rng(0)
    graph = synthetic.two_clusters(random, vertices=60, size=5)
    labels = graph.draw_labels(random, 2)
    study.set_edges(graph.members)
    clusters.classify(study, graph, labels, SOLVERS["InvLap"])

    adjacency = np.zeros((60, 60))
    for edge in graph.members:
        adjacency[np.ix_(edge, edge)] += 1 / 5
    np.fill_diagonal(adjacency, 0)
    expected = np.linalg.solve(1.001 * np.diag(adjacency.sum(axis=1)) - adjacency, 0.001 * labels)
    scores = [row.score for row in study.database.rows("SELECT score FROM scores ORDER BY vertex")]
    assert scores == pytest.approx(expected, abs=1e-4 * abs(expected).max())


def test_largest_tie_ignores_rounding():
    scores = np.array([1, 0.5, 0, 0.5 + 1e-13, 0.501, 0.5 - 1e-13, 1])
    assert np.flatnonzero(ties.largest_tie(scores)).tolist() == [1, 3, 5]


def test_rewriting_a_block_leaves_the_rest(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- begin x -->\nold\n<!-- end x -->\nb\n")
    pages.rewrite_block(page, "x", r"new \1")
    assert page.read_text() == "a\n<!-- begin x -->\n\nnew \\1\n\n<!-- end x -->\nb\n"
    with pytest.raises(ValueError, match="exactly one block named y"):
        pages.rewrite_block(page, "y", "new")
