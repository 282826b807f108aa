"""scikit-learn's methods, each tuned by cross-validation on the labels that it is given."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import normalize
from sklearn.semi_supervised import LabelSpreading

from accuracy.cases import Array, Problem

Setting = TypeVar("Setting")

FOLDS = 3
INVERSE_PENALTIES = (0.1, 1, 10, 100)
ALPHAS = (0.2, 0.8, 0.95)
NEIGHBORS = 10

# Beyond these, a graph for LabelSpreading takes too long to build or to use.
MOST_PAIRS = 2e7
MOST_ROWS_FOR_NEIGHBORS = 20_000


def tuned(settings: Sequence[Setting], given: Array, predict: Callable[[Setting, Array], Array],
          loss: Callable[[Array, Array], float]) -> Array:
    """Predict from all the labels, with the setting whose loss on held-out ones is least."""
    labelled = np.flatnonzero(given)
    folds = list(KFold(FOLDS, shuffle=True, random_state=0).split(labelled))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of iteration limits, and of vertices with no label near
        best = min(settings, key=lambda setting: sum(
            loss(predict(setting, labelled[training]), labelled[held]) for training, held in folds))
        return predict(best, labelled)


def log_loss(probabilities: Array, classes: Array) -> Array:
    """Per vertex. The floor keeps a class that has no label from making it infinite."""
    losses: Array = -np.log(np.maximum(probabilities[np.arange(len(classes)), classes], 1e-4))
    return losses


def logistic_regression(problem: Problem, given: Array) -> Array:
    """Each vertex's probability for each class."""
    def predict(inverse_penalty: float, training: Array) -> Array:
        # A column that is 0 in every training row would get no weight, and only takes time.
        features = problem.features[:, np.unique(problem.features[training].indices)]
        model = LogisticRegression(C=inverse_penalty, max_iter=200)
        model.fit(features[training], problem.classes[training])
        probabilities = np.zeros((len(given), problem.classes.max() + 1))
        probabilities[:, model.classes_] = model.predict_proba(features)
        return probabilities

    return tuned(INVERSE_PENALTIES, given, predict,
                 lambda found, held: float(log_loss(found[held], problem.classes[held]).sum()))


def spreading_graphs(problem: Problem) -> list[Any]:
    """Those that are affordable of: the pairs that share an edge, and each row's nearest rows."""
    sizes = np.asarray(problem.incidence.sum(axis=0)).ravel()
    graphs = []
    if (sizes ** 2).sum() <= MOST_PAIRS:
        pairs = problem.incidence @ sparse.diags(1 / sizes) @ problem.incidence.T
        graphs.append((pairs - sparse.diags(pairs.diagonal())).tocsr())
    if len(problem.ids) <= MOST_ROWS_FOR_NEIGHBORS:
        is_table = problem.features is not problem.incidence
        rows = problem.features if is_table else normalize(problem.features)
        nearest = kneighbors_graph(rows.toarray(), NEIGHBORS)
        graphs.append(nearest + nearest.T)
    return graphs


def label_spreading(problem: Problem, graphs: Sequence[Any], given: Array) -> Array:
    """Each vertex's class."""
    def predict(setting: tuple[Any, float], training: Array) -> Array:
        graph, alpha = setting
        known = np.full(len(given), -1)
        known[training] = problem.classes[training]
        # The kernel is the graph itself, so the rows are never looked at.
        model = LabelSpreading(kernel=lambda *_: graph, alpha=alpha)
        classes: Array = model.fit(np.zeros((len(given), 1)), known).transduction_
        return classes

    return tuned([(graph, alpha) for graph in graphs for alpha in ALPHAS], given, predict,
                 lambda found, held: float((found[held] != problem.classes[held]).sum()))
