"""Filter files of the AD9361 transceiver: settings, then a line `tx,rx` of two words for each tap."""

import re

from lmifir.errors import SpecError
from lmifir.io.cells import is_integer, shown
from lmifir.io.formats.records import Arrays, Export, from_cells, stated_fraction_bits, with_scale
from lmifir.io.table import lines_of

DECIMATIONS = (1, 2, 4)
LONGEST, LONGEST_AT_FULL_RATE = 128, 64
"""Taps that the chip holds, and that its transmit filter runs without interpolating."""

_SETTING = re.compile(r"(?:[TR]X|R[TR]X|BW[TR]X)\b")
_PATH = re.compile(r"(?m)^[ \t]*+[TR]X[ \t]++\d[ \t]++GAIN[ \t]")


def is_ftr(text: str) -> bool:
    """Whether a line sets up the transmit or the receive filter."""
    return _PATH.search(text) is not None


def decode(text: str) -> Arrays:
    """The arrays `tx` and `rx`. A line with one word gives it to both, as in the chip's driver."""
    rows = []
    for number, line, is_comment in lines_of(text):
        if not (is_comment or _SETTING.match(line)):
            cells = [cell.strip() for cell in line.rstrip(",").split(",", 2)]
            if len(cells) > 2 or not all(map(is_integer, cells)):
                raise SpecError(f"line {number}: {shown(line)} is no setting and no pair of integers: correct it")
            rows.append(((number, cells[0]), (number, cells[-1])))
    arrays = {name: from_cells([row[at] for row in rows]) for at, name in enumerate(("tx", "rx"))}
    return with_scale(arrays, stated_fraction_bits(text))


def encode(export: Export) -> bytes:
    """The same taps for both channels of both paths. The receive filter has 6 dB of its own, which GAIN undoes."""
    factor = export.decimation or (1 if len(export.taps) <= LONGEST_AT_FULL_RATE else 2)
    lines = [f"# {line}" for line in export.header()]
    lines += [f"TX 3 GAIN 0 INT {factor}", f"RX 3 GAIN -6 DEC {factor}"]
    return "\n".join([*lines, *(f"{word},{word}" for word in export.integers()), ""]).encode()
