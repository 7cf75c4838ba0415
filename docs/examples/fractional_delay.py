"""A complex Chebyshev fractional delay: the taps of least `max |H(w) - exp(-j w delay)|`."""

import numpy as np
import picos

from lmifir import lmi

numtaps, delay = 10, 4.3
band = (0, 0.7 * np.pi)

h, error = picos.RealVariable("h", numtaps), picos.RealVariable("error")
problem = picos.Problem()
problem.minimize = error
lmi.solve(problem, [lmi.bounded_real(h, error, band, delay=delay)])
taps = h.np

print(f"largest error {20 * np.log10(error.value):.3f} dB")
print("taps", taps.round(6))
