"""The bounded-real form: `|W(w) (H(w) - D(w))| <= bound` at every frequency of a band, linear in taps and bound."""

import dataclasses
import math
from numbers import Real
from typing import Any

import numpy as np

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.lmi.conditions.arcs import EDGE_ROUNDING, Arc, as_arc
from lmifir.lmi.conditions.base import refuse_poles
from lmifir.lmi.conditions.delays import DelayFit, fit_delay
from lmifir.lmi.conditions.gains import Filters, Gain, difference, padded
from lmifir.lmi.expressions.affine import MAX_COEFFICIENTS, as_coefficients, as_filter, unknowns_of
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.inequality import Inequality, stated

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
    denominator: Any = None,
    delay: float | None = None,
    weight: Any = None,
    weight_denominator: Any = None,
    tolerance: float = DELAY_TOLERANCE,
    form: str = "gram",
) -> Inequality:
    """Return the inequality `|W(w) (H(w) - D(w))| <= bound` on the band, with `H(w) = sum_k taps[k] exp(-j w k)`.

    It is exact, unless `D` is a fractional delay. That is no polynomial, so one within
    `remainder <= tolerance` of it on the whole band takes its place, and the bound is tightened by as much.
    All taps that meet the constraints are then within `bound` of the true delay, and all taps within
    `bound - 2 remainder` of it can meet them.

    Parameters
    ----------
    taps : PICOS vector, or sequence of numbers and PICOS scalars
        Affine, real or complex. With a list of matrices, the modulus is the largest singular value.
    bound : number, PICOS scalar, or coefficients as in `nonnegative`
        Real and affine. Coefficients make a bound that varies with frequency.
    band, form
        As in `nonnegative`.
    target : as `taps`, optional
        The numerator of `D`, of any length. With neither `target` nor `delay`, `D = 0`.
    denominator : sequence of numbers, optional
        Of `D`, as `a` in `scipy.signal.freqz`.
    weight, weight_denominator : number or sequence of numbers, optional
        `W` in the same way. No denominator may vanish on the band.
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
    >>> _ = lmi.solve(problem, [inequality])
    >>> round(error.value, 5)
    0.17157
    """
    given, level, arc = as_coefficients(taps, "taps"), as_coefficients(bound, "bound"), as_arc(band)
    desired = None if target is None else as_coefficients(target, "target")
    names = {"denominator": denominator, "weight": weight, "weight_denominator": weight_denominator}
    filters = Filters(*(as_filter(values, name) for name, values in names.items()))
    if level.shape != (1, 1):
        raise SpecError("bound must be one real scalar, or the scalar coefficients of a polynomial")
    if not (isinstance(tolerance, Real) and FINEST_TOLERANCE <= tolerance < 1):
        raise SpecError(f"tolerance must be at least {FINEST_TOLERANCE:g} and below 1, not {tolerance!r}")
    if desired and delay is not None:
        raise SpecError("give target or delay, not both")
    if denominator is not None and not desired:
        raise SpecError(
            "denominator belongs to target, which is missing: for taps over a polynomial, use weight_denominator"
        )
    if desired and desired.shape != given.shape:
        raise SpecError(f"target must have entries of the taps' shape {given.shape}, not {desired.shape}")
    unknowns = unknowns_of(given, level, desired)
    h, g, one = given.array(unknowns), level.lags(unknowns), np.eye(1, unknowns.size + 1, unknowns.size)[0]

    def condition(fit: DelayFit, part: Arc) -> Gain:
        """With `fit` as the target. If that begins at a negative power, both are delayed: the modulus stays."""
        shift, goal = max(0, -fit.first), Double.of(np.multiply.outer(fit.taps, np.eye(*given.shape)[:, :, None] * one))
        goal = (
            desired.array(unknowns) if desired else padded(goal, fit.first + shift, fit.first + shift + len(fit.taps))
        )
        if (length := max(len(h.high) + shift, len(goal.high))) > MAX_COEFFICIENTS:
            raise SpecError(f"the taps and the delay span {length} samples, and the limit is {MAX_COEFFICIENTS}")
        tightened = difference(g, Double.of(fit.remainder * one[None, None, None]))
        return Gain(unknowns.variables, padded(h, shift, shift + len(h.high)), goal, tightened, filters, part)

    if delay is None:
        fits = {"": (DelayFit(np.zeros(1), 0, 0.0), arc)}
    elif given.shape[0] != given.shape[1]:
        raise SpecError(f"a delay needs square taps, and their shape is {given.shape}")
    else:
        is_real = not any(np.iscomplexobj(array) for array in (h.high, g.high, *vars(filters).values()))
        fits = _delay_fits(delay, len(h.high), arc, is_real, float(tolerance), filters)
    conditions = {key: condition(fit, part) for key, (fit, part) in fits.items()}
    for part in conditions.values():
        refuse_poles(part, "the target or the weight")
    return stated(conditions, form, max(fit.remainder for fit, _ in fits.values()))


def _delay_fits(
    delay: Any, numtaps: int, arc: Arc, is_real: bool, tolerance: float, filters: Filters
) -> dict[str, tuple[DelayFit, Arc]]:
    """Polynomials that stand for the delay, each on its arc. Their remainders include the weight."""
    if not (isinstance(delay, Real) and abs(float(delay)) + numtaps <= 2 * MAX_COEFFICIENTS):
        raise SpecError(f"delay must be a real number of samples that is near the taps, not {delay!r}")
    if delay == round(float(delay)):
        return {"": (DelayFit(np.ones(1), round(float(delay)), 0.0), arc)}
    if max(-arc.low, arc.high) > math.pi + EDGE_ROUNDING:
        raise SpecError(
            "a fractional delay jumps at pi, so its band must lie within [-pi, pi]: "
            f"({arc.low:g}, {arc.high:g}) does not"
        )
    arc = arc.folded() if is_real else arc
    # The fit converges ever more slowly as the arc closes up.
    is_wide = arc.high - arc.low > math.pi
    arcs = {"left.": Arc(arc.low, arc.centre), "right.": Arc(arc.centre, arc.high)} if is_wide else {"": arc}
    fits = {}
    for key, part in arcs.items():
        peak = _peak_weight(filters, part)
        fit = fit_delay(float(delay), numtaps, part, max(tolerance / peak, FINEST_TOLERANCE) if peak > 1 else tolerance)
        fits[key] = dataclasses.replace(fit, remainder=fit.remainder * peak), part
    return fits


def _peak_weight(filters: Filters, arc: Arc) -> float:
    """A proven bound on the weight's modulus: the violation of `|W| <= 0`."""
    if len(filters.weight) == len(filters.weight_denominator) == 1:
        return float(abs(filters.weight[0] / filters.weight_denominator[0]))
    return bounded_real(
        1, 0, (arc.low, arc.high), weight=filters.weight, weight_denominator=filters.weight_denominator
    ).violation
