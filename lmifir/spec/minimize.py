"""The objective of a spec."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lmifir._types import Band
from lmifir.capacity import MAX_BANDS
from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.curve import AXES
from lmifir.spec.fields import LevelLike
from lmifir.spec.parts import store

_FIT_KEYS = ("bands", "target_db", "responses", "axis", "gain_db", "gain")
KEYS_OF_KIND = {
    "peak": ("bands", "weights_db"),
    "deviation": (*_FIT_KEYS, "weights", "capped"),
    "energy": ("bands",),
    "squared_error": _FIT_KEYS,
    "band_average": (*_FIT_KEYS, "weights", "per_octave"),
    "stopband_edge": ("mask", "edge"),
    "passband_edge": ("mask", "edge"),
}
FIT_KINDS = ("deviation", "squared_error", "band_average")
EDGE_KINDS = ("stopband_edge", "passband_edge")


@dataclass(frozen=True)
class Minimize:
    """What to make as small as the mask allows.

    Parameters
    ----------
    kind : str
        "peak", "deviation", "energy", "squared_error", "band_average", "stopband_edge" or "passband_edge".
    bands : sequence of (float, float)
    weights_db : sequence of float, optional
        Added to the gain, one for each band of a peak.
    target_db : float, points, Curve or function
        The level that a fit aims at.
    responses : sequence of levels
        Measured systems in series with the filter. The worst one counts.
    axis : {"linear", "log"}
        The axis over which points are joined.
    weights : sequence of float, optional
        Factors on the dB error, one for each band of a fit.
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
    """

    kind: str
    bands: Sequence[Band] = ()
    weights_db: Sequence[float] | None = None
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

    def __post_init__(self) -> None:
        fields.choice("kind", self.kind, list(KEYS_OF_KIND))
        self._store_bands()
        fields.choice("axis", self.axis, AXES)
        fields.choice("gain", self.gain, ("common", "each"))
        capped = tuple(fields.interval("capped", band) for band in fields.items("capped", self.capped, "[[low, high]]"))
        covered = [*self.bands, *capped] or [(1.0, 1.0)]
        store(self, capped=capped, target_db=fields.level("target_db", self.target_db, self.axis, covered))
        responses = fields.items("responses", self.responses, '["left.txt", "right.txt"]')
        store(self, responses=tuple(fields.level("responses", r, self.axis, covered) for r in responses))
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
        if self.kind in ("energy", "band_average") and any(low == high for low, high in self.bands):
            raise SpecError(f"bands of kind = {self.kind!r} need some width: one frequency holds no energy")
        for key in ("weights_db", "weights"):
            if getattr(self, key) is None:
                continue
            values = fields.items(key, getattr(self, key), "[1, 10]")
            if len(values) != len(bands):
                raise SpecError(f"{key} has {len(values)} entries for {len(bands)} bands: give one for each")
            checked = [fields.positive(key, v, 1e6) if key == "weights" else fields.decibels(key, v) for v in values]
            store(self, **{key: tuple(checked)})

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
