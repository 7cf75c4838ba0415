"""Specs that can be verified but not designed, refused in the user's terms before any work is done."""

from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.spec import Spec
from lmifir.spec.edges import moving_edge
from lmifir.spec.limits import limits_of, mask_limits, objective_limits, passbands
from lmifir.spec.model import is_complex, length_of, require_spec, whole_range


def require_designable(spec: Spec) -> None:
    """Refuse what can be verified but not designed."""
    require_spec(spec)
    numtaps, limits, goal = length_of(spec), limits_of(spec), spec.minimize
    longest = MAX_NUMTAPS // 2 if is_complex(spec) else MAX_NUMTAPS
    if numtaps and numtaps > longest:
        raise SpecError(f"numtaps = {numtaps} is more than the {longest} that can be designed: use fewer")
    if goal and not any(limit.side < 0 for limit in limits):
        raise SpecError(
            f"nothing holds the gain up, so the zero filter wins kind = {goal.kind!r}: "
            "give a passband a mask with min_db"
        )
    if not numtaps and (moving_edge(spec) or not any(mask.min_db is not None for mask in spec.mask)):
        key = "elements" if spec.array else "numtaps"
        raise SpecError(f"{key} is missing: give it. Only a mask with min_db, and fixed edges, has a shortest filter")
    if spec.phase != "linear":
        return
    if is_complex(spec):
        raise SpecError('phase = "linear" is for real taps: use phase = "minimum"')
    if goal and goal.kind in ("squared_error", "band_average"):
        raise SpecError(
            f'kind = {goal.kind!r} is not convex with linear phase: use kind = "deviation", or phase = "minimum"'
        )
    held = passbands(mask_limits(spec))
    for k, slope in enumerate(spec.slope, 1):
        if not any(low <= slope.band[0] and slope.band[1] <= high for low, high in held):
            raise SpecError(f"slope {k}: with linear phase a slope limit must lie where a mask has min_db: add one")
    fitted = [limit for limit in objective_limits(goal) if limit.side < 0]
    if numtaps and numtaps % 2 == 0 and any(limit.band[1] == whole_range(spec)[1] for limit in fitted):
        raise SpecError(
            "symmetric taps of even length have no gain at Nyquist, so the error there is infinite: "
            "use an odd numtaps, or end the band below fs/2"
        )
