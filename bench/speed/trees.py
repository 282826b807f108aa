"""One fit of our trees against scikit-learn's, and qdsfm_predict against version 1.1.0."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

import datasets
import pages
import servers
from speed import binary_copy, report
from speed.harness import Bench, Inaccurate, timed

ROWS = 1_000_000
TESTED_ROWS = 20_000
NOISE = 0.03
RELEASE = ("1.1.0", "3f8e70d3204bb19974352991036bc9c8fa055ebc")

# scikit-learn's defaults, but that no leaf may divide by 0.
ROUNDS, LEAVES, FEWEST_IN_LEAF, RATE, PENALTY = 100, 31, 20, 0.1, 1.0

SOURCES = ("base/host.c", "base/sort.c", "base/team.c", "learn/answers.c", "learn/trees/*.c")

Cells = NDArray[np.float32]
Labels = NDArray[np.int32]


def by_rules(rows: int, columns: int) -> tuple[Cells, Labels]:
    """Independent columns, of which two sharp rules join five, and a curve two more."""
    random = np.random.default_rng(0)
    cells = random.standard_normal((rows, columns), np.float32)
    a, b, c, d, e, f, g = cells.T[:7]
    truth = (a > 0.3) & (b < -0.5) | (c + d > 1) & (e > 0) | (f * g > 1.5)
    return cells, (truth != (random.random(rows) < NOISE)).astype(np.int32)


def by_likeness(rows: int, columns: int) -> tuple[Cells, Labels]:
    """Thousands of tight clusters, each with a class of its own, which only neighbours can tell."""
    random = np.random.default_rng(0)
    clusters = max(rows // 50, 2)
    own = random.integers(clusters, size=rows)
    cells = (random.standard_normal((clusters, columns), np.float32)[own]
             + np.float32(0.1) * random.standard_normal((rows, columns), np.float32))
    return cells, (random.integers(2, size=clusters)[own]
                   != (random.random(rows) < NOISE)).astype(np.int32)


def build_trees() -> Any:
    core = datasets.CHECKOUT / "src" / "core"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["gcc", "-O2", "-shared", "-fPIC", "-pthread", f"-I{core.parent}",
             str(Path(__file__).with_name("boosting.c")),
             *(str(path) for pattern in SOURCES for path in core.glob(pattern)),
             "-lm", "-o", f"{folder}/boosting.so"], check=True)
        fit = ctypes.CDLL(f"{folder}/boosting.so").fit_trees
    fit.argtypes = [*[ctypes.c_void_p] * 2, *[ctypes.c_int] * 7, *[ctypes.c_float] * 2,
                    ctypes.c_void_p]
    return fit


def run_fit(bench: Bench) -> str:
    known = bench.size(ROWS, 20_000)
    cells, truth = by_rules(known + TESTED_ROWS, 30)
    doubles = cells.astype(float)
    fit = build_trees()

    def ours(threads: int) -> Any:
        score = np.empty(TESTED_ROWS, np.float32)
        fit(cells.ctypes.data, truth.ctypes.data, len(cells), known, cells.shape[1], threads,
            ROUNDS, LEAVES, FEWEST_IN_LEAF, RATE, PENALTY, score.ctypes.data)
        return score > 0

    def theirs(threads: int) -> Any:
        model = HistGradientBoostingClassifier(
            max_iter=ROUNDS, max_leaf_nodes=LEAVES, min_samples_leaf=FEWEST_IN_LEAF,
            learning_rate=RATE, l2_regularization=PENALTY, early_stopping=False, random_state=0)
        with threadpool_limits(threads):
            return model.fit(doubles[:known], truth[:known]).predict(doubles[known:])

    rows = []
    for threads in (1, 2):
        runs = [bench.best(lambda: timed(lambda: method(threads))) for method in (ours, theirs)]
        errors = [100 * np.mean(run.result != truth[known:]) for run in runs]
        if errors[0] > errors[1] + 0.5:
            raise Inaccurate(f"our trees get {errors[0]}% wrong, and scikit-learn's {errors[1]}%")
        rows.append([str(threads), *(report.figure(run.ms) for run in runs),
                     report.times(runs[0].ms / runs[1].ms), "{:.2f} / {:.2f}".format(*errors)])
    return pages.table(["threads", "ours, ms", "scikit-learn, ms", "ratio", "% wrong"], rows)


@contextmanager
def released_server() -> Iterator[servers.Connection]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "-C", str(datasets.CHECKOUT), "archive", RELEASE[1]],
                                 capture_output=True)
        if archive.returncode != 0:
            raise datasets.MissingDataset(f"version {RELEASE[0]} is not in the git history")
        subprocess.run(["tar", "-C", folder, "-x"], input=archive.stdout, check=True)
        with servers.started(1, Path(folder)) as (host,):
            with closing(servers.Connection(host)) as connection:
                yield connection


def call_predict(database: Any, cells: Cells, truth: Labels) -> tuple[float, float, float]:
    """Half of the rows are known. Returns the milliseconds, the megabytes and the % wrong."""
    binary_copy.write(database, "whole", id=np.arange(len(truth), dtype=np.int32), truth=truth,
                      **{f"c{i}": column.astype(float) for i, column in enumerate(cells.T)})
    database.create_table_as(
        "source", "SELECT *, CASE WHEN mod(id, 2) = 0 THEN truth END AS class FROM whole")
    database.rows("DROP TABLE whole; DROP TABLE IF EXISTS answer; SET qdsfm.threads = 2;"
                  " SET qdsfm.max_memory = '16GB'; SET work_mem = '64MB'")
    seconds = database.timed("CREATE TABLE answer AS SELECT * FROM"
                             " qdsfm_predict('source', 'id', 'class', exclude => '{truth}')")
    wrong = database.row("SELECT 100 * avg((label::int <> truth)::int)::float8 AS wrong"
                         " FROM answer JOIN source ON id = vertex::int WHERE NOT given").wrong
    return 1000 * seconds, database.last_run().memory_bytes / 2**20, wrong


def run_call(bench: Bench) -> str:
    rows = []
    with released_server() as released:
        for title, draw in (("rules", by_rules), ("clusters", by_likeness)):
            table = draw(bench.size(ROWS, 2000), 16)
            now, then = (call_predict(database, *table) for database in (bench.database, released))
            rows.append([title, *(f"{report.figure(a)} / {report.figure(b)}"
                                  for a, b in zip(now, then)),
                         report.times(now[0] / then[0]), report.times(now[1] / then[1])])
    return pages.table(["classes by", f"ms, now / {RELEASE[0]}", "MB", "% wrong", "time", "memory"],
                       rows)
