"""Gauss-Legendre rules for a limit's integral measure, exact to about 1e-11 for a filter's power."""

import itertools
import math

import numpy as np

from lmifir._types import Floats
from lmifir.program.frequencies import FrequencyMap
from lmifir.program.model import NEPERS_PER_DB
from lmifir.spec.classes import is_complex
from lmifir.spec.limits import Limit

_ORDERS = {4: (0.0, 0.25), 8: (0.25, 2.0), 16: (2.0, math.inf)}
"""Points in a panel, by the radians and nepers that the integrand moves over half of it: at most 8."""
_ENERGY_ORDERS = {8: (0.0, 0.1), 16: (0.1, math.inf)}
"""An energy that is minimized may lie 220 dB under the gain beside its band, and a solver would put zeros on the
points of a rule that cannot resolve that."""
_PANEL_DB = 10.0
"""The most that a curve changes over one panel."""


def _panels(knots: Floats, levels_db: Floats, numtaps: int) -> Floats:
    """Ends of panels that span at most two periods, and on a curve at most an octave."""
    ends = [knots[:1]]
    for (low, high), change in zip(itertools.pairwise(knots), abs(np.diff(levels_db)), strict=True):
        count = math.ceil(max((high - low) * numtaps / 4, change / _PANEL_DB, 1))
        octaves = math.ceil(math.log2(high / low)) if change and low > 0 else 0
        ends += [np.linspace(low, high, count + 1)[1:], low * 2.0 ** np.arange(1, octaves)]
    return np.unique(np.concatenate(ends))


def quadrature(limit: Limit, frequencies: FrequencyMap, numtaps: int) -> tuple[Floats, Floats]:
    """Frequencies, and the weights that give the limit's measure from the power there."""
    if limit.measure == "taps":
        count = 2 * numtaps if is_complex(frequencies.spec) else numtaps
        low = -1 if is_complex(frequencies.spec) else 0
        return low + (1 - low) * (np.arange(count) + 0.5) / count, np.full(count, 1 / count)
    all_points, all_weights = [], []
    for stretch in (stretch for band in limit.bands for stretch in frequencies.stretches(band)):
        knots = frequencies.unwrapped(limit.knots()) if limit.curves else np.array(stretch.band)
        marks = _panels(knots, limit.curve_db(stretch.position(knots)), numtaps)
        radius, change = np.diff(marks) / 2, abs(np.diff(limit.curve_db(stretch.position(marks))))
        bend = 8 * radius / (abs(marks[:-1] + radius) + radius) if limit.curves else np.inf
        movement = np.minimum(np.pi * numtaps * radius + NEPERS_PER_DB * change / 2 + bend, 100)
        for order, (least, most) in (_ENERGY_ORDERS if limit.measure == "integral" else _ORDERS).items():
            u, weights = np.polynomial.legendre.leggauss(order)
            chosen = (movement >= least) & (movement < most)
            points = (marks[:-1][chosen, None] + radius[chosen, None] * (1 + u)).ravel()
            scale = 10 ** (-limit.curve_db(stretch.position(points)) / 10)
            all_points.append(points)
            all_weights.append((radius[chosen, None] * weights).ravel() * scale)
    width = float(np.ptp(frequencies.unwrapped(limit.band))) if limit.measure == "mean" else 1.0
    return np.concatenate(all_points), np.concatenate(all_weights) / width
