"""Text as a table: comments, title rows, the separator, and rows of cells that remember their line."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from lmifir.capacity import MAX_CURVE_POINTS
from lmifir.errors import SpecError
from lmifir.io.cells import is_number

_MAX_LINES = 4 * MAX_CURVE_POINTS
_MAX_SEPARATORS = 40 * MAX_CURVE_POINTS
_VOTERS, _LONGEST_VOTE = 1000, 10_000
"""How many rows, evenly spread, and how many characters of each decide on the separator."""

_MOST_TITLES = 8
"""Lines above the data that start with a digit."""

_ROW_START = re.compile(r'(?m)^[ \t"(]*+[-+]?\.?\d')
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2013", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u3000\f\v", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_NOT_A_VALUE = r"(?:nan|inf|infinity|n/a|na|null|none|#(?:n/a|value!|ref!|div/0!|num!|name\?))(?![\w ])"
_COMMENT = re.compile(r'[\s"]*(?:[#*%!]|//|```)')
_SPREADSHEET_ERROR = re.compile(rf'[\s",;]*(?:{_NOT_A_VALUE}|#{{3,}}[,;\t][-+]?\d)', re.IGNORECASE)
_REMARK = re.compile(r"(?<=[\s,;])(?:#(?![A-Z/0]+[!?]|N/A|#)|%\s*[A-Za-z]|//|;\s+[A-Za-z]{4})")
# A row that starts as a number does, perhaps with one stray character, is data even if it is damaged.
_DATA = re.compile(
    rf"""[\s"'(,;|=]*+(?:[^\w\s]?[-+]?[.,]?\d|[^\W\d]\d*[.]\d|[-+]?(?:{_NOT_A_VALUE}|(?:nan|inf) +[-+\d]))""",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"""(?:[-+\d.,;|\s"'()eEdDij]|k?Hz|B)++""")
