"""A level in dB that varies with frequency: points joined by straight lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Floats
from lmifir.capacity import MAX_CURVE_POINTS, MAX_LEVEL_DB
from lmifir.errors import SpecError

AXES = ("linear", "log")
_HASHED_POINTS = 16


@dataclass(frozen=True, repr=False)
class Curve:
    """Points joined by straight lines in dB, over frequency or over log frequency.

    Parameters
    ----------
    frequencies : sequence of float
        Strictly increasing, in the unit of the spec's `fs`. Positive on a log axis.
    levels_db : sequence of float
        One level for each frequency.
    axis : {"linear", "log"}
        The axis over which the lines are straight.
    name : str
        Where the curve came from, for messages and plots.
    reading : str
        The columns and units that the reader of its file took, where it had to choose. Reports repeat it.

    Examples
    --------
    >>> round(float(Curve([100, 10_000], [0, -20], axis="log")(1000)), 6)
    -10.0
    """

    frequencies: Sequence[float]
    levels_db: Sequence[float]
    axis: str = "linear"
    name: str = field(default="", compare=False)
    reading: str = field(default="", compare=False)
    _departure: tuple[float, float] = field(default=(0.0, 0.0), compare=False, init=False)
    """If it stands for a function: the most decibels by which that was found off it, and where."""
    _had_phase: bool = field(default=False, compare=False, init=False)
    """Whether its file holds a phase too."""

    def __post_init__(self) -> None:
        what = f"curve {self.name!r}" if self.name else "a curve"
        try:
            x, y = (np.asarray(v).astype(float, casting="same_kind") for v in (self.frequencies, self.levels_db))
        except (TypeError, ValueError, OverflowError):
            raise SpecError(f"{what} must hold real numbers: [frequency, dB] points") from None
        if self.axis not in AXES:
            raise SpecError(f'axis = {self.axis!r} is unknown: use "linear" or "log"')
        if x.ndim != 1 or x.shape != y.shape or len(x) < 2:
            raise SpecError(f"{what} needs at least two [frequency, dB] points; a constant level is a number")
        if len(x) > MAX_CURVE_POINTS:
            raise SpecError(f"{what} has {len(x)} points and the limit is {MAX_CURVE_POINTS}: smooth or thin it")
        if not (np.isfinite(x).all() and (abs(y) <= MAX_LEVEL_DB).all()):
            raise SpecError(f"{what} needs finite frequencies, and levels within +-{MAX_LEVEL_DB:g} dB")
        if (x[1:] <= x[:-1]).any():
            at = int(np.argmax(x[1:] <= x[:-1]))
            raise SpecError(
                f"{what} has frequency {x[at + 1]:g} after {x[at]:g}: frequencies must increase "
                "(for a step, use two masks)"
            )
        if self.axis == "log" and x[0] <= 0:
            raise SpecError(f"{what} is on a log axis, so it cannot hold frequency {x[0]:g}: start above 0")
        object.__setattr__(self, "frequencies", tuple(x.tolist()))
        object.__setattr__(self, "levels_db", tuple(y.tolist()))

    def __hash__(self) -> int:
        """Of a few points, so that a long curve is as quick a key as a short one."""
        stride = 1 + len(self.frequencies) // _HASHED_POINTS
        return hash((self.frequencies[::stride], self.levels_db[::stride], self.axis))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        x = np.array(self.frequencies)
        return (np.log(x) if self.axis == "log" else x), np.array(self.levels_db)

    def __call__(self, frequencies: ArrayLike) -> Floats:
        """The level in dB; beyond either end, the level at that end."""
        x = np.asarray(frequencies, dtype=float)
        if self.axis == "log":
            x = np.log(np.maximum(x, self.frequencies[0]))
        return np.asarray(np.interp(x, *self._table))

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        span = f"{self.frequencies[0]:g} to {self.frequencies[-1]:g}"
        return f"Curve({name}{len(self.frequencies)} points, {span}, {self.axis} axis)"
