"""Arrays of unevaluated sums `high + low` of two float64, which carry about 31 digits (Dekker 1971).

With the unit roundoff `u = 2^-53`, every pair has `|low| <= u |high|`. Knuth's sum and Dekker's product give the
rounding error of the high parts exactly, so only the terms of order `u` are rounded:

    x + y:  the lows' sum is below u M and the whole tail below 2 u M, for M = |x| + |y|.  Error: 3 u^2 M.
    x * y:  two cross products below u M, their sum below 2 u M and the whole tail below 3 u M, for M = |x y|,
            and the product of the lows is left out.  Error: (1 + 1 + 2 + 3 + 1) u^2 M.

Each operation is a NumPy call of its own, so none is fused or reordered. An underflow adds less than 2^-1070 to an
error, and an overflow gives no finite result: callers allow for both.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from lmifir._types import Floats
from lmifir.proof.balls import Balls, vector

EPSILON = 2.0**-102
"""`16 u^2`. The error of an operation is below half of this times `M`; the other half covers terms of higher order."""
BLOCK = 8192
"""Numbers in one NumPy call: enough to hide its overhead, and few enough to stay in the cache."""
_SPLITTER = 2.0**27 + 1
_NEGLIGIBLE = 2.0**-150
"""A radius far below `EPSILON`, and far above that of a constant at the working precision."""


def _exact_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@dataclass(frozen=True, eq=False)
class Doubled:
    high: Floats
    low: Floats

    @staticmethod
    def of_floats(values: Floats) -> "Doubled":
        return Doubled(values, np.zeros_like(values))

    @staticmethod
    def of_balls(balls: Iterable[arb]) -> tuple["Doubled", Floats]:
        """Also returns how far each ball reaches from its pair.

        `float` of a ball is within `2 u` of its midpoint, so the low part misses the rest by `4 u^2` of the high one.
        """
        whole = vector(balls)
        high = whole.astype(float)
        rest = whole - high
        radii = np.array([float(ball.rad()) for ball in rest])
        return Doubled(*_exact_sum(high, rest.astype(float))), EPSILON / 2 * abs(high) + 2 * radii + 2.0**-1070

    @staticmethod
    def of_constants(balls: Iterable[arb]) -> "Doubled":
        """For numbers such as pi and sines, whose radii the caller neglects."""
        pairs, errors = Doubled.of_balls(balls)
        if not (errors <= EPSILON / 2 * abs(pairs.high) + _NEGLIGIBLE).all():
            raise ArithmeticError("the working precision was lowered during a proof")
        return pairs

    def as_balls(self, error: Floats) -> Balls:
        """For a flat array. An error that is no number is infinite."""
        return vector(map(arb, self.high.tolist(), np.where(error >= 0, error, np.inf).tolist())) + self.low

    def moved(self, rearrange: Callable[[Floats], Floats]) -> "Doubled":
        """For a function that rounds nothing."""
        return Doubled(rearrange(self.high), rearrange(self.low))

    def __getitem__(self, index: Any) -> "Doubled":
        return Doubled(self.high[index], self.low[index])

    def __setitem__(self, index: Any, other: "Doubled") -> None:
        self.high[index], self.low[index] = other.high, other.low
        self.__dict__.pop("_halves", None)

    def __neg__(self) -> "Doubled":
        return Doubled(-self.high, -self.low)

    def __add__(self, other: "Doubled") -> "Doubled":
        high, error = _exact_sum(self.high, other.high)
        return Doubled(*_exact_sum(high, error + (self.low + other.low)))

    def __sub__(self, other: "Doubled") -> "Doubled":
        return self + -other

    def __mul__(self, other: "Doubled") -> "Doubled":
        (a, b), (c, d), product = self._halves, other._halves, self.high * other.high
        tail = (((a * c - product) + a * d + b * c) + b * d) + (self.high * other.low + self.low * other.high)
        # The tail is far below the product, so the short form of the exact sum will do.
        high = product + tail
        return Doubled(high, tail - (high - product))

    def inverse(self) -> "Doubled":
        """To a relative `EPSILON`, by one step of Newton's method.

        For `y = fl(1 / high)` the residual `r = 1 - x y` is below `2 u`. The product costs `3 u^2`, as `y` has
        no low part, the subtraction and the multiplication by `y` `2 u^2` each, and `r^2 <= 4 u^2` is left out.
        """
        guess = 1 / self.high
        product = self * Doubled.of_floats(guess)
        step = ((1 - product.high) - product.low) * guess
        high = guess + step
        return Doubled(high, step - (high - guess))

    def total(self) -> "Doubled":
        """The sum over the first axis, by halves: a term goes through `log2` of their number additions, rounded up."""
        rest = self.moved(np.copy)
        while (count := len(rest.high)) > 1:
            rest[: count // 2] += rest[(count + 1) // 2 :]
            rest = rest[: (count + 1) // 2]
        return rest[0]

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        """The high part as two numbers of 26 bits."""
        scaled = self.high * _SPLITTER
        top = scaled - (scaled - self.high)
        return top, self.high - top
