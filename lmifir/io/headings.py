"""The heading of a response table: which lines above the data it is, and whether the others speak against it."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NoReturn

from lmifir.errors import SpecError
from lmifir.io.cells import is_number, shown
from lmifir.io.names import MOST_WORDS, splits_of, words_of
from lmifir.io.quantities import BRACKETS, LINEAR_UNIT, Quantity, Role, quantity_of, respelled
from lmifir.io.table import Line, Table, trimmed

_MOST_LINES = 64
"""Above the data, that may be part of the heading."""

_LONGEST_SETTING = 400
_SETTING = re.compile(
    rf"^(?!.*?(?i:hz)\W++\w[^:=]*+[:=])(?:{BRACKETS}|[^,;\t:=])*+(?<!Unnamed)[:=]\s*+[-+.]?\d"
    r"|^(?!\W*+[Ff](?:req\w*)?\b)[^,;\t]*+[,;\t] *+[-+.\d]++(?:[,;\t] *+\w*+)?$"
)
"""A first cell such as `Level: 75 dB`, unless a frequency's name comes before it, or a row such as `Points,401`."""
_SAYS_SOMETHING = re.compile(r"\w|.[%°]")
_NUMBERED = re.compile(r"(?i)\W*+col(?:umn)?\.? *+#?(\d{1,3})\b[\s:=.)-]*+(?:is )?(\S.*)")
_PROSE = re.compile(r"\b(?:is|are|was|were|the|for|from|with|by|and|vs|versus)\b")
_NOT_DECIBELS = re.compile(
    rf"(?i)\b(?:{LINEAR_UNIT})\b|[(\[](?:m?[vw]|%|lin|linear|v/v|ratio)[)\]]|\blinear(?= (?:mag|amp|gain|unit|level))"
)


def names_of(table: Table, text: str, *, has_index: bool) -> list[str]:
    """The names of the columns, perhaps fewer or more than a row has values; none if there is no heading.

    With `has_index`, the first column counts the rows and may have no name.
    """
    width = len(trimmed(table.rows[0].cells))
    lines = list(_lines(table, text))
    numbered = {int(found[1]): found[2] for line in lines if (found := _NUMBERED.match(line.text))}
    if len(numbered) == width:
        return [numbered[at] for at in sorted(numbered)]
    if len(lines) > 1 and lines[-1].text[0] == "%" and not lines[-2].is_comment:  # The first of the units?
        uncommented = lines[-1]._replace(is_comment=False)
        has_names = width in map(len, splits_of(lines[-2], table.separator))
        if has_names and _units(splits_of(uncommented, table.separator), width, is_row=False):
            lines[-1] = uncommented
    units: list[str] = []
    has_index &= table.separator == " "
    for count, line in enumerate(reversed(lines)):
        splits = splits_of(line, table.separator)
        is_row = table.separator != " " and table.separator[0] in line.text
        if not units and (units := _units(splits, width, is_row)):
            continue
        is_next = count == bool(units)
        fitting = [names for names in splits if len(names) == width]
        if has_index:
            fitting += [["", *names] for names in splits if len(names) == width - 1 and not _is_counter(names[0])]
        for names in fitting[:1] or [names for names in splits if _may_differ(names, line, is_row)][:1]:
            if _is_heading(names, is_next=is_next, is_row=is_row and not line.is_comment, has_units=bool(units)):
                is_frequency = quantity_of(names[0]).role is Role.FREQUENCY and names == splits[0]
                if has_index and len(splits) > 1 and not (_is_counter(names[0]) or is_frequency):
                    _refuse(line, "may or may not name the first column, which counts the rows")
                merged = zip_longest(names, units, fillvalue="")
                return [f"{name} ({unit})".lstrip() if unit else name for name, unit in merged]
    for count, line in enumerate(reversed(lines)):
        if _lists_columns(_meanings(words_of(line.text)), in_any_order=bool(units) and count == 1):
            _refuse(line, "seems to name the columns")
    return trimmed(units)


def _lines(table: Table, text: str) -> Iterator[Line]:
    """The lines above the data, but settings. In a heading, `%` and `#` belong to names and start no remark."""
    raw = text.split("\n", table.rows[0].line)
    for line in table.preamble[-_MOST_LINES:]:
        whole = raw[line.number - 1].strip(" ")
        is_cut = whole.startswith(line.text) and not re.search(r" (?:#|//|;) [a-z]{2}", whole)
        if _NUMBERED.match(line.text) or (
            _SAYS_SOMETHING.search(line.text) and not _SETTING.match(line.text[:_LONGEST_SETTING])
        ):
            yield line._replace(text=whole) if is_cut else line


