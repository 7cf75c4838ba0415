"""The filter of a 96 kHz to 48 kHz decimator: the taps and the delay that minimum phase saves."""

from scipy import signal

import lmifir

fs = 96_000
# What folds back from above 28 kHz lands below 20 kHz, so that is where the stopband starts.
edges, limits = (20_000, 28_000), {"ripple_db": 0.02, "attenuation_db": 110}
linear = lmifir.lowpass(*edges, **limits, fs=fs, phase="linear")
minimum = lmifir.lowpass(*edges, **limits, fs=fs)


def delay_us(taps, frequency):
    return 1e6 / fs * signal.group_delay((taps, 1), [frequency], fs=fs)[1][0]


print("phase    taps  delay at 1 kHz  at 20 kHz")
for result in (linear, minimum):
    low, high = delay_us(result.taps, 1000), delay_us(result.taps, 20_000)
    print(f"{result.spec.phase:8} {result.numtaps:4} {low:12.0f} us {high:7.0f} us")

taps_saved = linear.numtaps - minimum.numtaps
delay_saved_us = delay_us(linear.taps, 1000) - delay_us(minimum.taps, 1000)
print(f"minimum phase saves {taps_saved} taps, and {delay_saved_us:.0f} us at 1 kHz")
