"""One scattering parameter of a Touchstone file, through scikit-rf."""

import io
import re
from typing import Any

import numpy as np

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.io.impulse import FLOOR_DB
from lmifir.process import own_warnings

_SUFFIX = re.compile(r"\.[ghsyz](\d{1,3})p|\.ts")
_OPTIONS = re.compile(
    r"(?im)^[ \t]*+#((?:[ \t]*+(?:[kmg]?hz|[ghsyz]|db|ma|ri|r(?:[ \t]++[\d.e+]++)++)\b)*+)[ \t]*+(?:!.*)?$"
)
_CHOICES = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
"""For the unit, the parameter and the format, the default first."""
_PARAMETER = re.compile(r"(?i)s(?:(\d)(\d)|\(?(\d{1,3})[,_ ]+(\d{1,3})\)?)")
_NOISE_COLUMNS = 5


def is_touchstone(suffix: str, text: str) -> bool:
    """By its extension, or by an option line that no plain heading resembles."""
    options = (set(found.lower().split()) for found in _OPTIONS.findall(text[: 2**16]))
    return _SUFFIX.fullmatch(suffix) is not None or any(
        "r" in words or ({"s", "ri", "ma"} & words and len(words) > 2) for words in options
    )


def decode(suffix: str, text: str, column: object) -> tuple[Floats, Floats, str]:
    """Frequencies in Hz, levels in dB and the parameter's name. By default S11 of one port, and S21 of two."""
    file = _parsed(suffix, text)
    ports = file.s.shape[1]
    wanted = f"S{ports}1" if column is None and ports <= 2 else column
    found = _PARAMETER.fullmatch(wanted.strip()) if isinstance(wanted, str) else None
    to, start = [int(index) for index in found.groups() if index] if found else (0, 0)
    if not (1 <= to <= ports and 1 <= start <= ports):
        last = f"S{ports}{ports}" if ports < 10 else f"S{ports},{ports}"
        raise SpecError(f"this is a Touchstone file: set column to one of its parameters, from 'S11' to {last!r}")
    name, gains = str(wanted).strip().upper(), abs(file.s[:, to - 1, start - 1])
    if not (np.isfinite(gains).all() and np.isfinite(file.f).all() and gains.any()):
        raise SpecError(f"{name} is zero throughout, or not finite: choose another parameter with column")
    with np.errstate(divide="ignore"):
        levels = 20 * np.log10(gains)
    return file.f, np.maximum(levels, levels.max() + FLOOR_DB), name


def _parsed(suffix: str, text: str) -> Any:
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise SpecError("a Touchstone file is read through scikit-rf: install lmifir[touchstone]") from None
    options = _OPTIONS.search(text)
    if options is None:
        raise SpecError("this Touchstone file has no option line such as '# GHz S RI R 50': export it again")
    # The options may come in any order or be left out, and scikit-rf takes them by position.
    given = options[1].lower().split()
    unit, parameter, form = (next((word for word in given if word in known), known[0]) for known in _CHOICES)
    if parameter != "s" or re.search(r"(?i)\[mixed-mode order\]", text):
        raise SpecError("this Touchstone file has no single-ended S-parameters: export those")
    rows = [row for line in text.split("\n") if re.match(r"[-+.\d]", row := line.partition("!")[0].strip())]
    if not _SUFFIX.fullmatch(suffix):
        suffix = ".s1p" if rows and len(rows[0].split()) == 3 else ".s2p"
    source = io.StringIO(f"{text[: options.start()]}# {unit} {parameter} {form} r 50{text[options.end() :]}")
    source.name = f"file{suffix}"
    try:
        with own_warnings("ignore"), np.errstate(all="ignore"):
            file = Touchstone(source)
    except Exception as error:  # The parser fails with errors of many types.
        raise SpecError(f"not a readable Touchstone file ({str(error)[:100]}): export it again") from None
    noise = np.empty((0, _NOISE_COLUMNS)) if file.noise is None else np.asarray(file.noise)
    # Up to two ports, the first version has a line for each frequency.
    lines_agree = file.version != "1.0" or file.rank > 2 or len(rows) == len(file.f) + len(noise)
    if not (
        len(file.f)
        and lines_agree
        and noise.shape[1:] == (_NOISE_COLUMNS,)
        and file.frequency_nb in (None, len(file.f))
    ):
        raise SpecError(
            f"its rows are not those of a Touchstone file with {file.rank} ports: check its extension and its end"
        )
    return file
