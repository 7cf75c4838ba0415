"""Bounds on `p(w) = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)` at every frequency of a band."""

from typing import Any

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.lmi.conditions.arcs import as_arc
from lmifir.lmi.conditions.base import Positive
from lmifir.lmi.conditions.gains import difference
from lmifir.lmi.expressions.affine import as_coefficients, times_identity, unknowns_of
from lmifir.lmi.inequality import Inequality, stated


def nonnegative(coefficients: Any, band: Band | None = None, *, form: str = "gram") -> Inequality:
    """Return the inequality `p(w) >= 0` on the band.

    Parameters
    ----------
    coefficients : PICOS vector, or sequence of numbers and PICOS scalars
        `r[0..n-1]` of `p(w) = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)`: affine, real or complex, `r[0]` real.
        A list of square matrices, with `r[0]` Hermitian, makes `r[0] + sum (r[k] exp(-j w k) + its adjoint)`
        positive semidefinite.
    band : (float, float), optional
        Edges in radians per sample, within `[-2 pi, 2 pi]`. They may be equal.
        The default is the whole circle.
    form : {"gram", "kyp"}
        The matrices are `Q0` and `Q1`, or `P`, `Q` and `Z`. `solve` takes either at the same cost.

    Returns
    -------
    Inequality

    Raises
    ------
    SpecError
        If an argument is not valid.

    Examples
    --------
    The least `t` with `t + 2 cos w >= 0` on `[0, 2 pi / 3]`:

    >>> import math, picos
    >>> from lmifir import lmi
    >>> t = picos.RealVariable("t")
    >>> problem = picos.Problem()
    >>> problem.minimize = t
    >>> _ = lmi.solve(problem, [lmi.nonnegative([t, 1], (0, 2 * math.pi / 3))])
    >>> round(t.value, 6)
    1.0
    """
    given = as_coefficients(coefficients, "coefficients")
    unknowns = unknowns_of(given)
    return stated({"": Positive(unknowns.variables, given.lags(unknowns), as_arc(band))}, form)


def between(coefficients: Any, lower: Any, upper: Any, band: Band | None = None, *, form: str = "gram") -> Inequality:
    """Return the inequality `lower(w) <= p(w) <= upper(w)` on the band.

    Parameters
    ----------
    coefficients, band, form
        As in `nonnegative`.
    lower, upper : number, PICOS scalar, coefficients of any length, or None
        A scalar is a constant bound, and a vector is a polynomial. `None` leaves that side free.
        Beside matrices, a scalar stands for that multiple of the identity.

    Returns
    -------
    Inequality
        The names of its matrices begin with `"lower."` or `"upper."`.

    Raises
    ------
    SpecError
        If an argument is not valid, or both bounds are `None`.

    Examples
    --------
    The range of `1 + 2 cos w`:

    >>> import picos
    >>> from lmifir import lmi
    >>> low, high = picos.RealVariable("low"), picos.RealVariable("high")
    >>> problem = picos.Problem()
    >>> problem.minimize = high - low
    >>> _ = lmi.solve(problem, [lmi.between([1, 1], low, high)])
    >>> round(low.value, 6), round(high.value, 6)
    (-1.0, 3.0)
    """
    given, arc, conditions = as_coefficients(coefficients, "coefficients"), as_arc(band), {}
    for name, bound in (("lower", lower), ("upper", upper)):
        if bound is None:
            continue
        limit = as_coefficients(bound, name)
        if limit.shape not in ((1, 1), given.shape):
            raise SpecError(f"{name} must be of scalars or of matrices of shape {given.shape}, not {limit.shape}")
        unknowns = unknowns_of(given, limit)
        lags = limit.lags(unknowns)
        slack = difference(
            given.lags(unknowns), times_identity(lags, given.shape[0]) if limit.shape == (1, 1) else lags
        )
        conditions[f"{name}."] = Positive(unknowns.variables, slack if name == "lower" else -slack, arc)
    if not conditions:
        raise SpecError("between needs a lower bound, an upper bound or both, and both are None")
    return stated(conditions, form)
