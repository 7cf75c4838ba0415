"""The exact minimum of a trigonometric polynomial on a band, and where it is reached."""

import numpy as np
import picos

from lmifir import lmi

# p(w) = r[0] + 2 Re sum_k r[k] exp(-j w k)
r = np.array([1.0, 0.5 - 0.3j, -0.8, 0.2j, 0.6])
band = (-1.5, 2.0)

# The minimum is the largest t with p >= t on the band.
t = picos.RealVariable("t")
inequality = lmi.between(r, t, None, band)
problem = picos.Problem()
problem.maximize = t
minimum = lmi.solve(problem, [inequality]).value

# The inequality binds where the minimum is reached.
(frequency,), _ = inequality.binding()

print(f"minimum {minimum:.6f} at w = {frequency:.3f}")
