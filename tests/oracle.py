"""What taps really do, measured without any of lmifir's numerics: extended precision on a zooming grid."""

import itertools

import numpy as np

from lmifir import Curve

PI = np.longdouble("3.14159265358979323846264338327950288")


def whole_range(spec):
    if spec.array:
        return 0.0, 180.0
    return (-spec.fs / 2 if spec.complex_taps else 0.0), spec.fs / 2


def radians(spec, positions):
    positions = np.asarray(positions, dtype=np.longdouble)
    if spec.array:
        return -2 * PI * spec.array.spacing * np.cos(positions * PI / 180)
    return 2 * PI * positions / spec.fs


def gain(taps, spec, positions):
    z = np.exp(-1j * radians(spec, positions))
    return abs(np.polyval(np.asarray(taps, dtype=np.clongdouble)[::-1], z))


def gain_db(taps, spec, positions):
    return 20 * np.log10(gain(taps, spec, positions) + np.longdouble("1e-400"))


def level_db(level, positions):
    positions = np.asarray(positions, dtype=float)
    if not isinstance(level, Curve):
        return np.full(positions.shape, level)
    axis = np.log if level.axis == "log" else np.asarray
    return np.interp(axis(positions), axis(level.frequencies), level.levels_db)


def corners(band, *levels):
    knots = [f for level in levels if isinstance(level, Curve) for f in level.frequencies]
    return np.unique([*band, *(f for f in knots if band[0] < f < band[1])])


def grid(spec, numtaps, band, *levels, density=16):
    low, high = whole_range(spec)
    periods = 4 * spec.array.spacing if spec.array else 2 if spec.complex_taps else 1
    count = int(density * periods * numtaps * (band[1] - band[0]) / (high - low)) + 4 * density
    near_edges = band[0] + (band[1] - band[0]) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    return np.unique(np.r_[near_edges.clip(*band), corners(band, *levels)])


def largest(function, f):
    """The maximum of a function, refined around every local maximum on the grid."""
    values = function(f)
    padded = np.r_[-np.inf, values, -np.inf]
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    peaks = peaks[np.argsort(-values[peaks])[:400]]
    low, high = f[np.maximum(peaks - 1, 0)], f[np.minimum(peaks + 1, len(f) - 1)]
    best, rows = values.max(), np.arange(len(peaks))
    for _ in range(7):
        zoom = np.linspace(low, high, 9, axis=1).clip(f[0], f[-1])
        values = function(zoom)
        at, best = values.argmax(axis=1), max(best, values.max())
        low, high = zoom[rows, np.maximum(at - 1, 0)], zoom[rows, np.minimum(at + 1, 8)]
    return float(best)


def excess_db(taps, spec, band, side, *levels):
    """The most by which the gain is above (side 1) or below (side -1) a sum of (sign, level)."""

    def excess(f):
        return side * (gain_db(taps, spec, f) - sum(sign * level_db(level, f) for sign, level in levels))

    return largest(excess, grid(spec, len(taps), band, *(level for _, level in levels)))


def free_gaps(spec):
    held = [mask.band for mask in spec.mask if mask.max_db is not None]
    held += [*spec.minimize.bands, *spec.minimize.capped] if spec.minimize else []
    edges = np.unique([*whole_range(spec), *np.ravel(held)]).tolist()
    return [(a, b) for a, b in itertools.pairwise(edges) if not any(low <= a and b <= high for low, high in held)]


def mask_bounds(spec):
    """Each bound of a mask or on the free gaps: its band, its side, its level and the response in series."""
    for mask in spec.mask:
        for side, level in ((-1, mask.min_db), (1, mask.max_db)):
            if level is not None:
                yield from ((mask.band, side, level, response) for response in mask.responses or [0.0])
    if spec.transition_max_db is not None:
        yield from ((gap, 1, spec.transition_max_db, 0.0) for gap in free_gaps(spec))


def is_of_class(taps, spec):
    """Whether the taps have the spec's symmetry, and its exact zeros or its freedom from interference."""
    sign, every = {"linear": 1, "antisymmetric": -1}.get(spec.phase), spec.nyquist
    if sign and not np.array_equal(taps, sign * taps[::-1].conj()):
        return False
    if not every:
        return True
    values = taps if sign else np.correlate(taps, taps, "full")
    offsets = np.arange(len(values)) - len(values) // 2
    return abs(values - (offsets == 0) / every)[offsets % every == 0].max() <= (0 if sign else 1e-10)


def mask_margin_db(taps, spec):
    """The least distance to any mask or energy bound; negative where one is broken."""
    margins = [
        -excess_db(taps, spec, band, side, (1, level), (-1, response))
        for band, side, level, response in mask_bounds(spec)
    ]
    if spec.max_energy_db is not None:
        margins.append(spec.max_energy_db - 10 * np.log10(np.sum(abs(taps) ** 2)))
    return min(margins, default=np.inf)


