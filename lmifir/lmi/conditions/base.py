"""What an inequality asks: that a Hermitian matrix `M(w)`, affine in the variables, is semidefinite on an arc.

Each kind gives `M` in floating point for the solver, and its own numbers to the checker. A point `x` holds
the real unknowns of the condition's variables and then a 1, and the last axis of every affine array matches it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lmifir._types import Floats, Ints, Taps
from lmifir.errors import SpecError
from lmifir.lmi.conditions.arcs import Arc
from lmifir.lmi.expressions.doubles import Double, harmonic_sums
from lmifir.proof.lmi import bands
from lmifir.proof.lmi.cones import Cuts
from lmifir.trigpoly.spaces import Space
from lmifir.trigpoly.squares import Chart

ON_CIRCLE = 1e-10
"""A pole this near the unit circle is on it."""


class Condition(ABC):
    """`M * unit` is a trigonometric polynomial of `order` rows and of the given `degree`."""

    variables: Sequence[Any]
    arc: Arc
    order: int
    degree: int
    is_even: bool = False
    """Whether `M(-w) = M(w)`."""
    is_real: bool = False
    """Whether its data are real, so that it holds at `-w` where it holds at `w`."""
    poles: Taps = np.zeros(0)
    """The values of `exp(j w)` at which `unit` vanishes."""
    is_complex: bool = False
    """Whether `M` has complex entries."""

    @abstractmethod
    def values(self, f: Floats, points: Double) -> Taps:
        """`M` at `w = pi f` for each column of `points`, with the shape (frequencies, order, order, columns)."""

    def precise(self, f: Floats, points: Double) -> Double:
        """The `values`, to more digits where they can be had."""
        return Double.of(self.values(f, points))

    @property
    @abstractmethod
    def exact(self) -> bands.Band:
        """The same condition for the checker."""

    def cuts(self, f: Floats, vectors: Taps) -> Cuts:
        """Each `v* M v` at its frequency of `band`, as a cut of `exact`."""
        images = np.add.outer([0, -2, 2], [f, -f] if self.is_even else [f]).reshape(-1, len(f))
        beyond = np.maximum(abs(np.pi * images - self.arc.centre) - self.arc.half_width, 0)
        return Cuts(images[beyond.argmin(axis=0), np.arange(len(f))], vectors)

    @abstractmethod
    def terms(self) -> tuple[Taps, Ints]:
        """Affine rows that `M` is made of, in its units, and the row and the column of `M` that each goes into."""

    def unit(self, f: Floats) -> Floats:
        return np.ones_like(f)

    @property
    def groups(self) -> Ints:
        """For each row of `M`, the first row that is measured in the same units."""
        return np.arange(self.order)

    @property
    def is_point(self) -> bool:
        return self.arc.is_point or self.degree == 0

    @property
    def equations(self) -> int:
        """How many real numbers determine `M`."""
        entries = self.order**2 if self.is_complex else self.order * (self.order + 1) // 2
        return entries * (1 if self.is_point else self.chart.degree + 1)

    @cached_property
    def band(self) -> Arc:
        return self.arc.folded() if self.is_even else self.arc

    @cached_property
    def chart(self) -> Chart:
        return chart_of(self.band, self.degree, self.is_even)


def chart_of(arc: Arc, degree: int, is_even: bool) -> Chart:
    space = Space("cosine", degree + 1) if is_even else Space("circle", 2 * degree + 1)
    return Chart(space, (-1.0, 1.0) if arc.is_circle else (arc.low / np.pi, arc.high / np.pi))


def refuse_poles(condition: Condition, owner: str) -> None:
    angles = np.angle(condition.poles[abs(abs(condition.poles) - 1) < ON_CIRCLE])
    if inside := [angle for angle in angles if condition.arc.holds(angle, ON_CIRCLE)]:
        raise SpecError(f"{owner} has a pole on the band, at w = {inside[0]:g}: end the band short of it")


class Positive(Condition):
    """`M = R[0] + sum_{k>=1} R[k] exp(-j w k) + R[k]* exp(j w k)`, for `lags` of shape (count, order, order, :)."""

    def __init__(self, variables: Sequence[Any], lags: Double, arc: Arc) -> None:
        self.variables, self.arc, self.lags = variables, arc, lags
        self.order, self.degree = lags.high.shape[1], len(lags.high) - 1
        shares = np.r_[0.5, np.ones(self.degree)][:, None, None, None]
        halved = lags.map(lambda part: part * shares)
        adjoint = halved.map(lambda part: part.conj().swapaxes(1, 2))
        cosines, sines = halved + adjoint, (halved - adjoint).map(lambda part: -1j * part * (shares == 1))
        self.is_even, self.is_real = not sines.high.any(), not (cosines.high.imag.any() or sines.high.real.any())
        self.is_complex = bool(cosines.high.imag.any() or sines.high.imag.any())
        kept = np.asarray if self.is_complex else np.real
        self._cosines, self._sines = cosines.map(kept), None if self.is_even else sines.map(lambda p: kept(p).copy())

    def values(self, f: Floats, points: Double) -> Taps:
        return self.precise(f, points).high

    def precise(self, f: Floats, points: Double) -> Double:
        return harmonic_sums(f, self._cosines @ points, None if self._sines is None else self._sines @ points)

    @cached_property
    def exact(self) -> bands.Polynomial:
        return bands.Polynomial(self.arc.exact, self.lags.exact)

    def terms(self) -> tuple[Taps, Ints]:
        if self.arc.is_point:
            rows = self.values(np.array([self.arc.centre / np.pi]), Double.of(np.eye(self.lags.high.shape[-1])))
        else:
            rows = self._cosines.high if self._sines is None else np.r_[self._cosines.high, self._sines.high]
        return upper_entries(rows)


def upper_entries(matrices: Taps) -> tuple[Taps, Ints]:
    """`Condition.terms` of an array of shape (count, order, order, :)."""
    places = np.array(np.triu_indices(matrices.shape[1])).T
    return matrices[:, places[:, 0], places[:, 1]].reshape(-1, matrices.shape[-1]), np.tile(places, (len(matrices), 1))
