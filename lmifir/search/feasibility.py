"""Whether a mask can be met at one length: proven taps, a proven no, or neither."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmifir.program.corridor import Survey
from lmifir.program.lowering import Lowering
from lmifir.program.model import Dual, Multiplier, Program, Solution
from lmifir.program.pinch import crossings
from lmifir.proof.farkas import covers_every_sign
from lmifir.search.evidence import Evidence, evidence_from, evidence_of, exact_arithmetic_evidence, sign_patterns
from lmifir.search.lengths import Family
from lmifir.search.realization import Candidate, leans_on_cap, peak_of, solve_and_realize
from lmifir.search.settings import Settings
from lmifir.solvers.engines import EXCHANGE, Engine, engines_for
from lmifir.spec import Spec

_TAME_CAPS = (1.0, 10.0, 1e3, 1e6)
"""Ceilings tried in free gaps, over the highest level of the spec, before a wild filter is accepted."""


@dataclass(frozen=True)
class Verdict:
    """At most one of a candidate and a refutation is there."""

    candidate: Candidate | None = None
    refutation: Sequence[Evidence] = ()
    capped: bool = False
    """Undecided because any filter that meets the mask has more gain in a free gap than float64 taps can carry."""


def excludes(evidence: Evidence | None) -> bool:
    """Whether it refutes the masks alone: at so high an objective, the objective's limits say nothing."""
    return evidence is not None and evidence.contradiction.holds(objective_db=1e6)


def crossed_masks(spec: Spec) -> Evidence | None:
    """A frequency at which the masks contradict each other, whatever the length."""
    lowering = Lowering(dataclasses.replace(spec, max_energy_db=None) if spec.mask else spec, 1, sign_patterns(spec)[0])
    program = lowering.program("missing")
    found = (evidence_of(lowering, dual) for dual in crossings(program, program.start))
    return next(filter(excludes, found), None)


def vanishing_gain(spec: Spec, numtaps: int) -> Evidence | None:
    """Symmetric taps of even length are zero at Nyquist."""
    if spec.phase != "linear" or numtaps % 2:
        return None
    lowering = Lowering(spec, numtaps, sign_patterns(spec)[0])
    evidence = evidence_of(lowering, Dual(np.empty(0), (Multiplier(-1.0, 1.0),)))
    return evidence if excludes(evidence) else None


def decide(spec: Spec, numtaps: int, settings: Settings, *, quick: bool = False) -> Verdict:
    """`spec` has no objective. With `quick`, any proven taps will do, and the fastest engine goes first."""
    if evidence := crossed_masks(spec) or vanishing_gain(spec, numtaps):
        return Verdict(refutation=[evidence])
    refutation: list[Evidence] = []
    capped = False
    for signs in sign_patterns(spec):
        verdict = decide_signed(Lowering(spec, numtaps, signs), settings, quick=quick)
        if verdict.candidate:
            return verdict
        refutation += verdict.refutation
        capped |= verdict.capped
    covered = covers_every_sign(spec, [evidence.witness.signs for evidence in refutation])
    return Verdict(refutation=refutation) if covered else Verdict(capped=capped)


def decide_signed(lowering: Lowering, settings: Settings, *, quick: bool = False) -> Verdict:
    numtaps, progress = lowering.numtaps, settings.progress
    family = Family(lowering, lambda one: dataclasses.replace(one.program("margin"), largest_cap=1.0, tolerance=0.01))
    program = dataclasses.replace(lowering.program("margin"), tolerance=1e-6)
    engines = engines_for(program, settings.engine, quick=quick or -1 in lowering.signs)
    if (roomy := family.is_roomy()) and (candidate := family.padded_design(settings)):
        return Verdict(candidate)
    for engine in engines:
        solution, candidate = solve_and_realize(lowering, program, engine, numtaps, progress, usable_below=0)
        if solution is not None and (solution.state.level > 0 or solution.status == "infeasible"):
            is_capped = leans_on_cap(program, solution)
            found = evidence_from(lowering, program, solution, progress, thorough=not is_capped)
            evidence = next(filter(excludes, found), None)
            if evidence is None and is_capped:
                evidence = exact_arithmetic_evidence(lowering, dataclasses.replace(program, enough=0), progress)
            if evidence and excludes(evidence):
                return Verdict(refutation=[evidence])
            if is_capped:
                return Verdict(capped=True)
        elif not (candidate and quick) and (not candidate or _is_wild(program, solution)):
            if not roomy and (solution is None or solution.status == "floor"):
                roomy, padded = True, family.padded_design(settings)
                if padded:
                    return Verdict(padded)
            candidate = _tamed(lowering, program, engine, settings) or candidate
        if candidate:
            return Verdict(candidate)
    if (program.is_pointwise and EXCHANGE in engines) or not lowering.spec.mask:
        return Verdict()
    # Far from feasible, the SDP can lose its way where the masks alone are quickly refuted.
    masks = dataclasses.replace(lowering.spec, slope=(), max_energy_db=None)
    verdict = decide_signed(
        dataclasses.replace(lowering, spec=masks), dataclasses.replace(settings, engine=EXCHANGE), quick=True
    )
    return Verdict(refutation=verdict.refutation)


def _is_wild(program: Program, solution: Solution | None) -> bool:
    return solution is None or (
        peak_of(program, solution) > Survey(program).landmarks(dataclasses.replace(solution.state, level=0)).top
    )


def _tamed(lowering: Lowering, program: Program, engine: Engine, settings: Settings) -> Candidate | None:
    if not any(bound.role == "cap" for bound in program.bounds):
        return None
    for cap in _TAME_CAPS:
        capped = dataclasses.replace(program, largest_cap=math.sqrt(cap) if program.amplitude else cap, enough=0)
        if candidate := solve_and_realize(lowering, capped, engine, lowering.numtaps, settings.progress, 0)[1]:
            return candidate
    return None
