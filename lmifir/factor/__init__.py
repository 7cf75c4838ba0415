"""Spectral factorization: from the power `R = |H|^2` to the taps of `H`, one method a file."""
