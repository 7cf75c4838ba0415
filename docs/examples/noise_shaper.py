"""The min-max noise transfer function of a delta-sigma modulator (Nagahara and Yamamoto 2012).

The first tap is 1, so that the loop has a delay, and Lee's rule `|H| <= 1.5` keeps it stable.
"""

import numpy as np
import picos

from lmifir import lmi

order, band = 8, (0, np.pi / 32)

h = picos.Constant(1) // picos.RealVariable("h", order)
noise = picos.RealVariable("noise")
problem = picos.Problem()
problem.minimize = noise
solution = lmi.solve(problem, [lmi.bounded_real(h, noise, band), lmi.bounded_real(h, 1.5)])
taps = h.np

print(f"{solution.status}: {20 * np.log10(noise.value):.4f} dB in the band")
print("taps", taps.round(6))
