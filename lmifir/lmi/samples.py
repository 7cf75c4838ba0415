"""A condition at one point of a model: the size of its slack along the band, its dips, and its proof."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq
from scipy.ndimage import grey_closing

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.doubles import Double
from lmifir.lmi.grids import DENSITY
from lmifir.lmi.parts import ROUNDING_REACH, TOLERANCE, ZERO, Encoding, Reading
from lmifir.proof.balls import precise
from lmifir.proof.semidefinite import cut_at, enclosure
from lmifir.proof.series import Box

if TYPE_CHECKING:
    from lmifir.lmi.banded import Banded

_RIPPLE = 4 * DENSITY + 1
"""Dips of the slack that span fewer samples than this are filled, which leaves its envelope."""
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


def divided(matrices: Taps, diagonals: Floats) -> Taps:
    roots = np.sqrt(diagonals)
    return np.asarray(matrices / roots[..., :, None] / roots[..., None, :])


class Samples(Reading):
    def __init__(self, part: "Banded", x: Double, units: Floats) -> None:
        self.part, self.x, self._groups = part, x, part.condition.groups
        self.matrices = part.values(part.u, x[:, None])[..., 0]
        self._magnitudes = np.zeros(part.count)
        np.maximum.at(self._magnitudes, self._groups, abs(np.einsum("wii->wi", self.matrices)).max(axis=0))
        share, rounding, zero = part.tolerances(x, units)
        self._zero, own = zero, self._magnitudes + zero
        self.scales = np.outer(np.minimum(self._envelope(own), 1), own)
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

    def _envelope(self, sizes: Floats) -> Floats:
        largest = abs(divided(self.matrices, sizes[self._groups])).max(axis=(1, 2))
        return np.asarray(grey_closing(largest, size=(_RIPPLE,), mode="mirror"))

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
        for _ in range(0 if self.part.condition.is_point else 3):
            left, right = (self._least_at(angle + side * step, samples) for side in (-1, 1))
            bend = np.maximum(left + right - 2 * least, abs(left - right) / 4 + 1e-300)
            trial = (angle + step * (left - right) / (2 * bend)).clip(-np.pi / 2, np.pi / 2)
            value = self._least_at(trial, samples)
            angle, least, step = np.where(value < least, trial, angle), np.minimum(value, least), step / 6
        return np.sin(angle), least, samples

    def _least_at(self, angles: Floats, samples: Ints) -> Floats:
        return self._least(self.part.values(np.sin(angles), self.x[:, None])[..., 0], samples)

    def is_violated(self) -> bool:
        return bool(self.dips[1].min() < -1)

    def proven_shortfall(self) -> Floats:
        return self.proof.shortfall

    @cached_property
    @precise
    def proof(self) -> Proof:
        part, tolerances = self.part, self.tolerances
        exact, (_, least, samples) = part.condition.exact(part.local(self.x)), self.dips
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
        box = (fmpq(-1), fmpq(1)) if condition.band.is_circle else enclosure(condition.band.low, condition.band.high)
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

    def nodes(self, floors: Floats) -> tuple[Floats, Floats, Floats]:
        """Their `u`, and the size of the slack there as a factor for each node and one for each group."""
        sizes = np.maximum(self._magnitudes, np.maximum(floors, self._zero))
        envelope = np.maximum(self._envelope(sizes), (np.maximum(floors, self._zero) / sizes).min())
        condition = self.part.condition
        if condition.is_point:
            return self.part.u, envelope, sizes
        unit = condition.unit(self.part.frequencies(self.part.u))
        u, size = condition.chart.nodes(self.part.u, envelope * unit)
        return u, size / condition.unit(self.part.frequencies(u)), sizes

    def encoded(self, floors: Floats) -> Encoding:
        return self.part.encoded(*self.nodes(floors))
