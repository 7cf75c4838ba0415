"""A complex Chebyshev fractional delay: the taps of least `max |H(w) - exp(-j w delay)|`."""

import numpy as np
import picos

from lmifir import lmi

numtaps, delay = 10, 4.3
band = (0, 0.7 * np.pi)

h, error = picos.RealVariable("h", numtaps), picos.RealVariable("error")
problem = picos.Problem()
problem.minimize = error
problem.add_list_of_constraints(lmi.bounded_real(h, error, band, delay=delay).constraints)
problem.solve(solver="cvxopt")
taps = h.np

print(f"largest error {20 * np.log10(error.value):.3f} dB")
print("taps", taps.round(6))
