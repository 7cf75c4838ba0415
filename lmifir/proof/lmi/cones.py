"""A model's constraints as the checker has them: each gives linear inequalities that follow from it, and tests a point.

A cut is such an inequality. It is valid whatever its place and its vector are, so nothing that proposes one is trusted.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from lmifir._types import Floats, Taps
from lmifir.proof.balls import Balls
from lmifir.proof.lmi.affine import Affine, Point, entries_of, matrix_of, rational, real_balls
from lmifir.proof.lmi.definite import is_semidefinite


class UnprovenError(Exception):
    """A proof did not go through. The message says why."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """For each cut a frequency, as a fraction of Nyquist, and a vector. Only a constraint on a band reads the first."""

    places: Floats
    vectors: Taps

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: np.ndarray) -> "Cuts":
        return Cuts(self.places[index], self.vectors[index])


class Constraint(ABC):
    @property
    @abstractmethod
    def data(self) -> tuple[Affine, ...]:
        """Every cut is a combination of their entries."""

    @property
    def entry_count(self) -> int:
        return sum(len(affine.used[0]) for affine in self.data)

    @property
    def is_convex(self) -> bool:
        """If that is not certain, it has no cuts and no rays."""
        return True

    @abstractmethod
    def rows(self, cuts: Cuts) -> Balls:
        """Affine rows that are not negative at any point that meets the constraint."""

    @abstractmethod
    def holds(self, x: Point) -> bool:
        """True only if the point meets it exactly. A direction must keep it met however far it is followed."""


@dataclass(frozen=True, eq=False)
class Zero(Constraint):
    """One real scalar is zero. A cut is any multiple of it."""

    value: Affine

    @property
    def data(self) -> tuple[Affine, ...]:
        return (self.value,)

    def rows(self, cuts: Cuts) -> Balls:
        return self.value.combined(real_balls(cuts.vectors.real))

    def holds(self, x: Point) -> bool:
        return not any(part.any() for part in self.value.at(x))


@dataclass(frozen=True, eq=False)
class Semidefinite(Constraint):
    """`v' M v >= 0` for one real matrix and every `v`. A linear inequality has the order 1."""

    matrix: Affine

    @property
    def data(self) -> tuple[Affine, ...]:
        return (self.matrix,)

    def rows(self, cuts: Cuts) -> Balls:
        v = real_balls(cuts.vectors.real)
        return self.matrix.combined(np.full((len(cuts), 1), arb(1), dtype=object), v, v)

    def holds(self, x: Point) -> bool:
        matrix = self.matrix.at(x)[0][0]
        return is_semidefinite(matrix + matrix.T)


@dataclass(frozen=True, eq=False)
class Quadratic(Constraint):
    """`u' Q u <= s t` with `s, t >= 0`, for the real `entries = (s, t, u)`. None as the `form` Q is the identity.

    If Q is semidefinite, then `|g' Q u| <= sqrt(g' Q g s t)`. So for any `(a, g)`,
    `a^2 s + g' Q g t + 2 a g' Q u >= 0`.
    """

    entries: Affine
    form: Floats | None = None

    @property
    def data(self) -> tuple[Affine, ...]:
        return (self.entries,)

    @cached_property
    def _exact_form(self) -> Balls | None:
        return None if self.form is None else rational([self.form, self.form.T]) / 2

    @cached_property
    def is_convex(self) -> bool:
        return self._exact_form is None or is_semidefinite(self._exact_form)

    def _require_convex(self) -> None:
        if not self.is_convex:
            raise UnprovenError(
                "a quadratic form is not shown to be semidefinite with its coefficients as PICOS rounded them: "
                "write it as the square of a norm in a constraint of its own"
            )

    def rows(self, cuts: Cuts) -> Balls:
        self._require_convex()
        both = real_balls(cuts.vectors.real)
        a, g = both[:, :1], both[:, 1:]
        image = g if self._exact_form is None else entries_of(matrix_of(g) * matrix_of(self._exact_form))
        return self.entries.combined(np.c_[a * a, (g * image).sum(axis=1, initial=arb(0)), 2 * a * image])

    def holds(self, x: Point) -> bool:
        if x[-1] == 0:
            self._require_convex()
        s, t, u = (values := self.entries.at(x)[0].ravel())[0], values[1], values[2:]
        square = sum(u * (u if self._exact_form is None else self._exact_form @ u), fmpq(0))
        return bool(s >= 0 and t >= 0 and square <= s * t)
