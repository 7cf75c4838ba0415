"""Spectral factorization: from the power `R = |H|^2` to the taps of `H`, one method a file."""

from lmifir.factor.conversion import minimum_phase
from lmifir.factor.spectral import spectral_factor

__all__ = ["minimum_phase", "spectral_factor"]
