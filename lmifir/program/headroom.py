"""The highest gain that a spec allows, and the line that holds its free gaps to it."""

import math

import numpy as np

from lmifir.figures import at_most
from lmifir.proof.report import Findings
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, free_gaps, limits_of

_HEADROOM_DB = 1.0
"""Left over a passband whose own ceiling is unknown."""


def _top_db(limit: Limit) -> float:
    return float(limit.level_db(limit.knots()).max())


def _desired_db(limit: Limit) -> float:
    gain = float(np.abs(limit.desired.gains).max()) if limit.desired else 0.0
    return 20 * math.log10(gain) if gain else -math.inf


def _ceiling_db(limit: Limit, findings: Findings) -> float:
    """The most gain that an upper limit allows these taps."""
    level = _top_db(limit) + ((findings.objective_db or 0) / limit.weight if limit.role == "objective" else 0)
    if limit.desired is None:
        return level + (0 if limit.gain is None else findings.gains_db[limit.gain])
    error = 10 ** (level / 20) / math.sqrt(min(limit.desired.squared_weights(limit.measure)))
    return 20 * math.log10(10 ** (_desired_db(limit) / 20) + error + 1e-300)


def highest_bound_db(spec: Spec, findings: Findings) -> float | None:
    """The highest upper bound, the objective's included; for a passband with no ceiling, its own peak."""
    levels = [band.highest_db for band, mask in zip(findings.bands, spec.mask, strict=False) if mask.max_db is None]
    for limit in limits_of(spec):
        if limit.side > 0 and (limit.measure in ("point", "mean") or limit.desired):
            levels.append(_ceiling_db(limit, findings))
    if spec.nyquist and max(levels, default=-1) < 0:
        return None  # The condition holds up a passband that no limit speaks of.
    return max(levels, default=None)


def cap_advice(spec: Spec, findings: Findings | None = None) -> str:
    """What to add to a spec whose gain runs wild where it is silent. `findings` are of taps that meet it."""
    limits = [limit for limit in limits_of(spec) if limit.measure != "taps"]
    if spec.transition_max_db is not None or not free_gaps(spec):
        return "bound the taps with max_energy_db"
    ceiling = max((_top_db(limit) for limit in limits if limit.side > 0 and limit.role == "mask"), default=None)
    floors = [_top_db(limit) if limit.side < 0 else _desired_db(limit) for limit in limits]
    floor = max(filter(math.isfinite, floors), default=0.0)
    level = highest_bound_db(spec, findings) if findings else ceiling
    if level is None or (findings is None and level <= floor):
        level = floor + _HEADROOM_DB
    return f"add transition_max_db = {float(at_most(level, '.2f')):g}"
