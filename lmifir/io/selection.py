"""Which columns of a response table hold the frequency and the level, and what the report says of that."""

import math
import re
from numbers import Integral

from lmifir.errors import SpecError
from lmifir.io.cells import listed, shown
from lmifir.io.quantities import BRACKETS, Quantity, Role

Columns = dict[int, Quantity]
"""Those that hold numbers, by position. One without a name has an empty one."""

_UNITS = {1e-6: "µHz", 1e-3: "mHz", 1: "Hz", 1e3: "kHz", 1e6: "MHz", 1e9: "GHz", 1e12: "THz", 1 / math.tau: "rad/s"}
_LIKE_A_UNIT = re.compile(r"^.{1,3}$|[/^]|unit|a\.u|[a-z]s$")
_LABEL = re.compile(r"^[A-Z]$|\d$|(?i:^no[ _])")
"""Of a curve, although its noun is that of a counter: `Point 2`, `#1`, `No EQ`."""
_PHASE = re.compile(
    r"(?i)(?<![a-z])(?:phases?|fase|phi|arg|ang|angle|winkel|deg(?:rees?)?|grad|rad(?:ians?)?)(?![a-z])|°"
)


def frequency_columns(columns: Columns, counters: set[int]) -> list[int]:
    """Those that are named as a frequency, or else the first that may be one. `counters` rise by one a row."""
    named = [at for at, q in columns.items() if q.role is Role.FREQUENCY]
    if named:
        return [at for at in named if not columns[at].is_side] or named
    has_heading = any(q.name for q in columns.values())
    for at, q in columns.items():
        is_band = _folded(q.name) in ("band", "frequencypoint", "freqpoint") and at not in counters
        if is_band or not (q.role is Role.COUNTER or (has_heading and not q.name and at in counters)):
            if not is_band and (q.role or q.has_unit or q.unknown):
                advice = (
                    "save an impulse response as WAV" if re.match("(?i)t|sample", q.name) else "name the one that is"
                )
                raise SpecError(f"column {shown(q.name)} is not a frequency: {advice}")
            return [at]
    raise SpecError("no column is a frequency: name one 'Frequency (Hz)'")


def level_column(columns: Columns, frequencies: list[int], column: object, signed: set[int], *, has_phase: bool) -> int:
    """The level. With `has_phase`, the last of three unnamed columns is a phase.

    The `signed` columns have negative values, which no linear magnitude has.
    """
    others = {at: q for at, q in columns.items() if at not in frequencies}
    if not others:
        raise SpecError("it has one column: a response needs a frequency and a level in dB on each row")
    labels = {at: q.name or str(at) for at, q in others.items()}
    if column is not None:
        found = _named(labels, column)
    elif any(q.name for q in columns.values()):
        levels = [at for at, q in others.items() if q.name and q.role in (None, Role.LEVEL)]
        unnamed = [at for at, q in others.items() if not q.name and at > frequencies[0]]
        found = _named(labels, "raw") or [at for at in levels if not _other_unit(others[at])] or levels or unnamed
        found = found or [at for at, q in others.items() if q.role is Role.OTHER][:1]
        found = found or [at for at in others if at > frequencies[0] and _LABEL.search(others[at].name)]
    else:
        found = list(others)[:1] if has_phase and len(others) == 2 else list(others)
    if len(found) != 1:
        problem = "which column is the level?" if column is None else f"no single column is {column!r}."
        raise SpecError(
            f"{problem} Set column to one of {listed(labels.values())}, or to its position, counting from 0"
        )
    level = others[found[0]]
    if unit := _other_unit(level):
        raise SpecError(f"column {shown(level.name)} is not in dB but in {shown(unit)}: convert it, and name it so")
    if level.role in (Role.OTHER, Role.FREQUENCY):
        raise SpecError(f"column {shown(level.name)} is no level in dB: export the level")
    is_remark = found[0] in signed and not _LIKE_A_UNIT.search(level.unknown)
    if level.unknown and not (level.is_decibels or is_remark) and column is None:
        raise SpecError(
            f"column {shown(level.name)} is not in dB if {shown(level.unknown)} is its unit: "
            "convert it, or if it is in dB, choose it with column"
        )
    return found[0]


def _other_unit(quantity: Quantity) -> str:
    return "" if quantity.is_decibels else quantity.unit


def _named(labels: dict[int, str], column: object) -> list[int]:
    if isinstance(column, Integral) and not isinstance(column, bool):
        return [at for at in labels if at == column]
    if not isinstance(column, str):
        return []
    for spelling in (str, _folded, _without_unit, _in_brackets):
        wanted = column if spelling is str else _folded(column)
        if found := [at for at, label in labels.items() if spelling(label) == wanted]:
            return found
    return []


def _folded(label: str) -> str:
    return re.sub(r"[\s_]", "", label).casefold()


def _without_unit(label: str) -> str:
    return _folded(re.split(r"(?i)[(\[{<]|(?:[ _/]|\bin)+(?:db|decibel)", label)[0])


def _in_brackets(label: str) -> str:
    return _folded("".join(found[1:-1] for found in re.findall(BRACKETS, label)))


def frequency_of(level: int, frequencies: list[int], columns: Columns) -> int:
    """The frequencies of a level: where each curve has its own, those to its left."""
    first = frequencies[0]
    if len(frequencies) > 1 and all(at + 1 not in frequencies for at in frequencies) and first < level:
        first = max(at for at in frequencies if at < level)
    elif len(frequencies) > 1:
        plain = [at for at in frequencies if re.match(r"(?i)freq|f\b|cent|nominal|mid", columns[at].name)]
        if not plain or columns[plain[0]].is_side:
            names = listed(columns[at].name for at in frequencies)
            raise SpecError(f"which of {names} is the frequency? Name it 'Frequency', or delete the others")
        first = plain[0]
    hertz = columns[first].hertz
    if hertz is not None and math.isnan(hertz):
        raise SpecError(
            f"the unit of column {shown(columns[first].name)} is not understood: give Hz, kHz, MHz, GHz or rad/s, "
            "or name it 'Frequency' to take its numbers as they are"
        )
    return first


def holds_phase(columns: Columns, x: int, y: int, *, has_phase: bool) -> bool:
    """Whether a column beside the frequency and the level is a phase. `has_phase` is as in `level_column`."""
    others = [q for at, q in columns.items() if at not in (x, y)]
    if any(q.name for q in others):
        return any(_PHASE.search(q.name) and not q.is_decibels for q in others)
    return has_phase and len(others) == 1 and y != max(columns)


def reading_of(columns: Columns, x: int, y: int, *, cells_have_units: bool) -> str:
    """The columns and units that were taken; nothing if the file has just two, and says Hz and dB."""
    frequency, level = columns[x], columns[y]
    if len(columns) == 2 and frequency.hertz == 1 and level.is_decibels:
        return ""
    first, second = (shown(columns[at].name) if columns[at].name else str(at) for at in (x, y))
    unit = "the units of its cells" if cells_have_units else _UNITS[frequency.hertz or 1]
    assumed = ["Hz"] * (frequency.hertz is None and not cells_have_units) + ["dB"] * (not level.is_decibels)
    doubt = f" (the heading does not say {' or '.join(assumed)})" if assumed else ""
    doubt = doubt if frequency.name or level.name else " (there is no heading; columns count from 0)"
    return f"column {first} was read as the frequency in {unit}, and column {second} as the level in dB{doubt}"
