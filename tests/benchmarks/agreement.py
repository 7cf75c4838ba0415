"""The exchange against the SDP, on seeded random multiband specs of 20 to 200 taps."""

import collections
import multiprocessing

import numpy as np
from threadpoolctl import threadpool_limits

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.program.lowering import FLOOR_DB
from tests.campaign.specs import kaiser_taps, log_uniform

AGREEMENT_DB = 0.001


def multiband(seed):
    """Two to five bands, with transitions of unequal widths that aim at a stopband of 30 to 120 dB."""
    rng = np.random.default_rng(seed)
    numtaps, ripple = int(rng.integers(20, 201)), log_uniform(rng, 0.01, 2)
    least = kaiser_taps([(0, 0), (1, 1)], [True, False], ripple, rng.uniform(30, 120)) / numtaps
    least = min(least, 0.12)  # Wider ones reach the floor of float64, where two answers need not agree.
    gaps = least * rng.uniform(1, 1.5, rng.integers(1, 5))
    gaps = gaps[: max(1, int((np.cumsum(gaps) < 0.6).sum()))]
    widths = (rng.dirichlet(np.full(len(gaps) + 1, 2.0))) * (1 - gaps.sum())
    bands = np.r_[0, np.cumsum(np.c_[widths, np.r_[gaps, 0]].ravel()[:-1])].round(6).reshape(-1, 2).tolist()
    first, phase = int(rng.integers(2)), "linear" if rng.random() < 0.25 else "minimum"
    masks = [Mask(band, -ripple, ripple) for band in bands[first::2]]
    masks += [Mask((0, 1), max_db=ripple)] * int(rng.random() < 0.4)
    numtaps -= int(phase == "linear" and numtaps % 2 == 0) * (1 if numtaps > 20 else -1)
    return Spec(fs=2, numtaps=numtaps, phase=phase, mask=masks, minimize=Minimize("peak", bands[1 - first :: 2]))


def both(seed):
    """What came of the exchange, and how far its objective is from the SDP's."""
    with threadpool_limits(1):
        fast, slow = (lmifir.design(multiband(seed), method) for method in ("exchange", "gram"))
    outcome = "fell back" if fast.method != "exchange" else f"exchange {fast.status}, SDP {slow.status}"
    if max(fast.objective_db, slow.objective_db) < FLOOR_DB:
        outcome = "both below the floor"
    return outcome, abs(fast.objective_db - slow.objective_db)


def main(count=200):
    with multiprocessing.Pool() as pool:
        results = pool.map(both, range(count), chunksize=1)
    print(dict(collections.Counter(outcome for outcome, _ in results)))
    apart = {seed: difference for seed, (outcome, difference) in enumerate(results) if outcome.startswith("exchange")}
    missed = [seed for seed, difference in apart.items() if difference > AGREEMENT_DB]
    print(f"largest difference {max(apart.values()):.2g} dB; seeds beyond {AGREEMENT_DB} dB: {missed}")
    return len(missed)
