"""The prototype of a two-channel orthogonal filter bank (Smith and Barnwell), with the lowest stopband.

`|H(w)|^2 + |H(w + pi)|^2 = 1` is linear in `r`: it says that `r[0] = 1/2` and the other even lags vanish.
"""

import numpy as np
import picos

from lmifir import lmi

numtaps = 16
stopband = (0.6 * np.pi, np.pi)

odd = picos.RealVariable("odd", numtaps // 2)
r = [0.5] + [odd[k // 2] if k % 2 else 0.0 for k in range(1, numtaps)]
peak_power = picos.RealVariable("peak_power")

problem = picos.Problem()
problem.minimize = peak_power
positive = lmi.nonnegative(r)
lmi.solve(problem, [positive, lmi.between(r, None, peak_power, stopband)])

lowpass = positive.factor()
highpass = lowpass[::-1] * (-1) ** np.arange(numtaps)

print(f"stopband {10 * np.log10(peak_power.value):.3f} dB")
print("lowpass ", lowpass.round(6))
print("highpass", highpass.round(6))
