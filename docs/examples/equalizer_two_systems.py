"""One equalizer for two seats, as in Figure 7 of Wu, Boyd and Vandenberghe.

The far seat is quieter, which no shared equalizer can change. So each seat's level floats, and only the
squared gain's distance from that level counts. That distance shrinks with the level, so the quieter
seat settles on the lower limit of `gain_db`.
"""

import numpy as np

import lmifir
from lmifir import Curve, Mask, Minimize, Spec

fs = 16_000
f = np.linspace(100, 7500, 149)


def echo_db(gain, delay_ms):
    return 20 * np.log10(abs(1 + gain * np.exp(-2j * np.pi * f * delay_ms / 1000)))


# Both seats hear the same horn, each with a weak reflection of its own.
horn_db = echo_db(0.4, 0.35) + echo_db(-0.25, 0.6)
near = Curve(f, horn_db + echo_db(0.06, 0.9), name="near seat")
far = Curve(f, horn_db + echo_db(0.08, 1.3) - 3 - f / 7500, name="far seat")

spec = Spec(
    fs=fs,
    numtaps=25,
    mask=[Mask((0, fs / 2), min_db=-8, max_db=8)],
    minimize=Minimize("squared_error", [(100, 7500)], responses=[near, far], gain_db=(-4, 4), gain="each"),
)
result = lmifir.design(spec)
print(result)
