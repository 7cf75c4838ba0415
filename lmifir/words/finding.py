"""The search in one lattice: rounds of centring and choosing, each with more effort and a lower aim.

With an objective, the room is that of a level a little above the real design's. Its `excess` is the share by which
that level's tolerance is wider.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Taps
from lmifir.progress import Progress
from lmifir.proof.certificate import is_absolute_error
from lmifir.spec import Spec
from lmifir.tapclass import TapClass
from lmifir.words.beam import Beam
from lmifir.words.centre import NOISE, Ellipsoid
from lmifir.words.judge import Found, Judge
from lmifir.words.lattice import Lattice
from lmifir.words.room import Rooms
from lmifir.words.samples import Samples
from lmifir.words.slopes import Slopes

MOST_UNKNOWNS = 2100
"""With more, taps are only rounded. The search holds a few matrices of five times as many rows: about 2 GB."""
_EFFORTS = ((2e6, 4), (1e7, 12), (3e7, 24), (3e7, 32))
"""For each round, the numbers that its beam may go through, and its least width. Counting work, and not seconds,
makes the words the same every time."""
_MOST_ROUNDS = 10
_GREAT_STRIDE = 1.3
"""A round that moves the excess by this factor is repeated before more effort is spent."""
_HOPELESS = -1.0
"""More effort has not been seen to gain this much margin, in units of the reach."""
_WEIGHED = 6
"""The points of a round that go to the fine grid."""
_FIRST_STEPS, _LATER_STEPS, _MOST_STEPS = 6, 2, 24
"""Of the centring: the weights take some steps to settle, and then follow a new level quickly."""
_CENTRED, _STEERED = 0.7, 1.2
"""Centring ends once every slack is this share of its reach, and the noise is within this factor of its aim."""
_EXCESSES = 3e-5, 1e13
"""From a quarter of the usual gap, to more than the span of float64 taps."""
_GAINS, _GAIN_SPAN = 48, 3.0
"""A free gain starts from so many values. A larger one makes the steps coarser, so over all unknowns together they
cost at most this many nepers of volume."""


@dataclass(frozen=True, eq=False)
class Target:
    """A real design, and the spec near whose limits words are sought."""

    spec: Spec
    """What the words are proven to meet. Its edges are fixed."""
    kind: TapClass
    taps: Taps
    gains_db: Sequence[float]
    progress: Progress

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
        factor = 1 + min(max(excess, _EXCESSES[0]), _EXCESSES[1])
        is_absolute = is_absolute_error(self.spec)
        return self.objective_db * factor if is_absolute else self.objective_db + 20 * math.log10(factor)

    def excess(self, level_db: float) -> float:
        assert self.objective_db is not None
        if is_absolute_error(self.spec):
            return max(level_db / self.objective_db - 1, _EXCESSES[0])
        return max(math.pow(10, min(level_db - self.objective_db, 400) / 20) - 1, _EXCESSES[0])

    def can_search(self, lattice: Lattice) -> bool:
        """Otherwise the taps are only rounded. A root-Nyquist condition is no part of a room."""
        is_root = self.kind.spec.nyquist and not self.kind.mirror
        return 0 < lattice.size <= MOST_UNKNOWNS and not is_root


def find(target: Target, lattice: Lattice, enough_db: float) -> Found | None:
    """The best words that are found. The search is the same for any `enough_db`, until it reaches that."""
    judge = Judge(target.samples, target.slopes, lattice, target.progress)
    judge.weigh(np.rint(lattice.coordinates(target.taps))[None], np.ones(1))
    if not _is_done(judge, target, enough_db) and target.can_search(lattice):
        # A room that is empty makes its ellipsoid collapse.
        with contextlib.suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="raise", under="ignore"):
            _search(target, lattice, judge, enough_db)
    return judge.best


def _is_done(judge: Judge, target: Target, enough_db: float) -> bool:
    return judge.best is not None and (target.objective_db is None or judge.best.objective_db <= enough_db)


def _search(target: Target, lattice: Lattice, judge: Judge, enough_db: float) -> None:
    rooms, x = Rooms(target.samples, target.slopes, lattice, target.taps), lattice.coordinates(target.taps)
    # Fine words need little room, and taps that move no further than that stay where the response is nearly linear.
    excess = max(Ellipsoid(rooms.about(x, target.level_db(0)), x).noise / NOISE, _EXCESSES[0])
    ellipsoid = Ellipsoid(rooms.about(x, target.level_db(excess)), x, min(excess, 1))
    has_level = target.objective_db is not None
    gains = np.exp(np.linspace(0, min(_GAIN_SPAN / lattice.size, 0.6), _GAINS if target.spec.free_gain else 1))
    stage, beam = 0, None
    for _ in range(_MOST_ROUNDS):
        if beam is None or has_level:
            excess = _centre(target, rooms, ellipsoid, excess, is_first=beam is None)
            beam = Beam(rooms.about(ellipsoid.x, target.level_db(excess)), ellipsoid, target.progress.step)
        effort, least_width = _EFFORTS[stage]
        points = beam.search(min(max(least_width, int(effort / beam.cost)), len(gains) * 5**lattice.size), gains)
        with np.errstate(all="ignore"):
            judge.weigh(points.x[:_WEIGHED], points.gains[:_WEIGHED])
        aimed = excess
        if has_level:
            # After a miss the aim is eased, and the best words' level is the next to beat.
            eased = excess * (2 - min(max(points.margin, -8), 0)) if points.margin < 0 else math.inf
            excess = min(eased, target.excess(judge.level_db) if judge.best else 8 * excess)
        if aimed <= _EXCESSES[0] and points.margin > 0 and judge.best:
            return
        is_far = has_level and not 1 / _GREAT_STRIDE < excess / aimed < _GREAT_STRIDE
        is_stuck = is_far and excess > aimed and not judge.best and points.margin > _HOPELESS
        stage += is_stuck or not is_far
        if (
            _is_done(judge, target, enough_db)
            or stage == len(_EFFORTS)
            or (not has_level and points.margin < _HOPELESS)
        ):
            return


def _centre(target: Target, rooms: Rooms, ellipsoid: Ellipsoid, excess: float, *, is_first: bool) -> float:
    """Improve the ellipsoid. The first time, also steer the excess to where words should be found, and return it."""
    steers = is_first and target.objective_db is not None
    for count in range(1, _MOST_STEPS + 1):
        target.progress.step("centring the taps in their limits")
        least = ellipsoid.improve(rooms.about(ellipsoid.x, target.level_db(excess)))
        ratio = ellipsoid.noise / NOISE
        wanted = min(max(excess * min(max(ratio, 0.1), 10) ** 0.7, _EXCESSES[0]), _EXCESSES[1]) if steers else excess
        is_steady = wanted <= excess * _STEERED and excess <= wanted * _STEERED
        if count >= (_FIRST_STEPS if is_first else _LATER_STEPS) and least > _CENTRED and is_steady:
            break
        # The first steps are from the boundary, and say little about the noise.
        excess = wanted if count > _LATER_STEPS else excess
    return excess
