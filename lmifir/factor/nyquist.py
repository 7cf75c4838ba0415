"""The last correction of a Nyquist filter, whose taps or lags are `1 / M` at the centre and 0 at every Mth from it.

Taps are matched at nodes, and the rounding of `H` in a stopband at -150 dB is 1e-8 of it. That share comes back in the
passband, and so in the condition. One linear step restores it. Of all such steps, each function here takes the one that
changes `H` least, relative to its size at each node.
"""

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Floats, Taps
from lmifir.factor.autocorrelation import autocorrelation
from lmifir.trigpoly.lagrange import Polynomial
from lmifir.trigpoly.phases import phases

_NEIGHBOURS = 2
"""A node may lie on a null, so the size there is the largest value within this many nodes."""


def _waves(polynomial: Polynomial, lags: Floats, exponent: float) -> tuple[Taps, Floats]:
    """`exp(-j w lag)` at the nodes, and the size of `H` there: that of the polynomial to the `exponent`."""
    nearby = sliding_window_view(np.pad(abs(polynomial.values), _NEIGHBOURS, mode="edge"), 2 * _NEIGHBOURS + 1)
    return np.exp(-1j * phases(polynomial.nodes.frequencies, lags)), nearby.max(axis=1) ** exponent


def refitted(taps: Taps, every: int, amplitude: Polynomial) -> Taps:
    """Mirrored taps whose exact ones have just been set, with the others fitted to the amplitude again."""
    lags = np.arange(len(taps), dtype=np.float64) - len(taps) // 2
    free = np.eye(len(taps))[:, (lags > 0) & (lags % every != 0)]
    units = np.c_[free + free[::-1], 1j * (free - free[::-1])] if np.iscomplexobj(taps) else free + free[::-1]
    waves, sizes = _waves(amplitude, lags, 1)
    rows, residual = (waves @ units).real / sizes[:, None], (amplitude.values - (waves @ taps).real) / sizes
    try:
        return np.asarray(taps + units @ np.linalg.lstsq(rows, residual, rcond=0)[0])
    except np.linalg.LinAlgError as error:
        raise ArithmeticError(str(error)) from None


def without_interference(taps: Taps, every: int, power: Polynomial) -> Taps:
    count = len(taps)
    units = np.c_[np.eye(count), 1j * np.eye(count)] if np.iscomplexobj(taps) else np.eye(count)
    lags = np.arange(0, count, every)
    padded = np.pad(taps, count)
    # The change of r[k] is sum_i conj(h[i - k]) d[i] + h[i + k] conj(d[i]).
    before, after = (padded[count + np.arange(count) + side * lags[:, None]] for side in (-1, 1))
    jacobian = before.conj() @ units + after @ units.conj()
    errors = (lags == 0) / every - autocorrelation(taps)[lags]
    waves, sizes = _waves(power, np.arange(count, dtype=np.float64), 0.5)
    rows = waves / sizes[:, None] @ units
    try:
        triangle = np.linalg.qr(np.vstack([rows.real, rows.imag]), mode="r")
        scaled = scipy.linalg.solve_triangular(triangle, np.vstack([jacobian.real, jacobian.imag]).T, trans="T").T
        step = np.linalg.lstsq(scaled, np.r_[errors.real, errors.imag])[0]
        return np.asarray(taps + units @ scipy.linalg.solve_triangular(triangle, step))
    except (np.linalg.LinAlgError, ValueError) as error:
        raise ArithmeticError(str(error)) from None
