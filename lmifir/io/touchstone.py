"""One scattering parameter of a Touchstone file, through scikit-rf.

That parser is given only the option line, the keywords that lay out the matrix, and the network's data, each in one
spelling. It takes words from comments, knows no information block, and leaves part of a half-stored matrix unset.
"""

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.io.cells import shown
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
_KEYWORD = re.compile(r"(?m)^[ \t]*+\[([^\[\]\n]{1,80})\]")
_UNUSED = ("reference", "number of noise frequencies", "noise data")
_LAYOUT = {
    "number of ports": r"[1-9]\d{0,2}",
    "number of frequencies": r"\d{1,9}",
    "two port data order": "12_21|21_12",
    "matrix format": "full|lower|upper",
}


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
    head, sections = _sections(re.sub(r"![^\n]*+", "", text))
    options = _OPTIONS.search("\n".join([head, *sections.values()]))
    if options is None:
        raise SpecError("this Touchstone file has no option line such as '# GHz S RI R 50': export it again")
    # The options may come in any order or be left out, and scikit-rf takes them by position.
    given = options[1].lower().split()
    unit, parameter, form = (next((word for word in given if word in known), known[0]) for known in _CHOICES)
    if parameter != "s" or "mixed mode order" in sections:
        raise SpecError("this Touchstone file has no single-ended S-parameters: export those")
    layout, rows = _layout(head, sections)
    ports = int(layout.get("number of ports") or _ports(suffix, rows))
    is_first_version = "number of ports" not in layout
    rows = _without_noise(rows) if is_first_version and ports == 2 else rows
    matrix = layout.get("matrix format", "full")
    order = layout.get("two port data order", "21_12") if matrix == "full" else "12_21"  # A half is symmetric.
    lines = ["[Version] 2.0", f"# {unit} s {form} r 50", f"[Number of Ports] {ports}", f"[Matrix Format] {matrix}"]
    source = io.StringIO("\n".join([*lines, f"[Two-Port Data Order] {order}", "[Network Data]", *rows, ""]))
    source.name = f"file.s{ports}p"
    try:
        with own_warnings("ignore"), np.errstate(all="ignore"):
            file = Touchstone(source)
    except Exception as error:  # The parser fails with errors of many types.
        raise SpecError(
            f"not a readable Touchstone file with {ports} ports ({str(error)[:100]}): export it again"
        ) from None
    # Up to two ports, the first version has a line for each frequency.
    count = len(rows) if is_first_version and ports <= 2 else int(layout.get("number of frequencies", len(file.f)))
    entries = ports**2 if matrix == "full" else ports * (ports + 1) // 2
    if not 0 < len(file.f) == count or sum(len(row.split()) for row in rows) != count * (1 + 2 * entries):
        raise SpecError(
            f"its rows are not those of a Touchstone file with {ports} ports: check its extension and its end"
        )
    if (falls := np.flatnonzero(np.diff(file.f) <= 0)).size:
        raise SpecError(
            f"read with {ports} ports, {file.f[falls[0] + 1]:g} Hz follows {file.f[falls[0]]:g} Hz: "
            "keep one sweep in the file, and check its extension"
        )
    return file


def _sections(text: str) -> tuple[str, dict[str, str]]:
    """What comes before the first keyword, and after each up to `[End]`. An information block is left out."""
    head, *parts = _KEYWORD.split(text)
    sections: dict[str, str] = {}
    is_information = False
    for keyword, body in zip(parts[::2], parts[1::2], strict=True):
        key = " ".join(re.findall(r"[^\s_-]++", keyword.lower()))
        is_information = key == "begin information" or (is_information and key != "end information")
        if is_information:
            continue
        if key == "end":
            break
        if key in sections and key != "end information":
            raise SpecError(f"the keyword {shown(keyword)} comes twice: keep one network in the file")
        sections[key] = body
    if is_information:
        raise SpecError("its [Begin Information] has no [End Information]: is the file cut short?")
    return head, sections


def _layout(head: str, sections: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """The value of each keyword that lays out the matrix, and the rows of the network's data."""
    layout, rows = {}, _rows(head)
    for key, body in sections.items():
        lines = _rows(body)
        if key in _LAYOUT:
            layout[key] = "".join(lines[:1]).lower()
            if not re.fullmatch(_LAYOUT[key], layout[key]):
                raise SpecError(f"its {key} is {shown(layout[key])}, which Touchstone does not have: correct it")
        if key == "reference" and "network data" not in sections:
            rows += lines[1:]
        elif key not in _UNUSED:
            rows += lines[key in _LAYOUT or key == "version" :]
    return layout, rows


def _rows(text: str) -> list[str]:
    return [row for line in text.split("\n") if (row := line.strip()) and row[0] != "#"]


def _ports(suffix: str, rows: list[str]) -> int:
    """As the extension says, or else one or two, by the length of a row."""
    found = _SUFFIX.fullmatch(suffix)
    return int(found[1]) if found and found[1] else 1 if rows and len(rows[0].split()) == 3 else 2


def _without_noise(rows: list[str]) -> list[str]:
    """In the first version, noise parameters are shorter rows at the end, whose frequencies start again."""
    end = len(rows)
    while end > 1 and len(rows[end - 1].split()) == _NOISE_COLUMNS:
        end -= 1
    with suppress(ValueError, IndexError):
        if float(rows[end].split()[0]) <= float(rows[end - 1].split()[0]):
            return rows[:end]
    return rows
