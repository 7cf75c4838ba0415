"""The user's choices for one call, and the BLAS threads that it runs on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from threadpoolctl import ThreadpoolController

from lmifir.progress import Progress
from lmifir.solvers.engines import Engine
from lmifir.spec import Spec
from lmifir.spec.limits import mask_limits

GAP_DB = 0.001
DEEP_GAP_DB = 0.01
"""The gap for stopbands more than `DEEP_DB` down, where the rounding of the taps begins to show."""
DEEP_DB = 160.0
_THREADS_PAY = 700
"""From this many taps on, a second thread in SciPy's BLAS is faster than one."""


@dataclass(frozen=True)
class Settings:
    engine: Engine | None
    """None is `auto`."""
    gap_db: float | None
    progress: Progress

    def gap_for(self, spec: Spec, objective_db: float, reference_db: float) -> float:
        if self.gap_db is not None:
            return self.gap_db
        levels = [float(lim.level_db(lim.knots()).min()) for lim in mask_limits(spec) if lim.side > 0]
        if spec.minimize and spec.minimize.kind in ("peak", "energy"):
            levels.append(objective_db - max(spec.minimize.weights_db or [0]))
        return DEEP_GAP_DB if min(levels, default=reference_db) < reference_db - DEEP_DB else GAP_DB


@contextmanager
def blas_threads(numtaps: int) -> Iterator[None]:
    """NumPy and SciPy each bring a BLAS, and two pools of threads fight. At most SciPy's keeps its own."""
    controller = ThreadpoolController().select(user_api="blas")
    paths = [library.filepath for library in controller.lib_controllers]
    if numtaps >= _THREADS_PAY:
        paths = [path for path in paths if "numpy" in path]
    with controller.select(filepath=paths).limit(limits=1):
        yield
