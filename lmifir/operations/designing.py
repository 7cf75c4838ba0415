"""`design`: a spec in, proven taps out."""

import dataclasses
import math
from collections.abc import Callable, Sequence

from lmifir.errors import SolverError
from lmifir.operations.requirements import require_designable
from lmifir.process import blas_threads
from lmifir.program.lowering import FLOOR_DB
from lmifir.proof.certificate import Certificate
from lmifir.results.remarks import notes_about, warnings_about
from lmifir.results.types import Design, design_of
from lmifir.search.conflicts import infeasible
from lmifir.search.evidence import MOST_SIGNED_PASSBANDS, Evidence, sign_patterns
from lmifir.search.feasibility import crossed_masks, decide, vanishing_gain
from lmifir.search.optimum import Optimum, optimize
from lmifir.search.realization import Candidate
from lmifir.search.searches import farthest, shortest
from lmifir.search.settings import Settings, settings_for
from lmifir.solvers.engines import EXCHANGE, GRAM
from lmifir.spec import Spec
from lmifir.spec.edges import moving_edge, plain_spec
from lmifir.spec.limits import limits_of, objective_limits
from lmifir.spec.model import length_of
from lmifir.tapclass import TapClass

_STATED_PAD_DB = 2e-8
"""Added to the objective, so that a check that rounds differently still confirms it."""
_LONG_SECONDS = 60.0
_CAPPED = (
    "at the floor of what float64 taps can hold beside so much gain where the spec is silent: "
    "cap the free gaps with a mask"
)


