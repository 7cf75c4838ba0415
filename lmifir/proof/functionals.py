"""Linear functionals of a filter's power or amplitude `P`, rewritten in its values at nodes, in balls.

`P = g p` is a `Part`, and `p` a polynomial in `x = cos(pi f)`. A trigonometric polynomial on the circle with `m` values
has `g = cos(a)^(m-1)` and `x = tan(a)`, where `a = pi f / 2 + 1`. The 1 puts the pole where no float `f` can lie.
"""

from collections.abc import Sequence

from flint import acb, arb

from lmifir.proof.balls import Balls, vector
from lmifir.proof.lagrange import Lagrange
from lmifir.proof.tapclass import Part

_MOST_PENDING = 1 << 18
"""Values that are collected before they are rewritten, which bounds the memory."""


class Functional:
    """A sum of multiples of values and derivatives of `P`. Terms are collected, and then rewritten all at once."""

    def __init__(self, part: Part, numtaps: int, nodes: Sequence[arb], *, deep: bool = False) -> None:
        self._part, self._circle, self._numtaps = part, part.kind == "circle", numtaps
        self._lagrange = Lagrange(vector(map(self._x, nodes)), deep=deep)
        self._carriers = vector(map(self._carrier, nodes))
        self._on_nodes = vector(arb(0) for _ in nodes)
        self._on_values: list[tuple[arb, arb]] = []
        """Each `x`, with the factor on `p` there."""
        self._on_derivatives: list[tuple[arb, arb]] = []
        self._on_grids: dict[int, Balls] = {}
        """By their count `n`, the factors on `P` at `f = 2 i / n`."""

    def _x(self, f: arb) -> arb:
        return (arb.pi() * f / 2 + 1).tan() if self._circle else f.cos_pi()

    def _carrier(self, f: arb) -> arb:
        return (arb.pi() * f / 2 + 1).cos() ** (self._part.size - 1) if self._circle else self._part.carrier(f)

    def add_value(self, f: arb, factor: arb) -> None:
        self._on_values.append((self._x(f), factor * self._carrier(f)))
        if len(self._on_values) >= _MOST_PENDING:
            self._on_nodes, self._on_values = self._on_nodes + self._spread(self._on_values), []

    def add_slope(self, f: arb, factor: arb, *, sign_only: bool = False) -> None:
        """Add `factor * dP/df`. With `sign_only` it is first divided by its own nonnegative common factor."""
        x, pi = self._x(f), arb.pi()
        # dP/df = common * (on_value * p + on_derivative * dp/dx)
        if self._circle:
            scale = self._carrier(f) * pi / 2
            common, on_value, on_derivative = arb(1), scale * (1 - self._part.size) * x, scale * (1 + x * x)
        else:
            common, on_value, on_derivative = {
                "cosine": (f.sin_pi(), arb(0), -pi),
                "half": ((f / 2).sin_pi(), -pi / 2, -pi * (1 + x)),
                "half_sine": ((f / 2).cos_pi(), pi / 2, -pi * (1 - x)),
                "sine": (arb(1), pi * x, -pi * f.sin_pi() * f.sin_pi()),
            }[self._part.kind]
        factor = factor if sign_only else factor * common
        if not on_value.is_zero():
            self._on_values.append((x, factor * on_value))
        self._on_derivatives.append((x, factor * on_derivative))

    def add_moments(self, moments: Sequence[acb]) -> None:
        """Add the functional of the power whose values on `exp(-j pi f k)` are `moments`."""
        self._add_on_grid(2 * self._numtaps - 1, self._quadrature(moments))

    def add_product(self, moments: Sequence[acb], anchor: Sequence[float], factor: arb) -> arb:
        """Add `factor * M(P * Q)` and return `M(Q^2)`, for `M` given by moments and `Q = anchor` at the nodes."""
        count, weights = 2 * self._numtaps - 1, self._quadrature(moments)
        other = self._on_grid(anchor, count, len(weights))
        self._add_on_grid(count, weights * other * factor)
        square: arb = (weights * other * other).sum()
        return square

    def add_correlation(self, correlations: Sequence[acb], anchor: Sequence[float], factor: arb) -> arb:
        """Add `factor * L(P)` and return `L(Q)`, where `L` is `Re sum_k h_k c_k` on the taps `h` of this part.

        With `v_k = k - (n - 1) / 2`, those are `h_k = unit / n * sum_i P(2 i / n) exp(j pi v_k 2 i / n)`.
        """
        count = self._numtaps
        means = zip(_grid(count, count), acb.dft(list(correlations), inverse=True), strict=True)
        weights = vector((mean * self._part.unit * acb(-f * (count - 1) / 2).exp_pi_i()).real for f, mean in means)
        self._add_on_grid(count, weights * factor)
        paired: arb = (weights * self._on_grid(anchor, count, count)).sum()
        return paired

    def _quadrature(self, moments: Sequence[acb]) -> Balls:
        """A rule on `2 n - 1` even points that is exact for trigonometric polynomials of degree below `n`.

        With real taps the points beyond Nyquist are folded onto the others.
        """
        weights = vector(w.real for w in acb.dft([*moments, *(m.conjugate() for m in moments[:0:-1])], inverse=True))
        if not self._circle:
            weights[1 : self._numtaps] += weights[: self._numtaps - 1 : -1]
        return weights if self._circle else weights[: self._numtaps]

    def _add_on_grid(self, count: int, factors: Balls) -> None:
        self._on_grids[count] = self._on_grids[count] + factors if count in self._on_grids else factors

    def _on_grid(self, anchor: Sequence[float], count: int, used: int) -> Balls:
        """`Q` at the first points of a grid."""
        places, at_nodes = _grid(count, used), vector(map(arb, anchor)) / self._carriers
        values = self._lagrange.values(vector(map(self._x, places)), at_nodes)
        result: Balls = values * vector(map(self._carrier, places))
        return result

    def _spread(self, terms: Sequence[tuple[arb, arb]]) -> Balls:
        return self._lagrange.spread(vector(x for x, _ in terms), vector(factor for _, factor in terms))

    def coefficients(self) -> Balls:
        """`c` such that the functional is `sum_j c_j P(f_j)`."""
        while self._on_grids:
            count, factors = self._on_grids.popitem()
            for f, factor in zip(_grid(count, len(factors)), factors, strict=True):
                self.add_value(f, factor)
        result = self._on_nodes + self._spread(self._on_values)
        if self._on_derivatives:
            # The derivative of p is again a member of the space, so it is interpolated from the nodes.
            result += self._lagrange.spread_derivatives(self._spread(self._on_derivatives))
        quotient: Balls = result / self._carriers
        return quotient


def _grid(count: int, used: int) -> list[arb]:
    return [arb(2 * i) / count for i in range(used)]
