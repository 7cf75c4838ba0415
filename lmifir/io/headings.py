"""Which columns of a response table hold the frequency and the level."""

import re
from numbers import Integral

from lmifir.errors import SpecError
from lmifir.io.cells import listed, shown
from lmifir.io.table import Line, Table, split, trimmed

_FREQUENCY = re.compile(r"(?:f|freq\.?|freq?[a-z]?uen[a-z]+|fr.quence)?[\W_]*(?:in )?(?:[kmg]?hz)?\W*")
_UNIT = re.compile(r"\W*(?:[kmg]?hz|db\w*|deg\w*|rad\w*|\xb0|)\W*", re.IGNORECASE)
_NOT_A_LEVEL = re.compile(r"phase|\bdeg(?:rees?)?\)|^deg|angle|coherence|delay|^(?:index|n|no\.?|#|)$")
_NOT_DECIBELS = re.compile(r"\blin(?:ear)?\b|\bohms?\b|^(?:re|im|real|imag|imaginary)$|[(\[](?:v|pa)[)\]]")
_SPACE_IN_NAME = re.compile(r"(?i) (?=[(\[])|(?<=[a-z]{4}) (?=(?:[kmg]?hz|db|deg|degrees)(?: |$))")
_HERTZ = {"khz": 1e3, "mhz": 1e6, "ghz": 1e9}


def names_of(table: Table) -> list[str]:
    """The names of the columns, from a heading or from a comment that is one; none if there is neither."""
    width = len(trimmed(table.rows[0].cells))
    below: list[str] = []
    for line in reversed(table.preamble[-8:]):
        names = heading_cells(line, table.separator, width)
        if len(names) < 2:
            continue
        if not below and all(map(_UNIT.fullmatch, names)):
            below = names
        elif any(map(_is_frequency, names)):
            if len(names) == len(below):
                return [f"{name} ({unit})" if unit else name for name, unit in zip(names, below, strict=True)]
            if len(names) == width or (len(names) > width and table.separator != " " and not line.is_comment):
                return names
            if len(names) < width and not line.is_comment and table.separator != " " and names[0]:
                raise SpecError(
                    f"line {table.rows[0].line} has {width} values under a heading of {len(names)}: name "
                    "every column, and if commas are decimal marks, separate with semicolons"
                )
        elif line is table.preamble[-1] and not line.is_comment and table.separator != " ":
            is_setting = re.search(r"\d$", names[0])
            if len(names) == width and not is_setting:
                return names
    return below if len(below) == width else []


def heading_cells(line: Line, separator: str, width: int) -> list[str]:
    """The names in a line or a comment above `width` columns. A unit stays with its name."""
    text = line.text.lstrip("#*%!/; ") if line.is_comment else line.text
    if separator not in text or separator == " ":
        separator = next((s for s in "\t;," if s in text), " ")
    if separator == " " and (len(text.split()) != width or re.search(r" [(\[]", text)):
        text = _SPACE_IN_NAME.sub(lambda at: "" if at.string[at.end()] in "([" else "_", " ".join(text.split()))
    return trimmed(split(Line(line.number, text), separator))


def _is_frequency(name: str) -> bool:
    return any(map(str.isalpha, name)) and len(name) < 40 and _FREQUENCY.fullmatch(name.lower()) is not None


def frequency_column(names: list[str]) -> int:
    """The first column that is named as a frequency, or else the first."""
    at = next((at for at, name in enumerate(names) if _is_frequency(name)), 0)
    if re.match(r"(?i)time|samples?\b|t\b", names[at]):
        raise SpecError(f"column {shown(names[at])} is not a frequency: save an impulse response as WAV")
    return at


def hertz_per_unit(name: str) -> float:
    """The size of the unit in the name of a frequency column."""
    return next((size for unit, size in _HERTZ.items() if unit in name.lower()), 1.0)


def level_column(names: list[str], filled: list[int], column: object, *, has_phase: bool) -> int:
    """The level among the `filled` columns. With `has_phase`, the last of three unnamed ones is a phase."""
    others = [at for at in filled if at != (frequency_column(names) if names else filled[0])]
    if not others:
        raise SpecError("it has one column: a response needs a frequency and a level in dB on each row")
    labels = {at: names[at] if names and names[at] else str(at) for at in others}
    if column is not None:
        found = _named(labels, column)
    elif names:
        levels = [at for at in others if not (_NOT_A_LEVEL.search(names[at].lower()) or _is_frequency(names[at]))]
        found = _named(labels, "raw") or levels or [at for at in others if not names[at]]
    else:
        found = others[:1] if has_phase and len(others) == 2 else others
    if len(found) != 1:
        problem = "which column is the level?" if column is None else f"no single column is {column!r}."
        raise SpecError(
            f"{problem} Set column to one of {listed(labels.values())}, or to its position, counting from 0"
        )
    label = labels[found[0]]
    if column is None and _NOT_DECIBELS.search(label.lower()) and "db" not in label.lower():
        raise SpecError(f"column {shown(label)} is not in dB: convert it, or if it is, choose it with column")
    return found[0]


def _named(labels: dict[int, str], column: object) -> list[int]:
    if isinstance(column, Integral) and not isinstance(column, bool):
        return [at for at in labels if at == column]
    if not isinstance(column, str):
        return []
    wanted = column.strip().casefold()
    return (
        [at for at, label in labels.items() if label == column]
        or [at for at, label in labels.items() if label.casefold() == wanted]
        or [at for at, label in labels.items() if re.split(r"[(\[]", label)[0].strip().casefold() == wanted]
    )
