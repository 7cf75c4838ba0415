"""The best taps and the best bound that are known so far, for one pattern of passband signs."""

import dataclasses
import math
from functools import cached_property

from lmifir.program.lowering import Lowering
from lmifir.program.pinch import pinch_level
from lmifir.proof.certificate import is_absolute_error
from lmifir.search.evidence import Evidence, highest
from lmifir.search.lengths import Family, near_floor_db
from lmifir.search.plan import Search, Trial
from lmifir.search.realization import Candidate, solve_and_realize
from lmifir.search.settings import GAP_DB, Settings
from lmifir.solvers.engines import Engine

_REACH_DB = 1e6
"""How far below the objective a bound is looked for."""
_RIVAL_GAPS = 10
"""A solver may stop this many gaps above the rival: its dual then proves a bound that reaches the rival."""
_CLOSED = 0.999
"""The share of the gap that counts as closed. The rest is left for the rounding of the stated objective."""


class Attempt(Search):
    """Remedies improve it through `offer` and `weigh`."""

    def __init__(self, lowering: Lowering, settings: Settings, rival_db: float = math.inf) -> None:
        gap = settings.gap_db or GAP_DB
        enough = rival_db - lowering.level_offset_db() + _RIVAL_GAPS * gap
        program = lowering.program("objective")
        super().__init__(
            lowering, dataclasses.replace(program, tolerance=gap / 2, backoff=settings.backoff, enough=enough), settings
        )
        self.kind = lowering.spec.minimize.kind if lowering.spec.minimize else ""
        self.rival_db = rival_db
        """What another pattern of signs achieves. A bound that reaches it ends the attempt."""
        self.trivial_db = 0.0 if is_absolute_error(lowering.spec) else -math.inf
        """The bound that needs no witness."""
        self.bound_db = self.trivial_db
        self.witnessed_db = -math.inf
        """What `evidence` proves. It is infinite if these signs cannot meet the masks."""
        self.evidence: Evidence | None = None
        self.padded: Candidate | None = None
        """Taps at the floor, made of fewer and zeros."""
        self.nearest: Candidate | None = None
        """Taps that were chosen, among many that are as good, for their least-squares error."""
        self.fitted: tuple[float, tuple[float, ...]] | None = None
        """The bound and the gains at which least squares was last tried."""

    @cached_property
    def pinch(self) -> float | None:
        """The level at which the corridor closes at one frequency, if it does."""
        return None if self.program.start.gains else pinch_level(self.program, self.program.start)

    @cached_property
    def family(self) -> Family:
        """The same program with fewer taps, and with no gain to spare in a free gap."""
        return Family.up_to(self.lowering, lambda one: dataclasses.replace(one.program("objective"), largest_cap=1.0))

    @property
    def objective_db(self) -> float:
        return self.candidate.objective_db if self.candidate else math.inf

    @property
    def best_db(self) -> float:
        """The least objective of any pattern of signs so far."""
        return min(self.objective_db, self.rival_db)

    @property
    def gap_db(self) -> float:
        reference = self.lowering.reference_db
        return self.settings.gap_for(self.lowering.spec, min(self.best_db, reference), reference)

    @property
    def is_closed(self) -> bool:
        return self.bound_db == math.inf or self.best_db - self.bound_db <= _CLOSED * self.gap_db

    @property
    def _open_candidate(self) -> Candidate | None:
        return self.last.candidate if self.trials and not self.is_closed else None

    @property
    def at_floor(self) -> bool:
        """Whether the objective is as low as float64 taps can hold."""
        if self.padded is not None:
            return True
        # A pinch raises the program's floor to itself, and that is no floor of float64.
        candidate = self._open_candidate if self.pinch is None else None
        return candidate is not None and candidate.objective_db <= near_floor_db(self.lowering, self.program)

    @property
    def is_capped(self) -> bool:
        """Whether the optimum needs more gain in a free gap than float64 taps can carry."""
        return self._open_candidate is not None and self.last.is_capped

    @property
    def is_over(self) -> bool:
        return self.is_closed or self.at_floor or self.is_capped

    def solve(self, engine: Engine) -> None:
        found = solve_and_realize(self.lowering, self.program, engine, self.lowering.numtaps, self.progress)
        self.trials.append(Trial(self.program, engine, *found))
        self.offer(self.last.candidate)

    def offer(self, candidate: Candidate | None) -> None:
        """Keep it, if it is the best."""
        if candidate and candidate.objective_db < self.objective_db:
            self.candidate = candidate

    def weigh(self, evidence: Evidence | None, ceiling_db: float) -> None:
        """Keep it, if the bound that it proves below `ceiling_db` is the highest."""
        bound = highest(evidence.contradiction.holds, ceiling_db, _REACH_DB) if evidence else None
        if evidence and bound is not None and bound > self.witnessed_db:
            self.accept(evidence, bound)

    def accept(self, evidence: Evidence, bound_db: float) -> None:
        self.evidence, self.witnessed_db, self.bound_db = evidence, bound_db, max(bound_db, self.trivial_db)
