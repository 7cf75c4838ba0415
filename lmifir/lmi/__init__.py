"""Exact linear matrix inequalities for trigonometric polynomials on a band, and a solver for models that hold them."""

from lmifir.lmi.inequality import Inequality
from lmifir.lmi.magnitude import bounded_real
from lmifir.lmi.positivity import between, nonnegative
from lmifir.lmi.solving import Solution, solve
from lmifir.lmi.systems import generalized_kyp

__all__ = ["Inequality", "Solution", "between", "bounded_real", "generalized_kyp", "nonnegative", "solve"]
