"""The best points of a lattice so far: ranked on the fine grid, and proven at last."""

import math
from dataclasses import dataclass

from lmifir._types import Floats, Taps
from lmifir.progress import Progress
from lmifir.proof.masks import Examination
from lmifir.proof.polarity import has_one_polarity
from lmifir.proof.report import Findings
from lmifir.tapclass import TapClass
from lmifir.words.lattice import Lattice
from lmifir.words.samples import Samples
from lmifir.words.slopes import Slopes

_ROUNDING = 1e-14
"""Of the taps' sum of sizes, more than a sample is off by. Words can touch a bound exactly, and the proof decides."""
_NO_ERROR_DB = -3000.0
"""Words can fit a target exactly, and a certificate states a finite objective."""
_MOST_PROOFS = 12
"""Where so many points fail between the samples, more would too."""


@dataclass(frozen=True, eq=False)
class Found:
    """Taps that words hold exactly. It is proven that `gain` times them meets the mask."""

    taps: Taps
    gain: float
    examination: Examination
    findings: Findings

    @property
    def objective_db(self) -> float:
        return max(self.findings.objective_db or 0.0, _NO_ERROR_DB)


class Judge:
    def __init__(self, samples: Samples, slopes: Slopes, lattice: Lattice, progress: Progress) -> None:
        self._samples, self._slopes, self._lattice, self._progress = samples, slopes, lattice, progress
        self._lower, self._upper = samples.bounds(None)
        self._seen, self.failed_proofs = set[tuple[bytes, float]](), 0
        self.best: Found | None = None
        self.level_db = math.inf
        """The objective of the best on the grid, with the real design's floating gains. Without one it is 0."""

    @property
    def has_given_up(self) -> bool:
        return self.failed_proofs >= _MOST_PROOFS

    def weigh(self, points: Floats, gains: Floats) -> None:
        """Keep the best of these points, each times its gain, if it is better than the best and can be proven."""
        levels = [self._sampled_db(x, gain) for x, gain in zip(points, gains.tolist(), strict=True)]
        for level_db, k in sorted(zip(levels, range(len(levels)), strict=True)):
            if level_db >= self.level_db or self.has_given_up:
                return
            self._progress.step("proving the words")
            taps, gain = self._lattice.held(points[k]), self._lattice.gain * float(gains[k])
            examination = Examination(taps, self._samples.spec, gain)
            found = Found(taps, gain, examination, examination.findings())
            if found.findings.verdict and math.isfinite(found.objective_db) and self._has_polarity(taps):
                self.level_db = level_db
                self.best = found if self.best is None or found.objective_db < self.best.objective_db else self.best
                return
            self.failed_proofs += 1

    def _has_polarity(self, taps: Taps) -> bool:
        spec = self._samples.spec
        return spec.polarity != "same" or not TapClass(spec).mirror or has_one_polarity(taps, spec)

    def _sampled_db(self, x: Floats, gain: float) -> float:
        """Infinite for a point that breaks a limit, or that has been weighed before."""
        key, taps = (x.tobytes(), gain), gain * self._lattice.taps(x)
        if key in self._seen or not self._lattice.fits(x) or not taps.any():
            return math.inf
        self._seen.add(key)
        self._progress.step("sampling the words' response")
        sizes, noise = self._samples.sizes(taps), _ROUNDING * abs(taps).sum()
        if (sizes > self._upper + noise).any() or (sizes < self._lower - noise).any():
            return math.inf
        if (self._slopes.excess(taps) > noise * len(taps)).any():
            return math.inf
        return self._samples.objective_db(sizes) or 0.0
