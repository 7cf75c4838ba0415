"""Seeded random specs for the classes of taps and the objectives that constrain more than the gain, and for words."""

import dataclasses
import itertools

import numpy as np

from lmifir import Mask, Minimize, Spec
from tests.campaign.specs import kaiser_taps, log_uniform, random_bands, random_curve, random_spec

KINDS = ("antisymmetric", "complex linear", "nyquist", "root nyquist", "error", "least_squares", "free", "cascade")
STRUCTURED, WORDS, CAPPED = 0.3, 0.08, 0.5
"""The shares of seeds that draw one of those kinds; that ask for words; and that cap their free gaps."""


def layout(rng, longest, low=0.0):
    """Bands, which of them pass, a ripple, a depth, and about the length that those need."""
    count = int(rng.choice([2, 2, 3, 3, 4, 5]))
    bands = [(a, max(b, a + 1e-3)) if a < 0.999 else (a - 1e-3, b) for a, b in random_bands(rng, count, low)]
    passing = (np.arange(count) + rng.integers(2)) % 2 == 0
    ripple, stop = log_uniform(rng, 0.002, 3), rng.uniform(15, 140 if longest > 40 else 40)
    numtaps = 1.2 * kaiser_taps(bands, passing, ripple, stop) * rng.uniform(0.6, 1.3)
    return bands, passing, ripple, stop, int(np.clip(numtaps, rng.integers(3, 9), rng.integers(longest // 2, longest)))


def off_zeros(bands, passing, phase, numtaps):
    """Passbands that stop short of the frequencies at which such taps have no gain, by half a transition."""
    room = max(0.02, min(b[0] - a[1] for a, b in itertools.pairwise(bands)) / 2)
    low = room if phase == "antisymmetric" else -1
    high = 1 - room if phase != "free" and numtaps % 2 == (phase == "antisymmetric") else 1
    return [tuple(np.clip(b, low, high).tolist()) if p else b for b, p in zip(bands, passing, strict=True)]


def masked(rng, longest, phase, two_sided=False, cascade=False):
    """A passband mask, and stopbands as masks or as an objective."""
    bands, passing, ripple, stop, numtaps = layout(rng, longest, -1.0 if two_sided else 0.0)
    goal = str(rng.choice(["peak", "energy", "mask", "shortest"], p=[0.5, 0.15, 0.2, 0.15]))
    if goal != "mask" and phase == "antisymmetric":
        bands = off_zeros(bands, passing, phase, numtaps)
    whole = (-1.0 if two_sided else 0.0, 1.0)
    stage = [random_curve(rng, whole, 4) for _ in range(int(rng.integers(1, 3)))] if cascade else []
    passes = [band for band, is_pass in zip(bands, passing, strict=True) if is_pass]
    masks = [Mask(b, -ripple, ripple, responses=stage[:1] if ripple > 0.5 else []) for b in passes]
    stops = [band for band in bands if band not in passes]
    options = {"fs": 2, "phase": phase, "complex_taps": two_sided}
    if goal in ("peak", "energy"):
        return Spec(numtaps=numtaps, mask=masks, minimize=Minimize(goal, stops, responses=stage), **options)
    masks += [Mask(band, max_db=-stop, responses=stage) for band in stops]
    if (
        goal == "mask"
        or kaiser_taps(bands, passing, ripple, stop) > longest
        or (phase == "antisymmetric" and passes[0][0] < 0.03)
    ):
        return Spec(numtaps=numtaps, mask=masks, **options)
    return Spec(mask=masks, lengths=[None, "odd", "even", 4][rng.integers(4)], **options)


def nyquist(rng, longest, phase):
    every, rolloff = int(rng.choice([2, 2, 2, 3, 4, 5, 8])), rng.uniform(0.08, 0.6)
    stop, two_sided = rng.uniform(15, 130 if longest > 40 else 40), rng.random() < 0.1
    needed = (stop - 8) * every / (14.4 * rolloff)
    numtaps = int(np.clip(needed * rng.uniform(0.7, 1.3), 3, longest // (1 + two_sided)))
    numtaps += (phase == "linear") * (1 - numtaps % 2)
    edge = round((1 + rolloff) / every, 6)
    stops = [(-1, -edge), (edge, 1)] if two_sided else [(edge, 1)]
    masks = [Mask((0, round((1 - rolloff) / every, 6)), -0.5, 0.5)] if rng.random() < 0.25 else []
    goal = str(rng.choice(["peak", "energy", "mask", "shortest"], p=[0.55, 0.15, 0.15, 0.15]))
    options = {"fs": 2, "phase": phase, "nyquist": every, "complex_taps": two_sided}
    if goal in ("peak", "energy"):
        return Spec(numtaps=numtaps, mask=masks, minimize=Minimize(goal, stops), **options)
    masks += [Mask(band, max_db=-stop) for band in stops]
    return Spec(numtaps=numtaps if goal == "mask" or needed > longest / 2 else None, mask=masks, **options)


def desired(rng, longest, kind, phase):
    two_sided = phase != "antisymmetric" and rng.random() < 0.15
    longest = min(longest, 80) // (1 + two_sided) if phase == "free" else longest
    bands, passing, _, stop, numtaps = layout(rng, longest, -1.0 if two_sided else 0.0)
    bands = bands if two_sided else off_zeros(bands, passing, phase, numtaps)
    bands = [(min(a, b - 1e-3), b) if b > 1e-3 else (a, b) for a, b in bands]
    gains = [[1.0, 1.0, -1.0, 0.5, (0.4, 1.0)][rng.integers(5)] if is_pass else 0.0 for is_pass in passing]
    weights = [round(log_uniform(rng, 0.1, 100), 2) for _ in bands] if rng.random() < 0.6 else None
    delay = round(rng.uniform(0.2, 0.6) * numtaps, int(rng.integers(3))) if phase == "free" else None
    first_stop = bands[int(passing[0])]
    masks = [Mask(first_stop, max_db=-stop * rng.uniform(0.3, 0.8))] if rng.random() < 0.35 else []
    if phase != "free" and gains[1 - int(passing[0])] == 1 and rng.random() < 0.15:
        masks.append(Mask(bands[1 - int(passing[0])], -1, 1))
    goal = Minimize(kind, bands, desired=gains, weights=weights, delay=delay)
    energy = round(rng.uniform(-6, 3), 1) if numtaps < 100 and rng.random() < 0.06 else None
    return Spec(
        fs=2, numtaps=numtaps, phase=phase, mask=masks, minimize=goal, complex_taps=two_sided, max_energy_db=energy
    )


def structured_spec(rng, kind, longest=200):
    if kind in ("antisymmetric", "complex linear"):
        return masked(rng, longest, *(("antisymmetric",) if kind == "antisymmetric" else ("linear", True)))
    if kind == "cascade":
        return masked(rng, longest, str(rng.choice(["minimum", "linear"])), cascade=True)
    if kind.endswith("nyquist"):
        return nyquist(rng, longest, "linear" if kind == "nyquist" else str(rng.choice(["minimum", "maximum"])))
    if kind == "free":
        return desired(rng, longest, str(rng.choice(["error", "least_squares"], p=[0.65, 0.35])), "free")
    return desired(rng, longest, kind, str(rng.choice(["linear", "antisymmetric"], p=[0.65, 0.35])))


def campaign_spec(seed):
    """The kind of spec, and the spec. Most are those of `random_spec`."""
    rng = np.random.default_rng([seed, 1])
    is_structured, has_words, is_capped = rng.random(3) < (STRUCTURED, WORDS, CAPPED)
    kind = str(rng.choice(KINDS))
    kind, spec = (kind, structured_spec(rng, kind)) if is_structured else random_spec(seed)
    if is_capped:
        spec = dataclasses.replace(spec, transition_max_db=round(rng.uniform(6, 20), 1))
    can_be_words = not spec.nyquist or (spec.phase == "linear" and spec.nyquist in (2, 4, 8))
    if has_words and can_be_words and not kind.endswith("edge") and (spec.numtaps or 0) <= 150:
        return f"words, {kind}", dataclasses.replace(spec, bits=int(rng.integers(8, 25)))
    return kind, spec
