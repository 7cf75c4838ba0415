"""The largest `|H - D|` on a band, from Taylor models of the difference itself.

On the cell `f = (2 i + s) / N`, with `x_k = pi (k - delay) / N`, the function

    E(s) = sum_p (-j s)^p / p! * sum_k h_k x_k^p exp(-2 j pi i k / N)  -  d(f) exp(-2 j pi i delay / N)

has the modulus of `H - D`. The inner sums are discrete Fourier transforms. `d` is subtracted in pairs of floats,
before anything is rounded, so a model is accurate relative to the error, down to about 1e-17 of the taps' 1-norm.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb, arb_poly, fmpq
from numpy.typing import NDArray

from lmifir._types import Taps
from lmifir.proof.axis import Axis
from lmifir.proof.balls import above, around, nearest, to_db, total, vector
from lmifir.proof.cells import DOUBLED_ORDER, FACTORIALS, ROUGH_FROM, angles, order_groups
from lmifir.proof.desired import Line, Target
from lmifir.proof.doubled import EPSILON, Doubled
from lmifir.proof.fourier import times_j, transforms, turns
from lmifir.proof.models import ORDER, ROUNDING, UNDERFLOW, Models
from lmifir.proof.pieces import Pieces
from lmifir.proof.search import View, maximum
from lmifir.proof.series import Box
from lmifir.proof.weights import spans_of
from lmifir.spec import Spec
from lmifir.spec.limits import Limit


class Advanced:
    """`gain * H exp(j pi f delay)`, divided by the target's unit."""

    def __init__(self, taps: Taps, gain: float, target: Target) -> None:
        self._taps, self._gain, self._unit, self.delay = taps, gain, target.unit, target.delay
        self._reach = max(abs(self.delay), abs(len(taps) - 1 - self.delay))
        self.cells = 1 << (max(16, len(taps), int((2 * self._reach).ceil())) - 1).bit_length()
        self._norm = gain * arb(math.fsum(abs(taps.real) + abs(taps.imag))) * (1 + ROUNDING)

    def _remainder(self, radius: fmpq) -> arb:
        turn = arb.pi() * self._reach * radius
        return self._norm * math.prod([turn] * DOUBLED_ORDER) / math.factorial(DOUBLED_ORDER)

    @cached_property
    def _table(self) -> tuple[Doubled, NDArray[np.complex128], float]:
        """On each cell, and without the unit: the inner sums of orders 0 and 1, all coefficients, and their error.

        The gain costs `EPSILON / 2` and each further order `3 EPSILON / 2`. With `|x_k| <= pi / 2` the orders'
        norms over `p!` add up to `e^(pi/2) < 5` times the taps', and `p + 1` times them to 13.
        """
        taps, count = self._taps, len(self._taps)
        term = Doubled.of_floats(np.array([taps.real, taps.imag] if taps.imag.any() else [taps.real], dtype=float))
        term *= Doubled.of_floats(np.array([self._gain]))
        lags = Doubled.of_floats(np.arange(count, dtype=float)) - Doubled.of_floats(np.array([nearest(self.delay)]))
        x, result = angles(lags, self.cells), np.zeros((self.cells, ORDER), dtype=complex)
        errors = np.zeros(ORDER)
        for group in order_groups(self.cells, step=1):
            inputs = Doubled.of_floats(np.zeros((len(term.high), len(group), self.cells)))
            for row in range(len(group)):
                inputs[:, row, :count], term = term, term * x
            values, errors[group] = transforms(inputs, rough=group[0] >= ROUGH_FROM)
            result[:, group] = (values.high[0] + 1j * values.high[1]).T
            if group[0] == 0:
                leading = values[:, :2].moved(np.copy)
        error = 1.01 * (errors / FACTORIALS).sum() + 20 * EPSILON * self._norm + self._remainder(fmpq(1, self.cells))
        return leading, result * np.resize([1, -1j, -1, 1j], ORDER) / FACTORIALS, above(error + UNDERFLOW)

    def models(self, line: Line, pieces: Pieces) -> tuple[Models, Models]:
        """The real and the imaginary part of `E` times the unit, which leaves its modulus as it is."""
        leading, table, error = self._table
        cell, first = pieces.cell, int(pieces.cell.min())
        phases = turns(-2 * self.delay / self.cells, range(first, int(cell.max()) + 1))[:, cell - first]
        phases = phases if self._unit == 1 else times_j(phases)
        given, missed = Doubled.of_balls([arb(line.intercept), arb(line.slope / self.cells)])
        level = given[:1] + given[1:] * Doubled.of_floats(2 * cell.astype(np.float64))
        sums, values = leading[..., cell % self.cells], table[cell % self.cells]
        for p, difference in enumerate((sums[:, 0] - phases * level, -times_j(sums[:, 1]) - phases * given[1:])):
            values[:, p] = difference.high[0] + 1j * difference.high[1]
        # The line errs by 1.5 EPSILON of its terms, the phase by 2.5, and their product and the difference by 1 more.
        terms = abs(given.high[0]) + abs(given.high[1]) * (2 * abs(cell) + 1) + abs(sums.high).sum(axis=(0, 1))
        of_line = 6 * EPSILON * terms + missed[0] + missed[1] * (2 * abs(cell) + 1)
        errors = (error + of_line + ROUNDING * abs(values).sum(axis=1)) * (1 + ROUNDING)
        real, imaginary = (Models(part, errors).restricted(pieces.in_cell) for part in (values.real, values.imag))
        return real, imaginary

    def sharp_models(self, line: Line, box: Box) -> tuple[arb_poly, arb_poly]:
        """Those of `gain * H exp(j pi f delay) / unit - d`, in balls and straight from the taps."""
        middle, radius = (box[0] + box[1]) / 2, (box[1] - box[0]) / 2
        lags = vector(arb(k - self.delay) for k in range(len(self._taps)))
        term = vector(map(acb, self._taps.tolist())) * (self._gain / self._unit)
        term *= vector(acb(-lag * middle).exp_pi_i() for lag in lags)
        step, coefficients = lags * (acb(0, -1) * arb.pi() * radius), []
        for p in range(DOUBLED_ORDER):
            coefficients.append(term.sum() / math.factorial(p))
            term = term * step
        rest, straight = around(self._remainder(radius)), arb_poly([line.at(middle), line.slope * radius])
        return arb_poly([c.real for c in coefficients]) - straight + rest, arb_poly(
            [c.imag for c in coefficients]
        ) + rest


