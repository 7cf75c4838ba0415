"""Spikes off any grid, from a few of their Fourier coefficients (Candes and Fernandez-Granda 2014).

The dual of least total variation maximizes `Re <c, y>` over polynomials `C` with `|C| <= 1`. This dual polynomial
reaches 1 exactly at the spikes, and the multipliers there are the moduli of their amplitudes.
"""

import numpy as np
import picos

from lmifir import lmi

count = 41
places, amplitudes = np.array([-2.1, -0.4, 0.35, 1.9]), np.array([1.0, -0.6j, 0.8 + 0.3j, -1.5])
y = np.exp(1j * np.outer(np.arange(count), places)) @ amplitudes

c = picos.ComplexVariable("c", count)
dual_polynomial = lmi.bounded_real(c, 1)
problem = picos.Problem()
problem.maximize = (c | picos.Constant(y)).real
solution = lmi.solve(problem, [dual_polynomial])
found, moduli = dual_polynomial.binding()

print(f"total variation {solution.value:.6f}")
print("places", found.round(6))
print("moduli", moduli.round(6))
