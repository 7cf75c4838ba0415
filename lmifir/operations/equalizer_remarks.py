"""What the user of `equalize` should know, and the spec that it makes cannot say."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lmifir.figures import at_most
from lmifir.operations.equalizers import outside_of
from lmifir.proof.masks import Examination
from lmifir.results.types import Design
from lmifir.spec import Curve, Minimize, fields
from lmifir.spec.model import whole_range

_RISKY_DB = 3.0
"""A boost that doubles the power into a driver, where nothing was asked of it."""
_POINTS_PER_TAP = 64
"""Of the transform from which the gain at a measurement's frequencies is interpolated."""


@dataclass(frozen=True)
class Sources:
    """What an equalizer's spec was made from."""

    measured: Sequence[Curve]
    """Before smoothing."""
    target: Curve | float | None
    smoothing: float | None
    max_outside_db: float | None

    def remarked(self, result: Design) -> Design:
        goal = result.spec.minimize
        assert goal is not None
        notes = (*result.notes, *self._unused_phase(), *self._smoothed_away(result, goal))
        return dataclasses.replace(result, notes=notes, warnings=(*result.warnings, *self._boosts(result, goal)))

    def _unused_phase(self) -> Iterator[str]:
        curves = [curve for curve in (*self.measured, self.target) if isinstance(curve, Curve) and curve._had_phase]
        if names := " and ".join(dict.fromkeys(curve.name for curve in curves)):
            yield f"the phase in {names} is not used: only the level is equalized, and excess phase stays as it is"

    def _smoothed_away(self, result: Design, goal: Minimize) -> Iterator[str]:
        if self.smoothing is not None:
            yield (
                f'the objective and the "after" curve are for responses smoothed over 1/{self.smoothing:g} octave. '
                f"A new measurement will be less flat: as measured, they end up to "
                f"{_deviation_db(result, goal, self.measured):.1f} dB from the target, and smoothed, up to "
                f"{_deviation_db(result, goal, goal.responses):.1f} dB"
            )

    def _boosts(self, result: Design, goal: Minimize) -> Iterator[str]:
        if self.max_outside_db is not None:
            return
        examination = Examination(result.taps, result.spec)
        for band in outside_of(goal.bands[0], whole_range(result.spec)[1]):
            if (peak := examination.peak(band)).peak_db > _RISKY_DB:
                yield (
                    f"outside the band, on {fields.span(band)}, the filter boosts by up to "
                    f"{at_most(peak.peak_db, '.1f')} dB (at {peak.frequency:.6g} Hz), which can overload a "
                    f"{'tweeter' if band[0] else 'woofer'}: --max-outside-db 0 caps that"
                )


def _deviation_db(result: Design, goal: Minimize, responses: Sequence[object]) -> float:
    """The most by which a response in series with the filter is off the target, at its points in the band."""
    gain = abs(np.fft.rfft(result.taps, _POINTS_PER_TAP * max(result.numtaps, _POINTS_PER_TAP)))
    grid, worst = np.linspace(*whole_range(result.spec), len(gain)), 0.0
    for response in responses:
        assert isinstance(response, Curve)
        f = np.clip(response.frequencies, *goal.bands[0])
        target_db = goal.target_db(f) if isinstance(goal.target_db, Curve) else goal.target_db
        after_db = response(f) + 20 * np.log10(np.maximum(np.interp(f, grid, gain), 1e-300))
        worst = max(worst, float(abs(after_db - np.asarray(target_db)).max()))
    return worst
