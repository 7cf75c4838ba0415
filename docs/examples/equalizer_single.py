"""Flatten one loudspeaker in the log-Chebyshev sense, as in Figure 5 of Wu, Boyd and Vandenberghe."""

import numpy as np

import lmifir
from lmifir import Curve, Mask, Minimize, Spec

fs = 48_000
f = np.geomspace(100, 20_000, 200)


def bump_db(centre, height_db, octaves):
    return height_db / (1 + (2 * np.log2(f / centre) / octaves) ** 2)


# A small driver: a bass roll-off, a cone resonance, a crossover dip and a bright top octave.
roll_off_db = -10 * np.log10(1 + (250 / f) ** 4)
levels_db = roll_off_db + bump_db(1200, 5, 0.8) + bump_db(3500, -7, 0.5) + bump_db(11_000, 4, 0.7)
speaker = Curve(f, levels_db, axis="log", name="loudspeaker")

spec = Spec(
    fs=fs,
    numtaps=50,
    # A cap on the boost. Above the fitted band, leave the sound nearly alone: a cap alone would allow a comb there.
    mask=[Mask((0, fs / 2), max_db=8), Mask((18_000, fs / 2), min_db=-1, max_db=0)],
    minimize=Minimize("deviation", [(300, 18_000)], responses=[speaker]),
)
result = lmifir.design(spec)
print(result)
