"""Whether a mask can be met at one length: proven taps, a proven no, or neither. `PLAN` lists the remedies."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

from lmifir.program.corridor import Survey
from lmifir.program.lowering import Lowering
from lmifir.program.model import Dual
from lmifir.program.pinch import crossings
from lmifir.search.evidence import Evidence, evidence_from, evidence_of, exact_arithmetic_evidence, sign_patterns
from lmifir.search.lengths import Family, WarmStarts
from lmifir.search.plan import Plan, Remedy, Search, Trial
from lmifir.search.realization import Candidate, peak_of, solve_and_realize
from lmifir.search.refutation import Refutation, at_one_frequency, by_exchange, first_that_excludes, refutation_from
from lmifir.search.settings import Settings
from lmifir.solvers.engines import EXCHANGE, Engine
from lmifir.spec import Spec

_TAME_CAPS = (1.0, 10.0, 1e3, 1e6)
"""Ceilings tried in free gaps, over the highest level of the spec, before a wild filter is accepted."""
_FINE, _COARSE = 1e-6, 0.01
"""How closely the masks' widening is wanted where its sign decides, and where there is room to spare."""


@dataclass(frozen=True)
class Verdict:
    """At most one of a candidate and a refutation is there."""

    candidate: Candidate | None = None
    refutation: Refutation = ()
    capped: bool = False
    """Undecided because any filter that meets the mask has more gain in a free gap than float64 taps can carry."""


def decide(
    spec: Spec, numtaps: int, settings: Settings, starts: WarmStarts | None = None, *, quick: bool = False
) -> Verdict:
    """`spec` has no objective. With `quick`, any proven taps will do, and the fastest engine goes first."""
    if refutation := at_one_frequency(spec, numtaps):
        return Verdict(refutation=refutation)
    verdicts = []
    for signs in sign_patterns(spec):
        verdicts.append(decide_signed(Lowering(spec, numtaps, signs), settings, starts, quick=quick))
        if verdicts[-1].candidate:
            return verdicts[-1]
    refutation = refutation_from(spec, (evidence for verdict in verdicts for evidence in verdict.refutation))
    return Verdict(None, refutation, not refutation and any(verdict.capped for verdict in verdicts))


def decide_signed(
    lowering: Lowering, settings: Settings, starts: WarmStarts | None = None, *, quick: bool = False
) -> Verdict:
    """The verdict for one pattern of signs."""
    decision = PLAN.follow(Decision(lowering, settings, starts or WarmStarts(), quick=quick))
    return Verdict(decision.candidate, [decision.evidence] if decision.evidence else (), decision.is_capped)


class Decision(Search):
    """The search for the least widening of the masks. At or below zero, they are met."""

    def __init__(self, lowering: Lowering, settings: Settings, starts: WarmStarts, *, quick: bool) -> None:
        program = dataclasses.replace(lowering.program("margin"), tolerance=_FINE)
        super().__init__(lowering, program, settings, quick=quick)
        self.starts = starts
        self.evidence: Evidence | None = None

    @cached_property
    def family(self) -> Family:
        return Family.up_to(
            self.lowering, lambda one: dataclasses.replace(one.program("margin"), largest_cap=1.0, tolerance=_COARSE)
        )

    @property
    def seems_infeasible(self) -> bool:
        solution = self.last.solution if self.trials else None
        return solution is not None and (solution.state.level > 0 or solution.status == "infeasible")

    @property
    def is_capped(self) -> bool:
        return self.evidence is None and self.seems_infeasible and self.last.is_capped

    @property
    def is_over(self) -> bool:
        return self.candidate is not None or self.evidence is not None or self.is_capped

    def solve(self, engine: Engine) -> None:
        lowering = self.lowering
        program = self.starts.applied(lowering, self.program) if engine == EXCHANGE else self.program
        solution, self.candidate = solve_and_realize(lowering, program, engine, lowering.numtaps, self.progress, 0)
        self.trials.append(Trial(self.program, engine, solution, self.candidate))
        self.starts.keep(lowering, program, solution)


