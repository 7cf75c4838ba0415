"""Taps as text or CSV: a table, lists in brackets, or named rows (GNU Radio)."""

import re
from dataclasses import replace

import numpy as np

from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats import indexed
from lmifir.io.formats.columns import array_of, decode_table
from lmifir.io.formats.lists import decode_lists, has_lists, join_complex, plain_numbers
from lmifir.io.formats.records import (
    Arrays,
    Export,
    Stored,
    add,
    check_length,
    is_own,
    refuse_iir,
    stated_fraction_bits,
)
from lmifir.io.table import Line, Table, is_data, lines_of, separator_of, split, table_of, trimmed

_LABEL = re.compile(r'"?([A-Za-z_][\w ]{0,60}?)"? *+[,;:=\t]\s*+(?=\S)')
_LABELLED_TAPS = re.compile(r"[A-Za-z_]\w*+\W+(?:[-+]?\d*\.\d+\S*[\s,;]+){2}")
_DENOMINATOR = re.compile(r"\W*+(?:denominator|feedback|(?:a|den)(?: coefficients)?\W*+$)", re.IGNORECASE)
_DISPLAY = re.compile(r"Columns? \d+(?: (?:through|and) \d+)?:?|1\.0+e[-+]\d+ +\*")
_MIRRORED = re.compile(r"\d *+= *+[A-Za-z]\( *+\d++\) *+$")
_UNASSIGNED = re.compile(r"\s*+([A-Za-z]++)_?[\[(]? *+\d[^=:]*+[=:]?[\s,;]*+")
_WORD = re.compile(r"(?:0[xX])?[0-9a-fA-F]+")
_LEAST_WORD = 64
"""Words that fill 8 bits or more reach this. Smaller whole numbers spelled as floats are taps, such as 1.0 2.0 1.0."""


def decode(text: str) -> Arrays:
    """The arrays in text that has no format of its own."""
    if empty := re.search(r'(?m)^""\n(?=[-+.\d])', text):  # How a CSV of one column spells an empty cell.
        line = text.count("\n", 0, empty.start()) + 1
        raise SpecError(f"line {line}: a value is missing: fill it in, or delete the row")
    lines = [plain_numbers(line) for line in lines_of(text, MAX_VERIFIED_TAPS)]
    fraction_bits = stated_fraction_bits(text)
    if has_lists(lines):
        arrays = decode_lists(lines)
    elif assigned := _assigned(lines):
        arrays = assigned
    else:
        table = table_of([join_complex(line) for line in lines])
        if table.rows:
            _refuse_lookalikes(table, lines)
            arrays = decode_table(table, has_count=fraction_bits is None)
        else:
            arrays = _named_rows(table.preamble)
    if is_own(text) and fraction_bits is None:
        return arrays
    return {
        name: _as_words(array, fraction_bits) if isinstance(array, Stored) else array for name, array in arrays.items()
    }


def _assigned(lines: list[Line]) -> Arrays:
    """Taps given one by one. Above rows of numbers those are settings, unless they mirror, as in `H(1) = x = H(9)`."""
    code = {line.number: line.text.replace('"', "") for line in lines if not line.is_comment}
    if any(map(is_data, lines)) and not any("=" in text and _MIRRORED.search(text) for text in code.values()):
        return {}
    arrays = indexed.decode("\n".join(code.get(number, "") for number in range(1, max(code, default=0) + 1)))
    if any(re.match(r"(?i)\W*biquad", text) for text in code.values()) and arrays:
        refuse_iir("it lists biquads")
    for number, text in code.items():
        if (label := _UNASSIGNED.fullmatch(text)) and label[1].lower() in map(str.lower, arrays):
            raise SpecError(f"line {number}: {shown(text)} gives its tap no value: write it as the others are")
    return {} if any(isinstance(row, Stored) for row in _named_rows(lines).values()) else arrays


def _as_words(array: Stored, fraction_bits: int | None) -> Stored:
    """`numpy.savetxt` and MATLAB's `save -ascii` write fixed-point words with a point and an exponent too."""
    parts = np.concatenate([array.values.real, array.values.imag])
    is_scaled = array.integers or fraction_bits is not None or abs(parts).max(initial=0) >= _LEAST_WORD
    return (
        replace(array, integers=True, fraction_bits=fraction_bits)
        if is_scaled and (parts == np.rint(parts)).all()
        else array
    )


def _refuse_lookalikes(table: Table, lines: list[Line]) -> None:
    """Refuse what would read as a table of numbers, but as the wrong ones."""
    for line in table.preamble:
        if not line.is_comment and _LABELLED_TAPS.match(line.text + " "):
            raise SpecError(f"line {line.number}: taps after a label go on one line, or in brackets")
    for line in lines:
        if table.rows[0].line < line.number < table.rows[-1].line and _DENOMINATOR.match(line.text):
            refuse_iir(f"a denominator follows line {line.number}")
        if _DISPLAY.fullmatch(line.text):
            raise SpecError(
                f"line {line.number}: this is a rounded display from MATLAB or Octave: "
                "save the taps themselves, as in save('taps.mat', 'b')"
            )
    cells = [cell for row in table.rows for cell in row.cells if cell]
    for line in table.preamble[-1:]:
        if re.fullmatch(r"(?i)(?:0x)?ff[0-9a-f]+,?", line.text) and all(map(_WORD.fullmatch, cells)):
            raise SpecError(f"line {line.number}: {shown(line.text)} looks like a hexadecimal word: name the file .hex")
    if all(map(_WORD.fullmatch, cells)) and len(set(map(len, cells))) == 1:
        padded = next((cell for cell in cells if re.match(r"0.|.*[a-fA-F]", cell)), None)
        if padded and (table.separator != "," or all(len(trimmed(row.cells)) != 2 for row in table.rows)):
            at = next(row.line for row in table.rows if padded in row.cells)
            raise SpecError(
                f"line {at}: {shown(padded)} looks like a hexadecimal or binary word, not a decimal: "
                "write the taps in decimal, or name the file .hex if they are hexadecimal"
            )


def _named_rows(lines: list[Line]) -> Arrays:
    """Rows of a key and its values. Those with one value are settings, and so are all beside `taps`."""
    arrays: Arrays = {}
    length = ""
    for line in lines:
        if line.is_comment or not (label := _LABEL.match(line.text)):
            continue
        key, rest = label[1].lower(), Line(line.number, line.text[label.end() :])
        if key == "restype" and "iir" in rest.text.lower():
            refuse_iir(f"line {line.number}")
        cells = trimmed(split(rest, separator_of([rest.text])))
        if key == "ntaps" and cells:
            length = cells[0]
        elif key == "taps" or (is_data(rest) and len(cells) > 1):
            add(arrays, label[1], array_of([(line.number, cell) for cell in cells]))
    if "taps" in arrays and "taps#2" not in arrays:
        return {"taps": check_length(arrays["taps"], length, "ntaps")}
    return arrays


def encode(export: Export) -> bytes:
    """Comments, then one tap a line: 17 significant digits, or the integers of fixed point."""
    values, form = (export.taps, ".16e") if export.words is None else (export.words, ".0f")
    lines = [f"# {line}" for line in export.header()] + [format(value, form) for value in values.tolist()]
    return "\n".join([*lines, ""]).encode()
