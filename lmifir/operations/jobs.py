"""The four jobs of a design: a length, an optimum, an edge and a plain mask. Each gives taps and claims."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lmifir.errors import InfeasibleError, SolverError
from lmifir.program.headroom import cap_advice
from lmifir.program.lowering import FLOOR_DB
from lmifir.proof.certificate import Certificate
from lmifir.search.evidence import Evidence
from lmifir.search.explanations import infeasible
from lmifir.search.farthest import farthest
from lmifir.search.feasibility import decide
from lmifir.search.free import optimize_free
from lmifir.search.optimum import held_by_gaps, optimize
from lmifir.search.realization import Candidate
from lmifir.search.refutation import Refutation, at_one_frequency
from lmifir.search.settings import Settings
from lmifir.search.shortest import shortest
from lmifir.spec import Spec
from lmifir.spec.classes import class_name, length_of
from lmifir.spec.edges import MovingEdge, moving_edge
from lmifir.spec.limits import masks_of, objective_limits
from lmifir.tapclass import TapClass


@dataclass(frozen=True)
class Reason:
    """Why a design is not called optimal."""

    text: str
    for_words: str
    """The same for fixed-point words made from the design. What holds float64 taps back is not what holds those."""


@dataclass(frozen=True)
class Outcome:
    candidate: Candidate
    claims: Certificate
    """Without the taps and the status."""
    reasons: Sequence[Reason] = ()
    notes: Sequence[str] = ()
    binding: Sequence[float] = ()
    evidence: Sequence[Evidence] = ()
    """Of every witness in the claims."""


def outcome_of(spec: Spec, settings: Settings) -> Outcome:
    """Do the job that the spec asks for."""
    numtaps, masks = length_of(spec), masks_of(spec)
    if masks and (refutation := at_one_frequency(masks, numtaps)):
        raise infeasible(spec, refutation, settings)
    settings.progress.check_time()
    if numtaps is None:
        return _length(spec, settings)
    if objective_limits(spec.minimize):
        return _optimum(spec, numtaps, settings)
    if moving := moving_edge(spec):
        return _edge(moving, numtaps, settings)
    return _plain_mask(spec, numtaps, settings)


def _length(spec: Spec, settings: Settings) -> Outcome:
    """The shortest filter inside the masks; with an objective, the best of that length."""
    found = shortest(masks_of(spec) or spec, settings)
    numtaps, outcome = len(found.candidate.taps), Outcome(found.candidate, Certificate(spec, "optimal"))
    if objective_limits(spec.minimize):
        outcome = _optimum(spec, numtaps, settings)
    if found.shorter is None:
        why = f", since shorter ones are {held_by_gaps(spec, outcome.candidate)}" if found.capped else ""
        reason = f"no shorter filter was found, but it is not proven that {numtaps} taps are the fewest"
        return dataclasses.replace(outcome, reasons=[Reason(reason + why, reason), *outcome.reasons])
    shorter = [[evidence.witness for evidence in refutation] for refutation in found.shorter]
    claims = dataclasses.replace(outcome.claims, shorter=shorter)
    return dataclasses.replace(outcome, claims=claims, evidence=[*outcome.evidence, *itertools.chain(*found.shorter)])


def _optimum(spec: Spec, numtaps: int, settings: Settings) -> Outcome:
    optimum = (optimize_free if TapClass(spec).unknown == "response" else optimize)(spec, numtaps, settings)
    if optimum is None:
        masks = masks_of(spec)
        refutation = decide(masks, numtaps, settings, quick=True).refutation if masks else ()
        raise _no_filter(spec, numtaps, refutation, settings)
    claims = Certificate(
        spec,
        "optimal",
        objective_db=optimum.objective_db,
        bound_db=optimum.bound_db,
        gap_db=optimum.gap_db,
        witnesses=[evidence.witness for evidence in optimum.evidence],
    )
    bound = "no lower bound could be proven" if optimum.bound_db is None else "the proven bound may be far from tight"
    reasons = [] if optimum.is_closed else [Reason(optimum.why_open, bound)]
    return Outcome(optimum.candidate, claims, reasons, optimum.notes, optimum.binding, optimum.evidence)


def _edge(moving: MovingEdge, numtaps: int, settings: Settings) -> Outcome:
    verdict = decide(masks_of(moving.spec) or moving.spec, numtaps, settings, quick=True)
    if verdict.candidate is None:
        raise _no_filter(moving.spec, numtaps, verdict.refutation, settings)
    end = farthest(moving, numtaps, verdict.candidate, settings)
    witnesses = [evidence.witness for evidence in end.evidence]
    claims = Certificate(moving.spec, "optimal", edge=end.edge, edge_bound=end.edge_bound, witnesses=witnesses)
    reach = math.inf if end.edge_bound is None else abs(end.edge_bound - end.edge)
    if end.edge == moving.farthest or reach <= moving.resolution:
        return Outcome(end.candidate, claims, evidence=end.evidence)
    why = f", since they are {held_by_gaps(moving.at(end.edge), end.candidate)}" if end.capped else ""
    reason = Reason(
        f"edges just beyond this one could be neither met nor excluded{why}",
        "edges just beyond the farthest that unrounded taps reach could be neither met nor excluded",
    )
    return Outcome(end.candidate, claims, [reason], evidence=end.evidence)


def _plain_mask(spec: Spec, numtaps: int, settings: Settings) -> Outcome:
    verdict = decide(spec, numtaps, settings)
    if verdict.candidate is None:
        raise _no_filter(spec, numtaps, verdict.refutation, settings)
    reason = "there is nothing to minimize"
    return Outcome(verdict.candidate, Certificate(spec, "feasible"), [Reason(reason, reason)])


def _no_filter(spec: Spec, numtaps: int, refutation: Refutation, settings: Settings) -> InfeasibleError | SolverError:
    if refutation:
        return infeasible(spec, refutation, settings)
    method = "" if settings.engine is None else "Try method auto. "
    return SolverError(
        f"undecided: no {class_name(spec)} of {numtaps} taps could be proven to meet the mask, and no proof was found "
        f"that there is none. {method}Float64 taps span about {-FLOOR_DB:.0f} dB, from the peak of any free gap to the "
        f"deepest bound: {cap_advice(spec)}, loosen the tightest bound a little, or add taps"
    )
