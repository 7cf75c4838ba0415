"""The lowest point of `R` below zero, however narrow its dip.

On a cell `w = centre + radius t` with `|t| <= 1`, `R = sum_k c[k] t^k >= c[0] - sum_{k>=1} |c[k]|`. One FFT
an order gives the Taylor coefficients of all cells. A cell whose bound is below the least value is halved.
"""

import math

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.factor.autocorrelation import EPS, grid_size, power_bound, sampled_power

CELLS_PER_LAG = 8
TERMS = 14
"""With `radius * degree <= pi / 8`, the next term is `(pi / 8)^14 / 14! = 2e-17` of `R`'s bound."""


def deepest_dip(r: Taps) -> tuple[float, float]:
    """Return a frequency in `[-pi, pi]` and the depth `max(0, -min R)` reached there, to rounding."""
    count = grid_size(CELLS_PER_LAG * len(r))
    radius = np.pi / count
    centres = 2 * np.pi * np.fft.fftfreq(count)
    rate = -1j * radius * np.arange(len(r))
    series = np.column_stack([sampled_power(r * rate**k / math.factorial(k), count) for k in range(TERMS)])
    left, right = _half_cell(-1), _half_cell(1)
    resolution = EPS * power_bound(r) / 4
    frequency, lowest = 0.0, 0.0
    while len(centres):
        index = series[:, 0].argmin()
        if series[index, 0] < lowest:
            frequency, lowest = float(centres[index]), float(series[index, 0])
        undecided = series[:, 0] - np.abs(series[:, 1:]).sum(axis=1) < lowest - resolution
        series, centres, radius = series[undecided], centres[undecided], radius / 2
        series = np.vstack([series @ left, series @ right])
        centres = np.concatenate([centres - radius, centres + radius])
    return math.remainder(frequency, 2 * np.pi), abs(lowest)


def _half_cell(side: int) -> Floats:
    """Return the matrix that takes the coefficients of `c(t)` to those of `c((t + side) / 2)`."""
    return np.array([[math.comb(i, k) * side ** (i + k) / 2**i for k in range(TERMS)] for i in range(TERMS)])
