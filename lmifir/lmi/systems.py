"""`generalized_kyp`: a frequency-domain inequality for a system in state space."""

from typing import Any

import numpy as np

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.lmi.conditions.arcs import as_arc
from lmifir.lmi.conditions.base import refuse_poles
from lmifir.lmi.conditions.states import Dissipation, System
from lmifir.lmi.expressions.affine import HERMITIAN_ROUNDING, as_expression, as_matrix
from lmifir.lmi.expressions.unknowns import Unknowns
from lmifir.lmi.forms.base import AtPoint
from lmifir.lmi.forms.lemma import Lemma
from lmifir.lmi.inequality import Inequality

MAX_STATES = 256
"""The proof's characteristic polynomial costs their fourth power: about a minute here."""


def generalized_kyp(A: Any, B: Any, theta: Any, band: Band | None = None) -> Inequality:
    """Return the inequality `V* theta V <= 0` on the band, where `V = [(exp(j w) I - A)^-1 B; I]`.

    Parameters
    ----------
    A, B : array_like
        Of `x[k+1] = A x[k] + B u[k]`: real or complex, stable or not.
    theta : PICOS matrix or array
        Affine and Hermitian, with a row for each state and then one for each input.
    band
        As in `nonnegative`.

    Returns
    -------
    Inequality
        Its matrices are `P`, `Z` and, on a band, `Q`.

    Raises
    ------
    SpecError
        If an argument is not valid, or the band holds a pole that `B` does not reach.

    Examples
    --------
    The peak power of `1 / (z - 0.5)`:

    >>> import picos
    >>> from lmifir import lmi
    >>> peak = picos.RealVariable("peak")
    >>> problem = picos.Problem()
    >>> problem.minimize = peak
    >>> _ = lmi.solve(problem, [lmi.generalized_kyp([[0.5]], [[1]], picos.block([[1, 0], [0, -peak]]))])
    >>> round(peak.value, 6)
    4.0
    """
    a, b, arc = as_matrix(A, "A"), as_matrix(B, "B"), as_arc(band)
    if not (a.shape == (len(b), len(b)) and len(b) <= MAX_STATES):
        raise SpecError(f"A must be square with 1 to {MAX_STATES} rows, as many as B: they are {a.shape} and {b.shape}")
    given = as_expression(as_matrix(theta, "theta") if isinstance(theta, list | tuple) else theta, "theta")
    if given.shape != (sum(b.shape),) * 2:
        raise SpecError(
            f"theta must have {sum(b.shape)} rows and columns, for the states and inputs, not {given.shape}"
        )
    unknowns = Unknowns.of(given)
    array = unknowns.array(given)
    # Products such as C' R C are symmetric only to the rounding of their sums.
    if (abs(array - array.conj().swapaxes(0, 1)) > len(array) * HERMITIAN_ROUNDING * abs(array).max((0, 1))).any():
        raise SpecError("theta must be symmetric or Hermitian whatever the variables are")
    try:
        condition = Dissipation(unknowns.variables, System(a, b), array, arc)
    except np.linalg.LinAlgError:
        raise SpecError("A has a pole on the unit circle that B barely reaches: remove that state") from None
    refuse_poles(condition, "the part of A that B does not reach")
    return Inequality(_forms={"": AtPoint(condition) if condition.is_point else Lemma(condition)})
