"""References that share nothing with the proofs: Sturm's theorem in rationals, and peaks in 40 digits."""

import itertools

import mpmath
import numpy as np
from flint import fmpq, fmpq_poly


def rational(value):
    sign, mantissa, exponent, _ = mpmath.mpf(value)._mpf_
    return (-1) ** sign * fmpq(int(mantissa)) * fmpq(2) ** int(exponent)


def power_in_tangent(taps):
    """`(1 + t^2)^(n-1) |H|^2` for `t = tan(w/2)`, by Horner's rule with `exp(-jw) = (1 - jt)^2 / (1 + t^2)`."""
    real, imaginary, t = fmpq_poly(), fmpq_poly(), fmpq_poly([0, 1])
    for k, tap in enumerate(map(complex, taps[::-1])):
        real, imaginary = real * (1 - t * t) + 2 * t * imaginary, imaginary * (1 - t * t) - 2 * t * real
        real += rational(tap.real) * (1 + t * t) ** k
        imaginary += rational(tap.imag) * (1 + t * t) ** k
    return (real * real + imaginary * imaginary) // (1 + t * t) ** (len(taps) - 1)


def count_roots(polynomial, low, high):
    chain = [polynomial, polynomial.derivative()]
    while chain[-1].degree() > 0 and (rest := -(chain[-2] % chain[-1])) != 0:
        chain.append(rest / abs(rest[rest.degree()]))

    def changes(t):
        signs = [value > 0 for member in chain if (value := member(t)) != 0]
        return sum(a != b for a, b in itertools.pairwise(signs))

    return changes(low) - changes(high)


def stays_inside(taps, band, side, level_db):
    """Whether the gain is strictly below (side 1) or above (side -1) a level, on a band in fractions of Nyquist.

    The level and the edges are irrational, and are taken to 40 digits.
    """
    with mpmath.workdps(40):
        level = rational(10 ** (mpmath.mpf(level_db) / 10))
        low, high = (rational(mpmath.tan(mpmath.pi * (1 - mpmath.mpf(10) ** -35) * edge / 2)) for edge in band)
    slack = side * (level * fmpq_poly([1, 0, 1]) ** (len(taps) - 1) - power_in_tangent(taps))
    return bool(slack(low) > 0 and slack(high) > 0 and count_roots(slack, low, high) == 0)


def gain_db(taps, f):
    with mpmath.workdps(40):
        return 20 * mpmath.log10(abs(polynomial(taps, mpmath.expjpi(-mpmath.mpf(f)))))


def peak_db(taps, band):
    """The largest gain of real taps on a band, and its place. A fine grid finds the lobes that could hold it."""
    count = 1 << 19
    gain = abs(np.fft.rfft(taps, 2 * count))
    inside = np.arange(int(np.ceil(band[0] * count)), int(band[1] * count) + 1)
    padded = np.r_[0, gain[inside], 0]
    tops = inside[(gain[inside] >= np.maximum(padded[:-2], padded[2:])) & (gain[inside] > 0.999 * padded.max())]
    found = [(gain_db(taps, edge), edge) for edge in band]
    for f in (tops / count).tolist():
        for step in (1 / count, 0.01 / count):
            left, middle, right = (gain_db(taps, f + k * step) for k in (-1, 0, 1))
            f = min(band[1], max(band[0], f + float(step * (left - right) / (2 * (left - 2 * middle + right)))))
        found.append((gain_db(taps, f), f))
    level, place = max(found)
    return float(level), place


def polynomial(coefficients, x):
    """By Horner's rule, at the working precision. The powers ascend."""
    value = mpmath.mpf(0)
    for coefficient in coefficients[::-1].tolist():
        value = value * x + coefficient
    return value
