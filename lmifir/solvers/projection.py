"""The polynomial nearest to an ideal curve inside the cuts that are held, with a price on the level.

    minimize   |P - ideal|^2 + pressure * (t - aim)^2 + damping * |g / last g - 1|^2

Its dual has one unknown for each cut, and `Kernel` gives their matrix, so nothing dense grows with the length.
"""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from lmifir._types import Floats, Ints
from lmifir.program.ideal import Ideal
from lmifir.program.model import Program, State
from lmifir.solvers import complementarity
from lmifir.solvers.cuts import Cuts
from lmifir.solvers.kernel import Kernel
from lmifir.solvers.scan import Peaks, Scan

_LENIENCE = 100.0
"""How much less an error counts where the curve is hardest to follow. The ripple that is needed then stays there."""
_REACH = 8.0
"""That lenience fades over this many ripples."""
_FEW = 60
"""A round takes in this many of the worst peaks, or half as many as it holds."""
_IDLE_ROUNDS = 5
"""A cut that has not pressed for this many rounds is dropped; at once if another lies on the same ripple."""
_FARTHEST = 1e4
"""No pressure explains a root-mean-square relative error beyond this: the masks are out of reach, or as good as."""
_MOST_LEVERAGE = 100.0
"""A mask's margin shrinks by at most this factor for pressing harder than the objective."""
_DAMPING = 0.03
"""Of the cost of the level, on a gain's step. The linearization drops the product of the two steps, and with no damping
a gain swings between its limits; at 1 it creeps."""
_FINER = 0.01
"""The share of a cut's tolerance to which the dual is solved."""


def _kernel(program: Program, ideal: Ideal) -> Kernel:
    """Errors count against the ideal's size, and less near the places where a first fit has large ones."""

    def size(f: Floats) -> Floats:
        return ideal.size(f) / np.sqrt(ideal.density(f))

    first, f = Kernel(program.space, size), np.linspace(*program.space.domain, 4 * program.space.size)
    if program.averages:
        return first
    error = (first.function(first.nearest(ideal))(f) - ideal(f)) / ideal.size(f)
    count = scipy.fft.next_fast_len(2 * len(f), real=True)
    bell = (1 + (np.fft.fftfreq(count, 4 * _REACH / count)) ** 2) ** -2.0
    nearby = abs(scipy.fft.irfft(scipy.fft.rfft(error**2, count) * scipy.fft.rfft(bell), count)[: len(f)]) + 1e-300
    return Kernel(program.space, lambda at: size(at) * (1 + _LENIENCE * np.interp(at, f, nearby / nearby.max())))


class Projection:
    """`function`, `state` and `multipliers` are the answer for the cuts that are held."""

    def __init__(self, program: Program, aim: State, logarithmic: bool) -> None:
        ideal = Ideal(program, aim, logarithmic)
        self.program, self._aim, self.state = program, aim.level, aim
        self.kernel = _kernel(program, ideal)
        self.cuts = Cuts(program, self.kernel)
        self.scan = Scan(program, self.cuts, ideal.size)
        self.is_mask = np.array([not constraint.factor.rate for constraint in self.cuts.constraints])
        self._widths, self._nearest = self.scan.mask_widths(), self.kernel.nearest(ideal)
        self.function = self._free = self.kernel.function(self._nearest)
        self._free_averages = self.cuts.averages(self._free)
        self.multipliers, self._idle = np.empty(0), np.empty(0)

    def effects(self) -> Floats:
        """What each cut would gain from one more decibel."""
        return self.multipliers * self.scan.units(self.state)

    def tolerances(self, accuracy: float) -> Floats:
        """For each constraint, in decibels. A mask keeps as much as a margin, which costs the level about as much."""
        effects, is_mask = self.effects(), self.is_mask[self.cuts.owner]
        leverage = effects[is_mask].sum() / effects[~is_mask].sum() if effects[~is_mask].any() else 1.0
        of_masks = np.minimum(accuracy / np.clip(leverage, 1, _MOST_LEVERAGE), self._widths / 4)
        return np.where(self.is_mask, of_masks, accuracy)

    def _is_crowded(self, owner: Ints, f: Floats) -> NDArray[np.bool_]:
        """Which cuts have another of their constraint, old or new, within half a ripple."""
        own = self.cuts.f + 4 * self.cuts.owner
        every = np.sort(np.r_[-np.inf, own, f + 4 * owner, np.inf])
        at = np.searchsorted(every, own)
        return np.asarray(np.minimum(every[at + 1] - own, own - every[at - 1]) * self.program.space.size < 0.5)

    def exchange(self, peaks: Peaks, most: int) -> None:
        """Take in the worst peaks, and drop the cuts that have had their time."""
        cuts = self.cuts
        is_held = (peaks.owner >= len(cuts.bounds)) & np.isin(peaks.owner, cuts.owner)
        worst = np.argsort(-peaks.excess)
        new = worst[~is_held[worst]][: max(_FEW, len(cuts.owner) // 2)]
        kept = self._idle < np.where(self._is_crowded(peaks.owner[new], peaks.f[new]), 1, _IDLE_ROUNDS)
        if kept.sum() + _FEW > most:
            raise ArithmeticError("too many constraints press on the fit")
        new = new[: most - kept.sum()]
        cuts.keep(kept)
        cuts.add(peaks.owner[new], peaks.f[new], peaks.base[new])
        self._idle = np.pad(self._idle[kept], (0, len(new)))

    def solve(self, pressure: float, tolerances: Floats) -> None:
        """The factors are linearized at the last level and gains."""
        cuts, count, rate = self.cuts, len(self.state.gains), self.program.rate
        if not len(cuts.owner):
            raise ArithmeticError("nothing presses on the fit, and yet it is not at its aim")
        value, by_level, by_gain = cuts.side * cuts.base * cuts.factors(self.state)
        level, gains = self.state.level, np.array(self.state.gains)
        slopes = np.c_[by_level, by_gain[:, None] * (cuts.gain_of()[:, None] == np.arange(count))]
        tolerance = tolerances[cuts.owner] * self.scan.units(self.state)
        slack = value + by_level * (self._aim - level) - cuts.side * cuts.measured(self._free, self._free_averages)
        slack -= tolerance * self.is_mask[cuts.owner]
        # The limits of the gains are cuts with no measure.
        low, high = self.program.gain_limits
        slopes = np.r_[slopes, np.eye(count + 1)[1:], -np.eye(count + 1)[1:]]
        slack = np.r_[slack, 1 - low / gains, high / gains - 1]
        accuracy = _FINER * np.r_[tolerance, np.full(2 * count, rate * tolerances.min())]
        damping = 1 + _DAMPING * pressure * (rate * (level - self._aim)) ** 2
        moves = slopes / np.r_[pressure * rate**2, np.full(count, damping)]
        gram = cuts.gram * cuts.side * cuts.side[:, None]
        matrix = np.pad(gram, (0, 2 * count)) + moves @ slopes.T
        y, s = complementarity.solve(matrix, slack, accuracy)
        self.multipliers = y[: len(gram)]
        if not self.multipliers @ gram @ self.multipliers < _FARTHEST**2:
            raise ArithmeticError("the masks are out of reach")
        self._idle = (s > y * np.diag(matrix))[: len(gram)] * (1 + self._idle)
        step = y @ moves
        # A linearized exponential is trusted over one neper.
        level = float(np.clip(self._aim + step[0], level - 1 / rate, level + 1 / rate))
        self.state = State(level, tuple((gains * (1 + step[1:])).clip(low, high).tolist()))
        self.function = self.kernel.function(self._nearest - cuts.representer(self.multipliers))
