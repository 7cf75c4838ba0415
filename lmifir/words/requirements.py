"""What no words can hold, refused before any work is done."""

import dataclasses
import math
from fractions import Fraction

from lmifir.capacity import MAX_BITS
from lmifir.errors import SpecError
from lmifir.spec import Spec
from lmifir.spec.classes import length_of
from lmifir.spec.limits import NYQUIST_TOLERANCE, mask_limits
from lmifir.tapclass import TapClass

ROOT_NYQUIST_BITS = 24
"""The square of a shorter word's error, summed over the taps, is more than `NYQUIST_TOLERANCE`."""


def without_words(spec: Spec) -> Spec:
    """The same spec for real taps."""
    return dataclasses.replace(spec, bits=None, fraction_bits=None, free_gain=False, dc_gain=None)


def dc_position(spec: Spec) -> float:
    """Where the gain is the sum of the taps."""
    return 90.0 if spec.array else 0.0


def require_words(spec: Spec) -> None:
    bits = spec.bits if isinstance(spec.bits, int) else MAX_BITS
    if spec.bits == "fewest" and not any(limit.side < 0 for limit in mask_limits(spec)) and not spec.nyquist:
        raise SpecError('bits = "fewest" needs a mask with min_db that too few bits break: add one, or give a number')
    if spec.nyquist:
        _require_nyquist(spec, spec.nyquist, bits)
    if spec.dc_gain is not None:
        _require_dc_gain(spec, spec.dc_gain, bits)


def _require_nyquist(spec: Spec, every: int, bits: int) -> None:
    if not TapClass(spec).mirror:
        if bits < ROOT_NYQUIST_BITS:
            raise SpecError(
                f"{bits}-bit words cannot hold a root-Nyquist condition to {NYQUIST_TOLERANCE:g}: give bits = "
                f"{ROOT_NYQUIST_BITS} or more, or leave bits out and round the file with --bits"
            )
    elif every & (every - 1):
        raise SpecError(
            f"the centre tap 1/{every} is no fixed-point word: use a power of two for nyquist, or leave bits out and "
            "write the file with --bits, which keeps the zeros and rounds the centre"
        )
    elif spec.fraction_bits is not None and not 1 <= Fraction(2) ** spec.fraction_bits / every < 2 ** (bits - 1):
        raise SpecError(
            f"the centre tap 1/{every} is no {bits}-bit word with {spec.fraction_bits} fraction bits: "
            "leave fraction_bits out"
        )


def _require_dc_gain(spec: Spec, gain: float, bits: int) -> None:
    if TapClass(spec).mirror < 0:
        raise SpecError("antisymmetric taps add up to 0: remove dc_gain")
    # The largest tap is at least the mean, which limits how fine the binary point can be.
    finest = bits - math.frexp(gain / (length_of(spec) or TapClass(spec).longest))[1]
    shift = finest if spec.fraction_bits is None else spec.fraction_bits
    if (Fraction(gain) * Fraction(2) ** shift).denominator != 1:
        near = min(shift, bits - 2 - math.frexp(gain)[1])
        example = float(max(round(Fraction(gain) * Fraction(2) ** near), 1) / Fraction(2) ** near)
        raise SpecError(f"no {bits}-bit words add up to exactly dc_gain = {gain!r}: give one such as {example!r}")
    at, gain_db = dc_position(spec), 20 * math.log10(gain)
    for limit in mask_limits(spec):
        is_there = limit.measure == "point" and limit.band[0] <= at <= limit.band[1]
        if is_there and limit.side * (gain_db - limit.level_db(at)) > 1e-12:
            raise SpecError(f"dc_gain = {gain!r} is {gain_db:.6g} dB, which breaks {limit.label}: change one of them")
