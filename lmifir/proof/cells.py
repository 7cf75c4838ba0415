"""Taylor models of a real trigonometric polynomial on equal cells. Cell `i` of `N` is `f = (2 i + s) / N`.

    P(f) = sum_p s^p / p! * sum_{|k| <= d} c_k (-j x_k)^p exp(-2 j pi i k / N),   x_k = pi k / N

The inner sums are discrete Fourier transforms. They are real, so one transform carries two orders, as its real and
its imaginary part. They are taken in more than float64 and only then rounded, so that a model is accurate relative
to its own cell: in pairs of floats down to about 180 dB below the peak, and in balls, ten times slower, at any depth.
"""

import math

import numpy as np
from flint import acb, arb

from lmifir._types import Floats
from lmifir.proof.balls import Balls, vector
from lmifir.proof.doubled import EPSILON, Doubled
from lmifir.proof.fourier import transforms
from lmifir.proof.models import ORDER

DOUBLED_ORDER = 32
"""Orders that are taken without balls. The remainder (pi/2)^32 / 32! is below the rounding of a transform."""
FACTORIALS = np.array([float(math.factorial(p)) for p in range(ORDER)])
ROUGH_FROM = 20
"""(pi/2)^20 / 20! is 3e-15, so from this order on plain float64 rounds no more than pairs do at order 0."""
_MOST_POINTS = 1 << 18
"""Points that are transformed at once, which bounds the memory."""


def cell_count(degree: int) -> int:
    """A power of two for which `|x_k| <= pi / 2`."""
    return max(16, 1 << (2 * degree - 1).bit_length())


def angles(lags: Doubled, cells: int) -> Doubled:
    """`x_k`, each to a relative `EPSILON`: one conversion and one product."""
    return Doubled.of_constants([arb.pi()]) * lags.moved(lambda part: part / cells)


def in_doubled(coefficients: Balls, cells: int) -> tuple[Floats, Floats]:
    """The first `DOUBLED_ORDER` coefficients on each cell, and a bound on their errors' sum, but for 3 last roundings.

    In units of `EPSILON`, and relative to its modulus, `x^2` errs by 2.5, each step to the next even order adds 3, and
    the factor `1 + x`, with the folding, adds 2.5 relative to `1 + |x|`. So the input for the orders `p` and `p + 1`
    errs by less than `2 p + 3`, beside what the coefficients themselves miss. An output's error counts once for each.
    """
    degree = len(coefficients) - 1
    lags = np.arange(-degree, degree + 1)
    is_real = all(c.imag.is_zero() for c in coefficients)
    parts, missed = Doubled.of_balls([*(c.real for c in coefficients), *(c.imag for c in coefficients if not is_real)])
    conjugated = np.array([np.ones(len(lags)), np.sign(lags)])[: 2 - is_real]
    term = parts.moved(lambda part: part.reshape(-1, degree + 1)[:, abs(lags)] * conjugated)
    moduli, missed = abs(term.high).sum(axis=0), missed.reshape(-1, degree + 1).sum(axis=0)[abs(lags)]
    x = angles(Doubled.of_floats(lags.astype(float)), cells)
    step, both, reach = -(x * x), x + Doubled.of_floats(np.ones(1)), 1 + abs(x.high)
    result, errors = np.zeros((cells, ORDER)), np.zeros(ORDER)
    for group in order_groups(cells, step=2):
        inputs = Doubled.of_floats(np.zeros((len(conjugated), len(group), cells)))
        for row, p in enumerate(group):
            # The lags -d and d may fall on one index.
            signed = term * both
            inputs[:, row, : degree + 1] = signed[:, degree:]
            inputs[:, row, cells - degree :] += signed[:, :degree]
            errors[p : p + 2] = reach @ (missed + (2 * p + 3) * EPSILON * moduli)
            term, reach = term * step, reach * -step.high
        values, rounding = transforms(inputs, rough=group[0] >= ROUGH_FROM)
        result[:, group[0] : group[-1] + 2] = values.high.T.reshape(cells, -1)
        errors[group[0] : group[-1] + 2] += np.repeat(rounding, 2)
    # The bound is a sum of positive terms in float64, which a further hundredth covers.
    return result / FACTORIALS, np.full(cells, 1.01 * (errors / FACTORIALS).sum())


def order_groups(cells: int, step: int) -> list[range]:
    """The orders that are transformed together: an even number at a time, and all rough or none."""
    count = 2 * step * max(1, _MOST_POINTS // (2 * cells))
    stretches = (0, ROUGH_FROM), (ROUGH_FROM, DOUBLED_ORDER)
    return [range(p, min(p + count, end), step) for start, end in stretches for p in range(start, end, count)]


def in_balls(coefficients: Balls, cells: int) -> tuple[Floats, Floats]:
    """The same for all `ORDER` coefficients."""
    degree = len(coefficients) - 1
    step = vector(arb.pi() * k / cells for k in range(degree + 1))
    term, squared = coefficients, -step * step
    result, radii = np.empty((cells, ORDER)), np.zeros(cells)
    for p in range(0, ORDER, 2):
        odd = term * step / (p + 1)
        inputs = vector([*(term + odd), *[acb(0)] * (cells - degree - 1)])
        inputs[cells - degree :] += vector(value.conjugate() for value in (term - odd)[:0:-1])
        values = acb.dft(inputs.tolist())
        result[:, p : p + 2] = np.array([complex(value) for value in values]).view(float).reshape(-1, 2)
        radii += [2 * float(value.rad()) for value in values]
        term = term * squared / ((p + 1) * (p + 2))
    return result, radii
