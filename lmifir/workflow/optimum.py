"""The best filter of one length, and a proven bound under it."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution, State
from lmifir.program.pinch import crossings, pinch_level
from lmifir.proof.certificate import is_absolute_error
from lmifir.proof.farkas import covers_every_sign
from lmifir.solvers import nearest
from lmifir.spec.model import curves_of
from lmifir.solvers.engines import EXCHANGE, Engine, engines_for
from lmifir.spec import Spec
from lmifir.spec.minimize import FIT_KINDS
from lmifir.workflow.evidence import Evidence, evidence_from, evidence_of, highest, sign_patterns
from lmifir.workflow.feasibility import decide_signed
from lmifir.workflow.lengths import Family
from lmifir.workflow.realization import Candidate, realize, solve_and_realize
from lmifir.workflow.settings import DEEP_GAP_DB, GAP_DB, Settings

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
    is_nearest: bool = False
    """Whether the candidate was chosen, among many that are as good, for its least-squares error."""
    failed: list[Engine] = field(default_factory=list)

    @property
    def gap_db(self) -> float:
        objective = self.candidate.objective_db if self.candidate else 0.0
        return self.settings.gap_for(self.lowering.spec, objective, self.lowering.reference_db)

    @property
    def _bound(self) -> float:
        return max(self.bound_db, 0) if is_absolute_error(self.lowering.spec) else self.bound_db

    @property
    def _is_fit(self) -> bool:
        return self.lowering.spec.minimize is not None and self.lowering.spec.minimize.kind in FIT_KINDS

    @property
    def _is_averaged(self) -> bool:
        return self.lowering.spec.minimize is not None and self.lowering.spec.minimize.kind == "band_average"

    @property
    def is_closed(self) -> bool:
        objective = self.candidate.objective_db if self.candidate else math.inf
        return self._bound == math.inf or objective - self._bound <= 0.999 * self.gap_db

    def _offer(self, candidate: Candidate | None) -> None:
        if candidate and (self.candidate is None or candidate.objective_db < self.candidate.objective_db):
            self.candidate = candidate

    def _weigh(self, evidence: Evidence | None, ceiling_db: float) -> None:
        bound = highest(evidence.contradiction.holds, ceiling_db, _REACH_DB) if evidence else None
        if bound is not None and bound > self.bound_db:
            self.bound_db, self.evidence = bound, evidence

    def run(self) -> "Attempt":
        lowering = self.lowering
        gap = self.settings.gap_db or GAP_DB
        program = dataclasses.replace(lowering.program("objective"), tolerance=gap / 2, backoff=self.settings.backoff)
        engines = engines_for(program, self.settings.engine, quick=-1 in lowering.signs)
        pinch = None if program.start.gains else pinch_level(program, program.start)
        family = Family(lowering, lambda one: dataclasses.replace(one.program("objective"), largest_cap=1.0))
        may_shorten = pinch is None and not self._is_averaged
        if pinch is not None:
            for dual in crossings(program, dataclasses.replace(program.start, level=pinch - 1e-7), most=1):
                self._weigh(evidence_of(lowering, dual), pinch + lowering.level_offset_db())
            program = dataclasses.replace(program, floor=pinch + 0.4 * gap)
        if may_shorten and family.is_roomy():
            may_shorten = False
            if self._shorten(family):
                return self
        is_free = self._is_averaged or (self._is_fit and self.evidence is not None)
        if is_free and self.settings.engine is None and self._nearest(program, program.start, EXCHANGE):
            return self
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
        """Where one frequency, a few averages or a wide gap leave freedom, spend it on the other frequencies."""
        if not self._is_fit or not self.is_closed:
            return
        lowered = dataclasses.replace(program, floor=program.floor - self.gap_db / 2)
        pinch = pinch_level(lowered, solution.state) or -math.inf
        is_pinched = pinch >= solution.state.level - self.gap_db and abs(pinch) > 10 * self.gap_db
        if is_pinched or self._is_averaged or self.gap_db > DEEP_GAP_DB:
            self._nearest(program, solution.state, engine)

    def _nearest(self, program: Program, state: State, engine: Engine) -> bool:
        """Look for the filter that is nearest to the ideal, among those within the gap of the bound."""
        lowering, progress, gap = self.lowering, self.settings.progress, self.gap_db
        held = dataclasses.replace(state, level=self._bound + 0.7 * gap)
        logarithmic = any(curve.axis == "log" for curve in curves_of(lowering.spec))
        try:
            with np.errstate(all="ignore"):
                solution = nearest.solve(program, held, 0.2 * gap, logarithmic, progress)
        except (ArithmeticError, np.linalg.LinAlgError):
            return False
        candidate = realize(lowering, program, solution, engine, lowering.numtaps, progress)
        if candidate and candidate.objective_db - self._bound <= 0.99 * gap:
            self.candidate, self.is_nearest = candidate, True
        return self.is_nearest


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
