"""The dual of a projection onto half-spaces, by Mehrotra's interior-point method.

    s = M y + r,    s >= 0,    y >= 0,    s y = 0,    with M positive semidefinite.

Neighbouring half-spaces are nearly parallel. An active-set method swaps them one by one, and this does not mind.
"""

import numpy as np
from scipy.linalg import cho_solve

from lmifir._types import Floats
from lmifir.solvers.cones import cholesky

_STEPS = 60
_RIDGE = 1e-13
"""Added to the unit diagonal: about the rounding of the matrix."""
_TO_BOUNDARY = 0.995


def _reach(point: Floats, step: Floats) -> float:
    return 1 / max(1.0, float((-step / point).max()) / _TO_BOUNDARY)


def solve(matrix: Floats, right: Floats, accuracy: Floats) -> tuple[Floats, Floats]:
    """`y` and `s`. Each `s` is right to its `accuracy`, and is within that of 0 unless its `y` matters less."""
    scale = np.sqrt(np.diag(matrix))
    matrix, right, accuracy = matrix / scale / scale[:, None], right / scale, accuracy / scale
    diagonal = np.diag(matrix) + _RIDGE
    y = np.full(len(right), abs(right).max() + accuracy.max())
    s = y.copy()
    for _ in range(_STEPS):
        np.fill_diagonal(matrix, diagonal)
        residual = matrix @ y + right - s
        if (np.maximum(abs(residual), np.minimum(s, y)) < accuracy).all():
            return y / scale, s * scale
        np.fill_diagonal(matrix, diagonal + s / y)
        factor = cholesky(matrix.T.copy(order="F")), True
        dy = cho_solve(factor, -s - residual, check_finite=False)
        ds = -s - s / y * dy
        length = min(_reach(y, dy), _reach(s, ds))
        centre = ((y + length * dy) @ (s + length * ds) / (y @ s)) ** 3 * (y @ s) / len(y)
        wanted = (centre - dy * ds) / y - s
        dy = cho_solve(factor, wanted - residual, check_finite=False)
        ds = wanted - s / y * dy
        length = min(_reach(y, dy), _reach(s, ds))
        y, s = y + length * dy, s + length * ds
    raise ArithmeticError(f"the projection did not converge in {_STEPS} steps")