def _crossings(decision: Decision) -> list[Dual]:
    return crossings(decision.program, dataclasses.replace(decision.program.start, level=0), most=1)


def signs_cross(decision: Decision) -> bool:
    """Two passbands share a frequency, as across the ends of the circle, and these signs disagree there."""
    return len(decision.lowering.signs) > 1 and bool(_crossings(decision))


def refute_by_the_crossing(decision: Decision) -> None:
    lowering = decision.lowering
    decision.evidence = first_that_excludes(lowering, (evidence_of(lowering, dual) for dual in _crossings(decision)))


def has_spare_taps(decision: Decision) -> bool:
    return decision.family.is_roomy()


def pad_fewer_taps(decision: Decision) -> None:
    """Far more taps than a mask needs are ill-conditioned."""
    decision.candidate = decision.family.padded_design(decision.settings)


def no_cap_gave_taps(decision: Decision) -> bool:
    """After a solve at the floor or a breakdown: so there are taps to spare, which Kaiser's rule did not see."""
    return decision.candidate is None and decision.last.status in ("floor", "breakdown")


def seems_infeasible(decision: Decision) -> bool:
    return decision.seems_infeasible


def refute_by_the_dual(decision: Decision) -> None:
    """The usual way to a refutation."""
    lowering, last = decision.lowering, decision.last
    found = evidence_from(lowering, last.program, last.answer, decision.progress, thorough=not last.is_capped)
    decision.evidence = first_that_excludes(lowering, found)


def cap_spoils_the_dual(decision: Decision) -> bool:
    return decision.is_capped


def refute_without_the_cap(decision: Decision) -> None:
    lowering, program = decision.lowering, dataclasses.replace(decision.program, enough=0)
    decision.evidence = first_that_excludes(lowering, [exact_arithmetic_evidence(lowering, program, decision.progress)])


def taps_are_missing_or_wild(decision: Decision) -> bool:
    """Wild taps have more gain in a free gap than the masks allow anywhere."""
    if decision.candidate is None:
        return not decision.seems_infeasible
    if decision.quick:
        return False
    program, solution = decision.program, decision.last.answer
    return peak_of(program, solution) > Survey(program).landmarks(dataclasses.replace(solution.state, level=0)).top


def lower_the_cap(decision: Decision) -> None:
    lowering, program, engine = decision.lowering, decision.program, decision.last.engine
    for cap in _TAME_CAPS if any(bound.role == "cap" for bound in program.bounds) else ():
        capped = dataclasses.replace(program, largest_cap=math.sqrt(cap) if program.amplitude else cap, enough=0)
        if candidate := solve_and_realize(lowering, capped, engine, lowering.numtaps, decision.progress, 0)[1]:
            decision.candidate = candidate
            return


def exchange_has_not_run(decision: Decision) -> bool:
    """Far from feasible, a conic solver can lose its way."""
    return not decision.is_over and EXCHANGE not in decision.engines and bool(decision.lowering.spec.mask)


def refute_the_bands_alone(decision: Decision) -> None:
    bands = dataclasses.replace(decision.lowering.spec, slope=(), max_energy_db=None)
    decision.evidence = by_exchange(dataclasses.replace(decision.lowering, spec=bands), decision.progress)


PLAN = Plan[Decision](
    before=(
        Remedy(refute_by_the_crossing, when=signs_cross),
        Remedy(pad_fewer_taps, when=has_spare_taps),
    ),
    after_each_solve=(
        Remedy(refute_by_the_dual, when=seems_infeasible),
        Remedy(refute_without_the_cap, when=cap_spoils_the_dual),
        Remedy(lower_the_cap, when=taps_are_missing_or_wild),
        Remedy(pad_fewer_taps, when=no_cap_gave_taps, once=True),
    ),
    at_last=(Remedy(refute_the_bands_alone, when=exchange_has_not_run),),
)