def desired_errors_db(taps: Taps, gain: float, spec: Spec, limits: Sequence[Limit]) -> list[float]:
    """For each limit with a desired response, an upper bound on its weighted error."""
    targets = [Target(limit, spec, len(taps)) for limit in limits]
    advanced, found = Advanced(taps, gain, targets[0]), []
    for limit, target in zip(limits, targets, strict=True):
        if limit.measure == "point":
            (line,) = target.lines
            squared = _largest_square(advanced, line, limit, Axis.of(spec), len(taps)) * line.weight**2
        else:
            squared = target.squared_error(taps, gain)
        found.append(above(to_db(arb(max(above(squared), 1e-300))) - arb(total(limit.constants_db))))
    return found


def _largest_square(advanced: Advanced, line: Line, limit: Limit, axis: Axis, numtaps: int) -> arb:
    def function(view: View) -> list[Any]:
        real: Any
        imaginary: Any
        if isinstance(view.pieces, Pieces):
            real, imaginary = advanced.models(line, view.pieces)
        else:
            real, imaginary = advanced.sharp_models(line, view.pieces[0].box)
        squared = real * real + imaginary * imaginary
        return [squared * view.weight() if limit.curves else squared]

    return arb(maximum(function, Pieces.of(spans_of(limit, axis), advanced.cells), numtaps - 1).upper)
