"""Eigenvalues that make use of a matrix's zeros.

A chain of like aircraft has each pole many times over. Solved whole, those scatter far, by the
n-th root of the rounding error. Ordered by who drives whom, the matrix is block triangular, and
each block's eigenvalues come out exactly.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...systems.signals import Vector
from .flat_loop import Sparse


def components(pattern: Sparse | Vector, connection: str = "strong") -> list[Vector]:
    """The indices in each connected component of the graph of a square matrix's nonzeros."""
    _, labels = connected_components(sparse.csr_array(pattern != 0), connection=connection)  # type: ignore[arg-type]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def reached(pattern: Sparse, starts: Vector) -> Vector:
    """The indices that ``starts`` drive, where row i is driven by the columns of its nonzeros."""
    size = pattern.shape[0]
    root = sparse.csr_array(
        (np.ones(len(starts)), (np.zeros_like(starts), starts)), shape=(1, size + 1)
    )
    graph = sparse.vstack(
        [sparse.hstack([abs(pattern).T, sparse.csr_array((size, 1))]), root], "csr"
    )
    return np.sort(breadth_first_order(graph, size, return_predecessors=False)[1:])


def eigenvalues(matrix: Vector) -> Vector:
    blocks = (matrix[np.ix_(own, own)] for own in components(matrix))
    return np.concatenate([np.linalg.eigvals(block) for block in blocks]).astype(complex)


def damping_of(poles: Vector) -> float:
    """The least damping ratio among ``poles``: 1 if all are real and stable."""
    return float(np.min(-poles.real / np.maximum(np.abs(poles), 1e-300), initial=1.0))
