"""The largest `|H - D|` on a band, from Taylor models of the difference itself.

    E(f) = sum_k h_k exp(-j pi f (k - delay)) - d(f)

has the modulus of `H - D`. Its Taylor coefficients on equal cells are discrete Fourier transforms. `d` is subtracted
in balls, before anything is rounded, so a model is accurate relative to the error, however small that is.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb, arb_poly, fmpq

from lmifir._types import Taps
from lmifir.proof.axis import Axis
from lmifir.proof.balls import above, around, nearest, to_db, total, vector
from lmifir.proof.desired import Line, Target
from lmifir.proof.models import ORDER, ROUNDING, Models
from lmifir.proof.search import View, maximum
from lmifir.proof.series import Box
from lmifir.proof.weights import pieces_of
from lmifir.spec import Spec
from lmifir.spec.limits import Limit

_TERMS = 30
"""A cell turns by at most pi/2, so the remainder is below (pi/2)^30 / 30! = 3e-27 of the taps' 1-norm."""


class Advanced:
    """`gain * H exp(j pi f delay)`, divided by the target's unit."""

    def __init__(self, taps: Taps, gain: float, target: Target) -> None:
        self.taps = vector(acb(tap) * gain / target.unit for tap in taps.tolist())
        self.delay, self.degree = target.delay, len(taps) - 1
        self.lags = vector(arb(k - self.delay) for k in range(len(taps)))
        self._reach = max(abs(self.delay), abs(self.degree - self.delay))
        self.cells = 1 << (max(16, len(taps), int((2 * self._reach).ceil())) - 1).bit_length()

    def remainder(self, radius: fmpq) -> arb:
        turn = arb.pi() * self._reach * radius
        return sum(abs(tap) for tap in self.taps) * math.prod([turn] * _TERMS) / math.factorial(_TERMS)

    @cached_property
    def transforms(self) -> list[list[acb]]:
        """For each order, its coefficient on each cell `f = (2 i + s) / cells`, but for the delay's phase."""
        term, step = self.taps, self.lags * (acb(0, -1) * arb.pi() / self.cells)
        found, padding = [], [acb(0)] * (self.cells - len(self.taps))
        for p in range(_TERMS):
            found.append(acb.dft([*term, *padding]))
            term = term * step / (p + 1)
        return found


@dataclass(frozen=True)
class _Component:
    """The real or the imaginary part of `E`, with the methods of a `Series` that a search uses."""

    error: "_Error"
    is_imaginary: bool

    def models(self, boxes: Sequence[Box]) -> Models:
        return self.error.models(boxes)[self.is_imaginary]

    def sharp_model(self, box: Box) -> arb_poly:
        coefficients, remainder = self.error.sharp(box)
        return arb_poly([c.imag if self.is_imaginary else c.real for c in coefficients]) + around(remainder)


class _Error:
    def __init__(self, advanced: Advanced, line: Line) -> None:
        self._advanced, self._line = advanced, line
        self._last: tuple[list[Box], tuple[Models, Models]] | None = None

    def cut(self, box: Box) -> list[Box]:
        (low, high), cells = box, self._advanced.cells
        first, last = ((low * cells - 1) / 2).floor() + 1, ((high * cells - 1) / 2).ceil()
        return list(itertools.pairwise([low, *(fmpq(2 * i + 1, cells) for i in range(first, last)), high]))

    def _less_line(self, coefficients: list[acb], middle: fmpq, radius: fmpq) -> list[acb]:
        line = self._line
        return [coefficients[0] - arb(line.at(middle)), coefficients[1] - arb(line.slope * radius), *coefficients[2:]]

    def _on_cell(self, index: int) -> list[acb]:
        advanced = self._advanced
        middle = fmpq(2 * index, advanced.cells)
        phase = acb(arb(middle * advanced.delay)).exp_pi_i()
        coefficients = [order[index % advanced.cells] * phase for order in advanced.transforms]
        return self._less_line(coefficients, middle, fmpq(1, advanced.cells))

    def models(self, boxes: Sequence[Box]) -> tuple[Models, Models]:
        """Of the real and the imaginary part, on boxes that each lie in one cell."""
        if self._last is not None and self._last[0] == list(boxes):
            return self._last[1]
        cells, centre, radius, rows = self._advanced.cells, [], [], {}
        indices = [int(((low + high) * cells / 4 + fmpq(1, 2)).floor()) for low, high in boxes]
        for (low, high), index in zip(boxes, indices, strict=True):
            middle, half = (low + high) * cells / 2 - 2 * index, (high - low) * cells / 2
            if abs(middle) + half > 1:
                raise AssertionError("a box crosses the edge of its cell")
            centre.append(nearest(middle))
            radius.append(nearest(half))
            rows.setdefault(index, len(rows))
        values, radii = np.zeros((len(rows), ORDER), dtype=complex), np.zeros(len(rows))
        for index, row in rows.items():
            balls = self._on_cell(index)
            values[row, :_TERMS], radii[row] = [complex(b) for b in balls], 2 * sum(float(b.rad()) for b in balls)
        error = radii + above(self._advanced.remainder(fmpq(1, cells))) + ROUNDING * abs(values).sum(axis=1)
        chosen, place = [rows[index] for index in indices], (np.array(centre), np.array(radius))
        real, imaginary = (
            Models(part, error * (1 + ROUNDING))[chosen].restricted(*place) for part in (values.real, values.imag)
        )
        self._last = list(boxes), (real, imaginary)
        return real, imaginary

    def sharp(self, box: Box) -> tuple[list[acb], arb]:
        advanced, middle, radius = self._advanced, (box[0] + box[1]) / 2, (box[1] - box[0]) / 2
        term = advanced.taps * vector(acb(-lag * middle).exp_pi_i() for lag in advanced.lags)
        step, coefficients = advanced.lags * (acb(0, -1) * arb.pi() * radius), []
        for p in range(_TERMS):
            coefficients.append(term.sum())
            term = term * step / (p + 1)
        return self._less_line(coefficients, middle, radius), advanced.remainder(radius)


def desired_errors_db(taps: Taps, gain: float, spec: Spec, limits: Sequence[Limit]) -> list[float]:
    """For each limit with a desired response, an upper bound on its weighted error."""
    targets = [Target(limit, spec, len(taps)) for limit in limits]
    advanced, found = Advanced(taps, gain, targets[0]), []
    for limit, target in zip(limits, targets, strict=True):
        if limit.measure == "point":
            (line,) = target.lines
            squared = _largest_square(_Error(advanced, line), limit, Axis.of(spec), len(taps)) * line.weight**2
        else:
            squared = target.squared_error(taps, gain)
        found.append(above(to_db(arb(max(above(squared), 1e-300))) - arb(total(limit.constants_db))))
    return found


def _largest_square(error: Any, limit: Limit, axis: Axis, numtaps: int) -> arb:
    def function(view: View) -> list[Any]:
        real, imaginary = (view.series(_Component(error, k)) for k in (False, True))  # type: ignore[arg-type]
        squared = real * real - imaginary * -imaginary
        return [squared * view.weight() if limit.curves else squared]

    return arb(maximum(function, pieces_of(limit, axis, error), numtaps - 1).upper)
