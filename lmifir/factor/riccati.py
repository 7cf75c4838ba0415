"""The minimum-phase factor from a discrete algebraic Riccati equation.

Cut the infinite Toeplitz matrix of `r` into blocks of order `n - 1`: `Q` on the diagonal and `B` below it.
The largest solution of

    X = Q - B X^-1 B*

has `h[0] h[:-1]` for its first column, and `Q - X` solves the Riccati equation of the positive-real lemma.
Structure-preserving doubling (cyclic reduction), from `X = M = Q`,

    X <- X - B M^-1 B*,    M <- M - B M^-1 B* - B* M^-1 B,    B <- B M^-1 B,

takes `2^k` steps of the Riccati recursion in `k`. It converges quadratically if `R > 0`, and linearly if `R`
has zeros. It is a Cholesky factorization in another order, and as stable.
"""

import numpy as np
from scipy import linalg

from lmifir._types import Taps
from lmifir.errors import SolverError
from lmifir.factor.autocorrelation import EPS, residual

MAX_DOUBLINGS = 60
"""After `2^60` steps, a zero of `H` that still matters is on the unit circle to rounding."""

SETTLED = EPS
"""A change in `X`, whose entries are at most 1, that is only rounding."""

BREAKDOWN_RESIDUAL = 1e-3
"""Too far from a factor to polish. Rounding leaves about `eps / stopband power`, so this is near -130 dB."""


def riccati_factor(r: Taps) -> Taps:
    """Return the minimum-phase taps whose autocorrelation is `r`, with `h[0] > 0` and no polishing.

    Raises
    ------
    SolverError
        If no iterate reproduces `r` to `BREAKDOWN_RESIDUAL`.
    """
    energy = float(r[0].real)
    if not (energy > 0 and np.isfinite(r).all()):
        raise SolverError(f"the Riccati method needs finite lags and r[0] > 0, and r[0] is {energy:g}")
    taps, error = _best_iterate(r / energy)
    if error > BREAKDOWN_RESIDUAL:
        raise SolverError(
            f"the Riccati iteration broke down with a residual of {error:.1e} of r[0]: "
            "the power is negative somewhere, or within rounding of zero over a band"
        )
    return np.asarray(taps * np.sqrt(energy))


def _best_iterate(r: Taps) -> tuple[Taps, float]:
    """Return the taps of least residual among the doublings, and that residual, for `r[0] = 1`."""
    best, least = r, residual(r, r)
    if len(r) == 1:
        return best, least
    # SciPy's own BLAS for the products: alternating with NumPy's makes their thread pools compete.
    (gemm,) = linalg.get_blas_funcs(("gemm",), (r,))
    M = linalg.toeplitz(r[:-1])
    B = np.triu(linalg.toeplitz(r[:0:-1], r[:0:-1]))
    column = r[:-1]
    for _ in range(MAX_DOUBLINGS):
        try:
            C = linalg.cholesky(M, lower=True, check_finite=False)
        except linalg.LinAlgError:
            break
        U = linalg.solve_triangular(C, B.conj().T, lower=True, check_finite=False)
        V = linalg.solve_triangular(C, B, lower=True, check_finite=False)
        change = gemm(1.0, U, U, trans_a=2)
        M = M - change - gemm(1.0, V, V, trans_a=2)
        B = gemm(1.0, U, V, trans_a=2)
        column = column - change[:, 0]
        if not column[0].real > 0:
            break
        taps = np.concatenate([column[:1].real, column[1:], r[-1:]]) / np.sqrt(column[0].real)
        error = residual(taps, r)
        if error < least:
            best, least = taps, error
        if np.abs(change).max() <= SETTLED:
            break
    return best, least
