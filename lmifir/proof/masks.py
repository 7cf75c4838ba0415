"""Taps against a whole spec."""

import dataclasses
import math

import numpy as np

from lmifir._types import Band, Taps
from lmifir.errors import SpecError
from lmifir.proof.axis import Axis
from lmifir.proof.balls import precise
from lmifir.proof.deviations import desired_errors_db
from lmifir.proof.objective import achieved
from lmifir.proof.report import BandCheck, Findings, LimitCheck, Peak
from lmifir.proof.response import Response
from lmifir.proof.tapclass import class_checks
from lmifir.spec import Mask, Spec
from lmifir.spec.limits import (
    EQUALITY_TOLERANCE_DB,
    Limit,
    free_gaps,
    limit_in_series,
    mask_limits,
    objective_limits,
    slope_limits,
)
from lmifir.spec.minimize import DESIRED_KINDS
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
        self._taps, self._gain = taps.copy(), gain
        self._spec, self._response = spec, Response(self._taps, Axis.of(spec), gain)
        self._findings: dict[bool, Findings] = {}

    def is_of(self, taps: Taps, spec: Spec, gain: float) -> bool:
        """Whether it was made from these arguments."""
        is_same = taps.dtype == self._taps.dtype and np.array_equal(taps, self._taps)
        return is_same and (spec, gain) == (self._spec, self._gain)

    def findings(self, *, confined: bool = True) -> Findings:
        """`confined` is as in `mask_limits`."""
        if confined not in self._findings:
            self._findings[confined] = self._found(confined)
        return self._findings[confined]

    @precise
    def _found(self, confined: bool) -> Findings:
        spec, response = self._spec, self._response
        limits = mask_limits(spec, confined=confined)

        def of_table(name: str) -> list[Limit]:
            return [limit for limit in limits if limit.label.startswith(f"{name} ")]

        bands = tuple(self._band(mask, of_table(f"mask {k}")) for k, mask in enumerate(spec.mask, 1))
        others = [LimitCheck(slope.label, slope.band, *response.meets_slope(slope)) for slope in slope_limits(spec)]
        others += [LimitCheck(e.label, e.band, response.meets(e), None) for e in limits if e.measure == "taps"]
        others += [
            LimitCheck("transition_max_db", cap.band, response.meets(cap), response.extreme(cap).position)
            for cap in of_table("transition")
        ]
        others += class_checks(self._taps, spec, self._gain)
        energy = response.extreme(Limit("", (whole_range(spec),), 1, measure="taps"))
        return Findings(bands, tuple(others), *self._objective(), energy.proven_db)

    def _objective(self) -> tuple[float | None, tuple[float, ...]]:
        goal = self._spec.minimize
        if goal is not None and goal.kind in DESIRED_KINDS:
            return max(desired_errors_db(self._taps, self._gain, self._spec, objective_limits(goal))), ()
        return achieved(self._response, goal)

    def _band(self, mask: Mask, limits: list[Limit]) -> BandCheck:
        response, verdicts = self._response, [self._response.meets(limit) for limit in limits]
        passed = False if False in verdicts else None if None in verdicts else True
        # The margin is that of the limits that decide, and it counts from the level that the user stated.
        deciding = [limit for limit, verdict in zip(limits, verdicts, strict=True) if verdict is passed]
        margin, position = min(self._margin(limit, passed) for limit in deciding)

        def extremes(side: int) -> list[float]:
            in_series = [limit_in_series(mask.band, side, system) for system in mask.responses or [0.0]]
            return [response.extreme(limit).proven_db for limit in in_series]

        lowest = None if mask.min_db is None else min(extremes(-1))
        return BandCheck(mask.band, passed, margin, position, lowest, max(extremes(1)))

    def _margin(self, limit: Limit, passed: bool | None) -> tuple[float, float]:
        stated = dataclasses.replace(limit, constants_db=limit.constants_db[:-1]) if limit.is_equality else limit
        found = self._response.extreme(stated)
        if passed is False:
            return min(-limit.side * found.reached_db, -math.ulp(0)), found.position
        allowed = -EQUALITY_TOLERANCE_DB if limit.is_equality else 0.0
        return max(-limit.side * found.proven_db, allowed), found.position

    @precise
    def peak(self, band: Band) -> Peak:
        found = self._response.extreme(Limit("", (band,), 1), _ROUGH)
        return Peak(band, found.proven_db, found.position)

    def free_gaps(self) -> tuple[Peak, ...]:
        """The peak in every stretch on which nothing in the spec bounds the gain from above."""
        return () if self._spec.transition_max_db is not None else tuple(map(self.peak, free_gaps(self._spec)))

    @precise
    def room_db(self, limits: list[Limit]) -> tuple[float, float]:
        """How far the gain could fall, and how far it could rise, before one of `limits` is broken."""
        room = {-1: math.inf, 1: math.inf}
        for limit in limits:
            room[limit.side] = min(room[limit.side], -limit.side * self._response.extreme(limit).proven_db)
        return room[-1], room[1]
