"""Gauss-Legendre rules for a limit's integral measure, exact to rounding for a filter's power."""

import itertools
import math

import numpy as np

from lmifir._types import Floats
from lmifir.program.frequencies import FrequencyMap
from lmifir.spec.limits import Limit
from lmifir.spec.model import is_complex

_ORDER = 16
"""Points in a panel. A panel spans at most two periods, which they integrate to 1e-18."""
_PANEL_DB = 10.0
"""The most that a curve changes over one panel."""


def quadrature(limit: Limit, frequencies: FrequencyMap, numtaps: int) -> tuple[Floats, Floats]:
    """Frequencies, and the weights that give the limit's measure from the power there."""
    if limit.measure == "taps":
        count = 2 * numtaps if is_complex(frequencies.spec) else numtaps
        low = -1 if is_complex(frequencies.spec) else 0
        return low + (1 - low) * (np.arange(count) + 0.5) / count, np.full(count, 1 / count)
    u, weights = np.polynomial.legendre.leggauss(_ORDER)
    all_points, all_weights = [], []
    for band in limit.bands:
        for stretch in frequencies.stretches(band):
            knots = frequencies.unwrapped(limit.knots()) if limit.curves else np.array(stretch.band)
            levels = limit.curve_db(stretch.position(knots))
            ends = [knots[:1]]
            for (low, high), change in zip(itertools.pairwise(knots), abs(np.diff(levels)), strict=True):
                count = math.ceil(max((high - low) * numtaps / 4, change / _PANEL_DB, 1))
                octaves = math.ceil(math.log2(high / low)) if change and low > 0 else 0
                ends += [np.linspace(low, high, count + 1)[1:], low * 2.0 ** np.arange(1, octaves)]
            marks = np.unique(np.concatenate(ends))
            radius = np.diff(marks)[:, None] / 2
            points = (marks[:-1, None] + radius * (1 + u)).ravel()
            all_points.append(points)
            all_weights.append(
                (radius * weights).ravel() * 10 ** (-limit.curve_db(stretch.position(points)) / 10)
            )
    width = float(np.ptp(frequencies.unwrapped(limit.band))) if limit.measure == "mean" else 1.0
    return np.concatenate(all_points), np.concatenate(all_weights) / width
