"""Numbers as people and programs spell them, one cell of a table at a time."""

import cmath
import re
from collections.abc import Iterable

from lmifir.errors import SpecError

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_REAL = re.compile(rf"[+-]?{UNSIGNED}")
_COMPLEX = re.compile(rf"(?:[+-]?{UNSIGNED}(?=[+-]))?[+-]?{UNSIGNED}[ij]")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_PYTHON_SPELLING = str.maketrans("dDi", "eej")
_LONGEST = 1100
"""Characters in a number. The exact decimal expansion of any float64 is shorter."""


def shown(text: str) -> str:
    """A piece of a file, made short and harmless for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Iterable[str]) -> str:
    """The first of some names from a file, for a message."""
    items = list(names)
    return ", ".join(map(shown, items[:16])) + (", ..." if len(items) > 16 else "")


def is_integer(cell: str) -> bool:
    """Whether a cell is written with neither decimal point nor exponent."""
    return _INTEGER.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether a cell is a real number, with either decimal mark."""
    return _REAL.fullmatch(cell.replace(",", ".")) is not None


def has_number(cells: Iterable[str]) -> bool:
    """Whether a column holds data, as opposed to remarks or nothing."""
    return any(re.match(r"[-+(.,]*\d", cell) for cell in cells)


def number(cell: str, line: int, *, allow_complex: bool = False) -> float | complex:
    """The finite value of a cell whose decimal mark is a point."""
    text = cell[1:-1] if cell[:1] + cell[-1:] == "()" and cell[-2] in "ij" else cell
    value: float | complex = cmath.nan
    if not cell:
        raise SpecError(f"line {line}: a value is missing: fill it in, or delete the row")
    if len(text) <= _LONGEST and _REAL.fullmatch(text):
        value = float(text.translate(_PYTHON_SPELLING))
    elif allow_complex and len(text) <= _LONGEST and _COMPLEX.fullmatch(text):
        value = complex(text.translate(_PYTHON_SPELLING))
    if not cmath.isfinite(value):
        raise SpecError(
            f"line {line}: {shown(cell)} is not a finite number: correct it, "
            "or make the line a comment if it is not data"
        )
    return value


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str | None:
    """The decimal mark of some (line, cell) pairs: ".", "," or None. They must agree."""
    first: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        for mark in ".,":
            if mark in cell:
                first.setdefault(mark, (line, cell))
    if len(first) == 2:
        (line, cell), (other_line, other) = first[","], first["."]
        raise SpecError(
            f"line {line}: {shown(cell)} has a comma, but {shown(other)} on line {other_line} has a point: "
            "use one decimal mark throughout, and no thousands separators"
        )
    return next(iter(first), None)
