"""Specs with any number of masks or responses."""

import itertools

import numpy as np

from lmifir import Curve, Mask, Minimize, Spec


def staircase(count, **keys):
    """A lowpass mask in `count` steps."""
    passband, stopband = np.linspace(0, 0.2, count // 2 + 1), np.linspace(0.3, 1, count - count // 2 + 1)
    return [
        *(Mask((low, high), -1 - low, 1 + low, **keys) for low, high in itertools.pairwise(passband)),
        *(Mask((low, high), max_db=-30 - 10 * low, **keys) for low, high in itertools.pairwise(stopband)),
    ]


def ripples(count):
    """Responses within 0.2 dB of flat, measured at the same frequencies."""
    levels = np.random.default_rng(0).uniform(-0.2, 0.2, (count, 12))
    return [Curve(np.linspace(0, 1, 12), row) for row in levels]


def _linear(mask, **keys):
    return Spec(fs=2, numtaps=41, phase="linear", mask=mask, **keys)


CROWDED = {
    "masks, minimum phase": lambda count: Spec(fs=2, numtaps=41, mask=staircase(count)),
    "masks, linear phase, a peak": lambda count: _linear(staircase(count), minimize=Minimize("peak", [(0.3, 1)])),
    "masks, the shortest": lambda count: Spec(fs=2, phase="linear", mask=staircase(count)),
    "responses of two masks": lambda count: _linear(staircase(2, responses=ripples(count))),
    "responses of a fit": lambda count: Spec(
        fs=2, numtaps=41, minimize=Minimize("deviation", [(0, 0.9)], responses=ripples(count))
    ),
}
