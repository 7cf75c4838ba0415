"""The integrals of `W exp(-j pi f k)` for `k = 0 ... degree`, to about 27 digits of the integral of `W`.

A witness applies them to polynomials that are far larger off the band than on it, so float64 would not do. With
`f = (2 i + s) / N` on cell `i`, and `x_k = pi k / N`,

    integral = sum_p (-j x_k)^p sum_i exp(-2 j pi i k / N) E_ip,   E_ip = integral over cell i of W s^p / p!

On a piece `s = centre + radius * t`, so the `E_ip` are the coefficients of `exp(centre y)` times those of the
integral of `W exp(radius t y)`. They are found in balls, and the transforms are taken in pairs of floats.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from flint import acb, arb, arb_mat, arb_poly, fmpq

from lmifir.proof.balls import above, vector
from lmifir.proof.cells import DOUBLED_ORDER, ROUGH_FROM, angles, cell_count
from lmifir.proof.doubled import EPSILON, Doubled
from lmifir.proof.fourier import times_j, transforms
from lmifir.proof.models import UNDERFLOW
from lmifir.proof.pieces import Piece, Pieces

_NEGLIGIBLE = 2.0**-100
"""The share of `W` at which its Taylor series is cut."""
_MOST_TERMS = 53
"""On a gentle piece the coefficient of `t^m` is below `e^2 / 4^m` (see `weights`), so this many always reach it."""


def weighted_moments(spans: Sequence[Piece], degree: int, edge_error: arb) -> list[acb]:
    """`edge_error` is a width of `f` beside the spans that may or may not belong to the integral."""
    cells = cell_count(degree)
    # With |x_k| <= reach, the orders that are left out are below reach^order / order! times the integral of W.
    reach = arb.pi() * degree / cells
    remainders = [math.prod([reach] * p, start=arb(1)) / math.factorial(p) for p in range(DOUBLED_ORDER + 1)]
    order = next((p for p in range(2, DOUBLED_ORDER, 2) if remainders[p] < _NEGLIGIBLE), DOUBLED_ORDER)
    on_cells, slack, top = defaultdict[int, arb_poly](arb_poly), arb(0), arb(0)
    for cell, generating, missed, highest in _generating(Pieces.of(spans, cells), order):
        on_cells[cell % cells] += generating
        slack, top = slack + missed, top.max(highest)
    pairs, errors = Doubled.of_balls(polynomial[p] for p in range(order) for polynomial in on_cells.values())
    pairs, errors = pairs.moved(lambda part: part.reshape(order, -1)), errors.reshape(order, -1).sum(axis=1)
    norms, x = abs(pairs.high).sum(axis=1), angles(Doubled.of_floats(np.arange(degree + 1.0)), cells)
    sums = Doubled.of_floats(np.zeros((2, degree + 1)))
    for p in reversed(range(0, order, 2)):
        inputs = Doubled.of_floats(np.zeros((1, 2, cells)))
        inputs[..., list(on_cells)] = pairs[p : p + 2]
        values, rounding = transforms(inputs, rough=p >= ROUGH_FROM)
        errors[p : p + 2] += rounding
        values = values[..., : degree + 1]
        sums = values[:, 0] - times_j((values[:, 1] - times_j(sums * x)) * x)
    # Each step of Horner's rule costs 2 EPSILON: 1 for `x`, and a half each for the product and the sum.
    errors += 2 * EPSILON * order * norms
    mass = sum(polynomial[0] for polynomial in on_cells.values())
    error = 1.01 * arb_poly((errors + UNDERFLOW).tolist())(reach) + remainders[order] * mass + slack + edge_error * top
    real, imaginary = (sums[part].as_balls(np.full(degree + 1, above(error))) for part in (0, 1))
    return list(map(acb, real, imaginary))


def _generating(pieces: Pieces, order: int) -> Iterator[tuple[int, arb_poly, arb, arb]]:
    """For each piece: its cell, its share of the `E_ip`, the integral of what is cut off `W`, and a bound on `W`."""
    inverses = vector(1 / arb(math.factorial(p)) for p in range(order))
    for piece, cell in zip(pieces, pieces.cell.tolist(), strict=True):
        low, high = piece.box
        terms, cut = _taylor(piece)
        centre, radius = arb((low + high) * pieces.cells / 2 - 2 * cell), arb((high - low) * pieces.cells / 2)
        level = piece.at_centre()
        scale = level * (high - low)
        own = (arb_mat([terms]) * _means(len(terms), order)).entries() * np.cumprod([scale, *[radius] * (order - 1)])
        generating = arb_poly(own.tolist())
        if not centre.is_zero():
            shift = np.cumprod([arb(1), *[centre] * (order - 1)]) * inverses
            generating = (generating * arb_poly(shift.tolist())).truncate(order)
        yield cell, generating, abs(scale) * cut, 2 * level


@functools.lru_cache(maxsize=4 * _MOST_TERMS)
def _means(count: int, order: int) -> arb_mat:
    """The mean of `t^m t^p / p!` over [-1, 1]."""
    return arb_mat(
        [[fmpq((1 + m + p) % 2, (m + p + 1) * math.factorial(p)) for p in range(order)] for m in range(count)]
    )


def _taylor(piece: Piece) -> tuple[list[arb], arb]:
    """The series of `F = exp(a t + q ln(1 + b t))`, and a bound on the rest for `|t| <= 1`.

    `(1 + b t) F' = (a + q b + a b t) F` gives the recurrence. On a gentle piece, and for `m >= 1`, it makes a term at
    most 1/3 of the last plus 1/32 of the one before, so the rest is below the sum of the last two terms.
    """
    a, q, b = piece.exponent()
    first, second = a + q * b, a * b
    terms = [arb(1), first]
    while not (rest := abs(terms[-1]) + abs(terms[-2])) < _NEGLIGIBLE and len(terms) < _MOST_TERMS:
        m = len(terms) - 1
        terms.append(((first - b * m) * terms[-1] + second * terms[-2]) / (m + 1))
    return terms, rest
