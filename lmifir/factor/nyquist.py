"""The last correction of a root-Nyquist pulse: `r[k M] = 1 / M` at lag 0, and 0 at the others.

A factor is matched at nodes, and the rounding of `H` in a stopband at -150 dB is 1e-8 of it. That share comes back in
the passband, as interference. One Newton step on the lags themselves removes it. Of all such steps this is the one
that changes `H` least, relative to its size at each node.
"""

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Taps
from lmifir.factor.autocorrelation import autocorrelation
from lmifir.trigpoly.lagrange import Polynomial
from lmifir.trigpoly.phases import phases

_NEIGHBOURS = 2
"""A node may lie on a null, so the size there is the largest value within this many nodes."""


def without_interference(taps: Taps, every: int, power: Polynomial) -> Taps:
    count = len(taps)
    units = np.c_[np.eye(count), 1j * np.eye(count)] if np.iscomplexobj(taps) else np.eye(count)
    lags = np.arange(0, count, every)
    padded = np.pad(taps, count)
    # The change of r[k] is sum_i conj(h[i - k]) d[i] + h[i + k] conj(d[i]).
    before, after = (padded[count + np.arange(count) + side * lags[:, None]] for side in (-1, 1))
    jacobian = before.conj() @ units + after @ units.conj()
    errors = (lags == 0) / every - autocorrelation(taps)[lags]
    sizes = sliding_window_view(np.pad(abs(power.values), _NEIGHBOURS, mode="edge"), 2 * _NEIGHBOURS + 1).max(axis=1)
    waves = np.exp(-1j * phases(power.nodes.frequencies, np.arange(count, dtype=float)))
    rows = waves / np.sqrt(sizes)[:, None] @ units
    try:
        triangle = np.linalg.qr(np.vstack([rows.real, rows.imag]), mode="r")
        scaled = scipy.linalg.solve_triangular(triangle, np.vstack([jacobian.real, jacobian.imag]).T, trans="T").T
        step = np.linalg.lstsq(scaled, np.r_[errors.real, errors.imag])[0]
        return np.asarray(taps + units @ scipy.linalg.solve_triangular(triangle, step))
    except (np.linalg.LinAlgError, ValueError) as error:
        raise ArithmeticError(str(error)) from None
