"""Linear functionals of a filter's power or amplitude `P`, rewritten in its values at nodes, in balls.

`P = g p` is a `Part`: `p` is a polynomial in `x = cos(pi f)`, or on the circle a trigonometric polynomial. Then

    p(f) = sum_j p(f_j) prod_{i != j} d(f, f_i) / d(f_j, f_i)

where `d` is the difference of the cosines, or `sin(pi (f - f_i) / 2)`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from lmifir.proof.balls import vector
from lmifir.proof.tapclass import Part

Balls = NDArray[Any]


class Functional:
    """A sum of multiples of values and derivatives of `P`, built up term by term."""

    def __init__(self, part: Part, numtaps: int, nodes: Sequence[arb]) -> None:
        self._part, self._circle, self._carrier = part, part.kind == "circle", part.carrier
        self._numtaps, self._nodes = numtaps, nodes
        self._cosines = vector((f / 2 if self._circle else f).cos_pi() for f in nodes)
        self._sines = vector((f / 2).sin_pi() for f in nodes)
        self._weights = vector(1 / self._differences(f, j).prod() for j, f in enumerate(nodes))
        self._carriers = vector(self._carrier(f) for f in nodes)
        self._on_values = vector(arb(0) for _ in nodes)
        self._on_derivatives: Balls | None = None

    def _differences(self, f: arb, without: int | None = None) -> Balls:
        if self._circle:
            result: Balls = self._cosines * (f / 2).sin_pi() - self._sines * (f / 2).cos_pi()
        else:
            result = np.subtract(vector([f.cos_pi()]), self._cosines)
        if without is not None:
            result[without] = arb(1)
        return result

    def _lagrange(self, f: arb) -> Balls:
        """Products from the left and from the right, so that nothing is divided by zero at a node."""
        d, one = self._differences(f), vector([arb(1)])
        left, right = np.cumprod(np.r_[one, d[:-1]]), np.cumprod(np.r_[one, d[:0:-1]])
        result: Balls = left * right[::-1] * self._weights
        return result

    def add_value(self, f: arb, factor: arb) -> None:
        self._on_values += self._lagrange(f) * (factor * self._carrier(f))

    def add_slope(self, f: arb, factor: arb, *, sign_only: bool = False) -> None:
        """Add `factor * dP/df`. With `sign_only` it is first divided by its own nonnegative common factor."""
        row, pi, kind = self._lagrange(f), arb.pi(), self._part.kind
        # dP/df = common * (on_value * p + on_derivative * p'), with p' in x, or on the circle in pi f / 2.
        common, on_value, on_derivative = {
            "circle": (arb(1), arb(0), pi / 2),
            "cosine": (f.sin_pi(), arb(0), -pi),
            "half": ((f / 2).sin_pi(), -pi / 2, -pi * (1 + f.cos_pi())),
            "half_sine": ((f / 2).cos_pi(), pi / 2, -pi * (1 - f.cos_pi())),
            "sine": (arb(1), pi * f.cos_pi(), -pi * f.sin_pi() * f.sin_pi()),
        }[kind]
        factor = factor if sign_only else factor * common
        self._on_values += row * (factor * on_value)
        on_derivative *= factor
        so_far = self._on_derivatives
        self._on_derivatives = row * on_derivative if so_far is None else so_far + row * on_derivative

    def add_moments(self, moments: Sequence[acb]) -> None:
        """Add the functional of the power whose values on `exp(-j pi f k)` are `moments`."""
        for f, weight in self._quadrature(moments):
            self.add_value(f, weight)

    def add_product(self, moments: Sequence[acb], anchor: Sequence[float], factor: arb) -> arb:
        """Add `factor * M(P * Q)` and return `M(Q^2)`, for `M` given by moments and `Q = anchor` at the nodes."""
        values, square = vector(arb(value) for value in anchor) / self._carriers, arb(0)
        for f, weight in self._quadrature(moments):
            row = self._lagrange(f) * self._carrier(f)
            other = row.dot(values)
            self._on_values += row * (factor * weight * other)
            square += weight * other * other
        return square

    def add_correlation(self, correlations: Sequence[acb], anchor: Sequence[float], factor: arb) -> arb:
        """Add `factor * L(P)` and return `L(Q)`, where `L` is `Re sum_k h_k c_k` on the taps `h` of this part.

        With `v_k = k - (n - 1) / 2`, those are `h_k = unit / n * sum_i P(2 i / n) exp(j pi v_k 2 i / n)`.
        """
        count, values, paired = self._numtaps, vector(arb(value) for value in anchor) / self._carriers, arb(0)
        for i, mean in enumerate(acb.dft(list(correlations), inverse=True)):
            f = arb(2 * i) / count
            weight = (mean * self._part.unit * acb(-f * (count - 1) / 2).exp_pi_i()).real
            row = self._lagrange(f) * (weight * self._carrier(f))
            self._on_values += row * factor
            paired += row.dot(values)
        return paired

    def _quadrature(self, moments: Sequence[acb]) -> list[tuple[arb, arb]]:
        """A rule on `2 n - 1` even points that is exact for trigonometric polynomials of degree below `n`."""
        count = 2 * self._numtaps - 1
        weights = [w.real for w in acb.dft([*moments, *(m.conjugate() for m in moments[:0:-1])], inverse=True)]
        if not self._circle:
            weights = [weights[0], *(weights[i] + weights[-i] for i in range(1, self._numtaps))]
        return [(arb(2 * i) / count, weight) for i, weight in enumerate(weights)]

    def coefficients(self) -> Balls:
        """`c` such that the functional is `sum_j c_j P(f_j)`."""
        result = self._on_values.copy()
        if self._on_derivatives is not None:
            # The derivative of p is again a member of the space, so it is interpolated from the nodes.
            for i, (f, factor) in enumerate(zip(self._nodes, self._on_derivatives, strict=True)):
                inverse = 1 / self._differences(f, i)
                inverse[i] = arb(0)
                own = inverse * vector(((f - other) / 2).cos_pi() for other in self._nodes) if self._circle else inverse
                result += inverse * self._weights * (factor / self._weights[i])
                result[i] += factor * own.sum()
        quotient: Balls = result / self._carriers
        return quotient
