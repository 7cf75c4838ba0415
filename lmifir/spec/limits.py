"""What a spec means, as a flat list of inequalities. This is the text that design and proof both read.

With `R = |H|^2`, `C` the limit's curves in dB, `c` its constants in dB, `t` the objective in dB and `g` a
floating gain as a power (1 if there is none), a limit says

    side * measure(R / 10^(C/10)) <= side * 10^(c/10) * factor

where `factor` is 1 for a mask, `g * 10^(side * t / (10 * weight))` for an objective, and
`g + side * 10^(t/10)` for the squared error.
"""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats
from lmifir.spec.curve import Curve
from lmifir.spec.minimize import FIT_KINDS, Minimize
from lmifir.spec.model import Spec, whole_range

EQUALITY_TOLERANCE_DB = 1e-6
"""How closely `min_db = max_db` is held. No float64 taps meet an equality exactly."""


@dataclass(frozen=True)
class Limit:
    """One inequality on the power. Certificates name it by `label`, so labels never change."""

    label: str
    bands: tuple[Band, ...]
    side: int
    """1 for an upper limit, -1 for a lower one."""
    constants_db: tuple[float, ...] = ()
    curves: tuple[tuple[int, Curve], ...] = ()
    """Each with the sign with which it is added."""
    measure: Literal["point", "mean", "integral", "taps"] = "point"
    """Every value on the band; the mean over it; 1/pi of the integral over the bands; the taps' energy."""
    role: Literal["mask", "objective", "squared"] = "mask"
    weight: float = 1.0
    gain: int | None = None
    """Which floating gain multiplies the limit."""

    @property
    def band(self) -> Band:
        return self.bands[0]

    def curve_db(self, frequencies: ArrayLike) -> Floats:
        return sum((sign * curve(frequencies) for sign, curve in self.curves), np.zeros(np.shape(frequencies)))

    def level_db(self, frequencies: ArrayLike) -> Floats:
        return self.curve_db(frequencies) + sum(self.constants_db)

    def knots(self) -> list[float]:
        """The band's edges and every corner of the level between them."""
        low, high = self.band
        return sorted({low, high, *(f for _, curve in self.curves for f in curve.frequencies if low < f < high)})


@dataclass(frozen=True)
class SlopeLimit:
    """`side * slope <= side * value` over a band."""

    label: str
    band: Band
    side: int
    kind: Literal["octave", "gain", "monotone"]
    value: float


def limits_of(spec: Spec) -> list[Limit]:
    return mask_limits(spec) + objective_limits(spec.minimize)


def mask_limits(spec: Spec) -> list[Limit]:
    found = [
        Limit(f"mask {k} {key}", (mask.band,), side, **_terms([(1, level)]))
        for k, mask in enumerate(spec.mask, 1)
        for key, side, level in (("min_db", -1, mask.min_db), ("max_db", 1, mask.max_db))
        if level is not None
    ]
    found = [_loosened(limit) if any(_gives_way(limit, other) for other in found) else limit for limit in found]
    if spec.max_energy_db is not None:
        found.append(Limit("max_energy_db", (whole_range(spec),), 1, (spec.max_energy_db,), measure="taps"))
    return found


def _gives_way(limit: Limit, other: Limit) -> bool:
    """Whether the two make an equality, and `limit` is the one that takes the tolerance."""
    if limit.side == other.side or (limit.constants_db, limit.curves) != (other.constants_db, other.curves):
        return False
    shared = max(limit.band[0], other.band[0]), min(limit.band[1], other.band[1])
    return shared == limit.band or (shared[0] <= shared[1] and shared != other.band and limit.side < 0)


def _loosened(limit: Limit) -> Limit:
    return dataclasses.replace(limit, constants_db=(*limit.constants_db, limit.side * EQUALITY_TOLERANCE_DB))


def is_equality(limit: Limit) -> bool:
    """Whether a mask's limit carries the tolerance of an equality."""
    return len(limit.constants_db) + len(limit.curves) > 1


def objective_limits(minimize: Minimize | None) -> list[Limit]:
    if minimize is None:
        return []
    if minimize.kind == "peak":
        weights = minimize.weights_db or [0.0] * len(minimize.bands)
        return [
            Limit(f"peak {k}", (band,), 1, (-weight,), role="objective")
            for k, (band, weight) in enumerate(zip(minimize.bands, weights, strict=True), 1)
        ]
    if minimize.kind == "energy":
        return [Limit("energy", tuple(union(minimize.bands)), 1, measure="integral", role="objective")]
    if minimize.kind not in FIT_KINDS:
        return []
    bands = minimize.weighted_bands()
    return [
        Limit(
            f"band {k} response {j} {key}",
            (band,),
            side,
            **_terms([(1, minimize.target_db), (-1, response)]),
            measure="mean" if minimize.kind == "band_average" else "point",
            role="squared" if minimize.kind == "squared_error" else "objective",
            weight=weight,
            gain=None if minimize.gain_db is None else j - 1 if minimize.gain == "each" else 0,
        )
        for k, (band, weight) in enumerate(bands + [(band, 1.0) for band in minimize.capped], 1)
        for j, response in enumerate(minimize.responses or [0.0], 1)
        for key, side in (("min", -1), ("max", 1))
        if side > 0 or k <= len(bands)
    ]


def _terms(levels: list[tuple[int, Any]]) -> dict[str, Any]:
    return {
        "constants_db": tuple(sign * level for sign, level in levels if not isinstance(level, Curve)),
        "curves": tuple((sign, level) for sign, level in levels if isinstance(level, Curve)),
    }


def slope_limits(spec: Spec) -> list[SlopeLimit]:
    found = []
    for k, slope in enumerate(spec.slope, 1):
        if slope.monotone:
            side = 1 if slope.monotone == "decreasing" else -1
            found.append(SlopeLimit(f"slope {k} monotone", slope.band, side, "monotone", 0.0))
        for key in ("min_db_per_octave", "max_db_per_octave", "min_gain_slope", "max_gain_slope"):
            if (value := getattr(slope, key)) is not None:
                kind: Any = "monotone" if value == 0 else "octave" if key.endswith("octave") else "gain"
                found.append(SlopeLimit(f"slope {k} {key}", slope.band, 1 if "max" in key else -1, kind, value))
    return found


def union(bands: Iterable[Band]) -> list[Band]:
    """The same frequencies as separate bands, in order."""
    merged: list[Band] = []
    for low, high in sorted(bands):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def complement(bands: Iterable[Band], whole: Band) -> list[Band]:
    """The stretches of `whole` that no band covers."""
    edges = [whole[0], *(edge for band in union(bands) for edge in band), whole[1]]
    return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]


def passbands(limits: Iterable[Limit]) -> list[Band]:
    """Where the gain is held above zero, so that a linear-phase amplitude keeps one sign."""
    return union(
        limit.band for limit in limits if limit.side < 0 and limit.measure == "point" and limit.role != "squared"
    )


def signed_passbands(spec: Spec) -> list[Band]:
    """The passbands in which the unknown has a sign to choose: none unless the phase is linear."""
    return passbands(limits_of(spec)) if spec.phase == "linear" else []
