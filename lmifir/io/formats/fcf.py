"""MATLAB filter coefficient files, as `fcfwrite` and the Filter Designer export them. Read only."""

import re
import struct

from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.lists import join_complex
from lmifir.io.formats.records import Arrays, Stored, add, check_length, from_cells, refuse_iir
from lmifir.io.table import Line, lines_of
from lmifir.io.text import decode_text

_SECTION = re.compile(r"(?im)^[#% \t]*+(numerator|denominator|sos matrix)[ \t]*+:[ \t]*+$")
_FORMAT = re.compile(r"(?i)coefficient format\s*+:\s*+(\w+)")
_LENGTH = re.compile(r"(?im)^% *+filter length *+: *+(\d+)")


def is_fcf(text: str) -> bool:
    """Whether a line is the heading of a section of coefficients."""
    return _SECTION.search(text) is not None


def decode(data: bytes) -> Arrays:
    """The taps after each `Numerator:`. A denominator other than 1 is refused."""
    text = decode_text(data)
    stated = _FORMAT.search(text)
    form = stated[1].lower() if stated else "decimal"
    sections: list[tuple[str, list[Line]]] = []
    for line in lines_of(text):
        if heading := _SECTION.match(line.text):
            if heading[1].lower() == "sos matrix":
                refuse_iir(f"SOS Matrix on line {line.number}")
            sections.append((heading[1].lower(), []))
        elif sections and not line.is_comment:
            sections[-1][1].append(join_complex(line))
    if not sections:
        raise SpecError("it has no line 'Numerator:': export a direct-form FIR filter")
    arrays: Arrays = {}
    for name, lines in sections:
        array = from_cells([(x.number, _decimal(c, x.number, form)) for x in lines for c in x.text.split()])
        if name == "numerator":
            add(arrays, name, array)
        elif not isinstance(array, Stored) or array.values.tolist() != [1]:
            refuse_iir("it has a Denominator")
    if len(arrays) == 1 and (length := _LENGTH.search(text)):
        return {name: check_length(array, length[1], "Filter Length") for name, array in arrays.items()}
    return arrays


def _decimal(cell: str, line: int, form: str) -> str:
    """Hexadecimal is the IEEE 754 bit pattern of a double."""
    if form == "decimal":
        return cell
    if form != "hexadecimal" or not re.fullmatch(r"[0-9a-fA-F]{16}", cell):
        raise SpecError(
            f"line {line}: {shown(cell)} is not a decimal, nor the 16 hexadecimal digits of a double: "
            "export the filter in the format Decimal"
        )
    return repr(struct.unpack(">d", bytes.fromhex(cell))[0])
