"""The overall gain that `verify` applies to taps whose scale is not known."""

import dataclasses
import math

import numpy as np

from lmifir._types import Taps
from lmifir.proof.masks import Examination
from lmifir.spec import Spec
from lmifir.spec.limits import mask_limits, objective_limits, slope_limits
from lmifir.spec.minimize import DESIRED_KINDS
from lmifir.spec.model import whole_range
from lmifir.tapclass import TapClass
from lmifir.words.samples import Samples, sizes_of

_CLEARANCE_DB = 1e-6
"""How far a gain that a mask holds back stays inside it."""
_MOST_LOWERED_DB, _SLOPE_STEP_DB = 200.0, 0.01
"""How far, and how finely, a gain is sought that meets a slope limit: fifteen proofs at most."""


def examined(taps: Taps, spec: Spec, free_gain: bool) -> tuple[Examination, float]:
    """Also returns the gain in dB that is applied first."""
    examination = Examination(taps, spec)
    if not (free_gain and taps.any()):
        return examination, 0.0
    if spec.nyquist and (held := _nyquist_level(taps, spec, spec.nyquist)):
        return Examination(taps, spec, 1 / held), -20 * math.log10(held)
    has_desired = spec.minimize is not None and spec.minimize.kind in DESIRED_KINDS
    gain_db = _fitting_gain_db(taps, examination, spec) if has_desired else _centring_gain_db(examination, spec)
    if spec.free_gain:
        gain_db = _allowed_gain_db(gain_db, taps, examination, spec)
    return Examination(taps, spec, 10 ** (gain_db / 20)), gain_db


def _allowed_gain_db(wanted_db: float, taps: Taps, examination: Examination, spec: Spec) -> float:
    """The nearest gain that meets the spec, if there is one. A spec with `free_gain` is met at any gain."""
    below, above = examination.room_db(mask_limits(spec))
    if below == -math.inf or below + above <= 2 * _CLEARANCE_DB:  # No gain lifts a null to a floor.
        return wanted_db
    lowest_db = _CLEARANCE_DB - below
    gain_db = min(max(wanted_db, lowest_db), above - _CLEARANCE_DB)
    slopes = {limit.label for limit in slope_limits(spec) if limit.kind == "gain"}

    def is_too_steep(db: float) -> bool:
        return any(
            x.name in slopes and not x.passed for x in Examination(taps, spec, 10 ** (db / 20)).findings().limits
        )

    # A limit on the slope of the gain is one more ceiling on the gain, of which only verdicts are known.
    low = max(lowest_db, gain_db - _MOST_LOWERED_DB)
    if not slopes or not is_too_steep(gain_db) or is_too_steep(low):
        return gain_db
    while gain_db - low > _SLOPE_STEP_DB:
        middle = (low + gain_db) / 2
        low, gain_db = (low, middle) if is_too_steep(middle) else (middle, gain_db)
    return low


def _nyquist_level(taps: Taps, spec: Spec, every: int) -> float:
    """The gain that the taps have over those whose centre, or whose energy, is `1 / every`."""
    if TapClass(spec).mirror:
        return every * float(abs(taps[len(taps) // 2]))
    return math.sqrt(every) * float(np.linalg.norm(taps))


def _centring_gain_db(examination: Examination, spec: Spec) -> float:
    for limits in (mask_limits(spec), objective_limits(spec.minimize)):
        below, above = examination.room_db([limit for limit in limits if not limit.desired])
        if math.isfinite(below) and math.isfinite(above):
            return (above - below) / 2
    # With bounds on one side only some gain always passes, so a natural one is taken instead.
    below = examination.room_db(mask_limits(spec))[0]
    return _CLEARANCE_DB - below if math.isfinite(below) else -1e-4 - examination.peak(whole_range(spec)).peak_db


def _fitting_gain_db(taps: Taps, examination: Examination, spec: Spec) -> float:
    """The one with the least error that the masks allow. The error is convex in the gain."""
    from scipy.optimize import minimize_scalar

    samples = Samples(dataclasses.replace(spec, mask=(), transition_max_db=None, max_energy_db=None), len(taps), ())
    aim = samples.scale * samples.desired
    response = samples.forms(taps) + aim
    below, above = examination.room_db(mask_limits(spec))
    if not (aim.any() and response[aim != 0].any() and below + above > 2 * _CLEARANCE_DB):
        return _centring_gain_db(examination, spec)
    rough = float(np.linalg.norm(aim) / np.linalg.norm(response[aim != 0]))

    def error_db(change: float) -> float:
        return samples.objective_db(sizes_of(rough * (1 + change) * response - aim, samples.lengths)) or 0.0

    change = minimize_scalar(error_db, bounds=(-0.9, 1), method="bounded", options={"xatol": 1e-13}).x
    return min(max(20 * math.log10(rough * (1 + change)), _CLEARANCE_DB - below), above - _CLEARANCE_DB)
