"""The text that Octave's `save` writes by default: `# name:`, `# type:` and the size, then the values."""

import math
import re

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.formats.records import Arrays, Stored, add, check_shape, from_cells, from_matrix, without_settings
from lmifir.io.table import Line, lines_of

_VARIABLE = re.compile(r"(?m)^# name: .*\n\s*+# type: ")
_FIELD = re.compile(r"# (name|type|rows|columns|ndims): (.*)")
_NUMERIC = re.compile(r"(?:global )?(?:float |u?int\d+ )?(?:complex )?(?:matrix|scalar)")
_PAIR = re.compile(r"\(([^,()]*+),([^,()]*+)\)")


def is_octave(text: str) -> bool:
    """Whether the text declares a variable as Octave does."""
    return _VARIABLE.search(text) is not None


def decode(text: str) -> Arrays:
    """The numeric variables, also those inside a struct."""
    variables: list[tuple[dict[str, str], list[Line]]] = []
    for line in lines_of(text):
        field = _FIELD.match(line.text)
        if field and field[1] == "name":
            variables.append(({}, []))
        if variables and field:
            variables[-1][0][field[1]] = field[2].strip()
        elif variables and not line.is_comment:
            variables[-1][1].append(line)
    arrays: Arrays = {}
    for fields, lines in variables:
        if _NUMERIC.fullmatch(fields.get("type", "")) and lines:
            try:
                named = _variable(fields, lines)
            except SpecError as error:
                named = {fields["name"]: error}
            for name, array in named.items():
                add(arrays, name, array)
    return without_settings(arrays)


def _variable(fields: dict[str, str], lines: list[Line]) -> Arrays:
    """With `ndims`, the sizes are on the first line and the values follow column by column."""
    by_columns = "ndims" in fields
    sizes = lines[0].text.split() if by_columns else [fields[k] for k in ("rows", "columns") if k in fields]
    damaged = SpecError(f"line {lines[0].number}: the values do not match the stated size: save it again")
    if not all(re.fullmatch(r"[0-9]{1,9}", size) for size in sizes):
        raise damaged
    shape = [int(size) for size in sizes if int(size) != 1]
    check_shape(shape)
    cells = [
        (line.number, _PAIR.sub(r"\1+\2j", cell).replace("+-", "-"))
        for line in lines[by_columns:]
        for cell in line.text.split()
    ]
    array = from_cells(cells)
    if isinstance(array, SpecError):
        raise array
    if sizes and math.prod(shape) != len(cells):
        raise damaged
    matrix = np.reshape(array.values, shape or -1, order="F" if by_columns else "C")
    return {
        name: Stored(line.values, array.integers) if isinstance(line, Stored) else line
        for name, line in from_matrix(fields["name"], matrix).items()
    }
