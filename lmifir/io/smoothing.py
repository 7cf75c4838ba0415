"""Fractional-octave smoothing: the mean of the power over a window of log frequency."""

import dataclasses
from numbers import Real

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.errors import SpecError
from lmifir.spec.curve import Curve

_NEPERS_PER_DB = np.log(10) / 10


def smooth(curve: Curve, fraction: float) -> Curve:
    """Replace each level by the mean power over the `1 / fraction` octave centred on it.

    The mean is the exact integral of the interpolated curve over log frequency, so it does not depend
    on how the points are spaced. The window is cut off at the ends of the curve.

    Parameters
    ----------
    curve : Curve
        On a log axis.
    fraction : float
        From 1 to 1000; 3 means a third of an octave.

    Returns
    -------
    Curve
        On the same frequencies.

    Examples
    --------
    >>> spike = Curve([100, 990, 1000, 1010, 10_000], [0, 0, 10, 0, 0], axis="log")
    >>> round(float(smooth(spike, 3)(1000)), 1)
    1.0
    """
    given: object = fraction
    if isinstance(given, bool) or not isinstance(given, Real) or not 1 <= fraction <= 1000:
        raise SpecError(f"smoothing is {fraction!r}: give N, from 1 to 1000, for 1/N octave (3 for a third)")
    if curve.axis != "log":
        raise SpecError('smoothing is by fractions of an octave: give the curve axis = "log"')
    x = np.log2(curve.frequencies)
    half = 0.5 / float(fraction)
    low, high = np.maximum(x - half, x[0]), np.minimum(x + half, x[-1])
    knots = np.unique(np.concatenate([x, low, high]))
    if len(knots) < 2:
        return curve
    log_power = np.interp(knots, x, curve.levels_db) * _NEPERS_PER_DB
    rise = np.maximum(abs(np.diff(log_power)), np.finfo(float).tiny)
    areas = np.diff(knots) * np.exp(np.maximum(log_power[1:], log_power[:-1])) * (-np.expm1(-rise) / rise)
    means = _range_sums(areas, np.searchsorted(knots, low), np.searchsorted(knots, high)) / (high - low)
    levels = np.clip(10 * np.log10(means), min(curve.levels_db), max(curve.levels_db))
    return dataclasses.replace(curve, levels_db=levels.tolist())


def _range_sums(terms: Floats, starts: Ints, stops: Ints) -> Floats:
    """Each `terms[start:stop].sum()` from blocks of 2**k terms: running sums would lose deep stopbands."""
    sums, at, lengths, block = np.zeros(len(starts)), starts.copy(), stops - starts, 1
    while block <= lengths.max():
        used = (lengths & block) > 0
        sums[used] += terms[at[used]]
        at[used] += block
        terms = terms[:-block] + terms[block:]
        block *= 2
    return sums