def _meanings(names: list[str]) -> list[Quantity]:
    return [quantity_of(name) for name in names[:MOST_WORDS]]


def _is_counter(name: str) -> bool:
    return not name or quantity_of(name).role is Role.COUNTER


def _units(splits: list[list[str]], width: int, is_row: bool) -> list[str]:
    """The cells of a row of units. With a bare unit of frequency, it is one even if another is not known."""
    for cells in splits:
        found = _meanings(cells)
        is_bare = any(q.is_only_unit and q.hertz for q in found) and all(q.is_only_unit or not q.role for q in found)
        fits = len(cells) == width or (is_row and len(cells) < width)
        if fits and any(q.has_unit for q in found) and (is_bare or all(q.is_only_unit for q in found)):
            bare = [cell[1:-1] if re.fullmatch(BRACKETS, cell) else cell for cell in cells]
            return [cell.strip("- ") for cell in bare] + [""] * (width - len(cells))
    return []


def _may_differ(names: list[str], line: Line, is_row: bool) -> bool:
    """Whether a line may be the heading, although it has another number of names than a row has values."""
    if is_row and not line.is_comment:
        return len(names) > 1
    found = _meanings(names)
    starts_well = [q.role for q in found[:2]] == [Role.FREQUENCY, Role.LEVEL] and any(q.has_unit for q in found)
    return starts_well and all(q.role is Role.OTHER for q in found[2:])


def _is_heading(names: list[str], *, is_next: bool, is_row: bool, has_units: bool) -> bool:
    """Whether these are names of columns, and not the words of a title.

    Less is asked of the line that `is_next` to the data, and least if it `is_row`, separated as they are, or if a row
    of units stands below it.
    """
    found, text = _meanings(names), " ".join(names)
    has_unit = any(q.has_unit for q in found)
    if not is_row and (
        _PROSE.search(text)
        or any(name.endswith(":") or ": " in name for name in names)
        or any(map(is_number, names[:1]))
    ):
        return False
    if any(q.role is Role.FREQUENCY for q in found):
        return is_row or has_unit or not re.search(r"(?i)\w frequency response", text)
    if is_row or has_units:
        return is_next and (has_units or not re.search(r"\d$", names[0]))
    is_telling = has_unit or any(q.role in (Role.OTHER, Role.COUNTER) for q in found)
    return is_next and is_telling and (found[0].role is not None or found[0].has_unit or len(names[0]) < 2)


def check_titles(table: Table, text: str, frequency: Quantity, level: Quantity, names: list[str]) -> None:
    """Refuse a line above the data that is not part of the heading, if it speaks against the reading."""
    for line in _lines(table, text):
        words = _meanings(words_of(line.text))
        rest = respelled(line.text[:1000])
        used = " ".join(map(respelled, names))
        units = [unit for unit in _NOT_DECIBELS.findall(rest) if unit.strip("()[]") not in used]
        sizes = [q.hertz for q in words if re.search("(?i)hz|hertz|radps", q.name) and q.name not in used]
        if frequency.hertz is None and set(sizes) - {None, 1}:
            _refuse(line, "names a unit of frequency")
        if units and not level.is_decibels and not any(q.is_decibels for q in words):
            _refuse(line, f"names the unit {shown(units[0])}")


def _refuse(line: Line, problem: str) -> NoReturn:
    raise SpecError(
        f"line {line.number} {problem}, but {shown(line.text)} is not one name for each column: put a heading "
        "such as 'Frequency (Hz), Level (dB)' directly above the data, with commas between its names"
    )


def _lists_columns(words: list[Quantity], *, in_any_order: bool) -> bool:
    """Whether words name a frequency and other quantities, in another order than a table without a heading has."""
    order = list(dict.fromkeys(q.role for q in words if q.role))
    units = [q for q in words if q.has_unit]
    if Role.FREQUENCY not in order or all(q.is_only_unit for q in words):
        return False
    is_phrase = any(_PROSE.fullmatch(q.name) or q.name.endswith(":") for q in words)
    ends_in_frequency = len(words) > 2 and words[-1].role is Role.FREQUENCY and any(q.hertz for q in units)
    if len(units) < 2 and (is_phrase or not (ends_in_frequency or {Role.OTHER, Role.COUNTER} & set(order))):
        return False
    return in_any_order or order[:2] != [Role.FREQUENCY, Role.LEVEL] or sum(q.is_decibels for q in units) > 1
