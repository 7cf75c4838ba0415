"""Whether a symmetric matrix of rationals is positive semidefinite."""

import numpy as np
from flint import arb

from lmifir.proof.balls import Balls
from lmifir.proof.lmi.affine import entries_of, matrix_of

_LARGEST_EXACT = 64
"""Exact elimination takes about a second at this order, and grows with its fifth power."""


def is_semidefinite(matrix: Balls) -> bool:
    """False also where a large matrix is too near a singular one to tell."""
    used = np.flatnonzero((matrix != 0).any(axis=0))
    matrix = matrix[np.ix_(used, used)]
    if not (matrix.diagonal() > 0).all():
        return False
    if np.count_nonzero(matrix != 0) == len(matrix):
        return True
    return _is_dominant(matrix) or (len(matrix) <= _LARGEST_EXACT and _has_no_negative_pivot(matrix))


def _is_dominant(matrix: Balls) -> bool:
    """If `P' M P` has a dominant positive diagonal for some square `P`, both matrices are definite (Gershgorin)."""
    balls = matrix_of(matrix)
    rounded = entries_of(balls).astype(float)
    with np.errstate(all="ignore"):
        roots = np.sqrt(rounded.diagonal())
        scaled = rounded / roots / roots[:, None]
        if not np.isfinite(scaled).all():
            return False
        values, vectors = np.linalg.eigh(scaled)
        if not values[0] > 0:
            return False
        change = matrix_of(vectors / np.sqrt(values) / roots[:, None])
    product = entries_of(change.transpose() * balls * change)
    return bool((2 * product.diagonal() > abs(product).sum(axis=1, initial=arb(0))).all())


def _has_no_negative_pivot(matrix: Balls) -> bool:
    while len(matrix):
        pivot, row, matrix = matrix[0, 0], matrix[0, 1:], matrix[1:, 1:]
        if pivot < 0 or (pivot == 0 and (row != 0).any()):
            return False
        if pivot > 0:
            matrix = matrix - np.outer(row, row / pivot)
    return True
