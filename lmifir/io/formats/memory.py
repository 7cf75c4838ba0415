"""Memory files: words in two's complement, as `$readmemh` and `$readmemb` take them, and Quartus .mif."""

import re
from itertools import islice
from typing import TypeVar

from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.literals import Form, Literal, array_of, from_patterns, literal
from lmifir.io.formats.records import (
    MAX_ARRAYS,
    Arrays,
    Export,
    check_count,
    stated_bits,
    stated_fraction_bits,
    with_scale,
)
from lmifir.io.formats.source import blanked

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|--|[#%]|^[ \t]*+;)[^\n]*+|^```\w*+|^v2\.0 raw", re.DOTALL | re.MULTILINE)
_OTHER = re.compile(r"[^0-9a-fA-FxX_@,;\s]")
_WORD = re.compile(r"(?:0x)?([0-9a-f]{1,16})|([01]{17,64})")
_SHORTEST_BINARY = 5
"""Hexadecimal words of this many digits or more are never all made of zeros and ones."""
_MIF = re.compile(r"(?is)\bwidth\s*+=\s*+([1-9]\d?)\s*+;.*?\bcontent\s++begin\b")
_RADIXES = {"hex": "h", "bin": "b", "oct": "o", "dec": "d", "uns": "d"}
_SETTING = re.compile(r"\W*+([a-z][\w ()/.-]*+)[:=]")
_PROSE = re.compile(r"\b(?=[a-f]*+[g-z])[a-z]{3}")
"""Letters that cannot be a hexadecimal word."""
_TAPS = re.compile(r"[bh]|taps?|coef\w*|data|words?|values?|hex|vals?|real")
_OTHER_BASE = re.compile(r"radix|\b(?:dec|decimal|octal)\b")
_MOST_TITLES, _LONGEST_TITLE = 64, 400

Word = TypeVar("Word")


def _code(text: str) -> str:
    """The text in lower case, without its comments and without the titles above the first word."""
    code, titles, end = blanked(text, _COMMENT).lower(), list[str](), 0
    for found in islice(re.finditer(r"\S[^\n]*+", code), _MOST_TITLES):
        line, end = found[0][:_LONGEST_TITLE].rstrip(), found.start()
        if _OTHER_BASE.search(line) or not (_SETTING.match(line) or _PROSE.search(line) or not re.search(r"\w", line)):
            break
        titles.append(line)
    first = re.compile(r"(?:0x)?(\w*+)").match(code, end)
    if not titles or not first or _may_end_in_word(titles[-1], len(first[1])):
        return code
    return "\n" * code.count("\n", 0, end) + code[end:]


def _may_end_in_word(title: str, length: int) -> bool:
    """Whether the last title may hold the first word, whole or mistyped, which must not be dropped in silence."""
    setting = _SETTING.match(title)
    cells = re.findall(r"\w++", title[setting.end() if setting else 0 :])
    if not cells or len(cells[-1].removeprefix("0x")) != length or _TAPS.fullmatch(cells[-1]):
        return False
    if setting and len(cells) == 1 and not _TAPS.fullmatch(setting[1].strip()):
        return False
    return len(cells) == 1 or _WORD.fullmatch(cells[-1]) is not None


def is_words(text: str) -> bool:
    """Whether text of any name is clearly such a file: words of one length that are no decimal numbers."""
    code = _code(text)
    if _OTHER.search(code):
        return False
    cells = [cell for cell in re.split(r"[\s,;]+", code, maxsplit=2**18) if cell and cell[0] != "@"]
    if (len(cells) > 1 and all(cell.startswith("0x") for cell in cells)) or re.search(r"(?<!\S)@[0-9a-f]++\s", code):
        return True
    if len(cells) < 2 or len(set(map(len, cells))) > 1 or len(cells[0]) < 2:
        return False
    # A single word with letters may be a slip, and those of the first line a heading.
    letters = [cell for cell in cells if not re.fullmatch(r"\d+(?:[de]\d+)?", cell)]
    heading = len(re.split(r"[\s,;]+", code.lstrip().partition("\n")[0].strip(" \t,;")))
    is_padded = any(cell[0] == "0" or cell[:2] == "ff" for cell in cells)
    return len(letters) > heading or (is_padded and (bool(letters) or _is_binary(cells)))


def _is_binary(cells: list[str]) -> bool:
    return all(len(cell) >= _SHORTEST_BINARY and not cell.strip("01") for cell in cells)


def decode(text: str) -> Arrays | None:
    """The words, or None if the file holds decimal numbers after all. Addresses must leave no gap, from 0 on."""
    if re.match(r"\s*+:[0-9a-fA-F]{10}", text):
        raise SpecError("this is Intel HEX, which does not say how bytes make taps: write one word a line")
    code = blanked(text, _COMMENT).lower()
    if found := _MIF.search(code[: 2**16]):
        return _quartus(code, found)
    code = _code(text)
    if re.search("[-.]", code):
        return None
    entries, address, moved_at = list[tuple[int, int, str]](), 0, 0
    for number, line in enumerate(code.split("\n"), 1):
        for cell in re.findall(r"[^\s,;]+", line.replace("_", "")):
            if re.fullmatch("@[0-9a-f]{1,16}", cell):
                address, moved_at = int(cell[1:], 16), number
            elif word := _WORD.fullmatch(cell):
                entries.append((address, moved_at or number, word[1] or word[2]))
                address += 1
                check_count(len(entries))
            else:
                raise SpecError(f"line {number}: {shown(cell)} is not a hexadecimal or binary word: correct it")
    cells, bits = _by_address(entries), stated_bits(text)
    is_binary = not bits and "0x" not in code and _is_binary(cells)
    if not is_binary and any(len(cell) > 16 for cell in cells):
        raise SpecError("a word has more than 16 digits, and not all are binary: write one word for each tap")
    words = [int(cell, 2 if is_binary else 16) for cell in cells]
    lengths = {len(cell) * (1 if is_binary else 4) for cell in cells}
    if bits or (is_binary and len(lengths) == 1):
        array = array_of(
            [Literal(word, 1, Form.DIGITS) for word in words], bits=bits or min(lengths, default=0), is_signed=True
        )
    else:
        array = from_patterns(words, lengths)
    return with_scale({"taps": array}, stated_fraction_bits(text)) if words else {}


def _by_address(entries: list[tuple[int, int, Word]]) -> list[Word]:
    """The words of some (address, line, word), in the order in which the memory holds them."""
    entries = sorted(entries, key=lambda entry: entry[:2])
    for wanted, (address, line, _) in enumerate(entries):
        if address < wanted:
            raise SpecError(f"line {line}: address {address} is written twice: write each tap once")
        if address > wanted:
            gap = f"words {wanted} {'and' if address == wanted + 2 else 'to'} {address - 1} are"
            raise SpecError(
                f"line {line}: {f'word {wanted} is' if address == wanted + 1 else gap} missing before address "
                f"{address}: write each tap, zeros too, or remove the address if the taps start there"
            )
    return [word for _, _, word in entries]


def _quartus(code: str, head: re.Match[str]) -> Arrays:
    """Intel's .mif: `address : words;` in a stated width and radix. A range of zeros only fills gaps."""
    stated = dict(re.findall(r"(address|data)_radix\s*=\s*(hex|bin|oct|dec|uns)", head[0]))
    address, data = (_RADIXES[stated.get(key, "hex")] for key in ("address", "data"))
    body, ending, _ = code[head.end() :].partition("end")
    if not ending:
        raise SpecError("its content has no END: is the file cut short?")
    entries: list[tuple[int, int, Literal]] = []
    zeros: list[range] = []
    line = code.count("\n", 0, head.end()) + 1
    for statement in body.split(";"):
        place, _, words = statement.partition(":")
        line += statement.count("\n")
        if (ends := re.fullmatch(r"\s*+\[\s*+(\w++)\s*+\.\.\s*+(\w++)\s*+\]\s*+", place)) and not words.strip("0 \t\n"):
            low, high = (int(literal(f"'{address}{end}", line).value.real) for end in ends.groups())
            zeros.append(range(low, high + 1))
        elif place.strip():
            first = int(literal(f"'{address}{place.strip()}", line).value.real)
            spelled = (re.sub("^-?", rf"\g<0>'{data}", word) for word in words.split())
            entries += [(at, line, literal(word, line)) for at, word in enumerate(spelled, first)]
            check_count(len(entries))
    taken = {at for at, _, _ in entries}
    gaps = [at for at in range(min(max(taken, default=0), MAX_VERIFIED_TAPS)) if at not in taken]
    entries += [(at, line, Literal(0, line)) for at in gaps if any(at in span for span in zeros[:MAX_ARRAYS])]
    return {"taps": array_of(_by_address(entries), bits=int(head[1]), is_signed=True)} if entries else {}


def encode(export: Export) -> bytes:
    """Comments, then one hexadecimal word a line."""
    lines = [f"// {line}" for line in export.header()]
    lines += [f"{word % 2**export.bits:0{-(-export.bits // 4)}X}" for word in export.integers()]
    return "\n".join([*lines, ""]).encode()
