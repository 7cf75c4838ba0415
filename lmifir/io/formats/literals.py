"""Numbers as source code spells them, in C, VHDL, Verilog and Python alike, and the array that they make."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import UNSIGNED, number, shown
from lmifir.io.formats.records import Stored, check_count, from_integers

_RADIX = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_VERILOG = r"(?:(?P<size>[1-9][0-9]?)[ \t]*+)?'(?P<sign>s?)(?P<base>[bodh])[ \t]*+(?P<digits>\w++)"
_VHDL = r'(?P<size>[1-9][0-9]?)?(?P<sign>[su]?)(?P<base>[box]?)"(?P<digits>\w++)"'
_BASED = r"(?:0(?P<base>[box])|(?P<radix>2|8|16)#)(?P<digits>[0-9a-f_']++)(?(radix)#|[ul]{0,3})"
SPELLING = "|".join(re.sub(r"\?P<\w+>", "?:", form) for form in (_VERILOG, _VHDL))
SPELLING += r"|\.?\d(?:[ep][-+]|[\w.#]|'(?=[0-9a-f]))*+"
"""One token that is, or starts as, a literal without its sign. To be matched in either case."""

_SIZED = re.compile(_VERILOG), re.compile(_VHDL)
_UNSIZED = re.compile(_BASED)
_WHOLE = re.compile(r"([0-9]{1,40})[ul]{0,3}")
_FLOAT = re.compile(rf"({UNSIGNED}|0x[0-9a-f]{{1,20}}(?:\.[0-9a-f]{{0,20}})?p(?:-[0-9]{{1,4}}|\+?[0-9]{{1,2}}))([fl]?)")
_MOST_BITS, _UNSIZED_BITS = 64, 32


class Form(Enum):
    """What a spelling says of the sign of a whole number."""

    NUMBER = auto()  # 65280: it is what it says.
    WORD = auto()  # 16'hFF00 and x"FF00": two's complement of a stated width.
    UNSIGNED = auto()  # 16'd65280: as the declaration says.
    DIGITS = auto()  # 0xFF00: the width is only suggested.


class Literal(NamedTuple):
    """A value, and the bits that its spelling states or its digits fill."""

    value: int | float | complex
    line: int
    form: Form = Form.NUMBER
    bits: int = 0


def literal(token: str, line: int, *, has_octal: bool = False) -> Literal:
    """The value of a token, which may have a sign. With `has_octal`, a leading zero means what it does in C."""
    text = token.lower()
    sign, text = (-1 if text[0] == "-" else 1, text[1:]) if text[:1] in ("+", "-") else (1, text)
    bare = re.sub(r"(?<=\d)['_](?=\d)", "", text)
    try:
        if whole := _WHOLE.fullmatch(bare):
            return Literal(sign * int(whole[1], 8 if has_octal and bare[0] == "0" else 10), line)
        if found := _FLOAT.fullmatch(bare):
            value = float.fromhex(found[1]) if "x" in bare else number(found[1], line).real
            return Literal(sign * (single(value) if found[2] == "f" else value), line)
        if found := _SIZED[0].fullmatch(text) or _SIZED[1].fullmatch(text) or _UNSIZED.fullmatch(text):
            return _based(found.groupdict(), sign, line, is_vhdl=text.endswith('"'))
    except ValueError:  # A digit that its base does not have.
        raise SpecError(f"line {line}: {shown(token)} is not a number in its base: correct it") from None
    return Literal(number(token, line, allow_complex=True), line)


def _based(parts: dict[str, str], sign: int, line: int, *, is_vhdl: bool) -> Literal:
    radix = int(parts.get("radix") or _RADIX[parts["base"] or "b"])
    digits = re.sub("['_]", "", parts["digits"])
    value, filled = int(digits, radix), 0 if radix == 10 else len(digits) * (radix.bit_length() - 1)
    bits = int(parts.get("size") or (filled if is_vhdl else 0))
    if filled and parts.get("sign") == "s":  # sx"F" and 4'shF are extended by their sign.
        value = wrapped(value, filled if is_vhdl else bits or _UNSIZED_BITS)
    if value.bit_length() > _MOST_BITS:
        raise SpecError(f"line {line}: a word has more than {_MOST_BITS} bits: write one literal for each tap")
    if not bits:
        return Literal(sign * value, line, Form.DIGITS if filled else Form.NUMBER, filled)
    is_unsigned = parts["sign"] == "u" or (radix == 10 and not parts["sign"])
    return Literal(sign * value, line, Form.UNSIGNED if is_unsigned else Form.WORD, bits)


def wrapped(word: int, bits: int) -> int:
    """The value of a two's complement word. One that does not have this width stays as it is."""
    return word - (1 << bits) if word >> (bits - 1) == 1 else word


def narrowed(word: int, bits: int, digit_bits: int = 4) -> int:
    """As `wrapped`, for a pattern whose sign may be repeated up to a whole digit, as 10 bits are in `FFD`."""
    length = word.bit_length()
    extended = wrapped(word, length) if length > bits and not length % digit_bits else word
    return extended if extended >> (bits - 1) == -1 else wrapped(word, bits)


def single(value: float) -> float:
    """The nearest float32."""
    with np.errstate(over="ignore"):
        return float(np.float32(value))


def array_of(literals: Sequence[Literal], *, bits: int = 0, is_signed: bool | None = None) -> Stored:
    """The array of some literals, given what their declaration says. Where their sign is in doubt, it says so."""
    check_count(len(literals))
    values = [x.value for x in literals if isinstance(x.value, int)]
    if len(values) < len(literals):
        return Stored(np.array([x.value + 0.0 for x in literals]))
    stated = {x.bits for x in literals if x.value and x.form in (Form.WORD, Form.UNSIGNED)}
    bits = bits or (max(stated) if len(stated) == 1 else 0)
    if bits:
        if is_signed or (is_signed is None and not any(map(_is_large_unsigned, literals))):
            signs = (narrowed if x.form in (Form.WORD, Form.DIGITS) else wrapped for x in literals)
            values = [sign(value, bits) for sign, value in zip(signs, values, strict=True)]
        fits = [value >> (bits - 1) in (0, -1) for value in values]
    elif is_signed is None and values and min(values) >= 0 and {x.form for x in literals} == {Form.DIGITS}:
        return from_patterns(values, {x.bits for x in literals})
    else:  # In a wider word than its digits fill, 0x80 may be 128.
        top = [0x80 if x.form == Form.DIGITS else 2 ** (x.bits - 1) for x in literals]
        fits = [x.form == Form.NUMBER or value < most for x, value, most in zip(literals, values, top, strict=True)]
    if all(fits):
        return from_integers(values)
    if min(values) < 0 or max(values) >> (bits or _MOST_BITS):
        unclear = literals[fits.index(False)]
        raise SpecError(
            f"line {unclear.line}: the sign of {unclear.value} is unclear in this type: "
            "declare the array with a signed type of its true width"
        )
    return from_patterns(values, set())


def _is_large_unsigned(x: Literal) -> bool:
    return x.form == Form.UNSIGNED and x.value.real >= 2 ** (x.bits - 1)


def from_patterns(words: Sequence[int], widths: set[int]) -> Stored:
    """Words of at most 64 bits that wait for their sign. If their digits all fill one width, that is the likely one."""
    return Stored(np.array(words, np.uint64), True, pattern_bits=min(widths) if len(widths) == 1 else 0)
