"""The minimum-phase factor from the roots of `z^(n-1) R(z)` (Fejer and Riesz).

The roots pair up as `a` and `1 / conj(a)`. With the `n - 1` inner ones, `H = c prod_i (1 - a_i exp(-j w))`.
"""

import numpy as np

from lmifir._types import Taps
from lmifir.factor.autocorrelation import EPS, first_tap_positive


def roots_factor(r: Taps) -> Taps:
    """Return the taps that have the inner roots, and the energy `r[0]`."""
    # A last lag below rounding would put roots near infinity, which spoil the companion matrix's other ones.
    lags = r[: np.flatnonzero(np.abs(r) > EPS * r[0].real)[-1] + 1]
    roots = np.roots(np.concatenate([lags[:0:-1].conj(), lags]))
    inner = roots[np.argsort(np.abs(roots))[: len(lags) - 1]]
    # Multiplying out coefficients cancels catastrophically; multiplying values on the circle does not.
    circle = np.exp(-2j * np.pi * np.arange(len(r)) / len(r))
    taps = first_tap_positive(np.fft.ifft(np.prod(1 - np.outer(circle, inner), axis=1)))
    taps = taps if np.iscomplexobj(r) else taps.real
    return np.asarray(taps * (np.sqrt(r[0].real) / np.linalg.norm(taps)))
