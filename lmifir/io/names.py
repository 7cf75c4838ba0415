"""Where, in the line of a heading, one name ends and the next begins."""

import re
from itertools import pairwise

from lmifir.io.quantities import BRACKETS, Role, quantity_of, respelled
from lmifir.io.table import Line, split, trimmed

MOST_WORDS = 256
"""Of a line, those that are looked at for their meaning."""

_LONGEST = 2**16
_MARK = re.compile(
    r"(?i)(?:[#*%!/]++|;++)? *+(?:(?:data )?(?:columns?|fields|format|data|header|variables|units?) *+[:=] *+)?"
)
_SPELLED_TAB = re.compile(r"(?i)<tab>|\\t")
_WORD = re.compile(rf"(?:{BRACKETS}|\S)(?:{BRACKETS}|[^\s(\[])*+")
_ENCLOSED = re.compile(rf'{BRACKETS}|"[^"]*+"')
_ENCLOSED_OR_BARRED = re.compile(rf"{_ENCLOSED.pattern}|\|[^|\s]{{1,12}}\|")
LEADING = re.compile(r"(?i)cent(?:er|re)|mid|nominal|lower|upper|sound|group|unwrapped|octave|third|1/\d+")
"""Words that come before the noun of a name."""
_JOINING = re.compile(r"(?i)in|of|/")


def words_of(text: str) -> list[str]:
    """The first words of a line. Text in brackets is one."""
    return _WORD.findall(respelled(_SPELLED_TAB.sub(" ", text[:_LONGEST])))[:MOST_WORDS]


def unmarked(line: Line) -> str:
    """The text of a line, without the mark of a comment."""
    return _MARK.sub("", line.text, count=1) if line.is_comment else line.text


def is_separated(line: Line) -> bool:
    """Whether more than a space stands between names, so that each may have any number of words."""
    text = _SPELLED_TAB.sub("\t", re.sub(BRACKETS, "", unmarked(line)[:_LONGEST]))
    return re.search(r'[\t;|,]|" +"|  ', text.strip()) is not None


def splits_of(line: Line, separator: str) -> list[list[str]]:
    """The ways to cut a line or a comment into names, the likeliest first."""
    text = _SPELLED_TAB.sub("\t", line.text[:_LONGEST])
    if line.is_comment and not text.startswith(separator):  # Or else its first cell is empty.
        text = _MARK.sub("", text, count=1)
    hidden = (_ENCLOSED if separator == "|" else _ENCLOSED_OR_BARRED).sub(lambda found: "_" * len(found[0]), text)
    for mark in dict.fromkeys([separator[0], *"\t;|,"]):
        if mark != " " and mark in hidden.strip(" "):
            ends = [-1, *(at for at, char in enumerate(hidden) if char == mark), len(text)]
            names = trimmed([text[start + 1 : end].strip(" \t\"'") for start, end in pairwise(ends)])
            return [names, list(filter(None, names))] if separator == " " else [names]
    if '"' in text:
        return [trimmed(split(Line(line.number, text), " "))]
    gaps = (r" {2,}(?![ (\[])", " {2,}") if "  " in text.strip() else ()
    words = words_of(text)
    return [
        *(re.split(gap, text.strip()) for gap in gaps),
        _grouped(words, True),
        _grouped(words, False),
        *[words] * (separator != " "),
    ]


def _grouped(words: list[str], by_role: bool) -> list[str]:
    """Names that are one space apart. A unit ends a name; `by_role`, so does a word for another quantity."""
    names = words[:1]
    for previous, word in pairwise(words):
        names[-1:] = [f"{names[-1]} {word}"] if _continues(names[-1], previous, word, by_role) else [names[-1], word]
    return names


def _continues(name: str, previous: str, word: str, by_role: bool) -> bool:
    """Whether a word belongs to a name, whose last word is `previous`."""
    last, new = quantity_of(name), quantity_of(word)
    if word[0] in "([{<":
        return not (last.is_only_unit and (last.has_unit or not name[0].isalpha()))
    if _JOINING.fullmatch(previous) or _JOINING.fullmatch(word) or (previous.endswith("dB") and word in ("SPL", "FS")):
        return True
    if last.has_unit or previous[-1] in ")]}>" or "-" in (name, word):
        return False
    if new.is_only_unit and new.has_unit:
        owners = (Role.LEVEL, Role.OTHER) if new.unit else (new.role, Role.COUNTER if new.hertz else None)
        return last.role is None or last.role in owners
    if LEADING.fullmatch(previous):
        return by_role or new.role is not None
    if not by_role:
        return False
    if LEADING.fullmatch(word):
        return last.role is None or previous.lower() == "band"
    return last.role in (None, new.role) or (new.role is None and not new.has_unit and last.role is Role.LEVEL)
