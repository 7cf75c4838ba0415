"""Bounds on `p(w) = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)` at every frequency of a band."""

from typing import Any

import numpy as np

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.lmi.affine import Affine, as_polynomial, difference, values_at
from lmifir.lmi.arcs import Arc, as_arc
from lmifir.lmi.forms import Form, as_form
from lmifir.lmi.inequality import Inequality, joined


def nonnegative(coefficients: Any, band: Band | None = None, *, form: str = "gram") -> Inequality:
    """Return constraints that can be met exactly when `p(w) >= 0` on the band.

    Parameters
    ----------
    coefficients : PICOS vector, or sequence of numbers and PICOS scalars
        `r[0..n-1]` of `p(w) = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)`: affine, real or complex, `r[0]` real.
    band : (float, float), optional
        Edges in radians per sample, within `[-2 pi, 2 pi]`. They may be equal.
        The default is the whole circle.
    form : {"gram", "kyp"}
        The matrices are `Q0` and `Q1`, or `P`, `Q` and `Z`. The Gram form is smaller and better conditioned.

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
    >>> _ = problem.add_list_of_constraints(lmi.nonnegative([t, 1], (0, 2 * math.pi / 3)).constraints)
    >>> _ = problem.solve(solver="cvxopt")
    >>> round(t.value, 6)
    1.0
    """
    return _encode(as_polynomial(coefficients, "coefficients"), as_arc(band), as_form(form))


def between(coefficients: Any, lower: Any, upper: Any, band: Band | None = None, *, form: str = "gram") -> Inequality:
    """Return constraints that can be met exactly when `lower(w) <= p(w) <= upper(w)` on the band.

    Parameters
    ----------
    coefficients, band, form
        As in `nonnegative`.
    lower, upper : number, PICOS scalar, coefficients of any length, or None
        A scalar is a constant bound, and a vector is a polynomial. `None` leaves that side free.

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
    >>> _ = problem.add_list_of_constraints(lmi.between([1, 1], low, high).constraints)
    >>> _ = problem.solve(solver="cvxopt")
    >>> round(low.value, 6), round(high.value, 6)
    (-1.0, 3.0)
    """
    column, arc, encoding = as_polynomial(coefficients, "coefficients"), as_arc(band), as_form(form)
    slacks = {}
    if lower is not None:
        slacks["lower."] = difference(column, as_polynomial(lower, "lower"))
    if upper is not None:
        slacks["upper."] = difference(as_polynomial(upper, "upper"), column)
    if not slacks:
        raise SpecError("between needs a lower bound, an upper bound or both, and both are None")
    return joined({side: _encode(slack, arc, encoding) for side, slack in slacks.items()})


def _encode(column: Affine, arc: Arc, form: Form) -> Inequality:
    if len(column) == 1 or arc.is_point:
        return Inequality([values_at(column, np.array([arc.centre])) >= 0])
    return form.nonnegative(column, arc)
