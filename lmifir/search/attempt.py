"""The search for the best taps and the best bound, for one pattern of passband signs."""

import contextlib
import dataclasses
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution, State
from lmifir.program.pinch import crossings, pinch_level
from lmifir.proof.certificate import is_absolute_error
from lmifir.search.evidence import (
    Evidence,
    crude_evidence,
    evidence_from,
    evidence_of,
    exact_arithmetic_evidence,
    highest,
)
from lmifir.search.feasibility import decide_signed
from lmifir.search.lengths import Family, near_floor_db, rough_level
from lmifir.search.realization import Candidate, leans_on_cap, realize, solve_and_realize
from lmifir.search.settings import DEEP_GAP_DB, GAP_DB, Settings
from lmifir.solvers import nearest
from lmifir.solvers.engines import EXCHANGE, SAMPLED, Engine, engines_for
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of

_REACH_DB = 1e6
"""How far below the objective a bound is looked for."""
_NEAR_DB = 0.1
"""An open gap below this may be the cost of the margins alone."""
_NARROW = 0.05
"""The share of the margins that is then tried. It is still some times the solvers' residual."""


@dataclass
class Attempt:
    """The best that is known so far."""

    lowering: Lowering
    settings: Settings
    rival_db: float = math.inf
    """What another pattern of signs achieves. A bound that reaches it ends the attempt."""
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
    _polished: list[tuple[float, tuple[float, ...]]] = field(default_factory=list)
    """The bounds and gains at which least squares has been tried."""

    @property
    def objective_db(self) -> float:
        return self.candidate.objective_db if self.candidate else math.inf

    @property
    def gap_db(self) -> float:
        objective = min(self.objective_db, self.rival_db, self.lowering.reference_db)
        return self.settings.gap_for(self.lowering.spec, objective, self.lowering.reference_db)

    @property
    def _bound(self) -> float:
        return max(self.bound_db, 0) if is_absolute_error(self.lowering.spec) else self.bound_db

    @property
    def _kind(self) -> str:
        return self.lowering.spec.minimize.kind if self.lowering.spec.minimize else ""

    @property
    def _is_closed(self) -> bool:
        objective = min(self.objective_db, self.rival_db)
        return self._bound == math.inf or objective - self._bound <= 0.999 * self.gap_db

    def _offer(self, candidate: Candidate | None) -> None:
        if candidate and candidate.objective_db < self.objective_db:
            self.candidate = candidate

    def _weigh(self, evidence: Evidence | None, ceiling_db: float) -> None:
        bound = highest(evidence.contradiction.holds, ceiling_db, _REACH_DB) if evidence else None
        if bound is not None and bound > self.bound_db:
            self.bound_db, self.evidence = bound, evidence

    def run(self) -> "Attempt":
        self._optimize()
        return self.bound_crudely(min(self.objective_db, self.rival_db))

    def bound_crudely(self, ceiling_db: float) -> "Attempt":
        """Some bound, however low, where there is none yet."""
        if self._bound == -math.inf and math.isfinite(ceiling_db):
            self._weigh(crude_evidence(self.lowering), ceiling_db)
        return self

    def _optimize(self) -> None:
        lowering, settings, gap = self.lowering, self.settings, self.settings.gap_db or GAP_DB
        program = dataclasses.replace(
            lowering.program("objective"),
            tolerance=gap / 2,
            backoff=settings.backoff,
            enough=self.rival_db - lowering.level_offset_db() + 10 * gap,
        )
        engines = engines_for(program, settings.engine, quick=-1 in lowering.signs)
        pinch = None if program.start.gains else pinch_level(program, program.start)
        if pinch is not None:
            for dual in crossings(program, dataclasses.replace(program.start, level=pinch - 1e-7), most=1):
                self._weigh(evidence_of(lowering, dual), pinch + lowering.level_offset_db())
            program = dataclasses.replace(program, floor=pinch + 0.4 * gap)
        has_freedom = self._kind == "band_average" or (self._kind in FIT_KINDS and pinch is not None)
        if self._is_closed or (
            has_freedom and settings.engine is None and self._nearest(program, program.start, EXCHANGE)
        ):
            return
        family = Family(lowering, lambda one: dataclasses.replace(one.program("objective"), largest_cap=1.0))
        may_shorten = pinch is None and self._kind != "band_average"
        is_easy = may_shorten and family.is_roomy()
        if may_shorten and not is_easy and engines[0] != EXCHANGE:
            level, guess = rough_level(program, settings.progress)
            is_easy, program = level == program.floor, dataclasses.replace(program, guess=guess)
        if is_easy:
            may_shorten = False
            if self._shorten(family):
                return
        is_decided = False
        for engine, following in itertools.zip_longest(engines, engines[1:]):
            solution = self._try(program, engine)
            if may_shorten and (solution is None or solution.status == "floor"):
                may_shorten = False
                if self._shorten(family):
                    return
            if self._is_closed or (self.candidate and (self.at_floor or self.capped)):
                return
            self.failed.append(engine)
            if self.candidate and following == SAMPLED and not is_decided:
                return
            is_doubtful = following != EXCHANGE or (solution is not None and solution.status == "infeasible")
            if self.candidate is None and is_doubtful and not is_decided:
                is_decided = True
                if self._decide():
                    return

    def _shorten(self, family: Family) -> bool:
        if candidate := family.padded_design(self.settings):
            self.candidate, self.at_floor = candidate, True
        return candidate is not None

    def _decide(self) -> bool:
        """Whether the masks alone are proven infeasible. If not, they may give some filter to fall back on."""
        if self.lowering.spec.mask:
            verdict = decide_signed(self.lowering, self.settings, quick=True)
            self._offer(verdict.candidate)
            if verdict.refutation:
                self.bound_db, self.evidence = math.inf, verdict.refutation[0]
        return self.bound_db == math.inf

    def _try(self, program: Program, engine: Engine) -> Solution | None:
        lowering, progress = self.lowering, self.settings.progress
        solution, candidate = solve_and_realize(lowering, program, engine, lowering.numtaps, progress)
        self._offer(candidate)
        if solution is None or solution.status == "infeasible":
            if solution and solution.dual and math.isfinite(self.rival_db):
                # These signs may be impossible at any level, although the masks alone allow them.
                self._weigh(evidence_of(lowering, solution.dual), self.rival_db + 1)
            return solution
        level_db = solution.state.level + lowering.level_offset_db()
        ceiling_db = candidate.objective_db if candidate else level_db + 1
        is_capped = leans_on_cap(program, solution)
        if solution.status != "floor" and not self._is_closed:
            for evidence in evidence_from(lowering, program, solution, progress, thorough=not is_capped):
                self._weigh(evidence, ceiling_db)
                if self._is_closed or level_db - self.bound_db < self.gap_db / 4:
                    break
            if is_capped and not self._is_closed:
                self._weigh(exact_arithmetic_evidence(lowering, program, progress), ceiling_db)
            if is_capped and self._bound <= (0 if is_absolute_error(lowering.spec) else -math.inf):
                self._weigh(exact_arithmetic_evidence(lowering, program.without_gaps(), progress), ceiling_db)
        if candidate and not self._is_closed and not is_capped and self.objective_db - self._bound < _NEAR_DB:
            self._narrow_margins(program, engine)
        if candidate and not self._is_closed:
            self.at_floor = candidate.objective_db <= near_floor_db(lowering, program)
            self.capped = is_capped
        if candidate and self._is_closed and self._kind in FIT_KINDS:
            self._polish(program, solution, engine)
        return solution

    def _narrow_margins(self, program: Program, engine: Engine) -> None:
        """A constraint that presses very hard can lose more than the gap to its margin."""
        lowering, progress = self.lowering, self.settings.progress
        narrow = dataclasses.replace(program, backoff=_NARROW * program.backoff)
        with contextlib.suppress(ArithmeticError):
            self._offer(realize(lowering, narrow, engine.solve(narrow, progress), engine, lowering.numtaps, progress))

    def _polish(self, program: Program, solution: Solution, engine: Engine) -> None:
        """Where one frequency, a few averages or a wide gap leave freedom, spend it on the other frequencies."""
        lowered = dataclasses.replace(program, floor=program.floor - self.gap_db / 2)
        pinch = pinch_level(lowered, solution.state) or -math.inf
        is_pinched = pinch >= solution.state.level - self.gap_db and abs(pinch) > 10 * self.gap_db
        if is_pinched or self._kind == "band_average" or self.gap_db > DEEP_GAP_DB:
            self._nearest(program, solution.state, engine)

    def _nearest(self, program: Program, state: State, engine: Engine) -> bool:
        """Look for the filter that is nearest to the ideal, among those within the gap of the bound."""
        lowering, progress, gap = self.lowering, self.settings.progress, self.gap_db
        if not math.isfinite(self._bound) or (self._bound, state.gains) in self._polished:
            return False
        self._polished.append((self._bound, state.gains))
        held = dataclasses.replace(state, level=self._bound + 0.6 * gap)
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
