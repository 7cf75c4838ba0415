"""The minimum-phase factor as the limit of the columns of a Toeplitz Cholesky factor (Bauer).

Schur's algorithm produces one column `u` after another, in `O(n)` each. It keeps `|U|^2 - |V|^2 = R` by
advancing `v` one place and cancelling its first entry with a hyperbolic rotation:

    c = v[0] / u[0],    s = sqrt(1 - |c|^2),    u <- (u - conj(c) v) / s,    v <- s v - c u.

`v` tends to zero geometrically if `R > 0`, and as the inverse of the column's index if `R` has zeros.
"""

import math

import numpy as np

from lmifir._types import Taps
from lmifir.errors import SolverError
from lmifir.factor.autocorrelation import EPS

SWEEPS = 64
"""Columns a tap. Zeros on the circle gain only one bit from each doubling of this number."""


def cholesky_factor(r: Taps) -> Taps:
    """Return the last column computed, which is minimum phase with `h[0] > 0`.

    Raises
    ------
    SolverError
        If a section of the Toeplitz matrix is not positive definite.
    """
    u = r / math.sqrt(r[0].real)
    v = u.copy()
    for _ in range(SWEEPS):
        for _ in range(len(r)):
            v[:-1] = v[1:]
            v[-1] = 0
            c = v[0] / u[0]
            if not abs(c) < 1:
                raise SolverError("the Toeplitz matrix of r is not positive definite to working precision")
            s = math.sqrt(1 - abs(c) ** 2)
            u = (u - c.conjugate() * v) / s
            v = s * v - c * u
        if np.vdot(v, v).real <= EPS * r[0].real:
            break
    u[0] = u[0].real
    return u
