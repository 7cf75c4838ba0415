"""The heading of a response table: which lines above the data it is, and whether the others speak against it."""

import re
from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import NoReturn

from lmifir.errors import SpecError
from lmifir.io.cells import is_number, shown
from lmifir.io.names import LEADING, MOST_WORDS, is_separated, splits_of, unmarked, words_of
from lmifir.io.quantities import BRACKETS, COHERENCE, LINEAR_UNIT, Quantity, Role, is_remark, quantity_of, respelled
from lmifir.io.table import Line, Table, trimmed

_MOST_LINES = 64
"""Above the data, that may be part of the heading."""

_LONGEST_SETTING = 400
_SETTING = re.compile(
    rf"^(?!.*?(?i:hz)\W++\w[^:=]*+[:=])(?:{BRACKETS}|[^,;\t:=])*+(?<!Unnamed)[:=]\s*+[-+.]?\d"
    r"|^(?!\W*+[Ff](?:req\w*)?\b)[^,;\t]*+[,;\t] *+[-+.\d]++(?:[,;\t] *+\w*+)?$"
    r"|^\W*+(?i:sampl(?:e|ing) (?:rate|frequency))\b\D*+\d"
)
"""A first cell such as `Level: 75 dB`, unless a frequency's name comes before it, or a row such as `Points,401`."""
_SAYS_SOMETHING = re.compile(r"\w|.[%°]")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_COLUMN = r"col(?:umn)?"
_NUMBERED = re.compile(
    rf"(?i)(?:^\W*+|[,;\t] *+)(?:{_COLUMN}[\s_.#(\[-]*+(\d{{1,3}})\b[)\]]?"
    rf"|(?:the )?(\d(?=st|nd|rd|th|\.)|{'|'.join(_ORDINALS)})[a-z.]{{0,2}} {_COLUMN}\b)[\s:=.)-]*+(?:is )?(?=[^\s,;])"
)
"""What comes before the name of one column: `column-1:`, `col 1 =`, `2nd column is`."""
_PROSE = re.compile(r"\b(?:is|are|was|were|the|for|from|with|by|and|vs|versus|over|against|to)\b")
_PLAIN_FREQUENCY = re.compile(rf"(?i)(?:the |band |{LEADING.pattern.removeprefix('(?i)')}|\W)*+[^\W\d_]++\W*+")
_BETWEEN_NOUNS = re.compile(rf"{LEADING.pattern}|the|in|vs\.?|versus|mean|average|\w{{3,}}ed")
_SOME_FREQUENCY = re.compile(r"(?i)(?!low|high)\w+ freq\w*")
_MEASURE = re.compile(r"(?<!\S)\d[\d.]*+ [^\W\d]{1,3}(?!\S)")
_COHERENCE = re.compile(rf"(?i)(?<![a-z])(?:{COHERENCE})(?![a-z])")
_NOT_DECIBELS = re.compile(
    rf"(?i)\b(?:{LINEAR_UNIT})\b|[(\[](?:m?[vw]|%|lin|linear|v/v|ratio)[)\]]|\blinear(?= (?:mag|amp|gain|unit|level))"
)


def names_of(table: Table, text: str, ordered: set[int], *, has_index: bool) -> list[str]:
    """The names of the columns, perhaps fewer or more than a row has values; none if there is no heading.

    Only the `ordered` columns have values that could be frequencies. With `has_index`, the first column counts the
    rows and may have no name.
    """
    width = len(trimmed(table.rows[0].cells))
    lines = list(_lines(table, text))
    numbered = dict(entry for line in lines for entry in _numbered(line))
    described = [numbered[at] for at in sorted(numbered)]
    if len(numbered) == width:
        return described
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
        is_sure = is_row and not line.is_comment
        for names in fitting[:1] or [names for names in splits if _may_differ(names, line, is_row)][:1]:
            is_title = not is_sure and _is_title(line, names, ordered)
            if not is_title and _is_heading(names, is_next=is_next, is_row=is_sure, has_units=bool(units)):
                is_frequency = quantity_of(names[0]).role is Role.FREQUENCY and names == splits[0]
                if has_index and len(splits) > 1 and not (_is_counter(names[0]) or is_frequency):
                    _refuse(line, "may or may not name the first column, which counts the rows")
                pairs = zip_longest(names, units, fillvalue="")
                merged = [f"{name} ({unit})".lstrip() if unit else name for name, unit in pairs]
                has_frequency = any(q.role is Role.FREQUENCY for q in _meanings(names))
                return merged if has_frequency or _says_all(merged) or not _says_all(units) else trimmed(units)
    if _says_all(units):
        return trimmed(units)
    if len(numbered) > 1 and max(numbered) - min(*numbered, 1) == len(numbered) - 1:
        return described
    for count, line in enumerate(reversed(lines)):
        words = _meanings(words_of(unmarked(line)))
        if _lists_columns(words, width, ordered, in_any_order=bool(units) and count == 1):
            _refuse(line, "seems to name the columns")
    return trimmed(units)


def _says_all(names: list[str]) -> bool:
    """Whether just one column is a frequency in a known unit, and just one is in dB."""
    found = _meanings(names)
    frequencies = [q for q in found if q.role is Role.FREQUENCY and (q.hertz or 0) > 0]
    return len(frequencies) == 1 == sum(q.is_decibels for q in found)


def _numbered(line: Line) -> Iterator[tuple[int, str]]:
    """The number and the name of each column that a line describes."""
    parts = _NUMBERED.split(line.text) if _NUMBERED.match(line.text) else []
    for digits, ordinal, name in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        place = (digits or ordinal).lower()
        yield (_ORDINALS.index(place) + 1 if place in _ORDINALS else int(place)), name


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


