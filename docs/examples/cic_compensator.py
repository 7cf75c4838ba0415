"""A filter that follows a CIC decimator: it undoes the droop, and prepares a last decimation by 2."""

import numpy as np

import lmifir
from lmifir import Mask, Minimize, Spec

stages, ratio = 5, 32
fs = 96_000  # after the CIC
passband, stopband = (0, 20_000), (28_000, 48_000)


def cic_db(f):
    return 20 * stages * np.log10(np.sinc(f / fs) / np.sinc(f / (fs * ratio)))


spec = Spec(
    fs=fs,
    numtaps=45,
    phase="linear",
    # The CIC's own attenuation counts towards the 90 dB.
    mask=[Mask(stopband, max_db=lambda f: -90 - cic_db(f))],
    minimize=Minimize("deviation", [passband], responses=[cic_db]),
)
result = lmifir.design(spec)

print(result)
print(f"a droop of {-cic_db(passband[1]):.2f} dB is flattened to +-{result.objective_db:.4f} dB")
