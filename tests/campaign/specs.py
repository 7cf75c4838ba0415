"""Seeded random specs over every objective and phase."""

import dataclasses

import numpy as np

from lmifir import Array, Curve, Mask, Minimize, Slope, Spec

GOALS = {
    "peak": 26,
    "mask": 12,
    "shortest": 10,
    "ripple": 10,
    "energy": 8,
    "deviation": 9,
    "squared_error": 4,
    "band_average": 4,
    "stopband_edge": 3,
    "passband_edge": 3,
    "barely": 11,
}
"""Each kind of spec, with its share in percent. "barely" is a peak, which the run turns into two masks."""


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_bands(rng, count, low=0.0):
    """Separate bands in [low, 1]: some narrow, some a single frequency, some with wide gaps between."""
    widths = rng.dirichlet(np.ones(count)) * np.where(rng.random(count) < 0.15, 0.01, 1)
    gaps = np.array([log_uniform(rng, 0.03, 0.5 if rng.random() < 0.3 else 0.1) for _ in range(count + 1)])
    gaps[[0, -1]] *= rng.random(2) < 0.2
    if low < 0:
        gaps[0] += 0.03
    edges = np.cumsum(np.r_[np.c_[gaps[:-1], widths].ravel(), gaps[-1]])
    bands = np.round(low + (1 - low) * edges[:-1] / edges[-1], 6).reshape(-1, 2)
    return [(a, a) if rng.random() < 0.03 else (a, b) for a, b in bands.tolist()]


def random_curve(rng, band, spread_db, axis="linear"):
    count = int(rng.integers(2, 12))
    f = (np.geomspace if axis == "log" else np.linspace)(*band, count).clip(*band)
    f[[0, -1]] = band
    return Curve(f, np.round(rng.normal(0, spread_db, count), 3), axis)


def kaiser_taps(bands, passing, ripple_db, stop_db):
    steps = [b[0] - a[1] for a, b, p, q in zip(bands, bands[1:], passing, passing[1:], strict=False) if p != q]
    return (stop_db / 2 - 10 * np.log10(ripple_db / 8.7) - 13) / (7.3 * min(steps, default=1))


def selective(rng, goal, phase):
    """Passbands and stopbands."""
    two_sided = phase != "linear" and rng.random() < 0.12
    count = int(rng.choice(6, p=[0.05, 0.35, 0.25, 0.15, 0.1, 0.1])) + 1
    count = max(count, 1 if goal in ("mask", "shortest", "ripple") else 2)
    bands = random_bands(rng, count, -1.0 if two_sided else 0.0)
    passing = ((np.arange(count) + rng.integers(2)) % 2 == 0) ^ ((rng.random(count) < 0.1) & (count > 2))
    if not passing.any() or (passing.all() and count > 1):
        passing[0] ^= True
    ripple, stop = log_uniform(rng, 0.0005, 6), rng.uniform(10, 180)
    needed = kaiser_taps(bands, passing, ripple, stop)
    numtaps = needed * rng.uniform(0.7, 1.3) if rng.random() < 0.6 else log_uniform(rng, 1, 301)
    longest = 150 if two_sided else 300
    if goal == "shortest" and needed > longest:
        return selective(rng, goal, phase)
    passes = [band for band, is_pass in zip(bands, passing, strict=True) if is_pass]
    stops = [band for band in bands if band not in passes]
    levels = [0.0 if rng.random() < 0.8 else round(rng.uniform(-20, 0), 1) for _ in passes]
    pass_masks = [Mask(b, level - ripple, level + ripple) for b, level in zip(passes, levels, strict=True)]
    stop_masks = [Mask(b, max_db=-rng.uniform(10, stop) if k else -stop) for k, b in enumerate(stops)]
    if stops and stops[-1][0] < stops[-1][1] and rng.random() < 0.15:
        stop_masks[-1] = Mask(stops[-1], max_db=list(zip(stops[-1], (-stop / 2, -stop), strict=True)))
    caps = [Mask((-1 if two_sided else 0, 1), max_db=ripple)] if rng.random() < 0.4 else []
    masks, minimize, extras = pass_masks + stop_masks, None, {}
    if goal in ("peak", "barely", "energy"):
        chosen = [b for k, b in enumerate(stops) if k == 0 or rng.random() < 0.8]
        masks = pass_masks + [mask for mask in stop_masks if mask.band not in chosen]
        weights = rng.integers(0, 20, len(chosen)).tolist() if goal == "peak" and rng.random() < 0.2 else None
        if goal == "energy" and any(low == high for low, high in chosen):
            return selective(rng, goal, phase)
        minimize = Minimize("energy" if goal == "energy" else "peak", chosen, weights)
    elif goal == "ripple":
        masks, minimize = stop_masks, Minimize("deviation", passes)
        caps = [Mask(cap.band, max_db=6) for cap in caps]
    elif goal.endswith("edge"):
        index = len(passes) + 1 if goal == "stopband_edge" else 1
        minimize = Minimize(goal, mask=index, edge="lower" if masks[index - 1].band[0] > 0 else "upper")
        numtaps = min(needed * 1.3, 120)
    if rng.random() < 0.04 and passes[0][0] < passes[0][1] and numtaps < 60 and goal != "ripple":
        extras["slope"] = [Slope(passes[0], monotone="decreasing")]
    if rng.random() < 0.04 and numtaps < 100:
        extras["max_energy_db"] = round(rng.uniform(-1, 10), 1)
    length = None if goal == "shortest" else int(np.clip(numtaps, 1, longest))
    if phase == "linear" and length and goal == "ripple" and passes[-1][1] == 1:
        length += 1 - length % 2 - 2 * (length == 300)
    extras = {} if length is None else extras
    return Spec(
        fs=2, numtaps=length, phase=phase, mask=masks + caps, minimize=minimize, complex_taps=two_sided, **extras
    )


