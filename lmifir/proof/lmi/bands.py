"""A Hermitian matrix `M(w)` that is semidefinite at every frequency of a band. A cut is `v* M(w) v >= 0`."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, ctx

from lmifir._types import Taps
from lmifir.proof import touching
from lmifir.proof.balls import PRECISION, Balls, vector
from lmifir.proof.lmi.affine import Affine, Point, complex_balls, conjugates
from lmifir.proof.lmi.arcs import Arc
from lmifir.proof.lmi.cones import Constraint, Cuts
from lmifir.proof.semidefinite import Hermitian, mirrored

_BITS_PER_STATE = 16
"""More precision for the recurrence of the adjugate, in which balls widen at each step."""


def _powers(places: Sequence[arb], count: int) -> Balls:
    """`exp(-j pi f k)`, with a row for each `f`."""
    return vector(acb(f * -k).exp_pi_i() for f in places for k in range(count)).reshape(-1, count)


def _polynomials(coefficients: Balls) -> Balls:
    """The matrix of polynomials whose coefficients lie along the first axis."""
    matrix = np.empty(coefficients.shape[1:], dtype=object)
    for i, j in np.ndindex(matrix.shape):
        matrix[i, j] = acb_poly(coefficients[:, i, j].tolist())
    return matrix


@dataclass(frozen=True, eq=False)
class Band(Constraint):
    arc: Arc

    @property
    @abstractmethod
    def is_even(self) -> bool:
        """Whether its data are real, so that `M` has the same eigenvalues at `w` and at `-w`."""

    @abstractmethod
    def at(self, x: Point) -> Hermitian: ...

    def holds(self, x: Point) -> bool:
        return self.at(x).is_semidefinite(self.arc.cover(self.is_even))


@dataclass(frozen=True, eq=False)
class Polynomial(Band):
    """`M` is the Hermitian part of `R[0] + 2 sum_{k>=1} R[k] exp(-j w k)`."""

    lags: Affine

    @property
    def data(self) -> tuple[Affine, ...]:
        return (self.lags,)

    @property
    def is_even(self) -> bool:
        return self.lags.is_real

    def rows(self, cuts: Cuts) -> Balls:
        v = complex_balls(cuts.vectors)
        if self.lags.shape[1] == 1:
            return self.multiples(self.arc.inside(cuts.places), _squared_lengths(v))
        return self.lags.combined(self._harmonics(self.arc.inside(cuts.places), True), conjugates(v), v)

    def multiples(self, places: Sequence[arb], factors: Balls) -> Balls:
        """The rows of a scalar polynomial at some places, each times its real factor."""
        return self.lags.combined(self._harmonics(places, not self.lags.is_real) * factors[:, None])

    def _harmonics(self, places: Sequence[arb], is_complex: bool) -> Balls:
        count = 1 + int(self.lags.used[0].max(initial=0))
        cosines = ((f * k).cos_pi() for f in places for k in range(count))
        table = _powers(places, count) if is_complex else vector(cosines).reshape(-1, count)
        table[:, 1:] *= 2
        return table

    def at(self, x: Point) -> Hermitian:
        lags = self.lags.balls(x)
        adjoint = conjugates(lags).swapaxes(1, 2)
        both_sides = np.concatenate([adjoint[:0:-1], (lags[:1] + adjoint[:1]) / 2, lags[1:]])
        return Hermitian(_polynomials(both_sides), len(lags) - 1)

    def holds(self, x: Point) -> bool:
        if super().holds(x):
            return True
        if not (self.lags.shape[1] == 1 and self.is_even):
            return False
        return bool(touching.is_nonnegative(self.lags.at(x)[0].ravel().tolist(), self.arc.cover(True)))


def _squared_lengths(vectors: Balls) -> Balls:
    return vector(sum((v.real * v.real + v.imag * v.imag for v in row), arb(0)) for row in vectors)


@dataclass(frozen=True, eq=False)
class Gain(Band):
    """`M = [g I, F; F*, g I]` for `F = (N / D) (H - B / A)`: the `bound` g, the `taps` H and the `target` B.

    `filters` are the constant polynomials A, N and D.
    """

    taps: Affine
    target: Affine
    bound: Polynomial
    filters: tuple[Taps, Taps, Taps]

    @property
    def data(self) -> tuple[Affine, ...]:
        return self.taps, self.target, self.bound.lags

    @property
    def is_even(self) -> bool:
        return all(part.is_real for part in self.data) and not any(taps.imag.any() for taps in self.filters)

    def rows(self, cuts: Cuts) -> Balls:
        places, v, outputs = self.arc.inside(cuts.places), complex_balls(cuts.vectors), self.taps.shape[1]
        powers = _powers(places, max(self.taps.shape[0], self.target.shape[0], *map(len, self.filters)))
        a, n, d = ((powers[:, : len(taps)] @ complex_balls(taps))[:, None] for taps in self.filters)
        rows = self.bound.multiples(places, _squared_lengths(v))
        for sequence, factor in ((self.taps, 2 * n / d), (self.target, -2 * n / d / a)):
            rows = rows + sequence.combined(
                powers[:, : sequence.shape[0]] * factor, conjugates(v[:, :outputs]), v[:, outputs:]
            )
        return np.asarray(rows)

    def at(self, x: Point) -> Hermitian:
        """Times `|D A|^2`, and with `F` advanced to its centre, which keeps its modulus and halves the degree."""
        a, n, d = (acb_poly(complex_balls(taps).tolist()) for taps in self.filters)
        of_a, of_n, of_d = (len(taps) - 1 for taps in self.filters)
        last, depth = max(self.taps.shape[0] + of_a, self.target.shape[0]) + of_n - 1, of_a + of_d
        advance, bound = (last - depth) // 2, self.bound.at(x)
        degree = max(last - advance, depth + max(advance, bound.degree))
        taps, target = (_polynomials(sequence.balls(x)) for sequence in (self.taps, self.target))
        adjoint, spare, (outputs, inputs) = mirrored(a * d, depth), degree - depth, taps.shape
        unit, matrix = a * d * adjoint, _polynomials(np.zeros((1, outputs + inputs, outputs + inputs), dtype=int))
        for k in range(len(matrix)):
            matrix[k, k] = _delayed(bound.entries[0, 0] * unit, spare - bound.degree)
        for i, j in np.ndindex(taps.shape):
            entry = _delayed(n * (a * taps[i, j] - target[i, j]) * adjoint, spare - advance)
            matrix[i, outputs + j], matrix[outputs + j, i] = entry, mirrored(entry, 2 * degree)
        return Hermitian(matrix, degree, _delayed(unit, spare))


def _delayed(polynomial: acb_poly, count: int) -> acb_poly:
    return acb_poly([0] * count + polynomial.coeffs())


@dataclass(frozen=True, eq=False)
class Dissipation(Band):
    """`M = -V* Theta V`, for the states `X = (zI - A - B K)^-1 B` and the inputs `I + K X` stacked in `V`.

    Any `feedback` K multiplies `V` by a matrix that is invertible off the poles, so it does not change the constraint.
    """

    a: Taps
    b: Taps
    feedback: Taps
    theta: Affine

    @property
    def data(self) -> tuple[Affine, ...]:
        return (self.theta,)

    @property
    def is_even(self) -> bool:
        return self.theta.is_real and not any(matrix.imag.any() for matrix in (self.a, self.b, self.feedback))

    @cached_property
    def _polynomials(self) -> tuple[acb_poly, acb_mat]:
        """`d = det(I - (A + B K) / z)`, and the coefficients of `d V` side by side, both in powers of `1 / z`."""
        with ctx.workprec(max(ctx.prec, 2 * PRECISION) + _BITS_PER_STATE * len(self.a)):
            a, b, k = (acb_mat(matrix.tolist()) for matrix in (self.a, self.b, self.feedback))
            closed, identity = a + b * k, acb_mat(np.eye(b.ncols()).tolist())
            terms, states, blocks = closed.charpoly().coeffs()[::-1], b * 0, []
            for term in terms:
                blocks.append(np.array(states.tolist() + (identity * term + k * states).tolist(), dtype=object))
                states = closed * states + b * term
        return acb_poly(terms), acb_mat(np.hstack(blocks).tolist())

    def rows(self, cuts: Cuts) -> Balls:
        (divisor, columns), count = self._polynomials, len(self.a) + 1
        powers = _powers(self.arc.inside(cuts.places), count)
        powers = powers / (powers @ vector(divisor[k] for k in range(count)))[:, None]
        mixes = (powers[:, :, None] * complex_balls(cuts.vectors)[:, None, :]).reshape(len(cuts), -1)
        v = np.array((acb_mat(mixes.tolist()) * columns.transpose()).tolist(), dtype=object)
        return self.theta.combined(np.full((len(cuts), 1), acb(-1), dtype=object), conjugates(v), v)

    def at(self, x: Point) -> Hermitian:
        (divisor, columns), (degree, order) = self._polynomials, self.b.shape
        theta = acb_mat(self.theta.balls(x)[0].tolist())
        products = columns.conjugate().transpose() * (theta + theta.conjugate().transpose()) * columns
        blocks = np.array(products.tolist(), dtype=object).reshape(degree + 1, order, degree + 1, order)
        lags = [-blocks.diagonal(k, 0, 2).sum(axis=-1) / 2 for k in range(-degree, degree + 1)]
        return Hermitian(_polynomials(np.array(lags)), degree, divisor * mirrored(divisor, degree))
