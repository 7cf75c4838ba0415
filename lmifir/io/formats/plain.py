"""Taps as text or CSV: a row, a column, named rows (GNU Radio) or named columns."""

import re

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import decimal_mark, is_integer, shown
from lmifir.io.formats import fcf
from lmifir.io.formats.lists import decode_lists, has_lists, join_complex
from lmifir.io.formats.records import (
    Arrays,
    Export,
    Stored,
    add,
    from_cells,
    refuse_iir,
    stated_fraction_bits,
)
from lmifir.io.table import (
    Line,
    Row,
    Table,
    is_data,
    lines_of,
    rectangular,
    separator_of,
    split,
    table_of,
    trimmed,
)
from lmifir.io.text import decode_text

_LABEL = re.compile(r'"?([A-Za-z_][\w ]{0,60}?)"?\s*+[,;:=\t]\s*+(?=\S)')
_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?")
_ONLY_DECIMAL = re.compile(r"^-0,|,0\d|,\d+[eE]")
_PARTS = (["re", "im"], ["real", "imag"], ["real", "imaginary"])


def decode(data: bytes) -> Arrays:
    """The arrays in any text that is not C, JSON or a .coe file."""
    text = decode_text(data)
    if fcf.is_fcf(text):
        return fcf.decode(data)
    if len(re.findall(r"(?m)^# name: ", text)) > 1:
        raise SpecError("it holds several Octave variables: save only the taps, or save with -v7")
    lines = lines_of(text)
    if has_lists(lines):
        return decode_lists(lines)
    table = table_of([join_complex(line) for line in lines])
    if not table.rows:
        return _named_rows(table.preamble)
    for line in table.preamble:
        if not line.is_comment and re.match(
            r"[A-Za-z_]\w*\W+(?:[-+]?\d*\.\d+\S*[\s,;]+){2}", line.text + " "
        ):
            raise SpecError(f"line {line.number}: taps after a label go on one line, or in brackets")
    fraction_bits = stated_fraction_bits(text)
    arrays = _from_table(table, has_count=fraction_bits is None)
    return {
        name: Stored(array.values, True, fraction_bits)
        if isinstance(array, Stored) and array.integers
        else array
        for name, array in arrays.items()
    }


def _named_rows(lines: list[Line]) -> Arrays:
    """Rows of a key and its values. Those with one value are settings, unless the key is `taps`."""
    arrays: Arrays = {}
    for line in lines:
        if line.is_comment or not (label := _LABEL.match(line.text)):
            continue
        rest = Line(line.number, line.text[label.end() :])
        if label[1].lower() == "restype" and "iir" in rest.text.lower():
            refuse_iir(f"line {line.number}")
        cells = trimmed(split(rest, separator_of([rest.text])))
        if label[1].lower() == "taps" or (is_data(rest) and len(cells) > 1):
            add(arrays, label[1], _array([(line.number, cell) for cell in cells]))
    return arrays


