"""`V* Theta V <= 0` on an arc, for the state and the input `V = [(zI - A)^-1 B; I]` of a system at `z = exp(j w)`.

With `d = det(I - A / z)`, the columns of `d V` are polynomials, and so is `|d|^2 V* Theta V`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.conditions.arcs import Arc
from lmifir.lmi.conditions.base import Condition, upper_entries
from lmifir.lmi.expressions.doubles import Double
from lmifir.proof.lmi import bands

_UNREACHED = 1e-11
"""A new direction of the states that is this small beside `A` or `B` is rounding."""
_ON_BAND = 1e-7
"""Rounding moves a double pole by about this much."""
_NEAR = 1e-3
"""A sample off the band that is this near a pole says nothing of the size of `M` on the band."""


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
    """`M = -V* Theta V`. With a pole within `margin` of the band, `V` is taken from a loop that is closed.

    Its feedback `K` multiplies `V` by an invertible matrix, and keeps it finite.
    """

    def __init__(
        self, variables: Sequence[Any], system: System, theta: Taps, arc: Arc, margin: float = _ON_BAND
    ) -> None:
        self.variables, self.system, self.arc, self._given = variables, system, arc, theta
        self.theta = theta = (theta + theta.conj().swapaxes(0, 1)) / 2
        self.degree, self.order = system.b.shape
        is_marginal = any(
            abs(abs(pole) - 1) < margin and arc.holds(float(np.angle(pole)), margin)
            for pole in np.linalg.eigvals(system.a)
        )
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
        arc, count = self.arc, 2 * self.degree + 1
        if arc.is_point:
            w = np.array([arc.centre])
        else:
            even = np.pi * (2 * np.arange(count) + 0.7) / count
            peaks = [angle for angle in np.angle(self.poles) if arc.holds(angle)]
            w = np.r_[even[abs(np.exp(1j * even)[:, None] - self.poles).min(axis=1) > _NEAR], peaks, arc.low, arc.high]
        return upper_entries(self.values(w / np.pi, Double.of(np.eye(self.theta.shape[-1]))))

    @cached_property
    def exact(self) -> bands.Dissipation:
        theta = Double.of(self._given[None]).exact
        return bands.Dissipation(self.arc.exact, self.system.a, self.system.b, self._feedback, theta)
