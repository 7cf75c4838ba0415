"""Arrays in double-double arithmetic: about 29 digits, from float64 alone.

A stopband 150 dB down is the sum of terms 1e15 times as large. Matrix products cut each factor into slices so short
that BLAS multiplies them without rounding (Ozaki, Ogita, Oishi and Rump 2012).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb

from lmifir._types import Floats, Taps
from lmifir.proof.balls import precise
from lmifir.proof.lmi.affine import Affine

_SPLITTER = 2.0**27 + 1
_TABLE_ENTRIES = 2**18
"""Of a table of cosines that is held at once."""


@dataclass(frozen=True, eq=False)
class Double:
    """The sum of two real or complex arrays, of which `high` is the rounded whole."""

    high: Taps
    low: Taps

    @staticmethod
    def of(values: Taps) -> "Double":
        return Double(values, np.zeros_like(values))

    @staticmethod
    def joined(parts: "list[Double]", axis: int = 0) -> "Double":
        return Double(np.concatenate([p.high for p in parts], axis), np.concatenate([p.low for p in parts], axis))

    @property
    def exact(self) -> Affine:
        """For the checker, of affine matrices that are given numbers, or single sums of two."""
        return Affine((self.high, self.low) if self.low.any() else (self.high,))

    def map(self, function: Callable[[Taps], Taps]) -> "Double":
        """For a linear function that rounds nothing."""
        return Double(function(self.high), function(self.low))

    def __getitem__(self, index: Any) -> "Double":
        return Double(self.high[index], self.low[index])

    def __neg__(self) -> "Double":
        return self.map(np.negative)

    def __add__(self, other: "Double") -> "Double":
        total = _sum(self.high, other.high)
        return _sum(total.high, total.low + (self.low + other.low))

    def __sub__(self, other: "Double") -> "Double":
        return self + -other

    def times(self, factors: Taps) -> "Double":
        """Entry by entry, with complex factors."""
        real, imaginary = (_times(self, Double.of(part)) for part in (factors.real, factors.imag))
        return real + imaginary.map(lambda part: 1j * part)

    def congruent(self, change: Taps) -> "Double":
        """`C* M C` for the matrices `M` in the first two axes."""
        left = (Double.of(change.conj().T) @ self).map(lambda part: part.swapaxes(0, 1))
        return (Double.of(change.T) @ left).map(lambda part: part.swapaxes(0, 1))

    def __matmul__(self, other: "Double") -> "Double":
        """Contracts the last axis with the first of `other`."""
        shape, inner = (*self.high.shape[:-1], *other.high.shape[1:]), len(other.high)
        if not inner:
            return Double.of(np.zeros(shape))
        left, right = self.map(lambda a: a.reshape(-1, inner)), other.map(lambda a: a.reshape(inner, -1))
        return _product(left, right).map(lambda a: a.reshape(shape))


def _sum(a: Taps, b: Taps) -> Double:
    total = a + b
    share = total - a
    return Double(total, (a - (total - share)) + (b - share))


def _power_above(values: Floats, axis: int) -> Floats:
    return np.asarray(np.ldexp(1.0, np.frexp(abs(values).max(axis=axis, keepdims=True, initial=0))[1]))


def _slices(values: Double, axis: int, bits: int) -> tuple[Floats, Floats, Floats]:
    shift = 1.5 * 2.0 ** (52 - bits) * _power_above(values.high, axis)
    first = (values.high + shift) - shift
    rest, shift = values.high - first, shift * 2.0**-bits
    second = (rest + shift) - shift
    return first, second, (rest - second) + values.low


def _product(a: Double, b: Double) -> Double:
    if np.iscomplexobj(a.high):
        return _product(a.map(np.real), b) + _product(a.map(np.imag), b).map(lambda part: 1j * part)
    if np.iscomplexobj(b.high):
        return _product(a, b.map(lambda part: np.ascontiguousarray(part).view(float))).map(lambda p: p.view(complex))
    # Slices are cut at one level along the inner axis, so unknowns of unlike sizes are first brought to one.
    balance, bits = _power_above(b.high, 1), (52 - len(b.high).bit_length()) // 2
    is_used = b.high.any(axis=1)
    a, b = a.map(lambda part: part * (balance.T * is_used)), b.map(lambda part: part / balance)
    (a1, a2, a3), (b1, b2, b3) = _slices(a, 1, bits), _slices(b, 0, bits)
    total = _sum(a1 @ b1, a1 @ b2 + a2 @ b1)
    return _sum(total.high, total.low + (a1 @ b3 + a2 @ (b2 + b3) + a3 @ b.high))


def _times(a: Double, b: Double) -> Double:
    """Entry by entry, where `b` is real (Dekker 1971)."""
    a1, b1 = (x * _SPLITTER - (x * _SPLITTER - x) for x in (a.high, b.high))
    a2, b2, product = a.high - a1, b.high - b1, a.high * b.high
    return Double(product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2 + (a.high * b.low + a.low * b.high))


@precise
def _turns(f: Floats) -> Double:
    exact = [acb(value).exp_pi_i() for value in f.tolist()]
    high = [complex(value) for value in exact]
    return Double(np.array(high), np.array([complex(a - b) for a, b in zip(exact, high, strict=True)]))


def _multiples(turns: Double, count: int, with_sines: bool) -> tuple[Double, Double]:
    """Rows of cos(k w) and sin(k w), doubled in number by `x[m + k] = 2 cos(m w) x[k] +- x[m - k]`."""
    cosines = Double.joined([Double.of(np.ones((1, len(turns.high)))), turns[None].map(np.real)])
    sines = Double.joined([Double.of(np.zeros((1, len(turns.high)))), turns[None].map(np.imag)])
    while (known := len(cosines.high)) < count:
        twice, k = cosines[-1].map(lambda part: 2 * part), np.arange(1, min(known, count - known + 1))
        cosines = Double.joined([cosines, _times(twice, cosines[k]) - cosines[known - 1 - k]])
        if with_sines:
            sines = Double.joined([sines, _times(twice, sines[k]) + sines[known - 1 - k]])
    return cosines[:count], sines[:count]


def harmonic_sums(f: Floats, of_cosines: Double, of_sines: Double | None) -> Double:
    """`sum_k of_cosines[k] cos(pi f k) + of_sines[k] sin(pi f k)` for each `f`."""
    given = [of_cosines] if of_sines is None else [of_cosines, of_sines]
    count = 1 + max(int(np.nonzero(terms.high)[0].max(initial=0)) for terms in given)
    coefficients, step = Double.joined([terms[:count] for terms in given]), max(1, _TABLE_ENTRIES // count)
    parts = [coefficients[:0]]
    for start in range(0, len(f), step):
        some = f[start : start + step]
        turns = _turns(some) if count > 1 else Double.of(np.ones(len(some)))
        cosines, sines = _multiples(turns, count, of_sines is not None)
        table = cosines if of_sines is None else Double.joined([cosines, sines])
        parts.append(table.map(np.transpose) @ coefficients)
    return Double.joined(parts)


def response(f: Floats, taps: Double) -> Taps:
    """`sum_k taps[k] exp(-j pi f k)`."""
    return harmonic_sums(f, taps, taps.map(lambda part: -1j * part)).high
