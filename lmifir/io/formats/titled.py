"""Text with several filters, each under a title. A comment inside one filter is no title."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np

from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io.formats import plain
from lmifir.io.formats.lists import has_lists
from lmifir.io.formats.records import MAX_ARRAYS, Arrays, Stored, add
from lmifir.io.table import Line, is_data, is_row, lines_of

_ROW, _LATER_TITLE = re.compile(r"(?m)^[^\w\n#%]*+\d"), re.compile(r"(?m)^[^\w\n]*+[^\W\d]|^[ \t]*+[#%*!;/]")
_NAME = re.compile(r"(?i)(?:name|filter)\s*+[:=]\s*+(\S.*)")
_NO_TITLE = re.compile(r"(?i)[\W\d]*+(?:[deij][\W\d]++)*+(?:nan|inf|n/a)?\W*+")
"""A value that is commented out or missing, or a rule."""


def decode(text: str) -> Arrays:
    """An array for each title, and `all` for the whole; or the arrays of text that has no such parts.

    A title starts a filter if an empty line comes before it, or if the first has a title too and they are not
    the pieces of one symmetric filter.
    """
    row = _ROW.search(text)
    lines = lines_of(text, MAX_VERIFIED_TAPS) if row and _LATER_TITLE.search(text, row.end()) else []
    parts = _parts(lines)
    if not 1 < len(parts) <= MAX_ARRAYS or has_lists(lines):
        return plain.decode(text)
    raw, arrays = text.split("\n"), Arrays()
    for at, (titles, rows) in enumerate(parts):
        first = (titles or rows)[0].number - 1
        found = _attempt("\n" * first + "\n".join(raw[first : rows[-1].number]))
        for key, array in found.items():
            name = _name(titles) or str(at)
            add(arrays, name if len(found) == 1 else f"{name}.{key}", array)
    whole = _attempt(text)
    is_spaced = all(not raw[titles[0].number - 2].strip(" \t,;") for titles, _ in parts[1:])
    filters = [array for array in arrays.values() if isinstance(array, SpecError) or len(array.values) > 1]
    is_one = all(map(_is_symmetric, whole.values())) and not all(map(_is_symmetric, filters))
    if len(filters) < 2 or not (is_spaced or (parts[0][0] and not is_one)):
        return plain.decode(text)
    for key, array in whole.items():
        if isinstance(array, Stored):
            add(arrays, key if len(whole) > 1 else "all", replace(array, is_aside=len(whole) > 1))
    return arrays


def _parts(lines: list[Line]) -> list[tuple[list[Line], list[Line]]]:
    """The titles and the rows of each run of rows."""
    kept = (line for line in lines if is_data(line) or not _NO_TITLE.fullmatch(line.text))
    runs = [(are_rows, list(run)) for are_rows, run in groupby(kept, is_row)]
    return [(runs[at - 1][1] if at else [], run) for at, (are_rows, run) in enumerate(runs) if are_rows]


def _name(titles: list[Line]) -> str:
    """What follows `Name:`, or else the first line of the last paragraph."""
    texts = [re.sub(r"^[\W_]+", "", line.text[:200]).rstrip(" \t:=-*/#],;\"'") for line in titles]
    starts = [at for at, line in enumerate(titles) if not at or line.number > titles[at - 1].number + 1]
    return next((found[1] for found in map(_NAME.match, texts) if found), texts[starts[-1]] if texts else "")


def _attempt(text: str) -> Arrays:
    try:
        return plain.decode(text)
    except SpecError as error:
        return {"taps": error}


def _is_symmetric(array: Stored | SpecError) -> bool:
    return isinstance(array, Stored) and np.allclose(abs(array.values), abs(array.values[::-1]), rtol=1e-6, atol=1e-12)
