"""Filter files of the AD9361 transceiver: settings, then a line `tx,rx` of two words for each tap.

The gains follow the filter wizard of Analog Devices. With `W` the response of the words over 2^15,

    receive = W 2^(GAIN / 6),        transmit = W 2^(GAIN / 6) / INT,

because interpolation puts zeros between the samples.
"""

import re
from dataclasses import dataclass, replace

from lmifir.errors import SpecError
from lmifir.io.cells import is_integer, shown
from lmifir.io.formats.records import Arrays, Export, Remarks, from_cells, stated_fraction_bits, with_scale
from lmifir.io.table import lines_of
from lmifir.quantize import bits_needed

DECIMATIONS = (1, 2, 4)
LONGEST, LONGEST_AT_FULL_RATE = 128, 64
"""Taps that the chip holds, and that its transmit filter runs without interpolating."""

_STEP_DB, _RX_STEPS, _TX_STEPS = 6, 2, 1
"""A step of GAIN halves the output. It goes down to -12 on receive; on transmit it is 0 or -6."""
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
    """The same words for both channels of both paths."""
    setting = _Setting.of(export)
    words = [word << setting.shift for word in export.integers()]
    header = replace(export, fraction_bits=export.fraction_bits + setting.shift).header()
    said = remarks(export)
    lines = [f"# {line}" for line in (*header, *said.notes, *said.warnings)]
    lines += [f"TX 3 GAIN {setting.tx_gain_db} INT {setting.factor}"]
    lines += [f"RX 3 GAIN {setting.rx_gain_db} DEC {setting.factor}"]
    return "\n".join([*lines, *(f"{word},{word}" for word in words), ""]).encode()


def remarks(export: Export) -> Remarks:
    """The rates and the gains that the file sets, and a loss on transmit that it cannot make up."""
    setting = _Setting.of(export)
    factor, fs = setting.factor, export.fs
    rates = f"DEC {factor} and INT {factor}"
    if factor > 1 and export.decimation is None:
        rates += f", as more than {LONGEST_AT_FULL_RATE} taps need"
    rates += f": the filter runs at fs{f' = {fs:.12g}' if fs else ''}, and the data rate is "
    rates += "the same" if factor == 1 else f"fs/{factor}{f' = {fs / factor:.12g}' if fs else ''}"
    gains = (
        f"RX GAIN {setting.rx_gain_db} and TX GAIN {setting.tx_gain_db} "
        f"go with words that are the taps times 2^{export.fraction_bits + setting.shift}"
    )
    loss = (
        f"the transmit path is {setting.tx_loss_db} dB below the taps' gain: to make up for INT {factor} every tap "
        f"must be under 1/{factor}, and these reach {abs(export.taps).max():.6g}. Lower the gain, or scale the data"
    )
    return Remarks([rates, gains], [loss] if setting.tx_loss_db else [])


@dataclass(frozen=True)
class _Setting:
    """The rate change, and by how many bits the words are shifted up from 15 fraction bits."""

    factor: int
    shift: int

    @classmethod
    def of(cls, export: Export) -> "_Setting":
        """The largest words that fit, and that the gains of both paths can scale back."""
        factor = int(export.decimation or (1 if len(export.taps) <= LONGEST_AT_FULL_RATE else 2))
        room = export.bits - bits_needed(export.taps, export.fraction_bits)
        return cls(factor, min(room, _RX_STEPS, _TX_STEPS + _octaves(factor)))

    @property
    def rx_gain_db(self) -> int:
        return -_STEP_DB * self.shift

    @property
    def tx_gain_db(self) -> int:
        return -_STEP_DB * max(self.shift - _octaves(self.factor), 0)

    @property
    def tx_loss_db(self) -> int:
        return _STEP_DB * max(_octaves(self.factor) - self.shift, 0)


def _octaves(factor: int) -> int:
    return factor.bit_length() - 1