def antenna(rng):
    centre, beam, skirt = rng.uniform(20, 160), rng.uniform(0, 12), rng.uniform(5, 20)
    ripple = log_uniform(rng, 0.05, 3)
    sides = [(0, centre - beam - skirt), (centre + beam + skirt, 180)]
    return Spec(
        array=Array(int(rng.integers(2, 48)), round(rng.uniform(0.3, 0.65), 2)),
        mask=[Mask((centre - beam, centre + beam), -ripple, ripple)],
        minimize=Minimize("peak", [(low, high) for low, high in sides if low < high]),
        max_energy_db=0 if rng.random() < 0.4 else None,
    )


def fit(rng, goal, phase):
    """Curves to follow, and responses to equalize."""
    band, axis = ((log_uniform(rng, 0.005, 0.2), rng.choice([1.0, rng.uniform(0.5, 1)])), rng.choice(["linear", "log"]))
    axis, count = str(axis), int(rng.integers(0, 4))
    options = {}
    if count > 1 and rng.random() < 0.5:
        options = {"gain_db": (-3, 3), "gain": str(rng.choice(["common", "each"]))}
    if goal == "band_average":
        options["per_octave"] = int(rng.integers(1, 4))
    numtaps = int(log_uniform(rng, 1, 301 if goal == "deviation" and not options else 100))
    phase = "minimum" if phase == "linear" and goal != "deviation" else phase
    responses = [random_curve(rng, band, 3, axis) for _ in range(count)]
    target = random_curve(rng, band, 4, axis) if not count or rng.random() < 0.3 else 0.0
    slope = [Slope(band, -30, 30)] if rng.random() < 0.15 and numtaps < 60 and phase != "linear" else []
    return Spec(
        fs=2,
        numtaps=numtaps - (phase == "linear" and band[1] == 1 and numtaps % 2 == 0),
        phase=phase,
        mask=[Mask((0, 1), max_db=round(rng.uniform(3, 20), 1))] if rng.random() < 0.6 else [],
        minimize=Minimize(goal, [band], target_db=target, responses=responses, **options),
        slope=slope,
    )


def random_spec(seed):
    """The kind of spec, and the spec."""
    rng = np.random.default_rng(seed)
    goal = str(rng.choice(list(GOALS), p=np.array(list(GOALS.values())) / 100))
    phase = str(rng.choice(["minimum", "maximum", "linear"], p=[0.55, 0.15, 0.3]))
    if goal in ("deviation", "squared_error", "band_average"):
        return goal, fit(rng, goal, phase)
    if goal == "peak" and rng.random() < 0.15:
        return "array", antenna(rng)
    return goal, selective(rng, goal, phase)


def as_mask(spec, level_db):
    """A spec for the least peak, as a plain mask with that peak at a level."""
    stops = [Mask(band, max_db=level_db) for band in spec.minimize.bands]
    return dataclasses.replace(spec, mask=[*spec.mask, *stops], minimize=None)
