"""The highest gain that a spec allows, and the line that holds its free gaps to it."""

from lmifir.figures import at_most
from lmifir.proof.report import Findings
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, complement, limits_of
from lmifir.spec.model import whole_range

_HEADROOM_DB = 1.0
"""Left over a passband whose own ceiling is unknown."""


def _top_db(limit: Limit) -> float:
    return float(limit.level_db(limit.knots()).max())


def highest_bound_db(spec: Spec, findings: Findings) -> float | None:
    """The highest upper bound, the objective's included; for a passband with no ceiling, its own peak."""
    levels = [band.highest_db for band, mask in zip(findings.bands, spec.mask, strict=False) if mask.max_db is None]
    for limit in limits_of(spec):
        if limit.side > 0 and limit.measure in ("point", "mean"):
            level = _top_db(limit) + ((findings.objective_db or 0) / limit.weight if limit.role == "objective" else 0)
            levels.append(level + (0 if limit.gain is None else findings.gains_db[limit.gain]))
    return max(levels, default=None)


def cap_advice(spec: Spec, findings: Findings | None = None) -> str:
    """What to add to a spec whose gain runs wild where it is silent. `findings` are of taps that meet it."""
    limits = [limit for limit in limits_of(spec) if limit.measure != "taps"]
    gaps = complement([band for limit in limits if limit.side > 0 for band in limit.bands], whole_range(spec))
    if not gaps:
        return "bound the taps with max_energy_db"
    ceiling = max((_top_db(limit) for limit in limits if limit.side > 0 and limit.role == "mask"), default=None)
    floor = max((_top_db(limit) for limit in limits if limit.side < 0), default=0.0)
    level = highest_bound_db(spec, findings) if findings else ceiling
    if level is None or (findings is None and level <= floor):
        level = floor + _HEADROOM_DB
    return f"add transition_max_db = {float(at_most(level, '.2f')):g}"
