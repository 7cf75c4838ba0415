"""Xilinx coefficient files: `keyword = value;` statements. The rest of a line after `;` is a comment."""

import re

from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.literals import from_patterns, narrowed
from lmifir.io.formats.records import (
    Arrays,
    Export,
    Stored,
    check_count,
    from_cells,
    from_integers,
    stated_fraction_bits,
    with_scale,
)
from lmifir.io.table import lines_of
from lmifir.io.text import decode_text

Cells = list[tuple[int, str]]

_KEYWORD = re.compile(r"\s*+([A-Za-z_]++)\s*+=")
_SYNONYMS = {"memory_initialization_radix": "radix", "memory_initialization_vector": "coefdata"}


def decode(data: bytes) -> Arrays:
    """`CoefData`. In radix 2 and 16 the words are two's complement, as wide as `Coefficient_Width` or their digits."""
    text = decode_text(data)
    statements = _statements(text)
    if not statements.get("coefdata"):
        raise SpecError("it has no taps: a .coe file needs 'Radix = 10;' and 'CoefData = ...;'")
    radix, width = _setting(statements, "radix"), _setting(statements, "coefficient_width")
    if radix is None or radix not in (2, 10, 16):
        raise SpecError("it needs 'Radix = 10;' (or 2, or 16) to say how the taps are written")
    if width is not None and not 1 <= width <= 64:
        raise SpecError(f"Coefficient_Width is {width}: give 1 to 64 bits")
    cells = statements["coefdata"]
    array = from_cells(cells) if radix == 10 else _words(cells, radix, width)
    if isinstance(array, Stored) and array.integers:
        words = array.values.real
        if width and max(words.max() + 1, -words.min()) > 2.0 ** (width - 1):
            raise SpecError(
                f"the taps do not fit signed words of {width} bits: write negative ones with a minus sign, "
                "or correct Coefficient_Width"
            )
    return with_scale({"coefdata": array}, stated_fraction_bits(text))


def _statements(text: str) -> dict[str, Cells]:
    statements: dict[str, Cells] = {}
    values: Cells | None = None
    for number, line, is_comment in lines_of(re.sub(r"(?m)^[ \t]*+;[ \t]*+$", "end;", text)):
        if is_comment or (line == "end;" and values is None):
            continue
        for at, part in enumerate(parts := line.removeprefix("end").split(";", 16)):
            if keyword := _KEYWORD.match(part):
                key = _SYNONYMS.get(keyword[1].lower(), keyword[1].lower())
                if key in statements:
                    raise SpecError(f"line {number}: {shown(keyword[1])} is given twice: keep one")
                values = statements[key] = []
                part = part[keyword.end() :]
            elif at:
                break
            if values is None:
                raise SpecError(f"line {number}: {shown(part)} is in no statement: check the ; before it")
            if re.search(r",\s*+,", part):
                raise SpecError(f"line {number}: a value is missing between two commas: fill it in")
            for cell in re.finditer(r"[^\s,]+", part):
                values.append((number, cell[0]))
                check_count(len(values))
            if at < len(parts) - 1:
                values = None
    if values is not None and ";" not in text.rstrip().rpartition("\n")[2].rpartition("=")[2]:
        raise SpecError("the last statement has no closing ';': add it, unless the file is cut short")
    return statements


def _setting(statements: dict[str, Cells], key: str) -> int | None:
    cells = statements.get(key)
    if not cells:
        return None
    if len(cells) > 1 or not re.fullmatch(r"[0-9]{1,3}", cells[0][1]):
        raise SpecError(f"line {cells[0][0]}: {key} must be one whole number, followed by ';'")
    return int(cells[0][1])


def _words(cells: Cells, radix: int, width: int | None) -> Stored:
    digits = re.compile(r"[01]{1,64}" if radix == 2 else r"(?:0[xX])?[0-9a-fA-F]{1,16}")
    for line, cell in cells:
        if not digits.fullmatch(cell):
            raise SpecError(
                f"line {line}: {shown(cell)} is not a word in the declared radix {radix}: "
                "if the taps are decimal, write 'Radix = 10;'"
            )
    words = [int(cell, radix) for _, cell in cells]
    lengths = {len(cell.lower().removeprefix("0x")) for _, cell in cells}
    if width is None and radix == 2 and len(lengths) == 1:
        width = lengths.pop()
    if width is None:
        return from_patterns(words, {4 * length for length in lengths})
    words = [narrowed(word, width, 1 if radix == 2 else 4) for word in words]
    for (line, cell), word in zip(cells, words, strict=True):
        if word >> width > 0:
            raise SpecError(f"line {line}: {shown(cell)} exceeds {width} bits: correct Coefficient_Width")
    return from_integers(words)


def encode(export: Export) -> bytes:
    """Signed decimal words, with the scale in a comment."""
    lines = [f"; {line}" for line in export.header()]
    lines += ["Radix = 10;", f"Coefficient_Width = {export.bits};"]
    lines += ["CoefData = " + ",\n".join(map(str, export.integers())) + ";", ""]
    return "\n".join(lines).encode()
