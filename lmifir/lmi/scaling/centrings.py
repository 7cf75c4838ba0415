"""Maps of a cone onto itself that bring a slack near its boundary to the cone's centre."""

from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double


class Centring:
    """A map of one cone onto itself that suits a point: its slack there has entries as small as its eigenvalues."""

    def __call__(self, values: Double) -> Double:
        """Of entries in columns."""
        return values

    def floors(self, floors: Floats) -> Floats:
        """What the groups' floors become."""
        return floors

    def vectors(self, vectors: Floats) -> Floats:
        """The cuts of the entries, from those of their images."""
        return vectors

    def dual(self, dual: Floats) -> Floats:
        """The same for a dual."""
        return dual


@dataclass(frozen=True, eq=False)
class Shift(Centring):
    """Of `(s, t, u)` with `|u|^2 <= s t`. Measured from the `last` value of `u / t`, `s` is as small as the slack."""

    last: Floats

    def __call__(self, values: Double) -> Double:
        s, t, u = values[:1], values[1:2], values[2:]
        shifted = u - Double.of(self.last[:, None]) @ t
        return Double.joined([s - Double.of(self.last[None]) @ (u + shifted), t, shifted])

    def vectors(self, vectors: Floats) -> Floats:
        return np.asarray(vectors - vectors[:, :1] * np.r_[0, self.last])

    def dual(self, dual: Floats) -> Floats:
        of_s, of_t, of_u = dual[0], dual[1], dual[2:]
        return np.asarray(np.r_[of_s, of_t + self.last @ (of_s * self.last - of_u), of_u - 2 * of_s * self.last])


@dataclass(frozen=True, eq=False)
class Congruence(Centring):
    """`C' M C`, whose eigenvalues are of order 1 but for those of `M` that lie below the floors."""

    change: Floats

    def __call__(self, values: Double) -> Double:
        order = len(self.change)
        return (
            values.map(lambda part: part.reshape(order, order, -1))
            .congruent(self.change)
            .map(lambda part: part.reshape(order**2, -1))
        )

    def floors(self, floors: Floats) -> Floats:
        return np.ones_like(floors)

    def vectors(self, vectors: Floats) -> Floats:
        return vectors @ self.change.T

    def dual(self, dual: Floats) -> Floats:
        return (self.change @ dual.reshape(self.change.shape) @ self.change.T).ravel()


class Boost(Centring):
    """Of `(t, u)` with `|u| <= t`: it makes `t + |u|` and `t - |u|` alike, or the latter as large as its `floor`."""

    def __init__(self, entries: Double, floor: float) -> None:
        length = np.linalg.norm(entries.high[1:])
        axis = Double.of(entries.high[1:, None] / length if length else np.eye(len(entries.high) - 1, 1))
        # Only an axis of length 1 keeps the cone.
        self._axis = axis - axis @ ((axis.map(np.transpose) @ axis) - Double.of(np.ones((1, 1)))).map(lambda p: p / 2)
        along = self._axis[:, 0] @ entries[1:]
        wide, narrow = (max(abs(float(side.high)), floor) for side in (entries[0] + along, entries[0] - along))
        self._factor, self._size = np.exp2(np.round(np.log2(wide / narrow) / 2)), np.sqrt(wide * narrow)

    def __call__(self, values: Double) -> Double:
        along = self._axis.map(np.transpose) @ values[1:]
        wide = (values[:1] + along).map(lambda part: part / self._factor / 2)
        narrow = (values[:1] - along).map(lambda part: part * self._factor / 2)
        return Double.joined([wide + narrow, values[1:] + self._axis @ (wide - narrow - along)])

    def floors(self, floors: Floats) -> Floats:
        return np.array([self._size])

    def vectors(self, vectors: Floats) -> Floats:
        duals = self(Double.of(2 * (vectors[:, :1] * vectors).T)).high.T
        return np.asarray(np.c_[np.ones(len(duals)), duals[:, 1:] / duals[:, :1]] * np.sqrt(duals[:, :1] / 2))

    def dual(self, dual: Floats) -> Floats:
        return self(Double.of(dual[:, None])).high[:, 0]
