"""A condition as linear matrix inequalities: for plain PICOS, and for the matrices that a solve eliminated."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import picos
from scipy.linalg import cho_solve

from lmifir._types import Floats, Taps
from lmifir.lmi.conditions.base import Condition, chart_of
from lmifir.lmi.conditions.gains import Gain
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.expressions.doubles import Double, response
from lmifir.lmi.expressions.unknowns import Unknowns
from lmifir.lmi.forms.bases import Bases
from lmifir.program.conic import Conic, Squares
from lmifir.progress import Progress
from lmifir.solvers import embedded
from lmifir.solvers.cones import cholesky
from lmifir.trigpoly.squares import along

_ACCURACY = 1e-11
"""Of the least eigenvalue of a matrix that is rebuilt, over the largest value of its polynomial."""


class Form(ABC):
    """One way to state a condition by matrices."""

    def __init__(self, condition: Condition) -> None:
        self.condition, self.unknowns = condition, Unknowns(condition.variables)

    @abstractmethod
    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        """PICOS constraints, and their matrices by name."""

    @abstractmethod
    def rebuilt(self, x: Double) -> dict[str, Taps]:
        """The matrices at a point where the condition holds."""

    @abstractmethod
    def basis(self, w: Floats) -> dict[str, Taps]: ...

    def objection(self) -> str | None:
        """Why it is too large to be `expanded`."""
        return None

    @property
    def every_unknown(self) -> Double:
        """The points at which affine values are their coefficients."""
        return Double.of(np.eye(self.unknowns.size + 1))

    def expression(self, array: Taps) -> Affine:
        """The PICOS matrix for coefficients of shape (rows, columns, unknowns + 1)."""
        return self.unknowns.expression(array.swapaxes(0, 1).reshape(-1, array.shape[2])).reshaped(array.shape[:2])


class AtPoint(Form):
    """A condition at one frequency, or one that is the same at all, needs no matrices."""

    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        condition = self.condition
        array = condition.values(np.array([condition.arc.centre / np.pi]), self.every_unknown)[0]
        if condition.order == 2 and not condition.is_complex:
            cone = np.array([array[0, 0] + array[1, 1], array[0, 0] - array[1, 1], 2 * array[0, 1]]) / 2
            return [self.unknowns.expression(cone) << picos.soc()], {}
        return [self.expression(array) >> 0 if condition.order > 1 else self.expression(array) >= 0], {}

    def rebuilt(self, x: Double) -> dict[str, Taps]:
        return {}

    def basis(self, w: Floats) -> dict[str, Taps]:
        return {}


class OfSquares(Form):
    """A form that rests on `p = v0' Q0 v0 + v1' Q1 v1`.

    For `|E| <= g` with a plain polynomial and a constant, `p = g` and `Q0 >= c c' / g`, where `|E|^2 = v0' c c' v0`.
    """

    takes_even = True
    """Whether an even polynomial gets the smaller bases of cosines."""

    @cached_property
    def gain(self) -> Gain | None:
        return self.condition if isinstance(self.condition, Gain) and self.condition.is_plain else None

    @cached_property
    def bases(self) -> Bases:
        condition = self.condition
        if self.gain:
            return Bases(chart_of(condition.arc, len(self.gain.error.high) - 1, False))
        chart = condition.chart if self.takes_even else chart_of(condition.arc, condition.degree, False)
        return Bases(chart, condition.order, condition.is_complex)

    @property
    def size(self) -> int:
        """The coefficients of `p`, times its rows."""
        return len(self.gain.error.high) if self.gain else (self.condition.degree + 1) * self.condition.order

    def too_large(self, most: int, name: str, way_out: str = "") -> str | None:
        if self.size <= most:
            return None
        return f"as PICOS constraints {name} takes at most {most} coefficients, and this needs {self.size}: " + (
            f"use {way_out}lmi.solve"
        )

    def at_nodes(self, points: Double) -> Floats:
        """`p` along each ray."""
        f, source = self.bases.nodes, self.gain.bound if self.gain else self.condition
        return along(source.values(f, points) * source.unit(f)[:, None, None, None], self.bases.rays)

    def border(self, gain: Gain, points: Double) -> Floats:
        """`c`, of shape (size, 2, columns)."""
        f = self.bases.nodes
        advanced = response(f, gain.error[:, 0, 0] @ points) * np.exp(0.5j * np.pi * f * (self.size - 1))[:, None]
        columns = self.bases.scalar[0].T @ advanced / len(f)
        return np.stack([columns.real, columns.imag], axis=1)

    def dominating(self, matrix: Affine, border: Taps | None = None) -> Any:
        """The constraint that `matrix` is semidefinite, or at least `c c* / g` by a Schur complement."""
        if not self.gain:
            return matrix >> 0
        columns = self.expression(self.border(self.gain, self.every_unknown) if border is None else border)
        corner = self.expression(self.gain.bound.lags.high[0].real) * picos.I(columns.shape[1])
        return ((matrix & columns) // (columns.H & corner)).refined >> 0

    def squares(self, x: Double) -> list[Taps]:
        """`Q0` and `Q1` at a point."""
        values, least = self.at_nodes(x[:, None])[:, 0], np.zeros(1)
        if self.gain and values[0] > 0:
            scaled = self.border(self.gain, x[:, None])[..., 0] / np.sqrt(values[0])
            values, least = values - np.square(self.bases.scalar[0] @ scaled).sum(axis=1), scaled @ scaled.T
        first, *others = gram_matrices(values, self.bases.equations)
        return [first + least, *others]


def least_change(values: Floats, bases: Sequence[Taps]) -> list[Taps]:
    """The matrices `Q` of least norm for which the sum of `b Q b*` is `values`."""
    kernel = np.sum([abs(basis @ basis.conj().T) ** 2 for basis in bases], axis=0)
    weights = cho_solve((cholesky(kernel), True), values)
    return [basis.conj().T @ (weights[:, None] * basis) for basis in bases]


def gram_matrices(values: Floats, bases: Sequence[Taps]) -> list[Taps]:
    """Those `Q` whose least eigenvalue is largest, by one more program with that as its only unknown."""
    frames, size = tuple(np.linalg.qr(basis)[0] for basis in bases), float(abs(values).max()) or 1.0
    shape = np.sum([(abs(frame) ** 2).sum(axis=1) for frame in frames], axis=0)
    outcome = embedded.solve(
        Conic(np.ones(1), (Squares(shape[:, None], values / size, frames),)), Progress(), _ACCURACY
    )
    outcome, found = outcome.nearest or outcome, []
    for basis, frame, product in zip(bases, frames, outcome.squares[0], strict=True):
        factor, unit = np.split(np.linalg.solve(frame.conj().T @ basis, frame.conj().T @ np.c_[product, frame]), 2, 1)
        found.append(size * (factor @ factor.conj().T - outcome.y[0] * unit @ unit.conj().T))
    left = values - sum(np.einsum("ij,ij->i", b @ q, b.conj()).real for b, q in zip(bases, found, strict=True))
    return [q + change for q, change in zip(found, least_change(left, bases), strict=True)]
