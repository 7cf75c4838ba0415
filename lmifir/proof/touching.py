"""The sign of a cosine polynomial that may touch zero, in exact arithmetic.

Enclosures cannot show `P >= 0` where `P = 0`, as with unit gain at DC against `max_db = 0`. In `x = cos w`, factors of
even multiplicity and roots at the band's edges do not change sign on the band. What is left is decided as usual.
"""

from collections.abc import Sequence

from flint import arb, fmpq, fmpq_poly

from lmifir.proof.pieces import Piece, Pieces
from lmifir.proof.search import maximum
from lmifir.proof.series import Box, Series

_LARGEST_DEGREE = 1024
"""Beyond this the exact factorization is too slow, and a touch stays undecided."""
_RATIONAL_COSINES = {fmpq(0): 1, fmpq(1, 3): fmpq(1, 2), fmpq(1, 2): 0, fmpq(2, 3): fmpq(-1, 2), fmpq(1): -1}


def in_cosine(coefficients: Sequence[fmpq]) -> fmpq_poly:
    """`c_0 + 2 sum_k c_k cos(k w)` as a polynomial in `cos w`, by Clenshaw's recurrence."""
    twice_x, last, before = fmpq_poly([0, 2]), fmpq_poly(), fmpq_poly()
    for coefficient in coefficients[:0:-1]:
        last, before = 2 * coefficient + twice_x * last - before, last
    return coefficients[0] + twice_x * last / 2 - before


def _as_series(polynomial: fmpq_poly) -> Series:
    # Horner's rule with x = (z^2 + 1) / (2 z), carried as z^degree times the sum.
    degree, shifted = polynomial.degree(), fmpq_poly()
    for k in range(degree + 1):
        shifted = shifted * fmpq_poly([1, 0, 1]) / 2 + fmpq_poly([0] * k + [polynomial[degree - k]])
    # Only the sign matters, and the factors that were dropped may have left any scale.
    largest = max(map(abs, shifted.coeffs()))
    return Series([arb(shifted[degree + k] / largest) for k in range(degree + 1)])


def is_nonnegative(coefficients: Sequence[fmpq], box: Box) -> bool | None:
    """Whether `c_0 + 2 sum_k c_k cos(k pi f) >= 0` on the box. None where that stays undecided."""
    if not any(coefficients):
        return True
    low, high = box
    if len(coefficients) > _LARGEST_DEGREE + 1 or low < -1 or high > 1:
        return None
    if low < 0:
        low, high = max(-high, fmpq(0)), max(-low, high)
    polynomial = in_cosine(coefficients)
    if low == high:
        return bool(polynomial(_RATIONAL_COSINES[low]) >= 0) if low in _RATIONAL_COSINES else None
    constant, factors = polynomial.factor_squarefree()
    rest = fmpq_poly([constant])
    for factor, multiplicity in factors:
        rest *= factor ** (multiplicity % 2)
    for edge, sign in ((low, -1), (high, 1)):
        if edge in _RATIONAL_COSINES and rest(_RATIONAL_COSINES[edge]) == 0:
            rest //= sign * fmpq_poly([-_RATIONAL_COSINES[edge], 1])
    series = _as_series(rest)
    pieces = Pieces.of([Piece((low, high), arb(0), arb(0), arb(0))], series.cells)
    return maximum(lambda view: [-view.series(series)], pieces, series.degree, sign_only=True).nonpositive
