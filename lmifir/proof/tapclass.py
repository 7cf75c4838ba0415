"""The checker's view of a class of taps: the real functions that describe a filter, and who belongs to the class.

With `G = H exp(j w (n - 1) / 2)`, mirrored taps have `G = A`, or `j A` if they are antisymmetric, for a real
amplitude `A`. Any taps are the sum of two such filters, so `G = A1 + j A2`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from flint import arb, fmpq

from lmifir._types import Taps
from lmifir.proof.balls import above, exact
from lmifir.proof.report import LimitCheck
from lmifir.proof.series import autocorrelation
from lmifir.spec import Spec
from lmifir.spec.classes import MIRROR_SIGNS, is_complex
from lmifir.spec.limits import NYQUIST_TOLERANCE
from lmifir.spec.model import whole_range

_GAIN_ROUNDING = fmpq(1, 2**48)
"""A gain that is meant to restore a centre tap has been through decibels, which costs it a few roundoffs."""


@dataclass(frozen=True)
class Part:
    """A real function `g(f) p(f)` that `size` values determine.

    On the "circle" `g` is 1 and `p` a trigonometric polynomial. Otherwise `p` is a polynomial in `cos(pi f)`.
    """

    kind: Literal["cosine", "half", "sine", "half_sine", "circle"]
    size: int
    unit: complex = 1
    """Its factor in `G`."""

    def carrier(self, f: arb) -> arb:
        if self.kind in ("half", "half_sine"):
            return (f / 2).cos_pi() if self.kind == "half" else (f / 2).sin_pi()
        return f.sin_pi() if self.kind == "sine" else arb(1)

    def vanishes_at(self, f: arb) -> bool:
        return bool((self.kind in ("half", "sine") and f == 1) or (self.kind in ("sine", "half_sine") and f == 0))


def unknown_of(spec: Spec) -> Literal["power", "amplitude", "response"]:
    return "amplitude" if spec.phase in MIRROR_SIGNS else "response" if spec.phase == "free" else "power"


def parts_of(spec: Spec, numtaps: int) -> list[Part]:
    """The power; the amplitude; or for free phase the two amplitudes."""
    if unknown_of(spec) == "power":
        return [Part("circle", 2 * numtaps - 1) if is_complex(spec) else Part("cosine", numtaps)]
    real = Part("cosine" if numtaps % 2 else "half", (numtaps + 1) // 2)
    imaginary = Part("sine" if numtaps % 2 else "half_sine", numtaps // 2, 1j)
    if is_complex(spec):
        real, imaginary = Part("circle", numtaps), Part("circle", numtaps, 1j)
    if spec.phase == "free":
        return [part for part in (real, imaginary) if part.size]
    return [real if spec.phase == "linear" else imaginary]


def is_mirrored(taps: Taps, spec: Spec) -> bool:
    """Whether the taps have exactly the symmetry that the spec's phase asks for, if any."""
    sign = MIRROR_SIGNS.get(spec.phase)
    return sign is None or np.array_equal(taps, sign * taps[::-1].conj())


def class_checks(taps: Taps, spec: Spec, gain: float) -> list[LimitCheck]:
    """The verdicts on the structure of `gain * taps`. Plain symmetric real taps have none: see `verify`."""
    found, whole = [], whole_range(spec)
    if spec.phase in MIRROR_SIGNS and (spec.phase != "linear" or spec.complex_taps or spec.nyquist):
        found.append(LimitCheck("symmetry", whole, is_mirrored(taps, spec), None))
    if spec.nyquist:
        held = _exact_zeros if spec.phase in MIRROR_SIGNS else _interference
        passed, worst = held(taps, spec.nyquist, gain)
        found.append(LimitCheck("nyquist", whole, passed, None, worst))
    return found


def _exact_zeros(taps: Taps, every: int, gain: float) -> tuple[bool, float | None]:
    """The centre tap is the float nearest to `1 / every`."""
    centre, wanted = len(taps) // 2, exact(1 / every)
    if len(taps) % 2 == 0:
        return False, None
    others = np.delete(taps[centre % every :: every], centre // every)
    missed = abs(exact(gain) * exact(taps[centre].real) - wanted) + abs(exact(gain) * exact(taps[centre].imag))
    stray = exact(gain) * (exact(abs(others.real).max(initial=0)) + exact(abs(others.imag).max(initial=0)))
    allowed = 0 if gain == 1 else _GAIN_ROUNDING * wanted
    return bool(missed <= allowed and stray == 0), above(arb(max(missed, stray)))


def _interference(taps: Taps, every: int, gain: float) -> tuple[bool, float]:
    real, imaginary = autocorrelation(taps, gain)
    errors = [real[0] - fmpq(1, every), *real[every::every]]
    squared = max(a * a + b * b for a, b in zip(errors, imaginary[::every], strict=True))
    return bool(squared <= exact(NYQUIST_TOLERANCE) ** 2), above(arb(squared).sqrt())
