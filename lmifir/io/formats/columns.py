"""The taps in a table of numbers: one row, one column, a wrapped list, or several to choose from."""

import re

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import decimal_mark, has_number, is_integer, shown
from lmifir.io.formats.records import MAX_ARRAYS, Arrays, Stored, add, check_count, from_cells, refuse_iir
from lmifir.io.names import splits_of
from lmifir.io.table import Row, Table, rectangular, split, trimmed

Cells = list[tuple[int, str]]

_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?")
_ONLY_DECIMAL = re.compile(r"^-0,|,0\d|,\d+[eE]")
_COUNTERS = ("n", "k", "i", "index")
_PARTS = (["re", "im"], ["real", "imag"], ["real", "imaginary"])


def decode_table(table: Table, *, has_count: bool) -> Arrays:
    """The arrays of a table. With `has_count`, its first line may be the number of taps."""
    are_parts = bool(_parts(_names(table, 0, 2)))
    rows = _join_decimals(table.rows) if table.separator == "," and not are_parts else table.rows
    if table.separator == ", " and not any(re.match("-?0,", cell) for row in rows for cell in row.cells):
        raise _unclear_comma(rows[0])
    margin = min(next((at for at, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    if len(rows) == 1:  # With no other row to compare, an empty first cell may be a missing tap.
        margin = 0
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    if has_count:
        rows = _without_count(rows)
    if len(rows) == 1 or _is_wrapped(rows):
        return {"taps": array_of(_in_reading_order(rows))}
    if not rows[0].cells[0] and _is_index([cells[0] for _, cells in rows[1:]]):  # The heading of pandas.
        return _columns(rectangular(rows[1:]), trimmed(rows[0].cells))
    widths = [len(trimmed(row.cells)) for row in rows]
    names = _names(table, margin, widths[0])
    is_ragged = widths[-1] != widths[0] and len(set(widths[:-1])) == 1 and min(widths[:2]) > 1
    if not names and is_ragged and len(rows) < MAX_ARRAYS and (len(rows) == 2 or widths[0] > 3):
        return _rows(rows)
    rows = rectangular(rows, len(names))
    if widths[0] == 6 and all(re.fullmatch(r"1(?:\.0*)?(?:[eE][-+]?0+)?", cells[3]) for _, cells in rows):
        refuse_iir("each row is a second-order section")
    if not names and len(rows) < widths[0] and len(rows) < MAX_ARRAYS:
        return _rows(rows)
    return _columns(rows, names)


def array_of(cells: Cells) -> Stored | SpecError:
    """The array in some cells, with either decimal mark."""
    if decimal_mark(cells) == ",":
        if all(re.fullmatch(r"[-+]?(?:\d{1,3}|[1-9]\d{0,2},\d{3})", cell) for _, cell in cells):
            line, cell = next(pair for pair in cells if "," in pair[1])
            return SpecError(f"line {line}: {shown(cell)} may have decimals or thousands: use no comma in it")
        cells = [(line, cell.replace(",", ".")) for line, cell in cells]
    return from_cells(cells)


def _names(table: Table, margin: int, width: int) -> list[str]:
    """From the last title, or from the last comment, where `numpy.savetxt` puts its header."""
    titles = [line for line in table.preamble if not line.is_comment]
    names = trimmed(split(titles[-1], table.separator)[margin:]) if titles else []
    if len(names) == width or (len(names) > width and table.separator != " " and len(table.rows[0].cells) > 1):
        return names
    splits = splits_of(table.preamble[-1], table.separator) if table.preamble else []
    return next((names for names in splits if len(names) == width > 1), [])


def _rows(rows: list[Row]) -> Arrays:
    arrays: Arrays = {"all": array_of(_in_reading_order(rows))}
    return arrays | {f"row{at}": array_of(_in_reading_order([row])) for at, row in enumerate(rows)}


def _columns(rows: list[Row], names: list[str]) -> Arrays:
    """Without columns of remarks and without one that counts the rows."""
    cells = [[cells[at] for _, cells in rows] for at in range(len(rows[0].cells))]
    labels = (names + [""] * len(cells))[: len(cells)]
    kept = [at for at, column in enumerate(cells) if not labels[at] or has_number(column)] or [0]
    counters = [at for at in kept if (at == 0 or len(rows) > 2) and _is_index(cells[at])]
    if counters and (len(kept) > 1 or labels[kept[0]].lower() in _COUNTERS):
        kept.remove(counters[0])
    arrays: Arrays = {}
    for at in kept:
        column = trimmed(cells[at]) if len(kept) > 1 else cells[at]
        name = labels[at] or (str(at) if len(cells) > 1 else "taps")
        add(arrays, name, array_of([(row.line, cell) for row, cell in zip(rows, column, strict=False)]))
    if parts := _parts(list(arrays)):
        return {"taps": _complex(*(arrays[name] for name in parts))}
    if len(cells) == len(kept) > 1 and not any(names):
        add(arrays, "all", array_of(_in_reading_order(rows)))
    return arrays


def _in_reading_order(rows: list[Row]) -> Cells:
    return [(line, cell) for line, cells in rows for cell in trimmed(cells)]


def _join_decimals(rows: list[Row]) -> list[Row]:
    """One column with decimal commas looks like two columns of integers: tell which, or say so."""
    texts = [",".join(trimmed(row.cells)) for row in rows]
    pairs = [row for row in rows if len(trimmed(row.cells)) > 1]
    if not pairs or not all(map(_COMMA_NUMBER.fullmatch, texts)):
        return rows
    if any(map(_ONLY_DECIMAL.search, texts)) or (len(rows) > 1 and all(row.cells[0] == "0" for row in pairs)):
        return [Row(row.line, [text]) for row, text in zip(rows, texts, strict=True)]
    if len(rows) > 2 and _is_index([cells[0] for _, cells in rows]):
        return rows
    raise _unclear_comma(pairs[0])


def _unclear_comma(row: Row) -> SpecError:
    return SpecError(
        f"line {row.line}: a comma in {shown(','.join(row.cells))} may be a separator or a decimal mark: "
        "use decimal points, or separate with spaces"
    )


def _without_count(rows: list[Row]) -> list[Row]:
    """Drop a first line that is the number of taps, unless it could as well be a tap."""
    first = trimmed(rows[0].cells)
    if len(rows) < 2 or len(first) != 1 or not re.fullmatch(r"[0-9]{1,9}", first[0]) or int(first[0]) < 2:
        return rows
    count, rest = int(first[0]), [cell for _, cell in _in_reading_order(rows[1:])]
    check_count(len(rest))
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


def _is_index(cells: list[str]) -> bool:
    """Whether the cells count from 0 or 1. Two that are not written as integers could well be taps."""
    if len(cells) < 3 and not all(map(is_integer, cells)):
        return False
    try:
        return any(all(float(cell.replace(",", ".")) == at for at, cell in enumerate(cells, start)) for start in (0, 1))
    except ValueError:
        return False


def _parts(names: list[str]) -> list[str]:
    """The names of the real and the imaginary part, in that order, if these are just those two."""
    return next((order for order in (names, names[::-1]) if [name.lower() for name in order] in _PARTS), [])


def _complex(real: Stored | SpecError, imaginary: Stored | SpecError) -> Stored | SpecError:
    if isinstance(real, SpecError) or isinstance(imaginary, SpecError):
        return real if isinstance(real, SpecError) else imaginary
    if len(real.values) != len(imaginary.values) or any(np.iscomplexobj(p.values) for p in (real, imaginary)):
        return SpecError("the real and imaginary columns do not match: give two real numbers on each row")
    return Stored(real.values + 1j * imaginary.values, real.integers and imaginary.integers)
