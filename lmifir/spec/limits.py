"""What a spec means, as a flat list of inequalities. This is the text that design and proof both read.

With `R = |H|^2`, `C` the limit's curves in dB, `c` its constants in dB, `t` the objective in dB and `g` a
floating gain as a power (1 if there is none), a limit says

    side * measure(R / 10^(C/10)) <= side * 10^(c/10) * factor

where `factor` is 1 for a mask, `g * 10^(side * t / (10 * weight))` for an objective, and
`g + side * 10^(t/10)` for the squared error. Where a limit has a desired response `D`, its weighted `|H - D|^2` stands
for `R`.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats
from lmifir.figures import at_most
from lmifir.spec.bands import complement, union
from lmifir.spec.classes import MIRROR_SIGNS
from lmifir.spec.curve import Curve
from lmifir.spec.minimize import DESIRED_KINDS, EDGE_KINDS, FIT_KINDS, Minimize
from lmifir.spec.model import Spec, whole_range
from lmifir.spec.parts import GapMask

EQUALITY_TOLERANCE_DB = 1e-6
"""How closely `min_db = max_db` is held. No float64 taps meet an equality exactly."""
EQUALITY_REACH = 1e-6
"""How far that tolerance reaches past the frequencies where the bounds meet, as a share of the whole range. A gain
is continuous, so with no reach it would have to be exact at their end."""
NYQUIST_TOLERANCE = 1e-10
"""How closely the lags of a root-Nyquist pulse are held. They are quadratic in the taps, so they cannot be exact."""


@dataclass(frozen=True)
class Desired:
    """`D = gain * exp(-j w delay)`, with the gain a straight line over each band of its limit.

    For antisymmetric taps it has a further factor of `j`.
    """

    gains: tuple[Band, ...]
    weights: tuple[float, ...]
    """On the error of a limit on every value; on its square in an integral."""
    delay: float | None
    """None is that of the centre tap."""

    def squared_weights(self, measure: str) -> tuple[float, ...]:
        return tuple(weight**2 for weight in self.weights) if measure == "point" else self.weights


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
    desired: Desired | None = None
    is_equality: bool = False
    """Whether its last constant is the tolerance of an equality."""

    @property
    def band(self) -> Band:
        return self.bands[0]

    def parts(self) -> list["Limit"]:
        """One limit for each band."""
        aim, found = self.desired, []
        for k, band in enumerate(self.bands):
            desired = aim and dataclasses.replace(aim, gains=(aim.gains[k],), weights=(aim.weights[k],))
            found.append(dataclasses.replace(self, bands=(band,), desired=desired))
        return found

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


def limits_of(spec: Spec, *, confined: bool = True) -> list[Limit]:
    return mask_limits(spec, confined=confined) + objective_limits(spec.minimize)


def mask_limits(spec: Spec, *, confined: bool = True) -> list[Limit]:
    """Unless `confined`, the tolerance of an equality holds on a mask's whole band, as in the first certificates."""
    stated = [
        Limit(f"mask {k}{name} {key}", (mask.band,), side, **_terms([(1, level), *response]))
        for k, mask in enumerate(spec.mask, 1)
        for name, response in _in_series(mask.responses)
        for key, side, level in (("min_db", -1, mask.min_db), ("max_db", 1, mask.max_db))
        if level is not None
    ]
    if spec.transition_max_db is not None:
        for k, gap in enumerate(free_gaps(spec), 1):
            stated.append(Limit(f"transition {k} max_db", (gap,), 1, (spec.transition_max_db,)))
    found = []
    for limit, others in zip(stated, _opposites(stated), strict=True):
        meetings = [band for other in others if (band := _gives_way(limit, other))]
        found.append(_loosened(limit) if meetings else limit)
        if meetings and confined:
            found += _strict_parts(limit, meetings, whole_range(spec))
    if spec.max_energy_db is not None:
        found.append(Limit("max_energy_db", (whole_range(spec),), 1, (spec.max_energy_db,), measure="taps"))
    return found


def equality_reach_text(spec: Spec) -> str:
    """Where an equality's tolerance holds, as the end of a sentence."""
    low, high = whole_range(spec)
    return f" within {at_most(EQUALITY_REACH * (high - low), '.3g')} of where the bounds meet"


def masks_of(spec: Spec) -> Spec | None:
    """The spec without its objective; None if that asks for nothing.

    Without the objective there would be more free gaps, so `transition_max_db` becomes masks, after the others.
    Taps of free phase have the gains that taps of minimum phase have.
    """
    if spec.minimize is None:
        return spec
    capped = gap_masks(spec)
    if not (spec.mask or capped or spec.nyquist):
        return None
    phase = "minimum" if spec.phase == "free" else spec.phase
    return dataclasses.replace(spec, mask=[*spec.mask, *capped], minimize=None, transition_max_db=None, phase=phase)


def gap_masks(spec: Spec) -> list[GapMask]:
    """`transition_max_db` as one mask for each free gap."""
    cap_db = spec.transition_max_db
    return [] if cap_db is None else [GapMask(gap, max_db=cap_db) for gap in free_gaps(spec)]


