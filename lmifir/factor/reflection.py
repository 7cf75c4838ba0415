"""Minimum phase by reflecting zeros in the unit circle, one at a time.

With `x = exp(-j w)`, `H` is the polynomial `p(x) = sum_k h[k] x^k`. It is minimum phase if it has no root
with `|a| < 1`. Such a root is moved by the all-pass

    p(x) <- p(x) (1 - conj(a) x) / (x - a).

The division drops the remainder `p(a)`, which is only rounding, and an all-pass amplifies no earlier error.
So the gain is kept to rounding at every frequency, however badly conditioned the roots are. Nothing is
squared, and zeros on the circle stay where they are.
"""

import numpy as np
from scipy.linalg.blas import ztbsv

from lmifir._types import Taps
from lmifir.errors import SolverError
from lmifir.factor.aberth import all_roots, evaluate
from lmifir.factor.autocorrelation import EPS, first_tap_positive

MAX_ROUNDS = 12
"""One round usually moves every zero and a second confirms it. Clusters of zeros take a few more."""

MAX_REFINEMENTS = 12
"""Newton steps on one root, which earlier reflections have moved by rounding."""

NEGLIGIBLE_TAP = EPS**2
"""An end tap this far below the largest changes no digit of the gain, and its root could overflow."""

ROUNDED_TAP = EPS
"""After a round of reflections, an end tap this small is rounding, whose roots would be chased for ever."""

ON_CIRCLE = 2.0
"""A root counts as on the circle if `|p|` stays within this many rounding errors all the way there."""

MAX_REMAINDER = 64 * EPS
"""The most that one reflection may drop, relative to `sum |h|`, beside the cost of rounding the root."""


def reflect_zeros(taps: Taps) -> Taps:
    """Return minimum-phase taps with the length and the gain of `taps`, whose largest is of order 1.

    Raises
    ------
    SolverError
        If zeros remain outside the unit circle.
    """
    c, negligible = taps, NEGLIGIBLE_TAP
    for _ in range(MAX_ROUNDS):
        kept = np.flatnonzero(np.abs(c) > negligible * np.abs(c).max())
        c = c[kept[0] : kept[-1] + 1]
        roots = _misplaced_roots(c)
        if not len(roots):
            return np.pad(first_tap_positive(c), (0, len(taps) - len(c)))
        for root in roots:
            c = _reflect(c, complex(root))
        negligible = ROUNDED_TAP
    raise SolverError(f"{len(roots)} zeros of the filter could not be moved inside the unit circle")


def _misplaced_roots(c: Taps) -> Taps:
    """Return the roots inside `|x| = 1` beyond doubt, innermost first; one of each conjugate pair."""
    if len(c) == 1:
        return c[:0]
    roots = all_roots(c)
    roots = roots[np.abs(roots) < 1]
    certain = np.zeros(len(roots), dtype=bool)
    for part in (0.3, 0.7, 1.0):
        value, _, noise = evaluate(c, roots + part * (np.sign(roots) - roots))
        certain |= np.abs(value) > ON_CIRCLE * noise
    roots = roots[certain]
    if not np.iscomplexobj(c):
        value, _, noise = evaluate(c, roots.real)
        upper = (roots.imag >= 0) | (np.abs(value) <= ON_CIRCLE * noise)
        roots = roots[upper] if upper.any() else roots
    return roots[np.argsort(np.abs(roots))]


def _reflect(c: Taps, root: complex) -> Taps:
    """Move the root near `root`, and its conjugate if `c` is real; return `c` itself if there is none."""
    root, slope = _refine(c, root)
    if not abs(root) < 1:
        return c
    moved, dropped = _all_pass(c, root)
    if not np.iscomplexobj(c):
        moved, second = _all_pass(moved, root.conjugate())
        dropped += second
        single, alone = _all_pass(c, root.real)
        if alone < dropped:
            moved, dropped = single, alone
        moved = moved.real
    return moved if dropped <= MAX_REMAINDER * (np.abs(c).sum() + slope) else c


def _refine(c: Taps, root: complex) -> tuple[complex, float]:
    """Take Newton steps while they lower `|p|`. Return the best root and `|p'|` there."""
    best, least, steepness = root, np.inf, 0.0
    for _ in range(MAX_REFINEMENTS):
        quotient, value = _divide(c, root)
        if not abs(value) < least:
            break
        slope = _divide(quotient, root)[1]
        best, least, steepness = root, abs(value), abs(slope)
        if not abs(value) < 2 * abs(slope):
            break
        root -= value / slope
        if not abs(root) < 1:
            break
    return best, steepness


def _all_pass(c: Taps, root: complex) -> tuple[Taps, float]:
    """Return the coefficients with one root reflected, and the size of the remainder that was dropped."""
    quotient, remainder = _divide(c, root)
    return np.convolve(quotient, [1, -root.conjugate()]), abs(remainder)


def _divide(c: Taps, root: complex) -> tuple[Taps, complex]:
    """Divide by `x - root` from the highest power down, which is stable for `|root| <= 1`."""
    bidiagonal = np.full((2, len(c)), -root, dtype=complex, order="F")
    horner = ztbsv(1, bidiagonal, c, diag=1)
    return horner[1:], complex(horner[0])
