"""Exact linear matrix inequalities for trigonometric polynomials on a band, as PICOS constraints."""

from lmifir.lmi.inequality import Inequality
from lmifir.lmi.magnitude import bounded_real
from lmifir.lmi.positivity import between, nonnegative

__all__ = ["Inequality", "between", "bounded_real", "nonnegative"]
