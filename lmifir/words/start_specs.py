"""Changes to a spec, so that its real design is a better start for words: a fixed gain at DC, and room for rounding."""

import dataclasses
import math

import numpy as np

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.spec import Curve, Mask, Spec
from lmifir.spec.bands import complement
from lmifir.spec.limits import Limit, mask_limits, objective_limits
from lmifir.spec.model import whole_range
from lmifir.words.requirements import dc_position

_DC_WEIGHT = 1e5
"""An error with this weight stays too small to change the objective by the usual gap."""
_DC_WIDTH = 2.0**-23
"""The share of the range that stands for DC in an integral. The weight over it is within the limit of a spec."""
_CURVE_POINTS = 65
"""A straight line in dB bends when a linear gain is taken off it. So many points follow that closely enough."""


def with_dc_gain(spec: Spec, gain: float) -> Spec:
    """By a mask. With free phase a lower bound is not convex, so there it is by a heavily weighted band."""
    at, goal = dc_position(spec), spec.minimize
    if spec.phase != "free" or goal is None:
        level_db = 20 * math.log10(gain)
        return dataclasses.replace(spec, mask=[*spec.mask, Mask((at, at), level_db, level_db)])
    is_integral, weights = goal.kind == "least_squares", goal.weights or [1.0] * len(goal.bands)
    highest_db = max(-float(limit.level_db(limit.knots()).min()) for limit in objective_limits(goal))
    goal = dataclasses.replace(
        goal,
        bands=[*goal.bands, (at, at + is_integral * _DC_WIDTH * whole_range(spec)[1])],
        desired=[*goal.desired, gain],
        weights=[*(weight / max(weights) for weight in weights), _DC_WEIGHT / (_DC_WIDTH if is_integral else 1)],
        weights_db=goal.weights_db and [*goal.weights_db, highest_db],
    )
    return dataclasses.replace(spec, minimize=goal)


def with_room(spec: Spec, numtaps: int, room: float, *, has_exact_sum: bool) -> Spec:
    """With each bound moved inwards by the linear gain `room`. A bound that cannot move so far is a `SpecError`.

    An exact sum has no error at DC and may lie near a bound, so the bounds about DC stay. So does an equality.
    """
    (low, high), at = whole_range(spec), dc_position(spec)
    exact = [(at - (high - low) / numtaps, at + (high - low) / numtaps)] if has_exact_sum else []
    masks, energy_db = list(spec.mask), spec.max_energy_db
    for limit in (limit for limit in mask_limits(spec) if not limit.is_equality):
        level = _moved(limit, room)
        if limit.measure == "taps":
            assert isinstance(level, float)
            energy_db = level
        else:
            bounds = (level, None) if limit.side < 0 else (None, level)
            masks += [Mask(band, *bounds) for band in _apart_from(exact, limit.band)]
    return dataclasses.replace(spec, mask=masks, max_energy_db=energy_db)


def _apart_from(holes: list[Band], band: Band) -> list[Band]:
    is_touched = any(low <= band[1] and band[0] <= high for low, high in holes)
    return complement(holes, band) if is_touched else [band]


def _moved(limit: Limit, room: float) -> float | Curve:
    f = np.union1d(limit.knots(), np.linspace(*limit.band, _CURVE_POINTS))
    gains = 10 ** (limit.level_db(f) / 20) - limit.side * room
    if gains.min() <= 0:
        raise SpecError(f"{limit.label} is below the error of rounding")
    return Curve(f.tolist(), (20 * np.log10(gains)).tolist()) if np.ptp(gains) else 20 * math.log10(gains[0])
