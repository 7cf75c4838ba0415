"""That taps are fixed-point words, in exact rationals."""

from fractions import Fraction

from lmifir._types import Taps


def unmet_by(taps: Taps, bits: int, fraction_bits: int | None, dc_gain: float | None) -> str | None:
    """What is wrong with the taps, as it follows "the taps"; or None. With no `fraction_bits`, any will do."""
    real, imaginary = ([Fraction(value) for value in half.tolist()] for half in (taps.real, taps.imag))
    shift = _coarsest(real + imaginary) if fraction_bits is None else fraction_bits
    words = [value * Fraction(2) ** shift for value in {*real, *imaginary}]
    if any(word.denominator != 1 for word in words):
        return f"are not whole multiples of 2**{-shift}"
    if not all(-(2 ** (bits - 1)) <= word < 2 ** (bits - 1) for word in words):
        return f"do not fit {bits} bits" + ("" if fraction_bits is None else f" with {shift} after the point")
    if dc_gain is not None and (sum(real), sum(imaginary)) != (Fraction(dc_gain), 0):
        return f"do not add up to exactly {dc_gain!r}"
    return None


def _coarsest(values: list[Fraction]) -> int:
    """The fewest fraction bits that hold these floats exactly."""
    lowest_bits = ((v.denominator.bit_length() - (v.numerator & -v.numerator).bit_length()) for v in values if v)
    return max(lowest_bits, default=0)


def words_claims(bits: int, fraction_bits: int, dc_gain: float | None, gain: float | None) -> list[str]:
    claims = [f"the taps are signed {bits}-bit integers times 2**{-fraction_bits}"]
    if dc_gain is not None:
        claims.append(f"they add up to exactly {dc_gain!r}")
    if gain is not None:
        claims[-1] += f", and what follows is about {gain!r} times them"
    return claims
