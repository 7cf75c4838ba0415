"""Impulse responses as Room EQ Wizard exports them in text: `value // setting` lines, then the samples."""

import re

import numpy as np

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.io.cells import number
from lmifir.io.table import lines_of

_START = re.compile(r"(?m)^\* Data start[ \t]*+$")
_SETTING = re.compile(r"(?m)^[ \t]*+(\S++)[ \t]*+// (Response length|Sample interval)")


def is_impulse(text: str) -> bool:
    """Whether the text is such an export."""
    return _START.search(text) is not None and _SETTING.search(text) is not None


def decode_impulse(text: str) -> tuple[Floats, float]:
    """The samples as they stand, normalized or not, and their rate."""
    head = _START.split(text, maxsplit=1)[0]
    settings = {
        found[2]: number(found[1].replace(",", "."), head.count("\n", 0, found.start()) + 1).real
        for found in _SETTING.finditer(head, 0, 2**16)
    }
    first = head.count("\n") + 1
    lines = [line for line in lines_of(text) if line.number > first and not line.is_comment]
    samples = np.array([number(line.text.strip().replace(",", "."), line.number).real for line in lines])
    interval = settings.get("Sample interval", 0)
    if not lines or len(lines) != settings.get("Response length") or not 1e-12 < interval < 1e12:
        raise SpecError(
            f"its {len(lines)} samples do not match its Response length and Sample interval: export it again"
        )
    # The interval is printed in decimal, so its inverse misses a whole rate in the last digits.
    return samples, float(f"{1 / interval:.12g}")
