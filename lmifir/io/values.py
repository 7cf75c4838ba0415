"""From what a file stores to taps: the sign of words, the scale, digits beyond float64, and the other half."""

import math
import re
from dataclasses import replace
from decimal import Decimal
from numbers import Real

import numpy as np

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.literals import narrowed, wrapped
from lmifir.io.formats.records import Stored, check_count, exactly, from_integers, refuse_wide
from lmifir.quantize import as_taps, check_fraction_bits
from lmifir.spec import fields

_LONG_NUMBER = re.compile(rb"(?<![\w.])([\d.]{16,1100}+)(?:[eEdD]([-+]?\d{1,3}))?(?![\d.])")
_FLOAT64_DIGITS = 17
"""This many significant digits tell any two float64 apart."""
_SMOOTHER = 0.75
"""Small negative taps read as large positive ones make jumps. The right width has under this share of the variation."""
_BYTE = 8
"""Words of fewer bits are not doubted: so few are chosen by hand."""
_LIKELY_FLOATS = 1e-15, 1e3
"""The sizes of taps. Few whole words give such a size when their bits are taken for a float."""


def signed(stored: Stored, word_bits: int | None) -> Stored:
    """The values as float64, with bit patterns taken for two's complement."""
    if word_bits is None and stored.pattern_bits is None:
        stored = replace(stored, values=exactly(stored.values))
        return replace(stored, doubt=_sign_doubt(stored) or stored.doubt)
    if not (words := _words(stored)):
        raise SpecError("the taps are not integers: leave out word_bits (--word-bits)")
    bits = (
        _likely_width(words, stored.pattern_bits) if word_bits is None else fields.whole("word_bits", word_bits, 1, 64)
    )
    words = [(wrapped if stored.pattern_bits is None else narrowed)(word, bits) for word in words]
    if max(words) >> bits > 0 or min(words) >> (bits - 1) < -1:
        raise SpecError(f"the words do not fit {bits} bits: correct word_bits (--word-bits)")
    values = from_integers(words).values
    if np.iscomplexobj(stored.values):
        values = values[: len(words) // 2] + 1j * values[len(words) // 2 :]
    return replace(stored, values=values, pattern_bits=None)


def _words(stored: Stored) -> list[int]:
    """The values, or all real parts and then all imaginary ones; none unless each is whole."""
    values = stored.values
    parts = np.concatenate([values.real, values.imag]) if np.iscomplexobj(values) else values
    is_whole = parts.dtype.kind != "f" or (np.isfinite(parts).all() and (parts == np.rint(parts)).all())
    return [int(word) for word in parts.tolist()] if is_whole else []


def _variation(words: list[int], bits: int) -> float:
    """The sum of the steps between words that are read as signed in this width."""
    return float(abs(np.diff(np.array([0, *(wrapped(word, bits) for word in words), 0], float))).sum())


def _sign_doubt(stored: Stored) -> str:
    """A warning if whole numbers, none negative, look like two's complement that was printed without a sign."""
    words = _words(stored) if stored.fraction_bits is None else []
    bits = max(words, default=0).bit_length()
    if not _BYTE <= bits <= 64 or min(words) < 0 or not any(wrapped(word, bits) > 0 for word in words):
        return ""
    unsigned = _variation(words, bits + 1)
    is_one_peak = unsigned == 2 * max(words)  # As in a window, and in few signed filters.
    if _variation(words, bits) >= _SMOOTHER * unsigned or (is_one_peak and bits % _BYTE):
        return ""
    return (
        f"the sign of its words is in doubt: {max(words)} is read as it stands, and may be "
        f"{wrapped(max(words), bits)} in two's complement. If so, give word_bits (--word-bits) {bits}; "
        f"if not, {bits + 1} says that they are positive"
    )


def _likely_width(words: list[int], filled: int | None) -> int:
    """The width that the digits fill, unless the words look narrower, as 18 bits in five digits do, or like floats."""
    way_out = "give it with word_bits (--word-bits), or state it in the file, as a signed type or Coefficient_Width"
    if not filled:
        raise SpecError(f"the sign of its words depends on their width: {way_out}")
    used = max(words).bit_length()
    if max(filled - 4, 1) < used < filled and _variation(words, used) < _SMOOTHER * _variation(words, filled):
        raise SpecError(f"its words may have {used} or {filled} bits, and their sign depends on which: {way_out}")
    if filled in (32, 64):
        sizes = abs(np.array(words, f"u{filled // 8}").view(f"f{filled // 8}"))
        if 2 * np.count_nonzero((sizes > _LIKELY_FLOATS[0]) & (sizes < _LIKELY_FLOATS[1])) > np.count_nonzero(words):
            raise SpecError(
                f"its words look like the bits of float{filled}: write those as decimals, "
                f"or give word_bits (--word-bits) {filled} if they are integers"
            )
    return filled


def lost_digits(data: bytes, stored: Stored) -> list[str]:
    """A warning if text spells a tap more finely than float64 holds it. Such a whole word is an error.

    A decimal stands for the nearest float64, in lmifir as in any program: 0.1 is no other number. It says more
    only if it has more digits than a float64 needs, and they are not those of one.
    """
    sizes = set(abs(np.concatenate([stored.values.real, stored.values.imag])).tolist())
    for found in _LONG_NUMBER.finditer(data.replace(b"\0", b"")):
        digits = found[1].decode()
        text, given = f"{digits}e{int(found[2] or 0)}", digits.replace(".", "").strip("0")
        is_word = stored.integers and found[0].isdigit()
        if not (is_word or len(given) > _FLOAT64_DIGITS) or digits.count(".") > 1 or float(text) not in sizes:
            continue
        exact = Decimal(text)
        lost = abs(exact - Decimal(float(text)))
        if is_word and lost:
            refuse_wide(digits)
        if lost >= Decimal(1).scaleb(exact.adjusted() - len(given) + 1):
            return [f"{shown(found[0].decode())} has more digits than a float64 holds: each tap is the nearest one"]
    return []


def scaled(stored: Stored, fraction_bits: int | None, scale: float | None, any_scale: bool) -> Taps:
    """The values times the scale that is given, or else stated. With `any_scale`, integers need neither."""
    values = as_taps(stored.values)
    parts = values.view(np.float64)
    if scale is not None:
        given: object = scale
        if fraction_bits is not None:
            raise SpecError("give fraction_bits (--fraction-bits) or scale (--scale), not both")
        if isinstance(given, bool) or not isinstance(given, Real) or not 0 < abs(scale) < math.inf:
            raise SpecError(f"scale (--scale) is {scale!r}: give a finite number other than 0")
        factor = float(scale)
    elif fraction_bits is not None:
        factor = 2.0 ** -check_fraction_bits(fraction_bits)
        if (parts != np.rint(parts)).any():
            raise SpecError("the taps are not integers: leave out fraction_bits (--fraction-bits)")
    elif stored.fraction_bits is not None:
        factor = 2.0 ** -check_fraction_bits(stored.fraction_bits)
    elif stored.integers and abs(parts).max() > 1 and not any_scale:
        raise SpecError(
            f"the taps are integers up to {abs(parts).max():.17g} with no stated scale: give fraction_bits "
            "(--fraction-bits 15 for Q15) or scale (--scale 1 takes the integers as they are), "
            "or verify with --free-gain, where the scale makes no difference"
            + (f". Also, {stored.doubt}" if stored.doubt else "")
        )
    else:
        return values
    with np.errstate(over="ignore"):
        return as_taps((parts * factor).view(values.dtype))


def mirrored(taps: Taps, half: str | None, fir_type: int | None) -> Taps:
    """The whole linear-phase filter of which the taps are one half. Complex taps mirror as their conjugates."""
    if half is None:
        if fir_type is not None:
            raise SpecError("fir_type (--fir-type) says how a half is mirrored: give half (--half) too")
        return taps
    fields.choice("half (--half)", half, ["left", "right"])
    kind = 1 if fir_type is None else fields.whole("fir_type (--fir-type)", fir_type, 1, 4)
    image = (taps[::-1].conj() if kind <= 2 else -taps[::-1].conj()) + 0.0
    left, right = (taps, image) if half == "left" else (image, taps)
    if kind % 2 and left[-1] != right[0]:
        raise SpecError(
            f"the centre tap of a filter of type {kind} is its own mirror image, and {left[-1]:g} is not: "
            "check half (--half) and fir_type (--fir-type)"
        )
    check_count(2 * len(taps) - kind % 2)
    return np.concatenate([left, right[kind % 2 :]])
