"""The search against every word there is, and against a MILP, on small seeded problems.

`python -m tests.words.rivals COUNT` runs that many seeds of each, and prints by how much the search is behind.
"""

import itertools
import sys

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from lmifir import InfeasibleError, Mask, Minimize, SolverError, Spec, design
from tests import oracle


def _bands(rng):
    edge = round(rng.uniform(0.1, 0.4), 3)
    return (0, edge), (round(edge + rng.uniform(0.2, 0.4), 3), 1)


def against_enumeration(seed):
    """The least peak under a passband mask, of the search and of all 4-bit words; infinite where there is none."""
    rng = np.random.default_rng(seed)
    (passband, stopband), ripple = _bands(rng), round(rng.uniform(0.6, 2), 2)
    phase, numtaps = [("minimum", 4), ("linear", 7), ("linear", 8)][seed % 3]
    spec = Spec(
        fs=2,
        numtaps=numtaps,
        phase=phase,
        mask=[Mask(passband, -ripple, ripple)],
        minimize=Minimize("peak", [stopband]),
        bits=4,
        fraction_bits=3 + int(phase == "linear" and passband[1] < 0.2),
    )
    taps = np.array(list(itertools.product(range(-8, 8), repeat=4))) / 2**spec.fraction_bits
    taps = np.c_[taps, taps[:, ::-1][:, numtaps % 2 :]] if phase == "linear" else taps

    def gains(band, count):
        return abs(taps @ np.exp(-1j * np.pi * np.outer(np.arange(numtaps), np.linspace(*band, count))))

    for count in (4, 400):
        inside = gains(passband, count)
        taps = taps[(inside.min(axis=1) >= 10 ** (-ripple / 20)) & (inside.max(axis=1) <= 10 ** (ripple / 20))]
    best = 20 * np.log10(gains(stopband, 2000).max(axis=1).min()) if len(taps) else np.inf
    try:
        return design(spec).objective_db, best
    except (SolverError, InfeasibleError):
        return np.inf, best


def against_milp(seed):
    """The least weighted error of the search and of the MILP's words, both between the samples too."""
    rng = np.random.default_rng(seed)
    bands, weight, numtaps, bits = (
        _bands(rng),
        int(rng.choice([1, 3, 10])),
        int(rng.integers(9, 18)),
        int(rng.integers(6, 10)),
    )
    goal = Minimize("error", bands, desired=[1, 0], weights=[1, weight])
    spec = Spec(fs=2, numtaps=numtaps, phase="linear", minimize=goal, bits=bits, fraction_bits=bits - 1)
    f, scale = np.r_[np.linspace(*bands[0], 60), np.linspace(*bands[1], 100)], 2 ** (bits - 1)
    lags, is_pass = np.arange(numtaps // 2, numtaps) - (numtaps - 1) / 2, f <= bands[0][1]
    rows = np.cos(np.pi * np.outer(f, lags)) * np.where(lags, 2, 1) * np.where(is_pass, 1, weight)[:, None]
    matrix = np.c_[np.r_[rows, -rows], -np.ones(2 * len(f))]
    found = milp(
        np.r_[np.zeros(len(lags)), 1],
        constraints=LinearConstraint(matrix, ub=scale * np.r_[1.0 * is_pass, -1.0 * is_pass]),
        integrality=np.r_[np.ones(len(lags)), 0],
        bounds=Bounds(-scale, np.r_[np.full(len(lags), scale - 1), np.inf]),
    )
    assert found.success
    half = np.rint(found.x[:-1]) / scale
    return design(spec).objective_db, oracle.objective_db(np.r_[half[::-1], half[numtaps % 2 :]], spec)


if __name__ == "__main__":
    for rival in (against_enumeration, against_milp):
        pairs = [rival(seed) for seed in range(int(sys.argv[1]))]
        behind = {seed: round(float(ours - best), 3) for seed, (ours, best) in enumerate(pairs) if ours > best + 0.001}
        print(f"{rival.__name__}: {len(pairs) - len(behind)} of {len(pairs)} as good; behind, in dB: {behind}")