def design(
    spec: Spec,
    method: str = "auto",
    *,
    solver: str | None = None,
    gap_db: float | None = None,
    points: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Design:
    """Design the best filter for a spec, and prove it.

    Parameters
    ----------
    spec : Spec
    method : {"auto", "gram", "kyp", "sampled", "exchange"}
        Every method ends in the same factorization and proof.
    solver : {"native", "cvxopt", "mosek"}, optional
        By default native, and cvxopt for "kyp". The sampled method runs on HiGHS.
    gap_db : float, optional
        How close the objective and its bound must be for "optimal": 0.001, or 0.01 below -160 dB.
    points : int, optional
        The first grid of the sampled method; by default 15 points for each unknown.
    time_limit : float, optional
        Seconds after which to stop with SolverError. It is checked between steps.
    progress : callable, optional
        Called with a line of text at every step.

    Returns
    -------
    Design

    Raises
    ------
    SpecError
        Bad input, or a solver that is not available.
    InfeasibleError
        It is proven that no filter meets the mask.
    SolverError
        Neither a filter nor its impossibility could be proven.

    Examples
    --------
    >>> from lmifir import Mask, Minimize
    >>> mask = [Mask((0, 0.12), min_db=-1, max_db=1)]
    >>> result = design(Spec(fs=2, numtaps=20, mask=mask, minimize=Minimize("peak", [(0.24, 1)])))
    >>> result.status, round(result.objective_db, 3)
    ('optimal', -39.147)
    """
    return design_with(spec, settings_for(method, solver, gap_db, points, time_limit, progress))


def design_with(spec: Spec, settings: Settings) -> Design:
    require_designable(spec)
    numtaps = length_of(spec)
    if numtaps:
        size = TapClass(spec).dimension(numtaps)
        hard = spec.slope or any(limit.measure != "point" or limit.gain is not None for limit in limits_of(spec))
        engine = settings.engine or (GRAM if hard else EXCHANGE)
        if size <= engine.largest and (seconds := engine.expected_seconds(size)) > _LONG_SECONDS:
            settings.progress.step(f"note: this design may take minutes, roughly {seconds / 60:.0f}")
    with blas_threads(numtaps or 0):
        return _design(spec, settings)


def _design(spec: Spec, settings: Settings) -> Design:
    numtaps, moving = length_of(spec), moving_edge(spec)
    masks = dataclasses.replace(spec, minimize=None) if spec.mask or not spec.minimize else None
    if masks and (evidence := crossed_masks(masks) or vanishing_gain(masks, numtaps or 1)):
        raise infeasible(spec, [evidence], settings)
    claims = Certificate(spec, "optimal")
    reasons: list[str] = []
    notes = notes_about(spec)
    binding: list[float] = []
    candidate = None
    if masks and numtaps is None:
        found = shortest(masks, settings)
        candidate, numtaps = found.candidate, len(found.candidate.taps)
        if found.shorter is None:
            why = f", since shorter ones are {_CAPPED}" if found.capped else ""
            reasons.append(f"no shorter filter was found, but it is not proven that {numtaps} taps are the fewest{why}")
        else:
            claims = dataclasses.replace(claims, shorter=[[e.witness for e in group] for group in found.shorter])
    assert numtaps is not None
    if objective_limits(spec.minimize):
        optimum = optimize(spec, numtaps, settings)
        candidate = optimum.best.candidate or _no_filter(spec, masks, numtaps, settings)
        objective, gap = candidate.objective_db + _STATED_PAD_DB, optimum.best.gap_db
        witnesses = [evidence.witness for evidence in optimum.evidence]
        claims = dataclasses.replace(
            claims, objective_db=objective, bound_db=optimum.bound_db, gap_db=gap, witnesses=witnesses
        )
        if optimum.bound_db is None or objective - optimum.bound_db > gap:
            reasons.append(_why_open(optimum))
        notes += [
            f"method {engine.method} did not close the proof, so method {candidate.engine.method} ran"
            for engine in optimum.best.failed[:1]
            if engine != candidate.engine and not reasons
        ]
        if optimum.best.is_nearest:
            notes.append("of the filters within the gap, this is the nearest to the ideal in least squares")
        binding = optimum.best.evidence.binding if optimum.best.evidence else []
        if -1 in optimum.best.lowering.signs:
            notes.append('the best filter inverts some passbands against the others; polarity = "same" forbids that')
    elif candidate is None:
        verdict = decide(masks or spec, numtaps, settings, quick=moving is not None)
        candidate = verdict.candidate or _no_filter(spec, masks, numtaps, settings, verdict.refutation)
        if moving is None:
            reasons.append("there is nothing to minimize")
        else:
            end = farthest(moving, numtaps, candidate, settings)
            candidate, witnesses = end.candidate, [evidence.witness for evidence in end.evidence]
            claims = dataclasses.replace(claims, edge=end.edge, edge_bound=end.edge_bound, witnesses=witnesses)
            reach = math.inf if end.edge_bound is None else abs(end.edge_bound - end.edge)
            if end.edge != moving.farthest and reach > moving.resolution:
                why = f", since they are {_CAPPED}" if end.capped else ""
                reasons.append(f"edges just beyond this one could be neither met nor excluded{why}")
    if candidate.effective_numtaps < numtaps:
        notes.append(f"fewer taps would do: all but {candidate.effective_numtaps} are zero")
    claims = dataclasses.replace(claims, taps=candidate.taps, status="feasible" if reasons else "optimal")
    gaps = candidate.examination.free_gaps()
    warnings = warnings_about(candidate.taps, plain_spec(spec, claims.edge), candidate.findings, gaps)
    return design_of(claims, candidate, "; ".join(reasons) or None, gaps, binding, warnings, notes)


def _no_filter(
    spec: Spec, masks: Spec | None, numtaps: int, settings: Settings, refutation: Sequence[Evidence] | None = None
) -> Candidate:
    """Raises the error that says why there is no filter."""
    if masks and refutation is None:
        refutation = decide(masks, numtaps, settings, quick=True).refutation
    if refutation:
        raise infeasible(spec, refutation, settings)
    advice = "" if settings.engine is None else "Try method auto. "
    raise SolverError(
        f"undecided: no filter of {numtaps} taps could be proven to meet the mask, and no proof was found that there "
        f"is none. {advice}Float64 taps span about {-FLOOR_DB:.0f} dB, from the peak of any free gap to the deepest "
        "bound: cap the free gaps with a mask, loosen the tightest bound a little, or add taps"
    )


def _why_open(optimum: Optimum) -> str:
    spec = optimum.best.lowering.spec
    if optimum.at_limit and optimum.at_limit.at_floor:
        return "the objective is at the floor of what float64 taps can hold, so fewer taps would do"
    if optimum.at_limit:
        return f"the objective is {_CAPPED}, or use fewer taps"
    if spec.phase == "linear" and spec.polarity != "same" and len(sign_patterns(spec)[0]) > MOST_SIGNED_PASSBANDS:
        return 'there are too many passbands to try every pattern of their signs: set polarity = "same" for a bound'
    cause = "no lower bound could be proven" if optimum.bound_db is None else "the proven bound is not within the gap"
    has_gap = any(bound.role == "cap" for bound in optimum.best.lowering.program("objective").bounds)
    return cause + (": a mask that caps the gain in the free gaps may close it" if has_gap else "")
