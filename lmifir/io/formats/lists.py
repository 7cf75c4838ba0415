"""Taps typed or printed as lists in brackets: `b = [0.25 0.5 0.25];`, `array([0.25, 0.5, 0.25])`."""

import re

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import UNSIGNED, shown
from lmifir.io.formats.literals import array_of, literal, single
from lmifir.io.formats.records import Arrays, Stored, add, check_count, from_cells
from lmifir.io.table import Line, is_data

_OPENING = re.compile(
    r"\s*+(?:(?:(?:pub|export|const|static|let|var|val) ++)*+(?P<name>[A-Za-z_][\w.]*+)\s*+"
    r"(?:(?P<type>:[^=]{1,60})?=|:)\s*+&?)?(?:[A-Za-z_][\w.]*+\()?"
    r"(?P<bracket>[\[{]++|\((?=[^()ij]*+(?:\)[\s;]*+)?$))(?=\s*+(?:[-+.(\d\]]|nan|inf|$))"
)
_AFTER = re.compile(r"[\])}]*+(?:,\s*+dtype=[\w.]++\))?(?:\.?')?[\s;,]*+")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|int|complex)\d+\(([^()]*)\)")
_SPACED = re.compile(rf"(?<=[\d.]) ++(?:([-+]) ++|(\+))(?={UNSIGNED}[ij]\b)")
_PADDED = re.compile(rf"(?<=[\d.]) ++(?=-{UNSIGNED}[ij]\b)")
_C_FLOAT = re.compile(r"(?<![\w.])(\d+\.\d*|\.\d+)([eE][-+]?\d+)?[fF]\b")


def plain_numbers(line: Line) -> Line:
    """Without what source code puts around numbers: `np.float64(0.5)`, `0.5f`, a backslash at the end."""
    if line.is_comment or not any(sign in line.text for sign in "fF(\\"):
        return line
    text = _C_FLOAT.sub(lambda found: repr(single(float(found[0][:-1]))), line.text)
    return Line(line.number, _NUMPY_SCALAR.sub(r"\1", text).rstrip("\\ "))


def join_complex(line: Line, *, is_numpy: bool = False) -> Line:
    """Close the gaps in `1 + 2i`. NumPy also prints `1. -2.j`, which elsewhere may be two taps."""
    if line.is_comment or not ("i" in line.text or "j" in line.text):
        return line
    text = _SPACED.sub(r"\1\2", line.text)
    if _PADDED.search(text) and not is_numpy:
        raise SpecError(
            f"line {line.number}: a space before a negative imaginary part may or may not start a new tap: "
            "remove the space, or put a comma there"
        )
    return Line(line.number, _PADDED.sub("", text))


def has_lists(lines: list[Line]) -> bool:
    """Whether any line opens a list."""
    return any(not line.is_comment and _OPENING.match(line.text) for line in lines)


def decode_lists(lines: list[Line]) -> Arrays:
    """Every list, under the name that it is assigned to or else its position."""
    arrays: Arrays = {}
    rest = (line for line in lines if not line.is_comment)
    for line in rest:
        opening = _OPENING.match(line.text)
        if not opening:
            if is_data(line):
                raise SpecError(f"line {line.number}: numbers outside the brackets: move or delete them")
            continue
        closing = {"[": "]", "{": "}", "(": ")"}[opening["bracket"][0]]
        body = [Line(line.number, line.text[opening.end() :])]
        while closing not in body[-1].text:
            following = next(rest, None)
            if following is None:
                raise SpecError(f"line {line.number}: the list is never closed: is the file cut short?")
            body.append(following)
        inside, _, after = body[-1].text.partition(closing)
        if not _AFTER.fullmatch(after) or (len(opening["bracket"]) > 1 and closing not in after):
            raise SpecError(f"line {body[-1].number}: {shown(after)} follows the list: keep one plain list of taps")
        body[-1] = Line(body[-1].number, inside)
        cells = _cells(body, bool(opening["name"]))
        add(arrays, opening["name"] or str(len(arrays)), _array(cells, is_single="f32" in (opening["type"] or "")))
    return arrays


def _array(cells: list[tuple[int, str]], *, is_single: bool) -> Stored | SpecError:
    if any("j" in cell or "i" in cell for _, cell in cells):
        return from_cells(cells)
    try:
        array = array_of([literal(cell, line) for line, cell in cells])
    except SpecError as error:
        return error
    return Stored(np.array([single(value) for value in array.values.tolist()])) if is_single else array


def _cells(body: list[Line], is_assigned: bool) -> list[tuple[int, str]]:
    whole = "\n".join(line.text for line in body).strip("; \t\n")
    rows = [row for row in re.split(r"[;\n]", whole) if row.strip()]
    is_numpy = "." in whole and "i" not in whole and (not is_assigned or "," in whole)
    cells: list[tuple[int, str]] = []
    for line in body:
        if "..." in line.text.rstrip().removesuffix("...") or re.search(r",\s*\.\.\.,|,\s*,", line.text):
            raise SpecError(f"line {line.number}: values are left out of the list: save it in full")
        text = line.text.rstrip().removesuffix("...")
        text = join_complex(Line(line.number, text), is_numpy=is_numpy).text
        for cell in re.finditer(r"[^\s,;]+", text):
            cells.append((line.number, cell[0]))
            check_count(len(cells))
    # In MATLAB a semicolon, or the end of a line that is not continued, starts a new row of a matrix.
    wraps = ";" not in whole and (not is_assigned or all(r.rstrip().endswith((",", "...")) for r in rows[:-1]))
    if 1 < len(rows) < len(cells) and not wraps:
        raise SpecError(f"line {body[0].number}: this is a matrix: keep one row or one column of taps")
    return cells
