"""The spec of a tame equalizer, from measured responses and a few numbers."""

from collections.abc import Sequence

import numpy as np

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.spec import Curve, Mask, Minimize, Spec, fields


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
    if target is None or isinstance(target, Curve):
        f = np.geomspace(*band, 2000)
        level = float(np.mean([response(f) for response in responses]))
        if target is None:
            target = round(level, 2)
        else:
            levels = np.array(target.levels_db) + round(level - float(target(f).mean()), 2)
            target = Curve(target.frequencies, levels.tolist(), target.axis, target.name)
    kind = "deviation" if per_octave is None else "band_average"
    return Spec(
        fs=fs,
        numtaps=numtaps,
        phase=phase,
        mask=[Mask((0, fs / 2), max_db=fields.decibels("max_boost_db", max_boost_db))],
        minimize=Minimize(kind, [band], target_db=target, responses=responses, per_octave=per_octave),
    )
