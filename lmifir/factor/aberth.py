"""All roots of `p(x) = sum_k c[k] x^k` at once, in `O(n^2)` a sweep (Ehrlich and Aberth):

    x_i <- x_i - 1 / (p'(x_i) / p(x_i) - sum_{k != i} 1 / (x_i - x_k)).

The starts lie on the circles of the Newton polygon of `log |c|`, as Bini proposed, so that coefficients of
very different sizes cost nothing extra.
"""

import itertools
import math

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError
from lmifir.factor.autocorrelation import EPS

MAX_SWEEPS = 500
"""Most roots settle within 20 sweeps. The last few can travel far, but their sweeps are cheap."""

SWEEPS_PER_LANDING = 23
"""Where a stopband is below rounding, a root can jump to and fro across the unit circle for ever. Now and
then such a root is put on the circle. The period is odd, so that it meets both halves of the cycle."""

ROWS = 32
"""Roots whose distances to all others are held at once: few enough to stay in the cache."""

START_ANGLES = (0.7, 1.9, 2.6, 4.1)
"""Tried in turn. None makes the starts symmetric about the real axis, a symmetry they could not leave."""


def all_roots(c: Taps) -> Taps:
    """Return the roots, each exact for coefficients within rounding of `c`, whose two ends are not zero.

    Raises
    ------
    SolverError
        If some root does not settle.
    """
    for angle in START_ANGLES:
        roots = _iterate(c, _starts(c, angle))
        if roots is not None:
            return roots
    raise SolverError(f"some of the {len(c) - 1} zeros of the filter could not be located")


def _iterate(c: Taps, roots: Taps) -> Taps | None:
    """Return the roots that these starts lead to, or `None` if one does not settle."""
    moving = np.arange(len(roots))
    for sweep in range(1, MAX_SWEEPS + 1):
        x = roots[moving]
        outer = np.abs(x) > 1
        value, slope, noise = np.empty_like(x), np.empty_like(x), np.empty(len(x))
        value[~outer], slope[~outer], noise[~outer] = evaluate(c, x[~outer])
        # Outside the unit circle p(x) = x^degree q(1 / x), with q reversed, and no power overflows.
        y = 1 / x[outer]
        value[outer], slope[outer], noise[outer] = evaluate(c[::-1], y)
        slope[outer] = y * (len(roots) * value[outer] - y * slope[outer])
        unsettled = np.abs(value) > noise
        moving = moving[unsettled]
        if not len(moving):
            return roots
        pull = slope[unsettled] / value[unsettled]
        for start in range(0, len(moving), ROWS):
            rows = moving[start : start + ROWS]
            gaps = roots[rows, None] - roots
            gaps[gaps == 0] = np.inf
            roots[rows] -= 1 / (pull[start : start + ROWS] - np.reciprocal(gaps, out=gaps).sum(axis=1))
        if sweep % SWEEPS_PER_LANDING == 0:
            crossed = moving[(np.abs(roots[moving]) > 1) != outer[unsettled]]
            roots[crossed] = np.sign(roots[crossed])
    return None


def evaluate(c: Taps, x: Taps) -> tuple[Taps, Taps, Floats]:
    """Return `p(x)`, `p'(x)` and the size of the rounding error in `p(x)`, for `|x| <= 1`."""
    powers = np.arange(len(c))
    value, slope = _values(c, x), _values(powers[1:] * c[1:], x)
    # The k-th power carries k roundings, which add as a random walk. Then x is rounded, and so is 1 / x.
    noise = EPS * (_values((2 + np.sqrt(powers)) * np.abs(c), np.abs(x)) + 2 * np.abs(x * slope))
    return value, slope, noise


def _values(c: Taps, x: Taps) -> Taps:
    """Evaluate in blocks of `sqrt(n)` coefficients, so that nearly all the work is one matrix product."""
    width = math.isqrt(len(c)) + 1
    blocks = np.pad(c, (0, width * width - len(c))).reshape(width, width)
    low = np.vander(x, width, increasing=True)
    high = np.vander(low[:, -1] * x, width, increasing=True)
    return np.asarray(((low @ blocks.T) * high).sum(axis=1))


def _starts(c: Taps, angle: float) -> Taps:
    """Put as many points on each circle as its edge of the upper hull of `(k, log |c[k]|)` is long."""
    hull: list[tuple[int, float]] = []
    for k in np.flatnonzero(c).tolist():
        height = math.log(abs(c[k]))
        while len(hull) > 1:
            (i, first), (j, second) = hull[-2:]
            if (second - first) * (k - i) > (height - first) * (j - i):
                break
            hull.pop()
        hull.append((k, height))
    golden_angle = np.pi * (3 - math.sqrt(5))
    circles = []
    for edge, ((i, first), (j, second)) in enumerate(itertools.pairwise(hull)):
        angles = 2 * np.pi * np.arange(j - i) / (j - i) + angle + golden_angle * edge
        circles.append(np.exp((first - second) / (j - i) + 1j * angles))
    return np.concatenate(circles)
