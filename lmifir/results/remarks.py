"""What a user should know about a filter, although the spec allows it."""

import itertools

import numpy as np

from lmifir._types import Taps
from lmifir.figures import at_most
from lmifir.program.headroom import cap_advice, highest_bound_db
from lmifir.proof.report import Findings, Peak
from lmifir.proof.tapclass import is_mirrored
from lmifir.spec import Spec, fields
from lmifir.spec.fields import TABULATED_NAME
from lmifir.spec.limits import (
    EQUALITY_TOLERANCE_DB,
    equality_reach_text,
    limits_of,
    mask_limits,
    objective_limits,
    signed_passbands,
)
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of, whole_range
from lmifir.spec.tabulation import TOLERANCE_DB

_VISIBLE_DB = 1e-3
"""A gap that rises less than this above the highest bound is not worth a warning."""
_NOTCH_DB = 25.0
"""This far below the deepest cut that an equalizer's target asks for, a dip is worth a warning."""
_SUPERDIRECTIVE_DB = 3.0
"""Weights with this much more energy than their beam has gain mostly cancel each other."""
_POINTS_PER_TAP = 64
_LOOSE_TABLE_DB = 0.01
"""A function that is this far off its table, ten times the usual gap, is worth a warning."""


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


def _inverted_passbands(taps: Taps, spec: Spec, findings: Findings) -> list[str]:
    """The masks bound only the size of a linear-phase amplitude, so a design may give its passbands either sign."""
    bands, (low, high) = signed_passbands(spec), whole_range(spec)
    if len(bands) < 2 or spec.fs is None or spec.polarity == "same":
        return []
    is_asked = spec.minimize is not None and any(np.min(gains) < 0 for gains in spec.minimize.desired)
    # At an even length, a passband through fs/2 comes back at -fs/2 with the other sign whatever the taps are.
    is_forced = spec.complex_taps and len(taps) % 2 == 0 and (bands[0][0], bands[-1][1]) == (low, high)
    if is_asked or is_forced or not findings.verdict or not is_mirrored(taps, spec):
        return []
    from_centre = np.arange(len(taps)) - (len(taps) - 1) / 2
    centred = np.array([np.exp(-1j * np.pi * sum(band) / spec.fs * from_centre) @ taps for band in bands])
    is_inverted = (centred / centred[0]).real < 0
    if not (inverted := [fields.span(band) for band in itertools.compress(bands, is_inverted)]):
        return []
    return [
        f"the signal on {' and '.join(inverted)} is inverted against that on {fields.span(bands[0])}, which changes "
        'the shape of a waveform that has both: if that matters, set polarity = "same"'
    ]


def _loose_table(spec: Spec) -> list[str]:
    """A function that jumps, or has too much detail, is not followed by its table."""
    size_db, at = max((curve._departure for curve in curves_of(spec)), default=(0.0, 0.0))
    if size_db <= _LOOSE_TABLE_DB:
        return []
    return [
        f"a level that was given as a function is {at_most(size_db, '.3g')} dB off its table at {at:.6g}, and the "
        "proofs are for the table, so the filter may miss its spec by that much or more: split the band where the "
        "function jumps, or give points"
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
    found += _unasked_notch(taps, spec, findings) + _inverted_passbands(taps, spec, findings)
    found += _loose_table(spec)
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
        if size_db := max(curve._departure[0] for curve in curves_of(spec)):
            within = at_most(max(size_db, TOLERANCE_DB), ".2g")
            found[-1] += f". Tests between its points found the function within {within} dB of it, deep nulls aside"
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
