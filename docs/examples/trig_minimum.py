"""The exact minimum of a trigonometric polynomial on a band, with a sum of squares that proves it."""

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
problem.add_list_of_constraints(inequality.constraints)
problem.solve(solver="cvxopt")
minimum = t.value

# p - t is a sum of terms v' Q v with Q >= 0. It vanishes where the minimum is reached.
w = np.linspace(*band, 2001)
matrices = inequality.matrices()
squares = sum(np.einsum("wi,ij,wj->w", v, matrices[name], v) for name, v in inequality.basis(w).items())
frequency = w[np.argmin(squares)]

print(f"minimum {minimum:.6f} at w = {frequency:.3f}")
