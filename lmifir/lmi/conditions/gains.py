"""`|F(w)| <= g(w)` for `F = (N / D) (H - B / A)`, as a semidefinite matrix.

With the polynomials `E = N (A H - B)` and `C = D A`, it holds exactly when

    [g + Re F    Im F  ]                                             [g I    F  ]
    [  Im F    g - Re F]  >= 0,    or, if `F` is a matrix, when      [F*    g I ]  >= 0.

Times `|C|^2` these are polynomials, as `F |C|^2 = E conj(C)`. Advancing `F` to its centre halves their degree. The
least eigenvalue of either is `g` less the largest singular value of `F`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import convolution_matrix

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.conditions.arcs import Arc
from lmifir.lmi.conditions.base import Condition, Positive
from lmifir.lmi.expressions.doubles import Double, response
from lmifir.proof.lmi import bands
from lmifir.proof.lmi.cones import Cuts


@dataclass(frozen=True, eq=False)
class Filters:
    """The constant polynomials `A`, `N` and `D`."""

    denominator: Taps
    weight: Taps
    weight_denominator: Taps


def _filtered(taps: Taps, sequence: Double) -> Double:
    if len(taps) == 1 and taps[0] == 1:
        return sequence
    return Double.of(convolution_matrix(taps, len(sequence.high))) @ sequence


def padded(sequence: Double, before: int, length: int) -> Double:
    widths = [(before, length - before - len(sequence.high))] + [(0, 0)] * (sequence.high.ndim - 1)
    return sequence.map(lambda part: np.pad(part, widths))


def difference(first: Double, second: Double) -> Double:
    """Of two sequences of any lengths."""
    length = max(len(first.high), len(second.high))
    return padded(first, 0, length) - padded(second, 0, length)


class Gain(Condition):
    """`taps` and `target` have the shape (count, outputs, inputs, :), and `bound` is `g` as `Positive` takes it."""

    def __init__(
        self, variables: Sequence[Any], taps: Double, target: Double, bound: Double, filters: Filters, arc: Arc
    ) -> None:
        self.variables, self.arc, self.bound = variables, arc, Positive(variables, bound, arc)
        self._taps, self._target, self._filters = taps, target, filters
        self.error = _filtered(filters.weight, difference(_filtered(filters.denominator, taps), target))
        self._divisor = _filtered(filters.weight_denominator, Double.of(filters.denominator))
        length, self._outputs, inputs = self.error.high.shape[:3]
        self.order, self._depth = self._outputs + inputs, len(self._divisor.high) - 1
        self.is_complex, self._advance = self.order > 2, (length - 1 - self._depth) // 2
        self.is_real = self.bound.is_real and not (self.error.high.imag.any() or self._divisor.high.imag.any())
        self.poles = np.r_[np.roots(filters.denominator), np.roots(filters.weight_denominator)]
        self.degree = max(length - 1 - self._advance, self._depth + max(self._advance, self.bound.degree))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is one response under a constant bound, with no denominator."""
        return self.order == 2 and self.bound.degree == 0 and self._divisor.high.tolist() == [1]

    @property
    def groups(self) -> Ints:
        return np.zeros(self.order, dtype=np.int64)

    def unit(self, f: Floats) -> Floats:
        return np.asarray(abs(response(f, self._divisor)) ** 2)

    def _turns(self, f: Floats) -> Taps:
        """What advances `F` to its centre."""
        # Reduced to one period before it is rounded, the phase has an error that does not grow with the advance.
        head = np.round(f * 2.0**36) / 2.0**36
        return np.asarray(np.exp(1j * np.pi * (head * self._advance % 2 + (f - head) * self._advance)))

    def values(self, f: Floats, points: Double) -> Taps:
        error = response(f, self.error @ points) * (self._turns(f) / response(f, self._divisor))[:, None, None, None]
        matrix = self.bound.values(f, points) * np.eye(self.order)[:, :, None]
        if not self.is_complex:
            return np.asarray(matrix + (error * np.array([[1, -1j], [-1j, -1]])[:, :, None]).real)
        matrix = matrix.astype(complex)
        matrix[:, : self._outputs, self._outputs :] = error
        matrix[:, self._outputs :, : self._outputs] = error.conj().swapaxes(1, 2)
        return matrix

    @cached_property
    def exact(self) -> bands.Gain:
        filters = self._filters.denominator, self._filters.weight, self._filters.weight_denominator
        return bands.Gain(self.arc.exact, self._taps.exact, self._target.exact, self.bound.exact, filters)

    def cuts(self, f: Floats, vectors: Taps) -> Cuts:
        if not self.is_complex:
            length = np.linalg.norm(vectors, axis=1)
            vectors = np.c_[length, (vectors @ [1, -1j]) ** 2 / length] / np.sqrt(2)
        return super().cuts(
            f, np.c_[vectors[:, : self._outputs], vectors[:, self._outputs :] * self._turns(f)[:, None]]
        )

    def terms(self) -> tuple[Taps, Ints]:
        columns = self.error.high.shape[-1]
        if self.arc.is_point:
            rows = self.values(np.array([self.arc.centre / np.pi]), Double.of(np.eye(columns))).reshape(-1, columns)
        else:
            error = self.error.high.reshape(-1, columns) / math.hypot(*abs(self._divisor.high))
            rows = np.vstack([error, self.bound.terms()[0]])
        return rows, np.zeros((len(rows), 2), dtype=np.int64)
