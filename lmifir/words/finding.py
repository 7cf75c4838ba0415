"""The search in one lattice: rounds of centring and choosing, each with more effort or a lower aim."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from lmifir._types import Floats
from lmifir.words.beam import Beam
from lmifir.words.centre import NOISE, Ellipsoid
from lmifir.words.judge import Found, Judge
from lmifir.words.lattice import Lattice, parts_of
from lmifir.words.room import Rooms
from lmifir.words.target import LEAST_EXCESS, Target, bounded

MOST_UNKNOWNS = 2100
"""With more, taps are only rounded. The search holds a few matrices of ten times as many rows."""
_ROOMS = (3.5, 4.5, 6.0, 8.0)
"""The room that is then left for rounding, as multiples of its root mean square error. The largest of some thousand
ripples is near 4."""
_SLOW_FROM = 1200
_STAGES = ((2e6, 4, -1.5), (1e7, 12, -0.7), (3e7, 24, -0.3), (6e7, 48, math.inf))
"""For each: the numbers that a beam may go through, its least width, and the margin from which the next may still
reach its aim. Counting work, and not seconds, makes the words the same every time."""
_MOST_ROUNDS = 20
_MOST_WORK = 7e10
"""After so many multiplications in the centring, the aim is lowered no further. Only long filters get there."""
_WIDE_BEAM = 100
"""With more unknowns the first beam is narrow and the peaks are many, so it aims at less noise."""
_GREAT_STRIDE = 1.3
"""A round that moves the excess by this factor is repeated before more effort is spent."""
_RELIEF = 0.99
"""Where a higher aim leaves more than this share of the noise, it is the masks that keep the words out."""
_LEAST_FILLED = 0.5
"""A round lowers the excess to no less than this share, unless its words are lower still."""
_GUESSES = 2
"""At the excess, before the centring starts. Each costs about one of its steps."""
_WEIGHED = 6
"""The points of a round that go to the fine grid. Fine words differ too little for more than one."""
_FIRST_STEPS, _LATER_STEPS, _MOST_STEPS = 6, 2, 24
"""Of the centring: the weights take some steps to settle, and then follow a new level quickly."""
_CENTRED, _STEERED = 0.7, 1.2
"""Centring ends once every slack is this share of its reach, and the excess would move by less than this factor."""
_EMPTY = -30.0
"""A centre this many times its reach outside the room shows that there is no room at this level. The ellipsoid then
shrinks with every step, and does not recover at a higher level."""
_ABOVE_EMPTY = 3.0
"""The next level is then this many times as far above the empty one as that is above the real design's."""
_FINE = 0.1
"""With less than this share of the noise at which words are found, they are as good as the centre itself."""
_GAINS, _GAIN_SPAN = 48, 3.0
"""A free gain starts from so many values. A larger one makes the steps coarser, so over all unknowns together they
cost at most this many nepers of volume."""


