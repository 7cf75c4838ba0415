"""The tables of a spec that constrain a filter: masks, slope limits and the antenna array."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lmifir._types import Band
from lmifir.capacity import MAX_COMPLEX_TAPS
from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.curve import AXES
from lmifir.spec.fields import LevelLike

MAX_SPACING = 16.0
"""Widest element spacing, in wavelengths; each wavelength adds two grating lobes to every band."""


def store(part: object, **values: Any) -> None:
    """Put checked values into a frozen dataclass."""
    for key, value in values.items():
        object.__setattr__(part, key, value)


@dataclass(frozen=True)
class Mask:
    """Bounds on the gain over one band.

    Parameters
    ----------
    band : (float, float)
        Both edges belong to the band, and they may be equal.
    min_db, max_db : float, points, Curve or function, optional
        A function of frequency is replaced by a table that follows it to 0.001 dB where it can. What is proven
        is the table.
    axis : {"linear", "log"}
        The axis over which points are joined.
    responses : sequence of levels
        Systems in series with the filter. The bounds then hold for the filter with each of them.
    """

    band: Band
    min_db: LevelLike | None = None
    max_db: LevelLike | None = None
    axis: str = "linear"
    responses: Sequence[LevelLike] = ()

    def __post_init__(self) -> None:
        band = fields.interval("band", self.band)
        store(self, band=band, axis=fields.choice("axis", self.axis, AXES))
        if self.min_db is None and self.max_db is None:
            raise SpecError(f"the mask on {fields.span(band)} has no bound: give min_db, max_db or both")
        for key in ("min_db", "max_db"):
            if (value := getattr(self, key)) is not None:
                store(self, **{key: fields.level(key, value, self.axis, [band])})
        store(self, responses=fields.responses(self.responses, self.axis, [band], has_floor=self.min_db is not None))
        if isinstance(self.min_db, float) and isinstance(self.max_db, float) and self.min_db > self.max_db:
            raise SpecError(
                f"min_db = {self.min_db:g} is above max_db = {self.max_db:g} on {fields.span(band)}: swap them"
            )


class GapMask(Mask):
    """`transition_max_db` on one free gap. It is no input, so it does not count towards the most masks of a spec."""


@dataclass(frozen=True)
class Slope:
    """Limits on how fast the gain changes over one band.

    Parameters
    ----------
    band : (float, float)
    min_db_per_octave, max_db_per_octave : float, optional
        Limits on the logarithmic slope.
    min_gain_slope, max_gain_slope : float, optional
        Limits on the derivative of ``abs(H)`` per unit of `fs`; at most 0 and at least 0.
    monotone : {"decreasing", "increasing"}, optional
    """

    band: Band
    min_db_per_octave: float | None = None
    max_db_per_octave: float | None = None
    min_gain_slope: float | None = None
    max_gain_slope: float | None = None
    monotone: str | None = None

    def __post_init__(self) -> None:
        band = fields.interval("band", self.band)
        store(self, band=band)
        keys = ("min_db_per_octave", "max_db_per_octave", "min_gain_slope", "max_gain_slope")
        given = {key: fields.number(key, getattr(self, key)) for key in keys if getattr(self, key) is not None}
        store(self, **given)
        if self.monotone is not None:
            fields.choice("monotone", self.monotone, ("decreasing", "increasing"))
        elif not given:
            raise SpecError(f"the slope on {fields.span(band)} has no limit: give monotone or {', '.join(keys)}")
        if band[0] == band[1]:
            raise SpecError(f"the slope's band {fields.span(band)} is one frequency: give it some width")
        if given.get(keys[0], -float("inf")) >= given.get(keys[1], float("inf")):
            raise SpecError("min_db_per_octave must be below max_db_per_octave: no filter holds one exact slope")
        if any(abs(given.get(key, 0)) > 1e6 for key in keys[:2]):
            raise SpecError("min_db_per_octave and max_db_per_octave must lie within +-1e6")
        if given.keys() & keys[:2] and band[0] < 0:
            raise SpecError(f"dB per octave means nothing on {fields.span(band)}: start the band at 0 or above")
        if given.get("min_gain_slope", 0) > 0 or given.get("max_gain_slope", 0) < 0:
            raise SpecError(
                "min_gain_slope must be at most 0 and max_gain_slope at least 0, or the problem is not "
                "convex: to force a slope, use min_db_per_octave or max_db_per_octave"
            )


@dataclass(frozen=True)
class Array:
    """A uniform line of antennas. Bands are then degrees from its axis, 0 to 180.

    Parameters
    ----------
    elements : int or None
        None finds the fewest elements that meet the mask.
    spacing : float
        In wavelengths.
    """

    elements: int | None = None
    spacing: float = 0.0

    def __post_init__(self) -> None:
        if self.elements is not None:
            store(self, elements=fields.whole("elements", self.elements, 1, MAX_COMPLEX_TAPS))
        store(self, spacing=fields.number("spacing", self.spacing))
        if not 1e-3 <= self.spacing <= MAX_SPACING:
            raise SpecError(f"the array needs spacing, in wavelengths from 0.001 to {MAX_SPACING:g}, such as 0.5")
