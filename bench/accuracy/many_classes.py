"""Who maintains each of Debian's packages? There are over two thousand answers."""

import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.svm import LinearSVC

import debian_index
import pages
from accuracy.cases import Array, draw_labelled, give_labels
from database import Database

NAME = "debian"
SHARES = {"a tenth": 10, "half": 2}
TRIALS = 3

SSL = "SELECT vertex, label FROM qdsfm_ssl('edges', 'labels', options => '{}')"
PREDICT = """
    SELECT vertex, label FROM qdsfm_predict(
        'SELECT vertex, title, label::text FROM packages LEFT JOIN labels USING (vertex)',
        'vertex', 'label', {}, options => '{{"task": "class"}}')"""

# Negative targets need every class's score everywhere.
QUERIES = {
    ("dependencies", "qdsfm_ssl"): SSL,
    ("dependencies", "the same, scoring all classes"): SSL.replace("{}", '{"targets": "balanced"}'),
    ("titles", "qdsfm_predict"): PREDICT.format("NULL"),
    ("both", "qdsfm_predict"): PREDICT.format("'edges'"),
}


@dataclass(frozen=True)
class Measured:
    packages: int
    classes: int
    trials: dict[tuple[str, str], list[tuple[float, float]]]  # each an error and seconds


def by_query(database: Database, query: str, truth: Array, given: Array) -> Array:
    """A package that gets no answer takes the commonest class."""
    found = np.full(len(truth), np.bincount(truth[given]).argmax())
    vertices, labels = zip(*database.rows(
        f"SELECT vertex::int, label::int FROM ({query}) AS answers WHERE label IS NOT NULL"))
    found[list(vertices)] = labels
    return found


def by_vote(incidence: sparse.csr_matrix, truth: Array, given: Array) -> Array:
    """The SQL vote's answers. In SQL it takes minutes, since an edge can hold every class."""
    labels = sparse.csr_matrix((np.ones(given.sum()), (np.flatnonzero(given), truth[given])))
    counts = incidence[:labels.shape[0]].T @ labels
    found = np.concatenate([(incidence[first:first + 5000] @ counts).toarray().argmax(axis=1)
                            for first in range(0, len(truth), 5000)])
    heard = incidence @ counts.getnnz(axis=1) > 0
    return np.where(heard, found, np.bincount(truth[given]).argmax())


def by_svm(features: sparse.csr_matrix, truth: Array, given: Array) -> Array:
    used = features[:, np.unique(features[given].indices)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of its iteration limit
        model = LinearSVC(random_state=0).fit(used[given], truth[given]).sparsify()
    found: Array = model.predict(used)
    return found


def measure(share: str, most_trials: int | None) -> Measured:
    packages = debian_index.read_packages()
    truth = np.array([package.maintainer for package in packages])

    # An edge is a package and all those that need it.
    pairs = sorted({(edge, vertex) for i, package in enumerate(packages) for edge in package.needs
                    for vertex in (edge, i)})
    incidence = sparse.csr_matrix((np.ones(len(pairs)), np.transpose(pairs)[::-1]),
                                  (len(packages), len(packages)))
    words = TfidfVectorizer().fit_transform(package.title for package in packages)
    features = {"titles": words, "both": sparse.hstack(
        [words, TfidfTransformer().fit_transform(incidence)], format="csr")}

    database = Database()
    methods: dict[tuple[str, str], Callable[[Array, Array], Array]] = {
        **{name: partial(by_query, database, query) for name, query in QUERIES.items()},
        ("dependencies", "the vote, in SciPy"): partial(by_vote, incidence),
        **{(name, "linear SVM"): partial(by_svm, matrix) for name, matrix in features.items()}}
    trials = defaultdict(list)
    with closing(database.connection):
        database.rows("SET work_mem = '256MB'; SET qdsfm.session_threads = 1")
        database.create_table("edges", "edge int, vertex int", pairs)
        database.create_table("packages", "vertex int, title text",
                              enumerate(package.title for package in packages))
        for given in draw_labelled(len(truth), len(truth) // SHARES[share], TRIALS)[:most_trials]:
            give_labels(database, np.flatnonzero(given), truth[given])
            for name, method in methods.items():
                started = time.monotonic()
                wrong = method(truth, given) != truth
                trials[name].append((wrong[~given].mean(), time.monotonic() - started))
    return Measured(len(truth), truth.max() + 1, dict(trials))


def block(results: dict[str, Measured]) -> str:
    def cell(trials: list[tuple[float, float]]) -> str:
        error, seconds = np.mean(trials, axis=0)
        return f"{100 * error:.1f} ({pages.significant(seconds)} s)"

    if not results:
        return ""
    first = next(iter(results.values()))
    order = ["dependencies", "titles", "both"]
    return f"{first.packages:,} packages have {first.classes:,} maintainers.\n\n" + pages.table(
        ["from", "method", *(f"{share} known" for share in results)],
        ([*name, *(cell(measured.trials[name]) for measured in results.values())]
         for name in sorted(first.trials, key=lambda name: order.index(name[0]))))
