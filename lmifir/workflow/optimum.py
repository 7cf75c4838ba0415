"""The best filter of one length, and a proven bound under it."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution
from lmifir.program.pinch import crossings, pinch_level, polished
from lmifir.proof.certificate import is_absolute_error
from lmifir.proof.farkas import covers_every_sign
from lmifir.solvers.engines import Engine, engines_for
from lmifir.spec import Spec
from lmifir.spec.minimize import FIT_KINDS
from lmifir.workflow.evidence import Evidence, evidence_from, evidence_of, highest, sign_patterns
from lmifir.workflow.feasibility import decide_signed
from lmifir.workflow.lengths import Family
from lmifir.workflow.realization import Candidate, solve_and_realize
from lmifir.workflow.settings import GAP_DB, Settings

_REACH_DB = 300.0
"""How far below the objective a bound is still worth stating."""


@dataclass
class Attempt:
    """The best that is known so far for one pattern of signs."""

    lowering: Lowering
    settings: Settings
    candidate: Candidate | None = None
    bound_db: float = -math.inf
    evidence: Evidence | None = None
    at_floor: bool = False
    """The objective is as low as float64 taps can hold."""
    capped: bool = False
    """The optimum needs more gain in a free gap than float64 taps can carry."""
    failed: list[Engine] = field(default_factory=list)

    @property
    def gap_db(self) -> float:
        objective = self.candidate.objective_db if self.candidate else 0.0
        return self.settings.gap_for(self.lowering.spec, objective, self.lowering.reference_db)

    @property
    def is_closed(self) -> bool:
        bound = max(self.bound_db, 0) if is_absolute_error(self.lowering.spec) else self.bound_db
        return bound == math.inf or (
            self.candidate is not None and self.candidate.objective_db - bound <= self.gap_db
        )

    def _offer(self, candidate: Candidate | None) -> None:
        if candidate and (self.candidate is None or candidate.objective_db < self.candidate.objective_db):
            self.candidate = candidate

    def _weigh(self, evidence: Evidence | None, ceiling_db: float) -> None:
        bound = highest(evidence.contradiction.holds, ceiling_db, _REACH_DB) if evidence else None
        if bound is not None and bound > self.bound_db:
            self.bound_db, self.evidence = bound, evidence

    def run(self) -> "Attempt":
        lowering, spec = self.lowering, self.lowering.spec
        gap = self.settings.gap_db or GAP_DB
        program = dataclasses.replace(lowering.program("objective"), tolerance=gap / 2)
        engines = engines_for(program, self.settings.engine, quick=-1 in lowering.signs)
        pinch = None if program.start.gains else pinch_level(program, program.start)
        averaged = spec.minimize is not None and spec.minimize.kind == "band_average"
        family = Family(lowering, lambda one: dataclasses.replace(one.program("objective"), largest_cap=1.0))
        may_shorten = pinch is None and not averaged
        if pinch is not None:
            for dual in crossings(program, dataclasses.replace(program.start, level=pinch - 1e-7), most=1):
                self._weigh(evidence_of(lowering, dual), pinch + lowering.level_offset_db())
            program = dataclasses.replace(program, floor=pinch + 0.4 * gap)
        if may_shorten and family.is_roomy():
            may_shorten = False
            if self._shorten(family):
                return self
        if averaged and any(bound.role == "cap" for bound in program.bounds):
            # Band averages leave much freedom, which a solver would spend on huge gains outside the bands.
            self._try(dataclasses.replace(program, largest_cap=1.0), engines[0])
        decided = False
        for engine in engines:
            if self.is_closed:
                break
            solution = self._try(program, engine)
            if may_shorten and (solution is None or solution.status == "floor"):
                may_shorten = False
                if self._shorten(family):
                    break
            if self.candidate is None and not decided:
                decided = True
                self._decide()
            if self.candidate and solution and (self.at_floor or self.capped):
                break
            if not self.is_closed:
                self.failed.append(engine)
        return self

    def _shorten(self, family: Family) -> bool:
        if candidate := family.padded_design(self.settings):
            self.candidate, self.at_floor = candidate, True
        return candidate is not None

    def _decide(self) -> None:
        """The masks alone: they may be infeasible, or give some filter to fall back on."""
        if self.lowering.spec.mask:
            verdict = decide_signed(self.lowering, self.settings, quick=True)
            self._offer(verdict.candidate)
            if verdict.refutation:
                self.bound_db, self.evidence = math.inf, verdict.refutation[0]

    def _try(self, program: Program, engine: Engine) -> Solution | None:
        lowering, progress = self.lowering, self.settings.progress
        solution, candidate = solve_and_realize(lowering, program, engine, lowering.numtaps, progress)
        self._offer(candidate)
        if solution is None or solution.status == "infeasible":
            return solution
        level_db = solution.state.level + lowering.level_offset_db()
        if solution.status != "floor" and not self.is_closed:
            for evidence in evidence_from(lowering, program, solution, progress):
                self._weigh(evidence, candidate.objective_db if candidate else level_db + 1)
                if self.is_closed or level_db - self.bound_db < self.gap_db / 4:
                    break
        if candidate and candidate.objective_db < level_db + 1:
            self.at_floor = solution.status == "floor" or solution.state.level < program.widened(
                program.floor, 10
            )
            gains = abs(solution.polynomial(np.linspace(*program.space.domain, 4 * program.space.size + 64)))
            self.capped = program.largest_cap == math.inf and gains.max() > solution.state.cap / (
                10 if program.amplitude else 100
            )
            self._polish(program, solution, engine)
        return solution

    def _polish(self, program: Program, solution: Solution, engine: Engine) -> None:
        """Where one frequency or a few averages fix the optimum, spend the freedom that is left on the rest."""
        lowering, goal, state = self.lowering, self.lowering.spec.minimize, solution.state
        if goal is None or goal.kind not in FIT_KINDS or self.candidate is None or not self.is_closed:
            return
        pinch = pinch_level(dataclasses.replace(program, floor=program.floor - self.gap_db / 2), state)
        if goal.kind != "band_average" and (
            pinch is None or pinch < state.level - self.gap_db or pinch < 10 * self.gap_db
        ):
            return
        bound = max(self.bound_db, 0) if is_absolute_error(lowering.spec) else self.bound_db
        held = dataclasses.replace(state, level=bound + 0.8 * self.gap_db)
        second = polished(program, held, lowering.per_db)
        for cap in (1.0, math.inf) if any(b.role == "cap" for b in program.bounds) else (math.inf,):
            capped = dataclasses.replace(second, largest_cap=cap)
            for one in engines_for(capped, self.settings.engine)[:2]:
                outcome, better = solve_and_realize(
                    lowering, capped, one, lowering.numtaps, self.settings.progress
                )
                if better and better.objective_db - bound <= self.gap_db:
                    self.candidate = dataclasses.replace(better, engine=engine)
                    return
                if outcome:
                    break


@dataclass(frozen=True)
class Optimum:
    """The attempt with the best taps, and a bound for every pattern of signs."""

    best: Attempt
    bound_db: float | None
    evidence: Sequence[Evidence]


def optimize(spec: Spec, numtaps: int, settings: Settings) -> Optimum:
    attempts: list[Attempt] = []
    patterns = sign_patterns(spec)
    for signs in patterns:
        attempts.append(Attempt(Lowering(spec, numtaps, signs), settings).run())
        if attempts[-1].at_floor and attempts[-1].candidate:
            break
    best = attempts[0]
    for attempt in attempts[1:]:
        # Inverted passbands must earn their place.
        if attempt.candidate and (
            best.candidate is None
            or attempt.candidate.objective_db < best.candidate.objective_db - best.gap_db / 10
        ):
            best = attempt
    evidence = [attempt.evidence for attempt in attempts if attempt.evidence]
    bound = min((attempt.bound_db for attempt in attempts if attempt.evidence), default=math.inf)
    if not math.isfinite(bound) or not covers_every_sign(spec, [e.witness.signs for e in evidence]):
        bound, evidence = -math.inf, []
    if is_absolute_error(spec) and bound <= 0:
        return Optimum(best, 0.0, ())
    return Optimum(best, bound if evidence else None, evidence)
