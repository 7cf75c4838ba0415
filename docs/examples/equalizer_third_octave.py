"""Level the third-octave averages of a response with deep notches, as in Figure 8 of Wu, Boyd and Vandenberghe.

Filling the notches would take a boost of over 20 dB. Their bands' averages need far less.
"""

import numpy as np

import lmifir
from lmifir import Curve, Mask, Minimize, Slope, Spec

fs = 16_000
f = np.geomspace(250, 8000, 600)

# A tilt, a broad resonance, and three narrow notches where reflections cancel the direct sound.
levels_db = -1.5 * np.log2(f / 1000) + 6 / (1 + (2 * np.log2(f / 1500)) ** 2)
for notch in (900, 2300, 4400):
    levels_db -= 25 / (1 + (60 * np.log2(f / notch)) ** 2)
room = Curve(f, levels_db, axis="log", name="room")

spec = Spec(
    fs=fs,
    numtaps=20,
    mask=[Mask((0, fs / 2), max_db=10)],
    # An average cannot see ripple inside its band, so a slope limit keeps the equalizer smooth.
    slope=[Slope((0, fs / 2), min_db_per_octave=-12, max_db_per_octave=12)],
    minimize=Minimize("band_average", [(250, 8000)], responses=[room], per_octave=3),
)
result = lmifir.design(spec)
print(result)
