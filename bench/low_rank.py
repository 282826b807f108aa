"""Recommend by a truncated SVD, as a user of scikit-learn would."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import TruncatedSVD

EDGES_AT_ONCE = 1000


def best_columns(scores: NDArray[Any], k: int) -> NDArray[Any]:
    """Of each row, the best first."""
    best = np.argpartition(scores, -k)[:, -k:]
    return np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, 1)), 1)


def recommend(bought: Any, edges: NDArray[Any], rank: int, k: int, repeats: bool) -> NDArray[Any]:
    """The best k items for each of some edges. `bought` is edges by items, in CSR form."""
    bought = bought.sign().astype(np.float32)
    svd = TruncatedSVD(rank, random_state=0)
    tastes = svd.fit_transform(bought)
    found = []
    for some in np.array_split(edges, 1 + len(edges) // EDGES_AT_ONCE):
        scores = tastes[some] @ svd.components_
        if not repeats:
            scores[bought[some].nonzero()] = -np.inf
        found.append(best_columns(scores, k))
    return np.concatenate(found)
