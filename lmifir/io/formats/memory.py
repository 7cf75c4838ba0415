"""Memory files: words in two's complement, as `$readmemh` and `$readmemb` take them, and Quartus .mif."""

import re

from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.literals import Literal, array_of, from_patterns, literal
from lmifir.io.formats.records import Arrays, Export, check_count, stated_bits, stated_fraction_bits, with_scale
from lmifir.io.formats.source import blanked, in_order

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|--|[#%]|^[ \t]*+;)[^\n]*+|^```\w*+|^v2\.0 raw", re.DOTALL | re.MULTILINE)
_OTHER = re.compile(r"[^0-9a-fA-FxX_@,;\s]")
_WORD = re.compile(r"(?:0x)?([0-9a-f]{1,16})|([01]{17,64})")
_SHORTEST_BINARY = 5
"""Hexadecimal words of this many digits or more are never all made of zeros and ones."""
_MIF = re.compile(r"(?is)\bwidth\s*+=\s*+([1-9]\d?)\s*+;.*?\bcontent\s++begin\b")
_RADIXES = {"hex": "h", "bin": "b", "oct": "o", "dec": "d", "uns": "d"}


def is_words(text: str) -> bool:
    """Whether text of any name is clearly such a file: words of one length that are no decimal numbers."""
    code = blanked(text, _COMMENT).lower()
    if _OTHER.search(code):
        return False
    cells = [cell for cell in re.split(r"[\s,;]+", code, maxsplit=2**18) if cell and cell[0] != "@"]
    if len(cells) > 1 and all(cell.startswith("0x") for cell in cells):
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
    """The words, or None if the file holds decimal numbers after all. Addresses must follow each other."""
    if re.match(r"\s*+:[0-9a-fA-F]{10}", text):
        raise SpecError("this is Intel HEX, which does not say how bytes make taps: write one word a line")
    code = blanked(text, _COMMENT).lower()
    if found := _MIF.search(code[: 2**16]):
        return _quartus(code, found)
    if re.search("[-.]", code):
        return None
    cells: list[str] = []
    for number, line in enumerate(code.split("\n"), 1):
        for cell in re.findall(r"[^\s,;]+", line.replace("_", "")):
            if re.fullmatch("@[0-9a-f]{1,16}", cell):
                if cells and int(cell[1:], 16) != len(cells):
                    raise SpecError(f"line {number}: {shown(cell)} skips or repeats an address: write each tap once")
            elif word := _WORD.fullmatch(cell):
                cells.append(word[1] or word[2])
                check_count(len(cells))
            else:
                raise SpecError(f"line {number}: {shown(cell)} is not a hexadecimal or binary word: correct it")
    bits = stated_bits(text)
    is_binary = not bits and "0x" not in code and _is_binary(cells)
    if not is_binary and any(len(cell) > 16 for cell in cells):
        raise SpecError("a word has more than 16 digits, and not all are binary: write one word for each tap")
    words = [int(cell, 2 if is_binary else 16) for cell in cells]
    lengths = {len(cell) * (1 if is_binary else 4) for cell in cells}
    if bits or (is_binary and len(lengths) == 1):
        array = array_of([Literal(word, 1) for word in words], bits=bits or min(lengths, default=0), is_signed=True)
    else:
        array = from_patterns(words, lengths)
    return with_scale({"taps": array}, stated_fraction_bits(text)) if words else {}


def _quartus(code: str, head: re.Match[str]) -> Arrays:
    """Intel's .mif: `address : words;` in a stated width and radix. Zeros for a whole range are left out."""
    stated = dict(re.findall(r"(address|data)_radix\s*=\s*(hex|bin|oct|dec|uns)", head[0]))
    address, data = (_RADIXES[stated.get(key, "hex")] for key in ("address", "data"))
    body, ending, _ = code[head.end() :].partition("end")
    if not ending:
        raise SpecError("its content has no END: is the file cut short?")
    entries: list[tuple[int, Literal]] = []
    line = code.count("\n", 0, head.end()) + 1
    for statement in body.split(";"):
        place, _, words = statement.partition(":")
        line += statement.count("\n")
        if place.strip() and not ("[" in place and not words.strip("0 \t")):
            first = int(literal(f"'{address}{place.strip()}", line).value.real)
            spelled = (re.sub("^-?", rf"\g<0>'{data}", word) for word in words.split())
            entries += [(at, literal(word, line)) for at, word in enumerate(spelled, first)]
            check_count(len(entries))
    return {"taps": array_of(in_order(entries), bits=int(head[1]), is_signed=True)} if entries else {}


def encode(export: Export) -> bytes:
    """Comments, then one hexadecimal word a line."""
    lines = [f"// {line}" for line in export.header()]
    lines += [f"{word % 2**export.bits:0{-(-export.bits // 4)}X}" for word in export.integers()]
    return "\n".join([*lines, ""]).encode()