def _is_title(line: Line, names: list[str], ordered: set[int]) -> bool:
    """Whether the names are only the pieces of a title or a setting."""
    found, bare = _meanings(names), [re.sub(BRACKETS, "", name) for name in names]
    frequencies = {at for at, q in enumerate(found) if q.role is Role.FREQUENCY}
    plain = {at for at in frequencies if _is_plain(found[at])}
    if any(map(is_number, names[:1])) or (is_number(names[-1]) and not plain):
        return True
    if is_separated(line) and plain & ordered:
        return False
    if not (frequencies or found[0].has_unit or is_separated(line)) and _MEASURE.search(line.text[:_LONGEST_SETTING]):
        return True
    if any(_PROSE.search(name) or name.endswith(":") or ": " in name for name in bare):
        return True
    is_misplaced = 0 in ordered and not frequencies & ordered
    if not frequencies or plain:
        return bool(plain) and is_misplaced and not (found[0].role or found[0].has_unit or is_remark(names[0]))
    others = [q for at, q in enumerate(found) if at not in frequencies]
    is_telling = any(q.has_unit for q in found) or any(q.role is Role.LEVEL or is_remark(q.name) for q in others)
    return is_misplaced or not (is_telling or any(map(_SOME_FREQUENCY.fullmatch, names)))


def _is_plain(frequency: Quantity) -> bool:
    """Whether its name is just that, as `Centre frequency (Hz)` is and `Frequency weighting` is not."""
    name = re.sub(rf"(?i){BRACKETS}|(?<=.)(?:[ _/]|\bin )*+[a-z]?hz\b", "", respelled(frequency.name[:200]))
    return _PLAIN_FREQUENCY.fullmatch(name) is not None


def _is_heading(names: list[str], *, is_next: bool, is_row: bool, has_units: bool) -> bool:
    """Whether these are names of columns.

    Less is asked of the line that `is_next` to the data, and least if it `is_row`, separated as they are, or if a row
    of units stands below it.
    """
    found = _meanings(names)
    has_unit = any(q.has_unit for q in found)
    if any(q.role is Role.FREQUENCY for q in found):
        return is_row or has_unit or not re.search(r"(?i)\w frequency response", " ".join(names))
    if is_row or has_units:
        return is_next and (has_units or not re.search(r"\d$", names[0]))
    first, is_telling = found[0], has_unit or any(q.role in (Role.OTHER, Role.COUNTER) for q in found)
    starts_well = first.role is not None or len(names[0]) < 2 or (first.has_unit and not first.is_only_unit)
    return is_next and is_telling and starts_well


def check_titles(
    table: Table, text: str, frequency: Quantity, level: Quantity, names: list[str], levels: list[float]
) -> None:
    """Refuse a line above the data that is not part of the heading, if it speaks against the reading."""
    used = " ".join(map(respelled, names))
    may_be_linear = not level.is_decibels and min(levels, default=0) >= 0
    may_be_coherence = may_be_linear and max(levels, default=0) <= 1
    may_be_coherence &= not any(_COHERENCE.search(name) for name in names if name != level.name)
    for line in _lines(table, text):
        words = _meanings(words_of(line.text))
        units = [unit for unit in _NOT_DECIBELS.findall(respelled(line.text[:1000])) if unit.strip("()[]") not in used]
        sizes = [q.hertz for q in words if re.search("(?i)hz|hertz|radps", q.name) and q.name not in used]
        if frequency.hertz is None and set(sizes) - {None, 1}:
            _refuse(line, "names a unit of frequency")
        if units and may_be_linear and not any(q.is_decibels for q in words):
            _refuse(line, f"names the unit {shown(units[0])}")
        if may_be_coherence and _COHERENCE.search(line.text):
            raise SpecError(
                f"line {line.number} names a coherence, and the column that would be the level lies between 0 and 1: "
                "export the level, or if it is one, head it 'Frequency (Hz), Level (dB)'"
            )


def _refuse(line: Line, problem: str) -> NoReturn:
    raise SpecError(
        f"line {line.number} {problem}, but {shown(line.text)} is not one name for each column: put a heading "
        "such as 'Frequency (Hz), Level (dB)' directly above the data, with commas between its names"
    )


def _lists_columns(words: list[Quantity], width: int, ordered: set[int], *, in_any_order: bool) -> bool:
    """Whether words name a frequency and other quantities, in another order than a table without a heading has."""
    order = list(dict.fromkeys(q.role for q in words if q.role))
    units = [q for q in words if q.has_unit]
    if Role.FREQUENCY not in order or all(q.is_only_unit for q in words):
        return False
    start = [q.role for q in words if q.role or not (q.is_only_unit or _BETWEEN_NOUNS.fullmatch(q.name))]
    if [role for role, _ in groupby(start)][:2] == [Role.FREQUENCY, Role.OTHER]:
        return True
    is_phrase = any(_PROSE.fullmatch(q.name) or q.name.endswith(":") for q in words)
    ends_in_frequency = len(words) > 2 and words[-1].role is Role.FREQUENCY and any(q.hertz for q in units)
    if len(units) < 2 and (is_phrase or not (ends_in_frequency or {Role.OTHER, Role.COUNTER} & set(order))):
        return False
    if in_any_order or (order[0] is not Role.FREQUENCY and ordered != {0}):
        return True
    after = [role for role in order if role in (Role.LEVEL, Role.OTHER)]
    return width > 2 and (after == [Role.OTHER, Role.LEVEL] or sum(q.is_decibels for q in units) > 1)
