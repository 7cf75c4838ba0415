"""`compare`: the exact design beside the sampled linear program."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from lmifir.errors import SpecError
from lmifir.operations.designing import design
from lmifir.operations.requirements import require_designable
from lmifir.process import blas_threads
from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.results import summary
from lmifir.results.types import Design, Result, plain
from lmifir.search.evidence import sign_patterns
from lmifir.search.sampling import Sampled, program_of, sampled_run
from lmifir.search.settings import progress_for
from lmifir.solvers.engines import MOST_POINTS, SAMPLED, SAMPLES_PER_TAP
from lmifir.spec import Spec, fields
from lmifir.spec.classes import is_complex, length_of
from lmifir.spec.edges import plain_spec
from lmifir.tapclass import TapClass

_MOST_CONE_ENTRIES = 2e7
"""Points times unknowns, with free phase: the cones' dense rows and their copies take about 3 GB."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What sampling costs.

    Attributes
    ----------
    exact : Design
    exact_seconds : float
        The whole design, proofs included.
    grids : tuple of Sampled
        The linear program on each grid.
    """

    exact: Design
    exact_seconds: float
    grids: tuple[Sampled, ...]

    @property
    def sampled(self) -> Sampled:
        """The linear program on the first grid."""
        return self.grids[0]

    def to_json(self) -> dict[str, Any]:
        """What `lmifir compare --json` prints."""
        exact = self.exact.to_json() | {"seconds": self.exact_seconds}
        return {"exact": exact, "sampled": plain(self.sampled), "grids": plain(self.grids)}

    def __str__(self) -> str:
        return f"{self.exact}\n  time: {self.exact_seconds:.2f} s\n{summary.of_grids(self.grids, self.exact)}"


def compare(
    spec: Spec,
    points: int | Sequence[int] | None = None,
    *,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Design exactly, then solve the usual sampled linear program at the same length, and measure its answer.

    Parameters
    ----------
    spec : Spec
    points : int or sequence of int, optional
        The size of each even grid. By default 15 points a tap, or 30 for complex taps.
    time_limit, progress
        As for `design`, whose errors it shares.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from lmifir import Mask, Minimize
    >>> mask = [Mask((0, 0.12), min_db=-1, max_db=1)]
    >>> both = compare(Spec(fs=2, numtaps=20, mask=mask, minimize=Minimize("peak", [(0.24, 1)])))
    >>> round(both.sampled.claimed_db, 2), round(both.exact.bound_db, 2)
    (-39.79, -39.15)
    """
    require_designable(spec)
    steps, started = progress_for(progress, time_limit), time.perf_counter()
    if numtaps := length_of(spec):
        _grids(plain_spec(spec), numtaps, points)
    exact = design(spec, time_limit=time_limit, progress=progress)
    seconds = time.perf_counter() - started
    return Comparison(exact, seconds, sampled_runs(plain_spec(spec, exact.edge), exact.numtaps, points, steps))


def sampled_runs(
    spec: Spec, numtaps: int, points: int | Sequence[int] | None, progress: Progress
) -> tuple[Sampled, ...]:
    with blas_threads(0):
        return tuple(sampled_run(spec, numtaps, count, progress) for count in _grids(spec, numtaps, points))


def _grids(spec: Spec, numtaps: int, points: int | Sequence[int] | None) -> list[int]:
    """The size of each grid. Raises SpecError if the linear program is out of the question."""
    given: Any = points if hasattr(points, "__len__") else [] if points is None else [points]
    counts = [fields.whole("points", n, 2, MOST_POINTS) for n in fields.items("points", given, "[300, 3000]")]
    counts = counts or [SAMPLES_PER_TAP * numtaps * (2 if is_complex(spec) else 1)]
    taps, engine = TapClass(spec), SAMPLED.on_grid(max(counts))
    if taps.unknown == "response":
        too_large = max(counts) * taps.dimension(numtaps) > _MOST_CONE_ENTRIES
        objection = f"{max(counts)} points on {numtaps} taps would take too much memory" if too_large else None
    else:
        objection = engine.objection(program_of(Lowering(spec, numtaps, sign_patterns(spec)[0])))
    if objection:
        raise SpecError(f"{objection}: there is nothing to compare with, so use design")
    return counts
