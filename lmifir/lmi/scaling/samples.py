"""A condition at one point of a model: the size of its slack along the band, its dips, and its proof."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import grey_closing

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.banded import BandRows, divided
from lmifir.lmi.scaling.grids import DENSITY, ladder, merged
from lmifir.lmi.scaling.parts import ROUNDING_REACH, TOLERANCE, ZERO, Encoding, Reading
from lmifir.lmi.scaling.turned import MOST_TURNED, turned
from lmifir.proof.balls import precise
from lmifir.proof.lmi.affine import rational
from lmifir.proof.semidefinite import cut_at
from lmifir.proof.series import Box

_RIPPLE = 4 * DENSITY + 1
"""Dips of the slack that span fewer samples than this are filled, which leaves its envelope."""
_DIP_STEPS = 4
"""Of parabolic interpolation. They find a dip's floor to about the rounding of the ripples beside it."""
_NEARER, _END_STEPS = 0.5, 16
"""A dip that is nearer an end than the last of these steps is shallower than rounding."""
_LEVEL = 16.0
"""The proof takes together all frequencies whose tolerances lie within this factor."""
_RESOLUTION = 1e-2
"""Of a proven violation, over its tolerance."""
_NARROW = 1e-7
"""On a wider band, the rounding of an edge changes the slack by far less than its tolerance."""
_ROUNDING_SHARE = 1e-4
"""Rounding excuses at most this share of the slack, or `ROUNDING_REACH`: huge taps excuse nothing."""


@dataclass(frozen=True)
class Proof:
    violation: float
    shortfall: Floats


class Banded(BandRows):
    def read(self, x: Double, units: Floats) -> "Samples":
        return Samples(self, x, units)


