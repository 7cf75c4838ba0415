"""The spec of a tame equalizer, from measured responses and a few numbers."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from lmifir._types import Band, Floats
from lmifir.errors import SpecError
from lmifir.spec import Curve, Mask, Minimize, Spec, fields

_BELOW_DB = 6.0
"""How far the gain may fall under the deepest cut that the fit asks for."""
_ABOVE_DB = 3.0
"""How far the gain outside the band may rise over the fit's level at that edge, or over its mean."""
_AROUND_DB = 2.0
"""How far the gain may leave the line through the band levels, where several responses are averaged."""
_RIPPLES = 4
"""A band that is this many times `fs / numtaps` wide has room for a notch, and its level can surely be followed."""
_CLEAR = math.sqrt(2)
"""Half an octave from the band, the gain has had room to leave the fit's level at that edge."""
_SAMPLES = 500
"""In each band, for its mean."""


def outside_of(band: Band, nyquist: float) -> list[Band]:
    """From half an octave beyond each edge; above the band, from half way to Nyquist if that is nearer."""
    above = min(band[1] * _CLEAR, (band[1] + nyquist) / 2)
    return [(low, high) for low, high in ((0.0, band[0] / _CLEAR), (above, nyquist)) if low < high]


def _taming(
    wanted: Floats, band: Band, nyquist: float, max_boost_db: float, max_outside_db: float | None, vanishes: bool
) -> list[Mask]:
    """The cap, a floor and ceilings outside the band. The best fit would otherwise ripple between the cap and nulls.

    `wanted` has a row of ideal gains for each response. With `vanishes` the taps have no gain at Nyquist.
    """
    caps = [] if max_outside_db is None else [Mask(part, max_db=max_outside_db) for part in outside_of(band, nyquist)]
    lowest_cap = max_boost_db if max_outside_db is None else min(max_boost_db, max_outside_db)
    floor = math.floor(min(float(wanted.min()), lowest_cap) - _BELOW_DB)
    masks = [Mask((0, nyquist), max_db=max_boost_db), Mask((0, band[1] if vanishes else nyquist), min_db=floor)]
    for outside, edge in (((0, band[0]), wanted[:, 0]), ((band[1], nyquist), wanted[:, -1])):
        ceiling = math.ceil(max(float(edge.max()), float(wanted.mean())) + _ABOVE_DB)
        if outside[0] < outside[1] and ceiling < max_boost_db:
            masks.append(Mask(outside, max_db=ceiling))
    return masks + caps


def _around_the_levels(
    goal: Minimize, wanted: Callable[[Floats], Floats], resolution: float, cap_db: float
) -> list[Mask]:
    """Averages would let the best fit notch out every part of a band in which the responses disagree."""
    # The first band's edge has a ceiling of its own, which this floor could cross.
    bands = np.array([band for band, _ in goal.weighted_bands()[1:] if band[1] - band[0] >= _RIPPLES * resolution])
    if len(goal.responses) < 2 or not len(bands):
        return []
    f = np.linspace(bands[:, 0], bands[:, 1], _SAMPLES)
    means = 10 * np.log10(np.mean(10 ** (-wanted(f) / 10), axis=1))
    levels = np.pad(-(np.max(means, axis=0) + np.min(means, axis=0)) / 2, 1, "edge").clip(None, cap_db).round(2)
    places = [bands[0, 0], *np.sqrt(bands.prod(axis=1)), bands[-1, 1]]
    # At the last edge the floor gives way to the ceiling that begins there.
    lower = Curve(
        places, (np.r_[levels[:-1], min(levels[-1], wanted(bands[-1, 1:]).max())] - _AROUND_DB).tolist(), "log"
    )
    upper = Curve(places, (levels + _AROUND_DB).tolist(), "log")
    return [Mask((float(places[0]), float(places[-1])), lower, upper)]


def equalizer_spec(
    responses: Sequence[Curve],
    target: Curve | float | None,
    *,
    fs: float,
    numtaps: int,
    band: Band | None,
    max_boost_db: float,
    per_octave: int | None,
    phase: str,
    max_outside_db: float | None = None,
) -> Spec:
    """A number is the target as it stands. A curve, or flat for None, moves to the responses' mean level.

    Measurements come in any reference, so that is what makes 0 dB of the equalizer mean "unchanged".
    """
    curves = [*responses, *([target] if isinstance(target, Curve) else [])]
    fs = fields.positive("fs", fs)
    if band is None:
        low = max(20.0, *(curve.frequencies[0] for curve in curves))
        band = low, min(18_000.0, 0.45 * fs, *(curve.frequencies[-1] for curve in curves))
        if band[0] >= band[1]:
            raise SpecError(
                f"the curves share no frequencies from 20 Hz to {min(18_000, 0.45 * fs):g} Hz: "
                "give fs (--fs) in Hz, and the band (--band LOW HIGH)"
            )
    band = fields.interval("band", band)
    for curve in curves:
        fields.level("target" if curve is target else "response", curve, "log", [band])
    f = np.geomspace(*band, 2000)
    if target is None or isinstance(target, Curve):
        level = float(np.mean([response(f) for response in responses]))
        if target is None:
            target = round(level, 2)
        else:
            levels = np.array(target.levels_db) + round(level - float(target(f).mean()), 2)
            target = dataclasses.replace(target, levels_db=levels.tolist())
    else:
        target = fields.decibels("target_db", target)

    def wanted(at: Floats) -> Floats:
        return np.array([(target(at) if isinstance(target, Curve) else target) - one(at) for one in responses])

    vanishes = phase == "linear" and numtaps % 2 == 0
    outside_db = None if max_outside_db is None else fields.decibels("max_outside_db", max_outside_db)
    masks = _taming(wanted(f), band, fs / 2, fields.decibels("max_boost_db", max_boost_db), outside_db, vanishes)
    kind = "deviation" if per_octave is None else "band_average"
    goal = Minimize(kind, [band], target_db=target, responses=responses, per_octave=per_octave)
    spec = Spec(fs=fs, numtaps=numtaps, phase=phase, mask=masks, minimize=goal)
    if per_octave is None:
        return spec
    around = _around_the_levels(goal, wanted, fs / numtaps, max_boost_db)
    return dataclasses.replace(spec, mask=[*masks, *around])