def _from_table(table: Table, *, has_count: bool) -> Arrays:
    rows = _join_decimals(table.rows) if table.separator == "," else table.rows
    margin = min(next((at for at, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    if has_count:
        rows = _without_count(rows)
    titles = [line for line in table.preamble if not line.is_comment]
    names = trimmed(split(titles[-1], table.separator)[margin:]) if titles else []
    if len(rows) == 1 or _is_wrapped(rows):
        return {"taps": _array(_in_reading_order(rows))}
    rows = rectangular(rows)
    columns = [[(line, cells[at]) for line, cells in rows] for at in range(len(rows[0].cells))]
    if len(names) != len(columns):
        names = ["taps"] if len(columns) == 1 else [""] * len(columns)
    named = [(name or str(at), column) for at, (name, column) in enumerate(zip(names, columns, strict=True))]
    if len(named) > 1 and _is_index(columns[0]):
        del named[0]
    arrays: Arrays = {}
    for name, column in named:
        while column and not column[-1][1] and len(named) > 1:
            column.pop()
        add(arrays, name, _array(column))
    if [name.lower() for name in arrays] in _PARTS:
        return {"taps": _complex(*arrays.values())}
    if len(arrays) > 1 and not any(names) and len(named) == len(columns):
        add(arrays, "all", _array(_in_reading_order(rows)))
    return arrays


def _array(cells: list[tuple[int, str]]) -> Stored | SpecError:
    if decimal_mark(cells) == ",":
        if all(re.fullmatch(r"[-+]?(?:\d{1,3}|[1-9]\d{0,2},\d{3})", cell) for _, cell in cells):
            line, cell = next(pair for pair in cells if "," in pair[1])
            return SpecError(f"line {line}: {shown(cell)} may have decimals or thousands: use no comma in it")
        cells = [(line, cell.replace(",", ".")) for line, cell in cells]
    return from_cells(cells)


def _in_reading_order(rows: list[Row]) -> list[tuple[int, str]]:
    return [(line, cell) for line, cells in rows for cell in trimmed(cells)]


def _join_decimals(rows: list[Row]) -> list[Row]:
    """One column with decimal commas looks like two columns of integers: tell which, or say so."""
    texts = [",".join(trimmed(row.cells)) for row in rows]
    pairs = [row for row in rows if len(trimmed(row.cells)) > 1]
    if not pairs or not all(map(_COMMA_NUMBER.fullmatch, texts)):
        return rows
    if any(map(_ONLY_DECIMAL.search, texts)) or (len(rows) > 1 and all(row.cells[0] == "0" for row in pairs)):
        return [Row(row.line, [text]) for row, text in zip(rows, texts, strict=True)]
    if len(rows) > 2 and _is_index([(line, cells[0]) for line, cells in rows]):
        return rows
    raise SpecError(
        f"line {pairs[0].line}: the comma in {shown(','.join(pairs[0].cells))} may be a separator or a "
        "decimal mark: use decimal points, or separate with spaces"
    )


def _without_count(rows: list[Row]) -> list[Row]:
    """Drop a first line that is the number of taps, unless it could as well be a tap."""
    first = trimmed(rows[0].cells)
    if len(rows) < 2 or len(first) != 1 or not re.fullmatch(r"[0-9]{1,9}", first[0]) or int(first[0]) < 2:
        return rows
    count, rest = int(first[0]), [cell for _, cell in _in_reading_order(rows[1:])]
    integers = all(map(is_integer, rest))
    if count == len(rest) and (not integers or (rest == rest[::-1] and rest[0] != first[0])):
        return rows[1:]
    if count == len(rest) or not integers:
        raise SpecError(
            f"line {rows[0].line}: {count} may be a tap or the number of taps, and {len(rest)} values "
            f"follow: write +{count} if it is a tap, and delete the line if it is not"
        )
    return rows


def _is_wrapped(rows: list[Row]) -> bool:
    """Whether the rows are one list broken after separators, not a table with a separator after each row."""
    widths = {len(trimmed(row.cells)) for row in rows[:-1]}
    if any(row.cells[-1:] != [""] for row in rows[:-1]) or len(widths) > 1:
        return False
    last = rows[-1].cells
    return len(trimmed(last)) < max(widths) > 2 or (last[-1:] != [""] and len(last) <= max(widths))


def _is_index(column: list[tuple[int, str]]) -> bool:
    cells = [cell for _, cell in column]
    return any(cells == [str(at + start) for at in range(len(cells))] for start in (0, 1))


def _complex(real: Stored | SpecError, imaginary: Stored | SpecError) -> Stored | SpecError:
    if isinstance(real, SpecError) or isinstance(imaginary, SpecError):
        return real if isinstance(real, SpecError) else imaginary
    if len(real.values) != len(imaginary.values) or any(np.iscomplexobj(p.values) for p in (real, imaginary)):
        return SpecError("the real and imaginary columns do not match: give two real numbers on each row")
    return Stored(real.values + 1j * imaginary.values, real.integers and imaginary.integers)


def encode(export: Export) -> bytes:
    """Comments, then one tap a line: 17 significant digits, or the integers of fixed point."""
    values, form = (export.taps, ".16e") if export.words is None else (export.words, ".0f")
    lines = [f"# {line}" for line in export.header()] + [format(value, form) for value in values.tolist()]
    return "\n".join([*lines, ""]).encode()
