"""The two proofs alone, against length: their growth, and their cost in calls of pm-remez."""

import time

import numpy as np
import pm_remez
from scipy import signal

from lmifir import Mask, Minimize, Spec
from lmifir.proof.farkas import Contradiction
from lmifir.proof.masks import Examination
from lmifir.proof.witness import Row, Witness
from tests.benchmarks.runs import heading, row

LENGTHS = 513, 2049, 16_385, 65_535
MOST_PM_REMEZ = 2 / 3
"""Both proofs at 2049 taps, in calls of pm-remez."""
MOST_EXPONENT = 1.5
"""Of time against length, from 2049 taps on: nearer to linear than to quadratic."""


def _seconds(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def _proofs(numtaps, repeats):
    """The time depends on the number of lobes and nodes, so neither the taps nor the witness need be optimal."""
    edge = 0.2 + 9 / numtaps
    mask, goal = Mask((0, 0.2), min_db=-0.01, max_db=0.01), Minimize("peak", [(edge, 1)])
    spec = Spec(fs=2, numtaps=numtaps, phase="linear", mask=[mask], minimize=goal)
    taps = signal.firwin(numtaps, (0.2 + edge) / 2, window=("kaiser", 7))
    nodes = np.linspace(0, 1, (numtaps + 1) // 2, endpoint=False)
    witness = Witness(tuple(nodes.tolist()), (Row(1.0, 1.0),), (1,))
    return (
        _seconds(lambda: Examination(taps, spec).findings(), repeats),
        _seconds(lambda: Contradiction(spec, numtaps, witness).holds(), repeats),
    )


def main():
    heading("Symmetric taps", "The taps' proof, s", "The bound, s")
    totals = {}
    for numtaps in LENGTHS:
        seconds = _proofs(numtaps, 3 if numtaps < 10_000 else 1)
        totals[numtaps] = sum(seconds)
        row(numtaps, *(f"{value:.3f}" for value in seconds))
    peer = _seconds(lambda: pm_remez.remez(2049, [0, 0.2, 0.2 + 9 / 2049, 1], [1, 0], fs=2), 3)
    exponent = np.log(totals[LENGTHS[-1]] / totals[2049]) / np.log(LENGTHS[-1] / 2049)
    targets = [
        ("both proofs at 2049 taps, in calls of pm-remez", totals[2049] / peer, MOST_PM_REMEZ),
        ("growth exponent", exponent, MOST_EXPONENT),
    ]
    heading("Target", "Measured", "At most")
    for name, measured, most in targets:
        row(name, f"{measured:.2f}", f"{most:.2f}")
    return sum(measured > most for _, measured, most in targets)