def free_gaps(spec: Spec) -> list[Band]:
    """The stretches on which no mask and no objective bounds the gain from above, `transition_max_db` aside."""
    held = [mask.band for mask in spec.mask if mask.max_db is not None]
    held += [*spec.minimize.bands, *spec.minimize.capped] if spec.minimize else []
    return complement(held, whole_range(spec))


def _in_series(responses: Sequence[Any]) -> list[tuple[str, list[tuple[int, Any]]]]:
    """For each response, its part of a label and its term of the level. With none, the filter stands alone."""
    return [(f" response {j}", [(-1, response)]) for j, response in enumerate(responses, 1)] or [("", [])]


def limit_in_series(band: Band, side: int, response: Any) -> Limit:
    """A limit of 0 dB on the filter in series with a response."""
    return Limit("", (band,), side, **_terms([(-1, response)]))


def _opposites(limits: Sequence[Limit]) -> Iterator[list[Limit]]:
    """For each limit, those from the other side that have its level and share a frequency with it."""
    groups = defaultdict[object, list[Limit]](list)
    for limit in limits:
        groups[limit.side, limit.constants_db, limit.curves].append(limit)
    edges = {key: np.array([limit.band for limit in group]).T for key, group in groups.items()}
    for limit in limits:
        key, (low, high) = (-limit.side, limit.constants_db, limit.curves), limit.band
        near = np.flatnonzero((edges[key][0] <= high) & (edges[key][1] >= low)) if key in groups else ()
        yield [groups[key][k] for k in near]


def _gives_way(limit: Limit, other: Limit) -> Band | None:
    """Where two opposites make an equality, if `limit` is the one that takes the tolerance."""
    shared = max(limit.band[0], other.band[0]), min(limit.band[1], other.band[1])
    takes_it = shared == limit.band or (shared[0] <= shared[1] and shared != other.band and limit.side < 0)
    return shared if takes_it else None


def _loosened(limit: Limit) -> Limit:
    constants = (*limit.constants_db, limit.side * EQUALITY_TOLERANCE_DB)
    return dataclasses.replace(limit, constants_db=constants, is_equality=True)


def _strict_parts(limit: Limit, meetings: Sequence[Band], whole: Band) -> list[Limit]:
    """The limit as it was stated, wherever no equality is within reach."""
    reach = EQUALITY_REACH * (whole[1] - whole[0])
    rest = complement([(low - reach, high + reach) for low, high in meetings], limit.band)
    return [
        dataclasses.replace(limit, label=f"{limit.label} part {k}", bands=(band,)) for k, band in enumerate(rest, 1)
    ]


def objective_limits(goal: Minimize | None) -> list[Limit]:
    if goal is None or goal.kind in EDGE_KINDS:
        return []
    if goal.kind in DESIRED_KINDS:
        return _desired_limits(goal)
    if goal.kind in FIT_KINDS:
        return _fit_limits(goal)
    if goal.kind == "energy":
        return [
            Limit(
                f"energy{name}", tuple(union(goal.bands)), 1, **_terms(response), measure="integral", role="objective"
            )
            for name, response in _in_series(goal.responses)
        ]
    weights = goal.weights_db or [0.0] * len(goal.bands)
    return [
        Limit(f"peak {k}{name}", (band,), 1, **_terms([(-1, weight), *response]), role="objective")
        for k, (band, weight) in enumerate(zip(goal.bands, weights, strict=True), 1)
        for name, response in _in_series(goal.responses)
    ]


def _desired_limits(goal: Minimize) -> list[Limit]:
    gains = tuple((gain, gain) if isinstance(gain, float | int) else gain for gain in goal.desired)
    desired = Desired(gains, tuple(goal.weights or [1.0] * len(gains)), goal.delay)
    whole = Limit("least_squares", tuple(goal.bands), 1, measure="integral", role="objective", desired=desired)
    if goal.kind == "least_squares":
        return [whole]
    return [
        dataclasses.replace(part, label=f"error {k}", measure="point", **_terms([(-1, weight)]))
        for k, (part, weight) in enumerate(zip(whole.parts(), goal.weights_db or [0.0] * len(gains), strict=True), 1)
    ]


def _fit_limits(minimize: Minimize) -> list[Limit]:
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


def passbands(limits: Iterable[Limit]) -> list[Band]:
    """Where the gain is held above zero, so that a linear-phase amplitude keeps one sign."""
    return union(
        limit.band for limit in limits if limit.side < 0 and limit.measure == "point" and limit.role != "squared"
    )


def signed_passbands(spec: Spec) -> list[Band]:
    """The passbands in which the unknown has a sign to choose: none unless the taps are mirrored."""
    return passbands(limits_of(spec)) if spec.phase in MIRROR_SIGNS else []


def fixes_sign(spec: Spec) -> bool:
    """Whether the taps and their negative differ to the spec."""
    return bool(spec.nyquist or (spec.minimize and spec.minimize.kind in DESIRED_KINDS))


def holds_gain(spec: Spec) -> bool:
    """Whether something keeps the zero filter from being the best."""
    return bool(spec.nyquist) or any(
        limit.side < 0 or (limit.desired and np.any(limit.desired.gains)) for limit in limits_of(spec)
    )
