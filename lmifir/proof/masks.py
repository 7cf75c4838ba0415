"""Taps against a whole spec."""

import math

import numpy as np

from lmifir._types import Band, Taps
from lmifir.errors import SpecError
from lmifir.proof.axis import Axis
from lmifir.proof.balls import precise
from lmifir.proof.objective import achieved
from lmifir.proof.report import BandCheck, Findings, LimitCheck, Peak
from lmifir.proof.response import Response
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, complement, limits_of, mask_limits, slope_limits
from lmifir.spec.model import whole_range

_TAP_RANGE = 1e50
"""The largest tap lies between this and its inverse, so that no model overflows."""
_ROUGH = 1e-5
"""Relative tolerance for figures that are reported but decide nothing."""


def require_tap_range(taps: Taps, gain: float = 1.0) -> None:
    largest = gain * float(max(np.abs(taps.real).max(), np.abs(taps.imag).max()))
    if largest and not 1 / _TAP_RANGE <= largest <= _TAP_RANGE:
        raise SpecError(f"the largest tap is {largest:.3g}: scale the taps to between 1e-50 and 1e50")


class Examination:
    """Proofs about `gain * taps` against `spec`. They share their Taylor models."""

    @precise
    def __init__(self, taps: Taps, spec: Spec, gain: float = 1.0) -> None:
        require_tap_range(taps, gain)
        self._spec, self._response = spec, Response(taps, Axis.of(spec), gain)

    @precise
    def findings(self) -> Findings:
        spec, response = self._spec, self._response
        limits = mask_limits(spec)
        bands = tuple(
            self._band([limit for limit in limits if limit.label.startswith(f"mask {k} ")])
            for k in range(1, len(spec.mask) + 1)
        )
        others = [LimitCheck(slope.label, slope.band, *response.meets_slope(slope)) for slope in slope_limits(spec)]
        others += [LimitCheck(e.label, e.band, response.meets(e), None) for e in limits if e.measure == "taps"]
        energy = response.extreme(Limit("", (whole_range(spec),), 1, measure="taps"))
        return Findings(bands, tuple(others), *achieved(response, spec.minimize), energy.proven_db)

    def _band(self, limits: list[Limit]) -> BandCheck:
        response, band = self._response, limits[0].band
        margins = []
        for limit in limits:
            passed, found = response.meets(limit), response.extreme(limit)
            if passed is False:
                margin = min(-limit.side * found.reached_db, -math.ulp(0))
            else:
                margin = max(-limit.side * found.proven_db, 0.0)
            margins.append((margin, passed is not None, found.position, passed))
        margin, _, position, passed = min(margins)
        lower = any(limit.side < 0 for limit in limits)
        lowest = response.extreme(Limit("", (band,), -1)).proven_db if lower else None
        return BandCheck(band, passed, margin, position, lowest, response.extreme(Limit("", (band,), 1)).proven_db)

    @precise
    def peak(self, band: Band) -> Peak:
        found = self._response.extreme(Limit("", (band,), 1), _ROUGH)
        return Peak(band, found.proven_db, found.position)

    def free_gaps(self) -> tuple[Peak, ...]:
        """The peak in every stretch on which nothing in the spec bounds the gain from above."""
        held = [band for lim in limits_of(self._spec) if lim.side > 0 and lim.measure != "taps" for band in lim.bands]
        return tuple(self.peak(gap) for gap in complement(held, whole_range(self._spec)))

    @precise
    def room_db(self, limits: list[Limit]) -> tuple[float, float]:
        """How far the gain could fall, and how far it could rise, before one of `limits` is broken."""
        room = {-1: math.inf, 1: math.inf}
        for limit in limits:
            room[limit.side] = min(room[limit.side], -limit.side * self._response.extreme(limit).proven_db)
        return room[-1], room[1]
