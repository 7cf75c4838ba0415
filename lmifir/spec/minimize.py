"""The objective of a spec."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Band
from lmifir.capacity import MAX_BANDS, MAX_LEVEL_DB, MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.curve import AXES
from lmifir.spec.fields import Level, LevelLike
from lmifir.spec.parts import store

_FIT_KEYS = ("bands", "target_db", "responses", "axis", "gain_db", "gain")
KEYS_OF_KIND = {
    "peak": ("bands", "weights_db", "responses", "axis"),
    "deviation": (*_FIT_KEYS, "weights", "capped"),
    "energy": ("bands", "responses", "axis"),
    "squared_error": _FIT_KEYS,
    "band_average": (*_FIT_KEYS, "weights", "per_octave"),
    "error": ("bands", "desired", "weights", "weights_db", "axis", "delay"),
    "least_squares": ("bands", "desired", "weights", "delay"),
    "stopband_edge": ("mask", "edge"),
    "passband_edge": ("mask", "edge"),
}
FIT_KINDS = ("deviation", "squared_error", "band_average")
DESIRED_KINDS = ("error", "least_squares")
"""They measure `H` against a desired response, so they fix its phase and its sign."""
LEVEL_KINDS = ("peak", "energy", *DESIRED_KINDS)
"""Their objective is a level, which moves with the overall gain and has no least value."""
EDGE_KINDS = ("stopband_edge", "passband_edge")


_LARGEST_WEIGHT = 1e12
"""Of an error: float64 taps span about 220 dB."""
_LARGEST_GAIN = 10 ** (MAX_LEVEL_DB / 20)


def _gains(value: object) -> float | Band:
    ends = fields.items("desired", value, "[start, end]") if np.iterable(value) and not isinstance(value, str) else None
    if ends is not None and len(ends) != 2:
        raise SpecError(f"an entry of desired is one gain or [start, end], not {fields.show(value)}")
    gains = [fields.number("desired", gain) for gain in ends or [value]]
    if any(gain and not 1 / _LARGEST_GAIN <= abs(gain) <= _LARGEST_GAIN for gain in gains):
        raise SpecError(f"desired = {fields.show(value)} is out of range: a gain is 0, or within +-{MAX_LEVEL_DB:g} dB")
    return gains[0] if ends is None else (gains[0], gains[1])


@dataclass(frozen=True)
class Minimize:
    """What to make as small as the mask allows.

    Parameters
    ----------
    kind : str
        "peak", "deviation", "energy", "squared_error", "band_average", "error", "least_squares", "stopband_edge" or
        "passband_edge".
    bands : sequence of (float, float)
    weights_db : sequence of float, optional
        Added to the gain, one for each band of a peak. For an error each may also be a curve.
    target_db : float, points, Curve or function
        The level that a fit aims at.
    responses : sequence of levels
        Measured systems in series with the filter. The worst one counts.
    axis : {"linear", "log"}
        The axis over which points are joined.
    weights : sequence of float, optional
        One for each band: factors on a fit's dB error, on an error, or on its square in least squares.
    capped : sequence of (float, float)
        Further bands of a deviation, in which only a gain above the target counts.
    gain_db : (float, float), optional
        The target may move up or down within these limits.
    gain : {"common", "each"}
        Whether that move is one for all responses or one for each.
    per_octave : int, optional
        Cut the bands of a band average into this many to the octave.
    mask : int, optional
        The mask, counted from 1, whose edge is searched.
    edge : {"lower", "upper"}, optional
        Which of its edges moves.
    desired : sequence of float or (float, float)
        For each band of an error or least squares: the linear gain, or the ends of a straight line.
    delay : float, optional
        The desired delay in samples, with ``phase = "free"``.
    """

    kind: str
    bands: Sequence[Band] = ()
    weights_db: Sequence[Any] | None = None
    target_db: LevelLike = 0.0
    responses: Sequence[LevelLike] = ()
    axis: str = "linear"
    weights: Sequence[float] | None = None
    capped: Sequence[Band] = ()
    gain_db: Band | None = None
    gain: str = "common"
    per_octave: int | None = None
    mask: int | None = None
    edge: str | None = None
    desired: Sequence[float | Band] = ()
    delay: float | None = None

    def __post_init__(self) -> None:
        fields.choice("kind", self.kind, list(KEYS_OF_KIND))
        fields.choice("axis", self.axis, AXES)
        self._store_bands()
        self._store_desired()
        fields.choice("gain", self.gain, ("common", "each"))
        capped = tuple(fields.interval("capped", band) for band in fields.items("capped", self.capped, "[[low, high]]"))
        covered = [*self.bands, *capped] or [(1.0, 1.0)]
        store(self, capped=capped, target_db=fields.level("target_db", self.target_db, self.axis, covered))
        store(self, responses=fields.responses(self.responses, self.axis, covered, has_floor=self.kind in FIT_KINDS))
        if self.gain_db is not None:
            limits = fields.interval("gain_db", self.gain_db)
            store(self, gain_db=tuple(fields.decibels("gain_db", limit) for limit in limits))
        elif self.gain == "each":
            raise SpecError('gain = "each" needs the limits of those gains: add gain_db = [low, high]')
        if self.per_octave is not None:
            store(self, per_octave=fields.whole("per_octave", self.per_octave, 1, 48))
        if self.mask is not None:
            store(self, mask=fields.whole("mask", self.mask, 1, MAX_BANDS))
        if self.edge is not None:
            fields.choice("edge", self.edge, ("lower", "upper"))
        for field in dataclasses.fields(self)[1:]:
            if getattr(self, field.name) != field.default and field.name not in KEYS_OF_KIND[self.kind]:
                raise SpecError(
                    f"{field.name} has no meaning for kind = {self.kind!r}, "
                    f"whose keys are {', '.join(KEYS_OF_KIND[self.kind])}"
                )
        if self.kind == "band_average":
            self._check_averages()

    def _store_bands(self) -> None:
        bands = fields.items("bands", self.bands, "[[low, high]]")
        if bands and not hasattr(bands[0], "__len__"):
            raise SpecError(f"bands is a list of bands: write [{fields.show(bands)}]")
        store(self, bands=tuple(fields.interval("bands", band) for band in bands))
        if not bands and self.kind not in EDGE_KINDS:
            raise SpecError(f"kind = {self.kind!r} needs bands, such as bands = [[low, high]]")
        if self.kind in ("energy", "band_average", "least_squares") and any(low == high for low, high in self.bands):
            raise SpecError(f"bands of kind = {self.kind!r} need some width: one frequency holds no energy")
        for key in ("weights_db", "weights"):
            if getattr(self, key) is None:
                continue
            values = fields.items(key, getattr(self, key), "[1, 10]")
            if len(values) != len(bands):
                raise SpecError(f"{key} has {len(values)} entries for {len(bands)} bands: give one for each")
            store(self, **{key: tuple(self._weight(key, *pair) for pair in zip(values, self.bands, strict=True))})

    def _weight(self, key: str, value: object, band: Band) -> Level:
        if key == "weights":
            return fields.positive(key, value, _LARGEST_WEIGHT if self.kind in DESIRED_KINDS else 1e6)
        return fields.level(key, value, self.axis, [band]) if self.kind == "error" else fields.decibels(key, value)

    def _store_desired(self) -> None:
        given = fields.items("desired", self.desired, "[1, 0]")
        if self.kind in DESIRED_KINDS and len(given) != len(self.bands):
            raise SpecError(
                f"desired has {len(given)} entries for {len(self.bands)} bands: give each its linear gain, "
                "or [start, end] for a straight line"
            )
        store(self, desired=tuple(map(_gains, given)))
        for (low, high), gains in zip(self.bands, self.desired, strict=False):
            if low == high and isinstance(gains, tuple) and gains[0] != gains[1]:
                raise SpecError(f"desired = {fields.span(gains)} is a line, and its band one frequency: give one gain")
        if self.delay is not None:
            store(self, delay=fields.number("delay", self.delay))
            if abs(self.delay or 0) > MAX_NUMTAPS:
                raise SpecError(f"delay = {self.delay:g} is out of range: it is in samples, within +-{MAX_NUMTAPS}")

    def _check_averages(self) -> None:
        if self.per_octave and min(band[0] for band in self.bands) <= 0:
            raise SpecError("per_octave needs bands that start above 0")
        if sum(self._parts(band) for band in self.bands) > MAX_BANDS:
            raise SpecError(f"per_octave = {self.per_octave} makes more than {MAX_BANDS} bands: lower it")

    def _parts(self, band: Band) -> int:
        return max(1, round(self.per_octave * (math.log2(band[1]) - math.log2(band[0])))) if self.per_octave else 1

    def weighted_bands(self) -> list[tuple[Band, float]]:
        """Each band, cut by `per_octave` into equal ratios, with its factor on the dB error."""
        result = []
        for (low, high), weight in zip(self.bands, self.weights or itertools.repeat(1.0), strict=False):
            count = self._parts((low, high))
            # Rounded to 12 digits, so that a certificate means the same bands with any maths library.
            inner = [float(f"{low * (high / low) ** (k / count):.12g}") for k in range(1, count)]
            result += [(part, weight) for part in itertools.pairwise([low, *inner, high])]
        return result
