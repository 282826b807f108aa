"""Vectors for the vertices of a hypergraph, as a user of NumPy and SciPy would make them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

DIMENSIONS = 64


def random_start(vertices: int) -> NDArray[Any]:
    return np.random.default_rng(0).standard_normal((vertices, DIMENSIONS), np.float32)


def averaging(members: Any, whitened_steps: int = 12, steps: int = 16) -> NDArray[Any]:
    """The steps of qdsfm_embed, with exact whitening. `members` is vertices by edges."""
    members = sparse.csr_matrix(members, dtype=np.float32)
    edge_means, vertex_means = normalize(members.T.tocsr(), "l1"), normalize(members, "l1")
    degrees = members.getnnz(axis=1).astype(np.float32)
    vectors = random_start(members.shape[0])
    for step in range(steps):
        vectors = vertex_means @ (edge_means @ vectors)
        vectors -= degrees @ vectors / degrees.sum()
        if step < whitened_steps:
            spread, axes = linalg.eigh(vectors.T @ vectors)
            vectors = vectors @ (axes * spread.clip(1e-6 * spread[-1]) ** -0.5 @ axes.T)
        vectors = normalize(vectors, copy=False)
    return vectors


def truncated_svd(members: Any) -> NDArray[Any]:
    """Of the incidence matrix, divided by the roots of the degrees and of the edges' sizes."""
    by_degree, by_size = (sparse.diags(members.getnnz(axis).clip(1) ** -0.5) for axis in (1, 0))
    left, values, _ = randomized_svd(by_degree @ members @ by_size, DIMENSIONS, random_state=0)
    return np.asarray(normalize(left * values))