_TITLE = re.compile(r'[\s"]*(?:\d{1,4}([-/.])\d{1,2}\1\d{2,4}\b|\d+[ -]?(?:taps?\b|[^\W\d_]{2,} +[^\W\d_]{3}))')
_WORD_AND_NUMBER = re.compile(r"[^\W\d_]+ +(?:[-+]\d+|[-+]?\d*[.,]\d+)(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"[^\W\d_]{3}")


class Line(NamedTuple):
    number: int
    text: str
    is_comment: bool = False


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The titles and comments above the data, and every row of data. A separator " " is any white space."""

    preamble: list[Line]
    rows: list[Row]
    separator: str


def lines_of(text: str, most_rows: int = _MAX_LINES) -> list[Line]:
    """The lines that hold anything, without remarks at their ends and with typographic signs made plain.

    Text with clearly more than `most_rows` rows of numbers is refused before any is parsed.
    """
    if next(islice(_ROW_START.finditer(text), most_rows + _MOST_TITLES, None), None):
        raise SpecError(f"it has more rows than the limit of {most_rows}: shorten or thin it")
    if text.count("\n") > _MAX_LINES or sum(map(text.count, ",;|\t")) > _MAX_SEPARATORS:
        raise SpecError("more rows or values than the limit of any table: shorten or thin it")
    lines = []
    for number, raw in enumerate(io.StringIO(text if text.isascii() else text.translate(_TYPOGRAPHY)), 1):
        line = raw.strip(" \n")
        if not line.strip(' \t,;|"'):
            continue
        if _COMMENT.match(line) and not _SPREADSHEET_ERROR.match(line):
            lines.append(Line(number, line, True))
        else:
            lines.append(Line(number, _REMARK.split(line, maxsplit=1)[0].rstrip(" ")))
    # A semicolon starts a comment, unless it is the separator and follows an empty first cell.
    separates = any(";" in x.text.strip(";") and _NUMERIC.fullmatch(x.text) for x in lines)
    return [x._replace(is_comment=True) if x.text[:1] == ";" and not (separates and is_data(x)) else x for x in lines]


def is_data(line: Line) -> bool:
    """Whether a line starts as a row of numbers does."""
    return not line.is_comment and _DATA.match(line.text) is not None


def is_row(line: Line) -> bool:
    """Whether a line is data, and no date or phrase that starts with a digit."""
    return is_data(line) and not _TITLE.match(line.text)


def table_of(lines: list[Line]) -> Table:
    """Split lines into a table. From the first row of data on, only comments are left out."""
    start = _first_data(lines)
    texts = [line.text for line in lines[start:] if is_data(line)]
    separator = separator_of(texts)
    if texts:
        start -= _damaged_rows(lines[:start], separator, len(trimmed(split(lines[start], separator))))
    rows = [Row(line.number, split(line, separator)) for line in lines[start:] if not line.is_comment]
    return Table(lines[:start], rows, separator)


def _first_data(lines: list[Line]) -> int:
    """A title may start with a digit too: then it is a date or a phrase, or has a heading below it."""
    start = len(lines)
    for at, line in enumerate(lines):
        if is_row(line):
            start = min(start, at)
            if not _WORD.search(line.text) or at > start + _MOST_TITLES:
                break
        elif not line.is_comment:
            start = len(lines)
    return start


def _damaged_rows(preamble: list[Line], separator: str, width: int) -> int:
    """How many of the last titles are rows with a bad first cell, which must not be dropped in silence."""
    for count, line in enumerate(reversed(preamble)):
        cells = trimmed(split(line, separator))
        if line.is_comment or len(cells) != width:
            break
        if not count and _WORD_AND_NUMBER.fullmatch(cells[0]) and all(map(is_number, cells[1:])):
            return 1
        if not any(map(is_number, cells)):
            is_heading = separator != " " or re.search("freq|hz", line.text, re.IGNORECASE)
            return count if is_heading else 0
    return 0


def separator_of(texts: list[str]) -> str:
    """The separator of most rows. Commas inside cells that something else separates are decimal commas."""
    votes = Counter(map(_separator, texts[:: len(texts) // _VOTERS + 1]))
    separator = max((s for s in votes if s), key=votes.__getitem__, default=",")
    if "\t" in votes and separator in " \t":
        aligned = len({text.rstrip("\t").count("\t") for text in texts}) > 1
        return " " if aligned and len({len(text.split()) for text in texts}) == 1 else separator
    if separator == "," and any(", " in text and re.search(r"\d,\d", text) for text in texts):
        cells = (cell.strip() for text in texts for cell in text.rstrip(",").split(", ", _MAX_LINES))
        return ", " if all("." not in cell and is_number(cell) for cell in cells) else ","
    return separator


def _separator(text: str) -> str:
    bare = re.sub(r'"[^"]*"', "0", text[:_LONGEST_VOTE]).strip(" \t,;|")
    for separator in ";|":
        if separator in bare:
            return separator
    if re.search(r",\s|\s,", bare):
        return ","
    if "\t" in bare:
        return "\t"
    if "," in bare and ("." in bare or " " not in bare):
        return ","
    return " " if " " in bare else next((s for s in ";|\t" if s in text), "")


def split(line: Line, separator: str) -> list[str]:
    """The cells of a line, unquoted and trimmed. Empty cells stay."""
    text = line.text
    if separator == " ":
        text = text.replace("\t", " ").strip(" ,;")
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator[0], skipinitialspace=True))
        except csv.Error:
            raise SpecError(f"line {line.number}: its quotes cannot be read: remove them") from None
    else:
        cells = text.split(None if separator == " " else separator, _MAX_LINES)
    if len(cells) > _MAX_LINES:
        raise SpecError(f"line {line.number} has more values than the limit of any table: shorten it")
    return [cell.strip().strip("'") for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def rectangular(rows: list[Row], named: int = 0) -> list[Row]:
    """Rows of one width: that of most rows, or of the heading if that names more columns."""
    usual = Counter(len(trimmed(row.cells)) for row in rows).most_common(1)[0][0]
    width = max(usual, named)
    if width * len(rows) > _MAX_SEPARATORS:
        raise SpecError("more values than the limit of any table: keep only the columns that are needed")
    for line, cells in rows:
        if len(cells) < usual or any(cells[width:]):
            raise SpecError(
                f"line {line} has {len(trimmed(cells))} values where other rows have {usual}: correct it, "
                "or start the line with # if it is not data"
            )
    return [Row(line, (cells + [""] * width)[:width]) for line, cells in rows]
