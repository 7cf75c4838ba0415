"""The bounded-real form: `|H(w) - D(w)| <= bound` at every frequency of a band, linear in taps and bound."""

import math
from numbers import Real
from typing import Any

import numpy as np
import picos

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.lmi.affine import MAX_COEFFICIENTS, Affine, apply, as_column, difference, is_real, padded
from lmifir.lmi.arcs import EDGE_ROUNDING, Arc, as_arc
from lmifir.lmi.delays import fit_delay
from lmifir.lmi.forms import Form, as_form
from lmifir.lmi.inequality import Inequality, joined

DELAY_TOLERANCE = 1e-8
"""What interior-point solvers resolve by default. Each further digit costs two or three more coefficients."""

FINEST_TOLERANCE = 1e-12
"""The rounding in the bound on a delay's fit."""


def bounded_real(
    taps: Any,
    bound: Any,
    band: Band | None = None,
    *,
    target: Any = None,
    delay: float | None = None,
    tolerance: float = DELAY_TOLERANCE,
    form: str = "gram",
) -> Inequality:
    """Return constraints for `|H(w) - D(w)| <= bound` on the band, with `H(w) = sum_k taps[k] exp(-j w k)`.

    They are exact, unless `D` is a fractional delay. That is no polynomial, so one within
    `remainder <= tolerance` of it on the whole band takes its place, and the bound is tightened by as much.
    All taps that meet the constraints are then within `bound` of the true delay, and all taps within
    `bound - 2 remainder` of it can meet them.

    Parameters
    ----------
    taps : PICOS vector, or sequence of numbers and PICOS scalars
        Affine, real or complex.
    bound : number or PICOS scalar
        Real and affine.
    band, form
        As in `nonnegative`.
    target : as `taps`, optional
        The taps of `D`, of any length. With neither `target` nor `delay`, `D = 0`.
    delay : float, optional
        In samples, for `D(w) = exp(-j w delay)`. If it is fractional, the band must lie within `[-pi, pi]`.
    tolerance : float
        The largest `remainder` allowed, 1e-12 or more.

    Returns
    -------
    Inequality
        For a fractional delay, a band wider than pi is halved, and the names of the matrices then begin with
        `"left."` or `"right."`.

    Raises
    ------
    SpecError
        If an argument is not valid, or both `target` and `delay` are given.

    Examples
    --------
    The best two taps for half a sample of delay on `[0, pi / 2]`, whose error is `tan(pi / 8)^2`:

    >>> import math, picos
    >>> from lmifir import lmi
    >>> taps, error = picos.RealVariable("taps", 2), picos.RealVariable("error")
    >>> inequality = lmi.bounded_real(taps, error, (0, math.pi / 2), delay=0.5)
    >>> problem = picos.Problem()
    >>> problem.minimize = error
    >>> _ = problem.add_list_of_constraints(inequality.constraints)
    >>> _ = problem.solve(solver="cvxopt")
    >>> round(error.value, 5)
    0.17157
    """
    column, level, arc, encoding = (as_column(taps, "taps"), as_column(bound, "bound"), as_arc(band), as_form(form))
    if len(level) != 1 or not is_real(level):
        raise SpecError("bound must be one real number or one real affine PICOS scalar")
    if not (isinstance(tolerance, Real) and FINEST_TOLERANCE <= tolerance < 1):
        raise SpecError(f"tolerance must be at least {FINEST_TOLERANCE:g} and below 1, not {tolerance!r}")
    if delay is None:
        error = column if target is None else difference(column, as_column(target, "target"))
        return _encode(error, level, arc, encoding)
    if target is not None:
        raise SpecError("give target or delay, not both")
    if not (isinstance(delay, Real) and abs(delay) + len(column) <= 2 * MAX_COEFFICIENTS):
        raise SpecError(f"delay must be a real number of samples that is near the taps, not {delay!r}")
    if delay == round(delay):
        return _encode(_minus(column, [1.0], round(delay)), level, arc, encoding)
    return _fractional(column, level, arc, encoding, float(delay), float(tolerance))


def _fractional(column: Affine, bound: Affine, arc: Arc, form: Form, delay: float, tolerance: float) -> Inequality:
    if max(-arc.low, arc.high) > math.pi + EDGE_ROUNDING:
        raise SpecError(
            "a fractional delay jumps at pi, so its band must lie within [-pi, pi]: "
            f"({arc.low:g}, {arc.high:g}) does not"
        )
    arc = arc.folded() if is_real(column) else arc
    # The fit converges ever more slowly as the arc closes up.
    is_wide = arc.high - arc.low > math.pi
    arcs = {"left.": Arc(arc.low, arc.centre), "right.": Arc(arc.centre, arc.high)} if is_wide else {"": arc}
    parts, remainder = {}, 0.0
    for key, part in arcs.items():
        fit = fit_delay(delay, len(column), part, tolerance)
        parts[key] = _encode(_minus(column, fit.taps, fit.first), bound - fit.remainder, part, form)
        remainder = max(remainder, fit.remainder)
    return joined(parts, remainder)


def _minus(column: Affine, target: Any, first: int) -> Affine:
    """Subtract taps that begin at the power `first`. If that is negative, delay both: the modulus stays."""
    shift = max(0, -first)
    length = max(len(column), first + len(target)) + shift
    if length > MAX_COEFFICIENTS:
        raise SpecError(f"the taps and the delay span {length} samples, and the limit is {MAX_COEFFICIENTS}")
    return padded(column, shift, length) - padded(picos.Constant(np.asarray(target)), first + shift, length)


def _encode(error: Affine, bound: Affine, arc: Arc, form: Form) -> Inequality:
    if len(error) == 1 or arc.is_point:
        value = apply(np.exp(-1j * arc.centre * np.arange(len(error)))[None], error)
        return Inequality([(bound // value.real // value.imag) << picos.soc()])
    return form.bounded(error, bound, arc)
