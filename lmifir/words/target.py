"""What words aim at.

With an objective, that is a level a little above the real design's. Its `excess` is the share by which the tolerance
at that level is wider.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from lmifir._types import Taps
from lmifir.progress import Progress
from lmifir.proof.certificate import is_absolute_error
from lmifir.spec import Spec
from lmifir.tapclass import TapClass
from lmifir.words.samples import Samples
from lmifir.words.slopes import Slopes

LEAST_EXCESS = 3e-5
"""A quarter of the usual gap."""
_MOST_EXCESS = 1e13
"""More than the span of float64 taps."""


def bounded(excess: float) -> float:
    return min(max(excess, LEAST_EXCESS), _MOST_EXCESS)


@dataclass(frozen=True, eq=False)
class Target:
    """A real design, and the spec near whose limits words are sought."""

    spec: Spec
    """What the words are proven to meet. Its edges are fixed."""
    kind: TapClass
    """Their symmetry, exact zeros and sum."""
    taps: Taps
    gains_db: Sequence[float]
    progress: Progress
    with_room: Callable[[float], Taps | None]
    """Makes the same design with so much linear gain to spare inside its masks, if there is one."""

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.spec, len(self.taps), self.gains_db)

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.spec, len(self.taps))

    @cached_property
    def objective_db(self) -> float | None:
        found = self.samples.objective_db(self.samples.sizes(self.taps))
        return max(found, 1e-9) if found is not None and is_absolute_error(self.spec) else found

    def level_db(self, excess: float) -> float | None:
        if self.objective_db is None:
            return None
        factor = 1 + bounded(excess)
        is_absolute = is_absolute_error(self.spec)
        return self.objective_db * factor if is_absolute else self.objective_db + 20 * math.log10(factor)

    def excess(self, level_db: float) -> float:
        assert self.objective_db is not None
        if is_absolute_error(self.spec):
            return bounded(level_db / self.objective_db - 1)
        return bounded(math.pow(10, (level_db - self.objective_db) / 20) - 1)
