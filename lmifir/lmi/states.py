"""`V* Theta V <= 0` on an arc, for the state and the input `V = [(zI - A)^-1 B; I]` of a system at `z = exp(j w)`.

With `d = det(I - A / z)`, the columns of `d V` are polynomials, and so is `|d|^2 V* Theta V`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
from flint import acb_mat, acb_poly, ctx

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.arcs import Arc
from lmifir.lmi.conditions import Condition, balls, polynomials, upper_entries
from lmifir.lmi.doubles import Double
from lmifir.proof.semidefinite import Hermitian, mirrored

_UNREACHED = 1e-11
"""A new direction of the states that is this small beside `A` or `B` is rounding."""
_MARGINAL = 1e-6
"""With a pole this near the unit circle, `V` is taken from a loop that is closed."""
_BITS_PER_STATE = 16
"""More precision for the recurrence of the adjugate, in which balls widen at each step."""


@dataclass(frozen=True, eq=False)
class System:
    a: Taps
    b: Taps

    @cached_property
    def reached(self) -> Taps:
        """Orthonormal columns that span the states which the input can reach."""
        basis, block, size = self.b[:, :0], self.b, np.linalg.norm(self.b, 2)
        while block.size and basis.shape[1] < len(self.a):
            for _ in range(2):
                block = block - basis @ (basis.conj().T @ block)
            left, values, _ = np.linalg.svd(block, full_matrices=False)
            new = left[:, values > _UNREACHED * size]
            basis, block, size = np.c_[basis, new], self.a @ new, np.linalg.norm(self.a, 2)
        return basis

    @cached_property
    def feedback(self) -> Taps:
        """A `K` that makes `A + B K` stable on the reached states."""
        if not (basis := self.reached).size:
            return np.zeros_like(self.b.T)
        size = np.linalg.norm(self.b, 2)
        a, b = basis.conj().T @ self.a @ basis, basis.conj().T @ self.b / size
        cost = scipy.linalg.solve_discrete_are(a, b, np.eye(len(a)), np.eye(b.shape[1]))
        gain = np.linalg.solve(np.eye(b.shape[1]) + b.conj().T @ cost @ b, b.conj().T @ cost @ a)
        return np.asarray(-gain @ basis.conj().T / size)


class Dissipation(Condition):
    """`M = -V* Theta V`. A feedback `K` multiplies `V` by an invertible matrix, and keeps it finite at a pole."""

    def __init__(self, variables: Sequence[Any], system: System, theta: Taps, arc: Arc) -> None:
        self.variables, self.system, self.theta, self.arc = variables, system, theta, arc
        self.degree, self.order = system.b.shape
        is_marginal = (abs(abs(np.linalg.eigvals(system.a)) - 1) < _MARGINAL).any()
        self._feedback = system.feedback if is_marginal else np.zeros_like(system.b.T)
        self._closed = Double.of(system.a) + Double.of(system.b) @ Double.of(self._feedback)
        balanced, (scales, _) = scipy.linalg.matrix_balance(self._closed.high, permute=False, separate=True)
        self._triangle, turn = scipy.linalg.schur(balanced, output="complex")
        self._into, self._back = turn.conj().T / scales, turn * scales[:, None]
        self.poles = np.diag(self._triangle)
        self.is_real = not any(np.iscomplexobj(array) for array in (system.a, system.b, theta))
        self.is_even, self.is_complex = self.is_real and self.order == 1, self.order > 1

    def unit(self, f: Floats) -> Floats:
        return np.asarray(np.prod(abs(np.exp(1j * np.pi * f)[:, None] - self.poles) ** 2, axis=1))

    def _resolved(self, z: Taps, right: Taps) -> Taps:
        """`(zI - A - BK)^-1 right`, with the shape (states, frequencies, inputs)."""
        found = np.tensordot(self._into, right, 1)
        for k in range(self.degree - 1, -1, -1):
            found[k] += np.tensordot(self._triangle[k, k + 1 :], found[k + 1 :], 1)
            found[k] /= (z - self.poles[k])[:, None]
        return np.tensordot(self._back, found, 1)

    def vectors(self, f: Floats) -> Taps:
        """`V`, with the shape (frequencies, states + inputs, inputs)."""
        z, b = np.exp(1j * np.pi * f), np.repeat(self.system.b[:, None], len(f), axis=1)
        states = self._resolved(z, b)
        # One step of refinement wins back what an ill-conditioned A, such as a companion matrix, loses.
        miss = Double.of(b) + self._closed @ Double.of(states) - Double.of(states).times(z[:, None])
        states = states + self._resolved(z, miss.high)
        inputs = np.eye(self.order)[:, None] + np.tensordot(self._feedback, states, 1)
        return np.concatenate([states, inputs]).swapaxes(0, 1)

    def values(self, f: Floats, points: Double) -> Taps:
        v, theta = self.vectors(f), (Double.of(self.theta) @ points).high
        matrices = -np.einsum("wai,abc,wbj->wijc", v.conj(), theta, v, optimize=("optimal", 2**27))
        return np.asarray(matrices if self.is_complex else matrices.real)

    def terms(self) -> tuple[Taps, Ints]:
        count = 2 * self.degree + 1
        f = np.array([self.arc.centre / np.pi]) if self.arc.is_point else (2 * np.arange(count) + 0.7) / count
        return upper_entries(self.values(f, Double.of(np.eye(self.theta.shape[-1]))))

    @cached_property
    def _polynomials(self) -> tuple[acb_poly, acb_mat]:
        """`d`, and the coefficients of `d V` side by side, both in powers of `1 / z`."""
        with ctx.workprec(ctx.prec + _BITS_PER_STATE * self.degree):
            a, b, k = (acb_mat(matrix.tolist()) for matrix in (self.system.a, self.system.b, self._feedback))
            closed, identity = a + b * k, acb_mat(np.eye(self.order).tolist())
            terms, states, blocks = closed.charpoly().coeffs()[::-1], b * 0, []
            for term in terms:
                blocks.append(np.array(states.tolist() + (identity * term + k * states).tolist(), dtype=object))
                states = closed * states + b * term
        return acb_poly(terms), acb_mat(np.hstack(blocks).tolist())

    def exact(self, x: Double) -> Hermitian:
        (divisor, columns), count, order = self._polynomials, self.degree + 1, self.order
        theta = acb_mat(balls(Double.of(self.theta), x).tolist())
        products = columns.conjugate().transpose() * (theta + theta.conjugate().transpose()) * columns
        blocks = np.array(products.tolist(), dtype=object).reshape(count, order, count, order)
        lags = [-blocks.diagonal(k, 0, 2).sum(axis=-1) / 2 for k in range(1 - count, count)]
        return Hermitian(polynomials(np.array(lags)), self.degree, divisor * mirrored(divisor, self.degree))