class Samples(Reading):
    def __init__(self, part: BandRows, x: Double, units: Floats) -> None:
        self.part, self.x, self._groups = part, x, part.condition.groups
        self.matrices = part.values(part.u, x[:, None])[..., 0]
        self._magnitudes = np.zeros(part.count)
        np.maximum.at(self._magnitudes, self._groups, abs(np.einsum("wii->wi", self.matrices)).max(axis=0))
        share, rounding, zero = part.tolerances(x, units)
        self._zero, own = zero, self._magnitudes + zero
        self.scales = np.outer(np.minimum(self._envelope(own), 1), own)
        self._rounding = np.minimum(rounding, ROUNDING_REACH * units)
        rounding = np.minimum(rounding, np.maximum(_ROUNDING_SHARE * self.scales, ROUNDING_REACH * units))
        self.tolerances = share * self.scales + rounding + zero + self._blur()

    def _blur(self) -> float:
        """How far the slack at a very narrow band's true edges may be from its first and last samples."""
        condition, band = self.part.condition, self.part.condition.band
        if band.high - band.low > _NARROW:
            return 0.0
        f = np.array([band.low, band.high]) / np.pi
        edges = condition.values(f + 4 * np.spacing(abs(f)) * [-1, 1], self.part.local(self.x[:, None]))[..., 0]
        return 2 * condition.order * float(abs(edges - self.matrices[[0, -1]]).max())

    def _largest(self, matrices: Taps, sizes: Floats) -> Floats:
        return np.asarray(abs(divided(matrices, sizes[self._groups])).max(axis=(1, 2)))

    def _envelope(self, sizes: Floats) -> Floats:
        return np.asarray(grey_closing(self._largest(self.matrices, sizes), size=(_RIPPLE,), mode="mirror"))

    def _least(self, matrices: Taps, samples: Ints) -> Floats:
        """The least eigenvalues, over the tolerances at the samples."""
        return np.asarray(np.linalg.eigvalsh(divided(matrices, self.tolerances[samples][:, self._groups]))[:, 0])

    @cached_property
    def _sampled(self) -> Floats:
        return self._least(self.matrices, np.arange(len(self.matrices)))

    def _excess(self, least: Floats, samples: Ints) -> Floats:
        return np.asarray((np.where(least >= -1, 0, -least)[:, None] * self.tolerances[samples]).max(axis=0))

    def shortfall(self) -> Floats:
        return self._excess(self._sampled, np.arange(len(self._sampled)))

    @cached_property
    def dips(self) -> tuple[Floats, Floats, Ints]:
        """The local minima of the least eigenvalue: their `u`, their values over the tolerance, and their samples."""
        # Over a tolerance that follows the slack, a dip may show that the slack itself does not have. It does no harm.
        padded, angles = np.r_[np.inf, self._sampled, np.inf], np.arcsin(self.part.u)
        samples = np.flatnonzero((self._sampled <= padded[:-2]) & (self._sampled < padded[2:]))
        ends = np.r_[-np.pi / 2, angles, np.pi / 2]
        angle, least, step = angles[samples], self._sampled[samples], (ends[samples + 2] - ends[samples]) / 4
        if self.part.condition.is_point:
            return self.part.u, least, samples
        # In the angle the slack is level at an end, so a dip just beside one is sought at every distance.
        for k in np.flatnonzero(abs(angle) == np.pi / 2):
            offsets = 2 * step[k] * _NEARER ** np.arange(_END_STEPS)
            values = self._least_at(trials := np.sign(angle[k]) * (np.pi / 2 - offsets), samples[[k] * _END_STEPS])
            if values[best := values.argmin()] < least[k]:
                angle[k], least[k], step[k] = trials[best], values[best], offsets[best] / 4
        for _ in range(_DIP_STEPS):
            left, right = (self._least_at(angle + side * step, samples) for side in (-1, 1))
            bend = np.maximum(left + right - 2 * least, abs(left - right) / 4 + 1e-300)
            trial = (angle + step * (left - right) / (2 * bend)).clip(-np.pi / 2, np.pi / 2)
            value = self._least_at(trial, samples)
            angle, least, step = np.where(value < least, trial, angle), np.minimum(value, least), step / 6
        return np.sin(angle), least, samples

    def _least_at(self, angles: Floats, samples: Ints) -> Floats:
        return self._least(self.part.values(np.sin(angles), self.x[:, None])[..., 0], samples)

    @cached_property
    def _is_zero(self) -> np.ndarray:
        """For each group, whether its terms cancel but for rounding, as where two bounds are one equality."""
        part, largest = self.part, np.zeros(self.part.count)
        values = abs((Double.of(part.terms) @ part.local(self.x)).high)
        for side in part.pairs.T:
            np.maximum.at(largest, side, values)
        return np.asarray(largest <= self._rounding + self._zero)

    @cached_property
    def _excused(self) -> Floats:
        """At each sample and for each group. A slack that is small only on its band has no share in the rounding."""
        local = np.minimum(self._rounding, _ROUNDING_SHARE * self.scales)
        return np.where(self._is_zero, self._rounding + self._zero, local + np.finfo(float).tiny)

    def rounding(self) -> Floats:
        return np.asarray(self._excused.min(axis=0))

    def beyond_rounding(self) -> Floats:
        u, _, samples = self.dips
        excused = self._excused[samples]
        matrices = divided(self.part.values(u, self.x[:, None])[..., 0], excused[:, self._groups])
        least = np.linalg.eigvalsh(matrices)[:, :1]
        return np.asarray((np.where(least >= -1, 0, -least) * excused).max(axis=0))

    def proven_shortfall(self) -> Floats:
        return self.proof.shortfall

    @cached_property
    @precise
    def proof(self) -> Proof:
        part, tolerances = self.part, self.tolerances
        x, (_, least, samples) = part.local(self.x), self.dips
        exact = part.condition.exact.at(rational([x.high, x.low]))
        levels = np.floor(np.log((tolerances / tolerances.max(axis=0)).min(axis=1)) / np.log(1 / _LEVEL))
        worst, shortfall = 0.0, np.zeros(part.count)
        for level, boxes in self._regions(levels).items():
            allowed = tolerances[levels == level].min(axis=0)
            seen, at = np.r_[self._sampled, least], np.r_[np.arange(len(levels)), samples]
            guess = (-seen * (tolerances[at] / allowed).min(axis=1))[levels[at] == level].max()
            resolution = max(_RESOLUTION, guess * 1e-6)
            share = exact.violation(boxes, allowed[self._groups].tolist(), float(guess), float(resolution))
            worst = max(worst, float(np.nextafter(share * allowed.max(), np.inf)) if share else 0.0)
            shortfall = np.maximum(shortfall, share * allowed * (share > 1))
        return Proof(worst, shortfall)

    def _regions(self, levels: Floats) -> dict[float, list[Box]]:
        condition, f = self.part.condition, self.part.frequencies(self.part.u)
        box = condition.arc.exact.cover(condition.is_even)
        changes = np.flatnonzero(np.diff(levels))
        boxes = cut_at(box, ((f[changes] + f[changes + 1]) / 2).tolist())
        regions: dict[float, list[Box]] = {}
        for level, part in zip(levels[np.r_[changes, -1]].tolist(), boxes, strict=True):
            regions.setdefault(level, []).append(part)
        return regions

    def implied(self) -> Floats | None:
        """A polynomial that is zero on a band has no coefficients, but one that is 1e-30 there may have."""
        part = self.part
        values, is_zero = abs(part.terms @ self.x.high[part.columns]), self._magnitudes * TOLERANCE <= self._zero
        chosen = is_zero[part.pairs].any(axis=1)
        if not (values * ZERO > TOLERANCE * self._zero[part.pairs].max(axis=1))[chosen].any():
            return None
        rows = np.zeros((2 * int(chosen.sum()), len(self.x.high)))
        rows[:, part.columns] = np.r_[part.terms[chosen].real, part.terms[chosen].imag]
        return rows

    def _profile(self, floors: Floats, is_sharp: bool) -> tuple[Floats, Floats, Floats]:
        """Dense `u`, and the size of the slack there as a factor for each of them and one for each group."""
        sizes = np.maximum(self._magnitudes, floors)
        u, envelope, floor = self.part.u, self._envelope(sizes), (floors / sizes).min()
        if is_sharp and not self.part.condition.is_point:
            u = merged(u, self._around_dips(np.sqrt(floor / np.maximum(envelope, floor))))
            envelope = self._largest(self.part.values(u, self.x[:, None])[..., 0], sizes)
        return u, np.maximum(envelope, floor), sizes

    def nodes(self, floors: Floats, is_sharp: bool) -> tuple[Floats, Floats, Floats]:
        """The same at as few `u` as determine the slack."""
        part, condition = self.part, self.part.condition
        u, envelope, sizes = self._profile(np.maximum(floors, self._zero), is_sharp)
        if condition.is_point:
            return u, envelope, sizes
        u, size = condition.chart.nodes(u, envelope * condition.unit(part.frequencies(u)))
        return u, size / condition.unit(part.frequencies(u)), sizes

    def _around_dips(self, widths: Floats) -> Floats:
        """The `u` that follow each dip down to its floor. `widths` are those of a floor, over that of a ripple."""
        (u, _, samples), angles = self.dips, np.r_[-np.pi / 2, np.arcsin(self.part.u), np.pi / 2]
        steps = angles[samples + 2] - angles[samples]
        triples = zip(np.arcsin(u), steps, widths[samples], strict=True)
        around = np.concatenate([angle + ladder(step * width, step, 1) for angle, step, width in triples])
        return np.asarray(np.sin(around))

    def encoded(self, floors: Floats, is_sharp: bool) -> Encoding:
        part, condition, floors = self.part, self.part.condition, np.maximum(floors, self._zero)
        if not (is_sharp and condition.order > 1 and condition.equations <= MOST_TURNED):
            return part.encoded(*self.nodes(floors, is_sharp))
        u, envelope, sizes = self._profile(floors, is_sharp)
        return turned(part, u, envelope * condition.unit(part.frequencies(u)), self.x, floors, sizes)
