"""The FIR stages of a seismometer's response, as SEED's RESP text has them in blockettes 54 and 61. Read only."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.formats.records import Arrays, Stored, add, check_count, check_length, from_cells, refuse_iir

_LINE = re.compile(r"(?m)^[ \t]*+B0(54|61)F(\d\d)(?:-\d\d)?[ \t]++(.*)")
_FIELDS = {
    "54": {"03": "kind", "04": "stage", "07": "count", "08": "tap", "10": "denominators"},
    "61": {"03": "stage", "05": "symmetry", "08": "count", "09": "tap"},
}
_SHARED = {"A": None, "B": 1, "C": 0}
"""By symmetry: the whole is listed; or half of it, with or without a centre tap that is its own mirror image."""


@dataclass
class _Blockette:
    settings: dict[str, str] = field(default_factory=dict)
    cells: list[tuple[int, str]] = field(default_factory=list)


def is_response(text: str) -> bool:
    """Whether a line belongs to such a blockette."""
    return _LINE.search(text) is not None


def decode(text: str) -> Arrays:
    """The taps of each stage that has any, as `stage3` and so on. The stage's gain is not applied."""
    blockettes = [_Blockette()]
    line, counted = 1, 0
    for found in _LINE.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        key, last = _FIELDS[found[1]].get(found[2]), blockettes[-1]
        if key == "tap":  # Its index, its value, and perhaps its error.
            last.cells.append((line, "".join(found[3].split()[1:2])))
            check_count(len(last.cells))
        elif key:
            if last.cells or key in last.settings or found[2] == "03":
                blockettes.append(_Blockette())
            blockettes[-1].settings[key] = "".join(found[3].partition(":")[2].split()[:1])
    arrays: Arrays = {}
    for blockette in (blockette for blockette in blockettes if blockette.cells):
        name = f"stage{blockette.settings.get('stage', '')}"
        try:
            add(arrays, name, _taps(blockette))
        except SpecError as error:
            add(arrays, name, error)
    return arrays


def _taps(blockette: _Blockette) -> Stored | SpecError:
    settings, line = blockette.settings, blockette.cells[0][0]
    if settings.get("denominators", "").strip("0") or settings.get("kind", "D") != "D":
        refuse_iir(f"the SEED stage on line {line} is analog or has a denominator")
    if (symmetry := settings.get("symmetry", "A")) not in _SHARED:
        raise SpecError(f"line {line}: the symmetry of this SEED stage is not A, B or C: correct it")
    array = check_length(from_cells(blockette.cells), settings.get("count", ""), "the SEED stage's number of taps")
    if not isinstance(array, Stored) or _SHARED[symmetry] is None:
        return array
    return replace(array, values=np.concatenate([array.values, array.values[::-1][_SHARED[symmetry] :]]))