class Search:
    """It goes the same way whatever `enough_db` is, and ends once words reach that objective.

    The words' range or their exact sum can leave no room at the real design's level. So an excess here counts from the
    highest level that has turned out empty.
    """

    def __init__(self, target: Target, lattice: Lattice, enough_db: float) -> None:
        self._target, self._lattice, self._enough_db = target, lattice, enough_db
        self._judge = Judge(target.samples, target.slopes, lattice, target.progress)
        self._judge.weigh(lattice.nearest(target.taps)[None], np.ones(1))
        rounds = self._all_rounds if lattice.size <= MOST_UNKNOWNS else self._roundings
        self._rounds = rounds() if lattice.size else iter(())
        self._stage, self._margin = 0, -math.inf
        self._empty_excess, self._work = 0.0, 0.0
        self._noise = NOISE * min(_WIDE_BEAM / max(lattice.size, 1), 1) ** 0.25
        self.is_fine = False
        """Whether the last round's words were so fine that their step cost nothing."""

    @property
    def found(self) -> Found | None:
        return self._judge.best

    @property
    def is_done(self) -> bool:
        return self.found is not None and (self.found.objective_db <= self._enough_db or not self._has_level)

    @property
    def rank(self) -> tuple[float, float]:
        """The lower, the more it promises."""
        return self.found.objective_db if self.found else math.inf, -self._margin

    @property
    def lowest_db(self) -> float:
        """Words of this range, however fine, are not expected below this objective."""
        return self._level_db(0) or 0.0

    @property
    def _has_level(self) -> bool:
        return self._target.objective_db is not None

    def _level_db(self, excess: float) -> float | None:
        return self._target.level_db(self._empty_excess + excess)

    @property
    def _best_excess(self) -> float:
        return bounded(self._target.excess(self._judge.level_db) - self._empty_excess) if self.found else math.inf

    def run(self, stages: float = math.inf, rival_db: float = math.inf) -> None:
        """Go on until so many stages are over and there is an objective to rank, or no words are expected below
        `rival_db`."""
        try:
            while not self.is_done and self._stage < len(_STAGES) and self.lowest_db < rival_db:
                if self._stage >= stages and (self.found or not self._has_level):
                    break
                self._stage = next(self._rounds, len(_STAGES))
        except (ArithmeticError, np.linalg.LinAlgError):  # The ellipsoid of an empty room collapses.
            self._stage = len(_STAGES)

    def finish(self) -> Found | None:
        self.run()
        self.close()
        return self.found

    def close(self) -> None:
        """Free the matrices at once. The rounds refer back to the search, so they would wait for the collector."""
        self._rounds = iter(())

    def _roundings(self) -> Iterator[int]:
        """Of designs with ever more room in their masks, until one passes. All are of the first stage."""
        target, lattice = self._target, self._lattice
        for multiple in _ROOMS:
            if self.found or not lattice.fits(lattice.nearest(target.taps)):
                return
            if (taps := target.with_room(multiple * lattice.rounding_error)) is None:
                return
            gain = max(abs(parts_of(taps)).max() / abs(parts_of(target.taps)).max(), 1) if target.spec.free_gain else 1
            self._judge.weigh(lattice.nearest(taps / gain)[None], np.full(1, float(gain)))
            yield 0

    def _all_rounds(self) -> Iterator[int]:
        """Each yields the stage of the next."""
        target, lattice, judge = self._target, self._lattice, self._judge
        if lattice.size > _SLOW_FROM:
            target.progress.step(f"note: the search for {lattice.size} words may take minutes")
        peaked, x = [target.taps], lattice.coordinates(target.taps)
        rooms = Rooms(target.samples, target.slopes, lattice, peaked)
        (ellipsoid, excess), beam, last_noise = self._first_ellipsoid(rooms, x), None, math.inf
        gains = np.exp(np.linspace(0, min(_GAIN_SPAN / lattice.size, 0.6), _GAINS if target.spec.free_gain else 1))
        for _ in range(_MOST_ROUNDS):
            if beam is None or self._has_level:
                is_new, beam = beam is None, None  # Its memory is needed.
                steers = is_new and self._has_level and len(peaked) == 1
                ellipsoid, excess = self._centre(rooms, ellipsoid, excess, is_new=is_new, steers=steers)
                beam = Beam(rooms.about(ellipsoid.x, self._level_db(excess)), ellipsoid, target.progress.step)
            effort, least_width, promising = _STAGES[self._stage]
            points = beam.search(min(max(least_width, int(effort / beam.cost)), len(gains) * 5**lattice.size), gains)
            before_db, self._margin, self.is_fine = judge.level_db, points.margin, ellipsoid.noise < _FINE * self._noise
            failed, count = judge.failed_proofs, 1 if self.is_fine else _WEIGHED
            judge.weigh(points.x[:count], points.gains[:count])
            if judge.has_given_up or (self.found and self._work > _MOST_WORK):
                return
            if judge.failed_proofs == failed and self._fails_between_samples(excess):
                peaked.append(points.gains[0] * lattice.taps(points.x[0]))
                rooms, beam = Rooms(target.samples, target.slopes, lattice, peaked), None
                ellipsoid, last_noise = self._ellipsoid(rooms, ellipsoid.x, excess), math.inf
                yield self._stage
                continue
            if self._empty_excess and judge.level_db < self.lowest_db:
                # That level was not empty, but only out of a thin ellipsoid's reach.
                excess, self._empty_excess = excess + self._empty_excess, 0.0
            aimed, excess = excess, self._next_excess(excess) if self._has_level else excess
            is_relieved, last_noise = self._margin > 0 or ellipsoid.noise < _RELIEF * last_noise, ellipsoid.noise
            is_stride = not 1 / _GREAT_STRIDE < excess / aimed < _GREAT_STRIDE
            if is_stride and (self.found or (is_relieved and self._margin < promising)):
                yield self._stage
            elif self._is_at_its_end(aimed, promising, has_gained=judge.level_db < before_db):
                return
            else:
                yield self._stage + 1

    def _fails_between_samples(self, excess: float) -> bool:
        """Whether the last words were inside the room and outside the spec, so that their peaks must join the grid.
        Once some coarse words pass, other luck is cheaper."""
        is_outside = self._judge.level_db > (self._level_db(excess) or 0)
        return (self.is_fine or not self.found) and self._margin > 0 and is_outside and self._work <= _MOST_WORK

    def _is_at_its_end(self, aimed: float, promising: float, *, has_gained: bool) -> bool:
        if self.found is None:
            return self._margin < promising
        return (aimed <= LEAST_EXCESS and self._margin > 0) or (self._stage > 1 and not has_gained)

    def _first_ellipsoid(self, rooms: Rooms, x: Floats) -> tuple[Ellipsoid, float]:
        """Fine words need little room, and taps that move no further stay where their gain is nearly linear in them."""
        excess, ellipsoid = 1.0, Ellipsoid(rooms.about(x, self._level_db(0)), x)
        for _ in range(_GUESSES):
            excess = bounded(excess * ellipsoid.noise / self._noise)
            ellipsoid = self._ellipsoid(rooms, x, excess)
        return ellipsoid, bounded(excess * ellipsoid.noise / self._noise) if self._has_level else excess

    def _ellipsoid(self, rooms: Rooms, x: Floats, excess: float) -> Ellipsoid:
        return Ellipsoid(rooms.about(x, self._level_db(excess)), x, min(excess, 1))

    def _next_excess(self, aimed: float) -> float:
        """The one at which the last words' error would have filled the room, and no higher than the best words'."""
        filled = min(max(1 - self._margin, _LEAST_FILLED), 10)
        if self.found:
            return bounded(min(aimed * filled, self._best_excess))
        return bounded(aimed * (1 + max(filled, 1)))

    def _centre(
        self, rooms: Rooms, ellipsoid: Ellipsoid, excess: float, *, is_new: bool, steers: bool
    ) -> tuple[Ellipsoid, float]:
        """Improve the ellipsoid, and perhaps steer the excess to where words should be found."""
        start, count = copy.copy(ellipsoid), 0
        for _ in range(_MOST_STEPS):
            self._target.progress.step("centring the taps in their limits")
            least = ellipsoid.improve(rooms.about(ellipsoid.x, self._level_db(excess)))
            count, self._work = count + 1, self._work + ellipsoid.work
            if least < _EMPTY and self._has_level:
                self._empty_excess += excess
                excess, count = bounded(min(_ABOVE_EMPTY * self._empty_excess, self._best_excess / 2)), 0
                ellipsoid = self._ellipsoid(rooms, start.x, excess) if is_new else copy.copy(start)
                continue
            # The centre follows a new level with some delay, so the aim falls slowly until it is back in the room.
            least_ratio = 1 if self._work > _MOST_WORK else 0.1 if least > 0 else 0.5
            ratio = min(max(ellipsoid.noise / self._noise, least_ratio), 10)
            wanted = bounded(max(excess * ratio**0.7, min(excess, self._empty_excess))) if steers else excess
            is_steady = 1 / _STEERED <= wanted / excess <= _STEERED
            if count >= (_FIRST_STEPS if is_new else _LATER_STEPS) and least > _CENTRED and is_steady:
                break
            # The first steps are from the boundary, and say little about the noise.
            excess = wanted if count > _LATER_STEPS else excess
        return ellipsoid, excess
