"""Nearly the largest ellipsoid in a room: its centre is what words aim at, and its shape is the cost of missing.

It is the Newton ellipsoid of the barrier `-sum w log(slack)`, with each weight `w` moved to its constraint's share of
that ellipsoid (John's conditions, by the fixed-point iteration for Lewis weights). So each band gives up as much of
its tolerance as serves the whole. Below a floor the logarithm goes on as a parabola, so any start will do.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, solve_triangular

from lmifir._types import Floats
from lmifir.words.room import Room
from lmifir.words.samples import sizes_of

NOISE = 0.5
"""Words are found where their error has about this root mean square, in units of the ellipsoid."""
_FLOOR = 0.3
"""The floor under a slack, as a share of the ellipsoid's reach towards that bound."""
_EVEN = 0.2
"""The share of the weight that is spread evenly, which keeps every sample in play."""
_LENGTHS = (2.0, 1.4, 1.0, 0.7, 0.5, 0.25, 0.1, 0.03, 0.0)
"""The multiples of Newton's step that are tried."""
_THINNEST = 1e-14
"""Of a size, the least slack that float64 can tell."""


class Ellipsoid:
    """The points `x + dx` with `norm(triangle @ dx) <= 1`."""

    def __init__(self, room: Room, x: Floats, share: float = 1.0) -> None:
        """At first it is this share of what the bounds are apart."""
        self.x, self._even = x, len(x) / len(room.upper)
        self._weights = np.r_[np.full(room.singles, self._even), np.minimum(room.lengths, len(x)) / 2]
        self.reach = np.maximum(share * room.widths, _THINNEST * room.upper)
        """How far each size can move inside it."""
        rows = room.matrix * (np.sqrt(self._weights) / self.reach)[room.owners, None]
        # A passband is as wide in phase as its bounds are high, far more than they are apart.
        turned = rows * _turns(room.values)[:, None]
        phases = turned.imag * np.sqrt(self.reach / room.upper)[room.owners, None]
        self.triangle = np.linalg.qr(np.r_[turned.real, phases] if np.iscomplexobj(rows) else rows, mode="r")

    @property
    def noise(self) -> float:
        """What the rounding to an evenly reduced lattice would leave, in its own units."""
        return math.exp(np.log(abs(np.diag(self.triangle))).mean()) / math.sqrt(12)

    def improve(self, room: Room) -> float:
        """One step, in the room about `x`. Returns the least slack after it, in units of the reach."""
        singles, count = room.singles, len(room.upper)
        sizes, slacks = sizes_of(room.values, room.lengths), room.slacks(room.values)
        floor = np.maximum(_FLOOR * self.reach, _THINNEST * room.upper)
        held = np.maximum(slacks, floor)
        radial, across, across_owners = self._whitened(room, sizes)
        stiffness, bend = (held**-2).sum(axis=0), 2 / (held[0] * (room.upper + sizes))
        # The error's mean square eats into a sum, where a single form meets its peaks.
        in_metric = np.where(np.arange(count) < singles, 1.0, NOISE**2)
        weights = self._weights

        def gram(rows: Floats, factors: Floats) -> Floats:
            scaled = rows * np.sqrt(factors)[:, None]
            return scaled.T @ scaled

        is_single = across_owners < singles
        common = gram(radial, weights * stiffness) + gram(across[is_single], (weights * bend)[across_owners[is_single]])
        sums = gram(across[~is_single], (weights * bend)[across_owners[~is_single]])
        newton = _factor(common + sums)
        metric = _factor(common + NOISE**2 * sums) if len(room.lengths) else newton
        pull = weights * (2 - slacks / held) / held
        step = solve_triangular(self.triangle, cho_solve((newton, False), radial.T @ (pull[1] - pull[0])))
        change = room.matrix @ step

        def barrier(length: float) -> float:
            moved = room.slacks(room.values + length * change)
            under = np.minimum(moved / floor - 1, 0)
            return float((weights * (under**2 / 2 - under - np.log(np.maximum(moved, floor)))).sum())

        length = min(_LENGTHS, key=barrier)
        self.x, self.triangle = self.x + length * step, metric @ self.triangle
        spread, spread_across = ((_over(rows, metric) ** 2).sum(axis=1) for rows in (radial, across))
        shares = weights * (stiffness * spread + bend * in_metric * np.bincount(across_owners, spread_across, count))
        self._weights = np.r_[shares[:singles], shares[singles:] / 2] + _EVEN * self._even
        self.reach = np.r_[np.sqrt(spread[:singles]), held.min(axis=0)[singles:]] + _THINNEST * room.upper
        return float((room.slacks(room.values + length * change) / self.reach).min())

    def _whitened(self, room: Room, sizes: Floats) -> tuple[Floats, Floats, NDArray[np.int64]]:
        """In this ellipsoid's units: each size's gradient, the directions in which it bends, and whose these are."""
        singles, owners = room.singles, room.owners
        turned = room.matrix * _turns(room.values)[:, None]
        radial, across, across_owners = turned.real[:singles], turned.real[singles:], owners[singles:]
        if len(room.lengths):
            shares = abs(room.values[singles:]) / np.maximum(sizes[across_owners], 1e-300)
            radial = np.r_[radial, np.add.reduceat(across * shares[:, None], room.lengths.cumsum() - room.lengths)]
        if np.iscomplexobj(turned):
            across, across_owners = np.r_[across, turned.imag], np.r_[across_owners, owners]
        return _over(radial, self.triangle), _over(across, self.triangle), across_owners


def _turns(values: NDArray[Any]) -> NDArray[Any]:
    """The factors that make values positive."""
    return np.exp(-1j * np.angle(values)) if np.iscomplexobj(values) else np.where(values < 0, -1.0, 1.0)


def _over(rows: Floats, triangle: Floats) -> Floats:
    """`rows @ inverse(triangle)`."""
    return solve_triangular(triangle, rows.T, trans="T", check_finite=False).T if len(rows) else rows


def _factor(gram: Floats) -> Floats:
    return cholesky(gram + np.diag(_THINNEST * len(gram) * np.diag(gram)), check_finite=False)
