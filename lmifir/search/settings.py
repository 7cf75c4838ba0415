"""The user's choices for one call."""

from collections.abc import Callable
from dataclasses import dataclass

from lmifir.errors import SpecError
from lmifir.program.lowering import FLOOR_DB, Lowering
from lmifir.progress import Progress
from lmifir.solvers.engines import METHODS, MOST_POINTS, SOLVERS, Engine, named_engine
from lmifir.spec import Spec, fields
from lmifir.spec.classes import length_of
from lmifir.spec.limits import mask_limits
from lmifir.spec.minimize import LEVEL_KINDS

GAP_DB = 0.001
DEEP_GAP_DB = 0.01
"""The gap for stopbands more than `DEEP_DB` down, where the rounding of the taps begins to show."""
DEEP_DB = 160.0


@dataclass(frozen=True)
class Settings:
    engine: Engine | None
    """None is `auto`."""
    gap_db: float | None
    progress: Progress
    backoff: float = 1.0
    """The first multiple of the margins by which an optimum stays inside its mask."""

    def gap_for(self, spec: Spec, objective_db: float, reference_db: float) -> float:
        if self.gap_db is not None:
            return self.gap_db
        levels = [float(lim.level_db(lim.knots()).min()) for lim in mask_limits(spec) if lim.side > 0]
        if spec.minimize and spec.minimize.kind in LEVEL_KINDS:
            weight_db = Lowering(spec, length_of(spec) or 2).levels("objective")[0] - FLOOR_DB
            levels.append(objective_db - weight_db)
        return DEEP_GAP_DB if min(levels, default=reference_db) < reference_db - DEEP_DB else GAP_DB


def progress_for(report: Callable[[str], None] | None, time_limit: float | None) -> Progress:
    report = fields.progress_function(report)
    return Progress(report, None if time_limit is None else fields.positive("time_limit", time_limit))


def settings_for(
    method: str,
    solver: str | None,
    gap_db: float | None,
    points: int | None,
    time_limit: float | None,
    progress: Callable[[str], None] | None,
) -> Settings:
    solver = None if solver is None else fields.choice("solver", solver, SOLVERS)
    engine = named_engine(fields.choice("method", method, METHODS), solver)
    if points is not None:
        if engine is None or engine.method != "sampled":
            raise SpecError("points sets the grid of method sampled: choose that method, or leave points out")
        engine = engine.on_grid(fields.whole("points", points, 2, MOST_POINTS))
    gap = None if gap_db is None else fields.positive("gap_db", gap_db, 1e6)
    return Settings(engine, gap, progress_for(progress, time_limit))
