"""The `GraphicEQ:` line of Equalizer APO, Wavelet and AutoEq: pairs of a frequency and a level in dB."""

import re

from lmifir.capacity import MAX_CURVE_POINTS
from lmifir.errors import SpecError
from lmifir.io.cells import number, shown
from lmifir.io.table import Row, is_data, lines_of

_COMMAND = re.compile(r'(?im)^[ \t"]*+GraphicEQ[ \t]*+:')
_PREAMP = re.compile(r'(?i)[\s"]*+Preamp\s*+:\s*+(.*?)(?:dB)?[\s"]*+$')
_OTHER_FILTER = re.compile(r'(?i)[\s"]*+(?:GraphicEQ|Filter\s*+\d*+|Convolution|Include|Copy)\s*+:(?!\s*+OFF\b)')


def is_graphic_eq(text: str) -> bool:
    """Whether a line has that command."""
    return _COMMAND.search(text) is not None


def decode(text: str) -> tuple[list[Row], float]:
    """A row for each pair, and the gain in dB that `Preamp:` lines add to every level."""
    rows: list[Row] = []
    preamp_db = 0.0
    for line in lines_of(text):
        if found := _PREAMP.match(line.text[:200]):
            preamp_db += number(found[1].strip().replace(",", "."), line.number).real
        elif (found := None if rows else _COMMAND.match(line.text)) or (rows and is_data(line)):
            pairs = line.text[found.end() if found else 0 :].strip(' \t",').split(";", MAX_CURVE_POINTS)
            rows += [Row(line.number, re.split(r",?\s++", pair.strip(), maxsplit=2)) for pair in pairs if pair.strip()]
        elif _OTHER_FILTER.match(line.text):
            raise SpecError(f"line {line.number} is another filter: keep one GraphicEQ line in the file")
    for at, cells in rows:
        if len(cells) != 2:
            raise SpecError(f"line {at}: {shown(' '.join(cells))} is not a frequency and a level: correct it")
    return rows, preamp_db
