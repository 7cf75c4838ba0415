"""What a user should know about a filter, although the spec allows it."""

import numpy as np

from lmifir._types import Taps
from lmifir.figures import at_most
from lmifir.program.headroom import cap_advice, highest_bound_db
from lmifir.proof.report import Findings, Peak
from lmifir.spec import Spec, fields
from lmifir.spec.fields import TABULATED_NAME
from lmifir.spec.limits import EQUALITY_TOLERANCE_DB, equality_reach_text, limits_of, mask_limits, objective_limits
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of, whole_range

_VISIBLE_DB = 1e-3
"""A gap that rises less than this above the highest bound is not worth a warning."""
_NOTCH_DB = 25.0
"""This far below the deepest cut that an equalizer's target asks for, a dip is worth a warning."""
_SUPERDIRECTIVE_DB = 3.0
"""Weights with this much more energy than their beam has gain mostly cancel each other."""
_POINTS_PER_TAP = 64


def _unasked_notch(taps: Taps, spec: Spec, findings: Findings) -> list[str]:
    """An equalizer may notch outside its bands, and inside an average, without the objective seeing it."""
    goal = spec.minimize
    if (
        goal is None
        or spec.fs is None
        or goal.kind not in FIT_KINDS
        or not (goal.responses or goal.kind == "band_average")
    ):
        return []
    f = np.fft.fftfreq(_POINTS_PER_TAP * len(taps), 1 / spec.fs)
    gain_db = 20 * np.log10(abs(np.fft.fft(taps, len(f))) + 1e-300)
    asked = min(float(lim.level_db(lim.knots()).min()) for lim in objective_limits(goal) if lim.side < 0)
    notch_db = asked + min(findings.gains_db, default=0) - _NOTCH_DB
    if any(lim.side > 0 and lim.level_db(lim.knots()).min() < notch_db + _NOTCH_DB / 2 for lim in mask_limits(spec)):
        return []  # A filter with a stopband is meant to fall.
    unseen = f >= whole_range(spec)[0]
    for limit in limits_of(spec):
        inside = (f >= limit.band[0]) & (f <= limit.band[1]) & (limit.measure == "point")
        unseen &= ~inside | (limit.side > 0) & (limit.level_db(f) > notch_db + _NOTCH_DB)
    if not (gain_db[unseen] < notch_db).any():
        return []
    at = f[unseen][gain_db[unseen].argmin()]
    return [
        f"the gain has a notch below {at_most(notch_db, '.0f')} dB at {at:.6g}, which the objective does not see: "
        "if that matters, add a mask with min_db or a slope limit there, or allow a wider gap_db"
    ]


def warnings_about(taps: Taps, spec: Spec, findings: Findings, gaps: tuple[Peak, ...]) -> list[str]:
    highest, found = highest_bound_db(spec, findings), []
    for gap in gaps:
        if highest is not None and gap.peak_db > highest + _VISIBLE_DB:
            form = "+.2f" if gap.peak_db > highest + 20 * _VISIBLE_DB else "+.4f"
            found.append(
                f"the free gap {fields.span(gap.band)} peaks at {at_most(gap.peak_db, form)} dB at "
                f"{gap.frequency:.6g}, above the highest bound of {at_most(highest, form)} dB: "
                f"if that matters, {cap_advice(spec, findings)}"
            )
    found += _unasked_notch(taps, spec, findings)
    if spec.array is not None:
        f = np.fft.fftfreq(16 * len(taps) + 1024) * 2
        visible = abs(np.fft.fft(taps, len(f)))[abs(f) <= 2 * spec.array.spacing].max()
        excess = findings.energy_db - 20 * np.log10(max(visible, 1e-300))
        if excess > _SUPERDIRECTIVE_DB:
            found.append(
                f"the weights are superdirective: their energy is {excess:.1f} dB above the beam's peak, so noise and "
                f"small errors will swamp the pattern. Bound it, for example with "
                f"max_energy_db = {findings.energy_db - excess:.0f}"
            )
    return found


def notes_about(spec: Spec) -> list[str]:
    found = list(dict.fromkeys(f"{curve.name}: {curve.reading}" for curve in curves_of(spec) if curve.reading))
    if any(limit.is_equality for limit in mask_limits(spec)):
        found.append(
            f"where min_db equals max_db, the level holds to {EQUALITY_TOLERANCE_DB:g} dB{equality_reach_text(spec)}"
        )
    if any(curve.name == TABULATED_NAME for curve in curves_of(spec)):
        found.append("a level was given as a function: what is proven is its table, joined by straight lines in dB")
    if spec.array is not None and spec.array.spacing > 0.5:
        found.append("the spacing is over half a wavelength, so some angles share one gain (grating lobes)")
    elif spec.array is not None and spec.array.spacing == 0.5:
        ends = [
            {limit.side for limit in limits_of(spec) if limit.measure == "point" and end in limit.band}
            for end in (0, 180)
        ]
        if any(-1 in one and other for one, other in (ends, ends[::-1])):
            found.append("at half a wavelength, 0 and 180 degrees share one gain (grating lobes)")
    return found