def slopes_hold(taps, spec):
    """Every chord on a fine grid keeps the slope limits, as it must if the derivative does."""
    for slope in spec.slope:
        f = np.linspace(*slope.band, 2000)
        values, noise = gain(taps, spec, f), 1e-15 * abs(taps).sum()
        rise, run = np.diff(values), np.diff(f)
        limits = [(1, slope.max_gain_slope), (-1, slope.min_gain_slope)]
        limits += [({"decreasing": 1, "increasing": -1}[slope.monotone], 0)] if slope.monotone else []
        if any(value is not None and (side * (rise - value * run) > noise).any() for side, value in limits):
            return False
        for side, value in ((1, slope.max_db_per_octave), (-1, slope.min_db_per_octave)):
            if value is not None:
                at = f[:-1] > 0
                allowed = values[:-1][at] * 10 ** (value * np.log2(f[1:][at] / f[:-1][at]) / 20)
                if (side * (values[1:][at] - allowed) > noise).any():
                    return False
    return True


def rule(spec, numtaps, band, *levels):
    """Points and weights of a Gauss rule for the integral over a band, in radians per sample."""
    ends, (u, weights) = grid(spec, numtaps, band, *levels, density=2), np.polynomial.legendre.leggauss(8)
    half = np.diff(ends)[:, None] / 2
    f = (ends[:-1, None] + half * (1 + u)).ravel()
    if spec.array:
        return f, (half * weights).ravel() * np.sin(np.radians(f)) * spec.array.spacing * np.pi**2 / 90
    return f, (half * weights).ravel() * 2 * np.pi / spec.fs


def fitted_bands(goal):
    for (low, high), weight in zip(goal.bands, goal.weights or itertools.repeat(1), strict=False):
        count = max(1, round(goal.per_octave * np.log2(high / low))) if goal.per_octave else 1
        edges = np.geomspace(low, high, count + 1).clip(low, high) if count > 1 else (low, high)
        yield from ((band, weight) for band in itertools.pairwise(edges))


def desired(spec, numtaps, k, f):
    """`D` on band `k` of the objective."""
    goal, f = spec.minimize, np.asarray(f, dtype=np.longdouble)
    (low, high), (start, end) = goal.bands[k], np.broadcast_to(goal.desired[k], 2).astype(np.longdouble)
    line = start + (end - start) * (f - low) / (np.longdouble(high) - low or 1)
    delay = (numtaps - 1) / 2 if goal.delay is None else goal.delay
    return line * np.exp(-1j * radians(spec, f) * delay) * (1j if spec.phase == "antisymmetric" else 1)


def desired_error_db(taps, spec):
    goal, errors = spec.minimize, []
    for k, band in enumerate(goal.bands):
        weight, weight_db = goal.weights[k] if goal.weights else 1, goal.weights_db[k] if goal.weights_db else 0

        def error(f, k=k, weight_db=weight_db):
            response = np.polyval(np.asarray(taps, dtype=np.clongdouble)[::-1], np.exp(-1j * radians(spec, f)))
            return abs(response - desired(spec, len(taps), k, f)) * 10 ** (level_db(weight_db, f) / 20)

        reach = max(len(taps), int(abs(goal.delay or 0)))
        if goal.kind == "error":
            errors.append((weight * largest(error, grid(spec, reach, band, weight_db))) ** 2)
        else:
            f, w = rule(spec, reach, band)
            errors.append(weight * (w @ error(f) ** 2) / np.pi)
    return float(10 * np.log10((max if goal.kind == "error" else sum)(errors) + 1e-300))


def energy_db(taps, spec, response):
    rules = [rule(spec, len(taps), band, response) for band in spec.minimize.bands]
    total = sum(w @ (gain(taps, spec, f) ** 2 * 10 ** (level_db(response, f) / 10)) for f, w in rules)
    return float(10 * np.log10(total / np.pi))


def objective_db(taps, spec, gains_db=()):
    goal = spec.minimize
    if goal.desired:
        return desired_error_db(taps, spec)
    if goal.kind == "peak":
        pairs = list(zip(goal.bands, goal.weights_db or itertools.repeat(0), strict=False))
        return max(excess_db(taps, spec, band, 1, (-1, r)) + w for band, w in pairs for r in goal.responses or [0.0])
    if goal.kind == "energy":
        return max(energy_db(taps, spec, response) for response in goal.responses or [0.0])
    errors = []
    for k, response in enumerate(goal.responses or [0.0]):
        shift = gains_db[min(k, len(gains_db) - 1)] if gains_db else 0.0
        levels = (1, goal.target_db), (-1, response), (1, shift)
        errors += [excess_db(taps, spec, band, 1, *levels) for band in goal.capped]
        for band, weight in fitted_bands(goal):
            if goal.kind == "band_average":
                f, w = rule(spec, len(taps), band, goal.target_db, response)
                error = gain_db(taps, spec, f) - sum(sign * level_db(level, f) for sign, level in levels)
                errors.append(weight * abs(float(10 * np.log10(w @ 10 ** (error / 10) / w.sum()))))
                continue
            above, below = (excess_db(taps, spec, band, side, *levels) for side in (1, -1))
            if goal.kind == "squared_error":
                worst = max(10 ** (above / 10) - 1, 1 - 10 ** (-below / 10), 1e-300)
                errors.append(10 * np.log10(worst) + shift)
            else:
                errors.append(weight * max(above, below))
    return max(errors)
