"""Specs that can be verified but not designed, refused in the user's terms before any work is done."""

from lmifir.errors import SpecError
from lmifir.spec import Spec
from lmifir.spec.classes import length_of
from lmifir.spec.edges import moving_edge
from lmifir.spec.limits import Limit, holds_gain, mask_limits, objective_limits, passbands
from lmifir.spec.model import require_spec, whole_range
from lmifir.tapclass import TapClass


def require_designable(spec: Spec) -> None:
    """Refuse what can be verified but not designed."""
    require_spec(spec)
    numtaps, taps, goal = length_of(spec), TapClass(spec), spec.minimize
    if numtaps and numtaps > taps.longest:
        raise SpecError(f"numtaps = {numtaps} is more than the {taps.longest} that can be designed: use fewer")
    if goal and not holds_gain(spec):
        way = "give a band a desired gain other than 0" if goal.desired else "give a passband a mask with min_db"
        raise SpecError(f"nothing holds the gain up, so the zero filter wins kind = {goal.kind!r}: {way}")
    if taps.unknown == "response":
        _require_convex_in_taps(spec)
    has_shortest = any(mask.min_db is not None for mask in spec.mask) or (spec.nyquist and spec.mask)
    if not numtaps and (moving_edge(spec) or not has_shortest):
        key = "elements" if spec.array else "numtaps"
        raise SpecError(f"{key} is missing: give it. Only a mask with min_db, and fixed edges, has a shortest filter")
    if spec.nyquist and goal and goal.gain_db:
        raise SpecError("nyquist fixes the overall gain: remove gain_db")
    if taps.unknown == "amplitude":
        _require_convex_in_amplitude(spec)
    for zero in taps.forced_zeros(numtaps) if numtaps else ():
        _require_no_gain_at(zero * whole_range(spec)[1], spec, numtaps or 0)


def _require_convex_in_taps(spec: Spec) -> None:
    for k, mask in enumerate(spec.mask, 1):
        if mask.min_db is not None:
            raise SpecError(
                f'mask {k}: min_db is not convex with phase = "free": remove it, and hold that band up with desired'
            )
    if spec.slope:
        raise SpecError('a slope limit is not convex with phase = "free": remove it, or use phase = "minimum"')


def _require_convex_in_amplitude(spec: Spec) -> None:
    goal = spec.minimize
    if spec.array:
        raise SpecError(f'phase = "{spec.phase}" is for filters, and an array has none: use phase = "minimum"')
    if goal and goal.kind in ("squared_error", "band_average"):
        raise SpecError(
            f'kind = {goal.kind!r} is not convex with linear phase: use kind = "deviation", or phase = "minimum"'
        )
    held = passbands(mask_limits(spec))
    for k, slope in enumerate(spec.slope, 1):
        if not any(low <= slope.band[0] and slope.band[1] <= high for low, high in held):
            raise SpecError(f"slope {k}: with linear phase a slope limit must lie where a mask has min_db: add one")


def _wants_gain(limit: Limit, frequency: float) -> bool:
    if limit.measure != "point" or frequency not in limit.band:
        return False
    return bool(limit.desired.gains[0][limit.band.index(frequency)]) if limit.desired else limit.side < 0


def _require_no_gain_at(frequency: float, spec: Spec, numtaps: int) -> None:
    """At a forced zero an objective that wants gain has the same error for every filter."""
    wanting = [limit for limit in objective_limits(spec.minimize) if _wants_gain(limit, frequency)]
    if not wanting:
        return
    error = "the same for every filter" if wanting[0].desired else "infinite"
    if frequency == 0:
        raise SpecError(f"antisymmetric taps have no gain at DC, so the error there is {error}: start the band above 0")
    kind, parities = "symmetric" if spec.phase == "linear" else spec.phase, ("even", "odd")
    raise SpecError(
        f"{kind} taps of {parities[numtaps % 2]} length have no gain at Nyquist, so the error there is {error}: "
        f"use an {parities[1 - numtaps % 2]} numtaps, or end the band below fs/2"
    )
