"""The textbook linear program on a dense grid, written without any of lmifir's numerics.

Its unknowns are the autocorrelation, or the taps for linear phase, so it serves only short and shallow filters.
Sampling relaxes the problem: its optimum lies a little below the true one.
"""

import itertools

import numpy as np
from scipy.optimize import linprog

from tests import oracle


class DenseProgram:
    """`signs` holds the amplitude's sign on each band that has a lower bound, by its lower edge."""

    def __init__(self, spec, numtaps, signs=None, density=60):
        self.spec, self.numtaps, self.signs, self.density = spec, numtaps, signs or {}, density
        self.linear = spec.phase == "linear"
        self.per_decade = 20 if self.linear else 10
        goal = spec.minimize
        floating = goal is not None and goal.gain_db is not None
        self.gains = (max(len(goal.responses), 1) if goal.gain == "each" else 1) if floating else 1
        self.gain_limits = [10 ** (g / self.per_decade) for g in (goal.gain_db if floating else (0, 0))]

    def basis(self, f, derivative=False):
        w, n = np.asarray(oracle.radians(self.spec, f), dtype=float)[:, None], self.numtaps
        lags = np.arange((n + 1) // 2) + (0 if n % 2 else 0.5) if self.linear else np.arange(n)
        turn = np.exp(1j * w * lags) * (2j * np.pi / self.spec.fs * lags if derivative else 1)
        return np.c_[turn.real, turn.imag[:, 1:]] if self.spec.array or self.spec.complex_taps else turn.real

    def grid(self, band, *levels):
        return oracle.grid(self.spec, self.numtaps, band, *levels, density=self.density)

    def ratio(self, band, side, *levels):
        """Rows of `abs(P) / level`; for an upper bound on an amplitude, with both signs."""
        f = self.grid(band, *(level for _, level in levels))
        level_db = sum((sign * oracle.level_db(level, f) for sign, level in levels), np.zeros(len(f)))
        rows = self.basis(f) / 10 ** (level_db[:, None] / self.per_decade)
        return np.vstack([rows, -rows]) if self.linear and side > 0 else rows * self.signs.get(band[0], 1)

    def rows(self, on_filter, constant=0.0, on_gain=0.0, gain=0, on_t=0.0):
        """Rows `[filter, gains, t, constant]` that must not be positive."""
        rest = np.zeros((len(on_filter), self.gains + 2))
        rest[:, [min(gain, self.gains - 1), -2]], rest[:, -1] = (on_gain, on_t), constant
        return np.c_[on_filter, rest]

    def masks(self, with_t=False):
        spec = self.spec
        for band, side, level, response in oracle.mask_bounds(spec):
            yield self.rows(side * self.ratio(band, side, (1, level), (-1, response)), -side, on_t=-with_t)
        if spec.nyquist:
            lags = np.r_[np.arange(self.numtaps), np.arange(1, self.numtaps)][: self.basis([0]).shape[1]]
            held = np.flatnonzero(lags % spec.nyquist == 0)
            rows = self.rows(np.eye(len(lags))[held], (held == 0) / -spec.nyquist)
            yield from (1e3 * rows, -1e3 * rows)
        if not self.linear:
            f = np.linspace(*oracle.whole_range(spec), 2 * self.density * self.numtaps)
            circle = np.linspace(-np.pi, np.pi, len(f))[:, None] * np.arange(self.numtaps)
            rows = np.c_[np.cos(circle), np.sin(circle)[:, 1:]] if spec.array else self.basis(f)
            yield self.rows(-1e3 * rows)
            # A narrow band may lie between those points, and a power that dips below 0 there would gain decibels.
            for band in spec.minimize.bands if spec.minimize else ():
                yield self.rows(-1e3 * self.basis(np.linspace(*band, 2 * self.density)))
        if spec.max_energy_db is not None:
            yield self.rows(np.eye(1, self.basis([0]).shape[1]), -(10 ** (spec.max_energy_db / 10)))
        for slope in spec.slope:
            yield from self.slopes(slope)

    def slopes(self, slope):
        f, nyquist = self.grid(slope.band), self.spec.fs / 2
        rise, values = self.basis(f, derivative=True), self.basis(f)
        if slope.monotone:
            yield self.rows(rise * nyquist * (1 if slope.monotone == "decreasing" else -1))
        for side, value in ((1, slope.max_db_per_octave), (-1, slope.min_db_per_octave)):
            if value is not None:
                yield self.rows(side * (f[:, None] * rise - values * value / self.per_decade / np.log10(2)))
        for side, value in ((1, slope.max_gain_slope), (-1, slope.min_gain_slope)):
            if value is not None and self.linear:
                yield self.rows(side * rise * nyquist, -abs(value) * nyquist)
            elif value is not None:
                # R' <= 2 b sqrt(R) is the same as R' <= b (a + R / a) for every a > 0.
                for a in np.geomspace(0.02, 5, 120):
                    yield self.rows((side * rise - abs(value) * values / a)[::4], -abs(value) * a)

    def least_t(self, rows):
        """NaN after a breakdown."""
        rows = np.vstack(list(rows))
        bounds = [(None, None)] * (rows.shape[1] - 2 - self.gains) + [self.gain_limits] * self.gains
        cost = np.eye(1, rows.shape[1] - 1, rows.shape[1] - 2)[0]
        result = linprog(cost, rows[:, :-1], -rows[:, -1], bounds=[*bounds, (-0.9, None)])
        return {0: result.fun, 2: np.inf}.get(result.status, np.nan)

    def room(self):
        """Positive if the sampled masks can be met with something to spare."""
        return -self.least_t(self.masks(with_t=True))

    def fits(self):
        """For every band and response of a fit: its rows of ratio, their side, their weight and their gain."""
        goal = self.spec.minimize
        for k, response in enumerate(goal.responses or [0.0]):
            levels = (1, goal.target_db), (-1, response)
            yield from ((self.ratio(band, 1, *levels), 1, 1, k) for band in goal.capped)
            for (band, weight), side in itertools.product(oracle.fitted_bands(goal), (-1, 1)):
                if goal.kind == "band_average":
                    f, w = oracle.rule(self.spec, self.numtaps, band, goal.target_db, response)
                    level = oracle.level_db(response, f) - oracle.level_db(goal.target_db, f)
                    yield (w * 10 ** (level / 10) @ self.basis(f))[None] / w.sum(), side, weight, k
                else:
                    yield self.ratio(band, side, *levels), side, weight, k

    def optimum_db(self, near_db):
        """`near_db` only scales the rows."""
        goal, masks = self.spec.minimize, list(self.masks())
        responses = goal.responses or [0.0]
        if goal.kind == "peak":
            pairs = itertools.product(zip(goal.bands, goal.weights_db or itertools.repeat(0), strict=False), responses)
            rows = [self.rows(self.ratio(band, 1, (1, near_db - w), (-1, r)), on_t=-1) for (band, w), r in pairs]
        elif goal.kind == "energy":
            rows = []
            for response in responses:
                rules = [oracle.rule(self.spec, self.numtaps, band, response) for band in goal.bands]
                energy = sum(w * 10 ** (oracle.level_db(response, f) / 10) @ self.basis(f) for f, w in rules)
                rows.append(self.rows(energy[None] / np.pi / 10 ** (near_db / 10), on_t=-1))
        elif goal.kind == "squared_error":
            unit = 10 ** (near_db / 10)
            rows = [self.rows(s * ratio, on_gain=-s, gain=k, on_t=-unit) for ratio, s, _, k in self.fits()]
        else:
            return self.bisect(masks, near_db)
        return near_db + self.per_decade * np.log10(self.least_t(masks + rows))

    def bisect(self, masks, near_db):
        fits = list(self.fits())

        def slack(level):
            return self.least_t(
                masks
                + [
                    self.rows(s * ratio, on_gain=-s * 10 ** (s * level / w / self.per_decade), gain=k, on_t=-1)
                    for ratio, s, w, k in fits
                ]
            )

        a, b = near_db, near_db * 0.99
        at_a, at_b = slack(a), slack(b)
        while abs(a - b) > 1e-5 and at_a != at_b:
            a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
            at_b = slack(b)
        return b
