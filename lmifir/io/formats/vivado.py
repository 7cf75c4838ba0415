"""The taps of Vivado's FIR Compiler, in the Tcl script that sets it up. Read only."""

import re
from dataclasses import replace

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.formats.records import MAX_ARRAYS, Arrays, Stored, add, from_cells

_VECTOR = re.compile(r"(?im)^[^#\n]*?\bCONFIG\.CoefficientVector\b")
_COMMENT = re.compile(r"(?m)^[ \t]*+#.*")
_SETTING = re.compile(r'(?i)\bCONFIG\.(Coefficient\w*+)\s*+(?:\{([^{}]*+)\}|"([^"]*+)"|([^\s\]]*+))')
_CORE = re.compile(r"\[\s*+get_(?:ips|bd_cells)\s++\W{0,2}([\w/]++)|(?:[\]}\"]\s*+|\s)\$(\w++)\s*+$", re.MULTILINE)

Settings = dict[str, tuple[int, str]]
"""The line and the value of each."""


def is_script(text: str) -> bool:
    """Whether a command sets the taps of such a core."""
    return _VECTOR.search(text) is not None


def decode(text: str) -> Arrays:
    """Each `CoefficientVector`, as it is typed and under the name of its core."""
    cores: dict[str, Settings] = {}
    line = 1
    for command in re.split(r"(?=\bset_property\b)", _COMMENT.sub("", text).replace("\\\n", " \n"), maxsplit=2**16):
        core = _CORE.search(command)
        for found in list(_SETTING.finditer(command))[:MAX_ARRAYS]:
            settings = cores.setdefault((core[1] or core[2]) if core else "taps", {})
            if not core and found[1].lower() in settings:
                raise SpecError(f"line {line}: it is unclear which core each setting is for: keep one in the file")
            settings[found[1].lower()] = line + command.count("\n", 0, found.end(1)), "".join(found.groups("")[1:])
        line += command.count("\n")
    arrays: Arrays = {}
    for name, settings in cores.items():
        for key, array in _sets(name, settings).items() if "coefficientvector" in settings else ():
            add(arrays, key, array)
    return arrays


def _sets(name: str, settings: Settings) -> Arrays:
    """A core with several sets of taps has them one after another."""
    line, vector = settings["coefficientvector"]
    if "coe" in settings.get("coefficientsource", (0, ""))[1].lower():
        return {name: SpecError(f"line {line}: this FIR Compiler takes its taps from a .coe file: give that file")}
    cells = re.split(r"\s*+,\s*+|\s++", vector.strip())
    array, sets = from_cells([(line, cell) for cell in cells]), settings.get("coefficient_sets", (0, "1"))[1].strip()
    if not isinstance(array, Stored):
        return {name: SpecError(f"{array}. Of a Vivado script, only a CoefficientVector of plain numbers is read")}
    if not re.fullmatch(r"[1-9][0-9]{0,3}", sets) or len(cells) % int(sets):
        return {name: SpecError(f"line {line}: {len(cells)} taps do not divide into the Coefficient_Sets: correct it")}
    parts = np.split(array.values, int(sets))
    return {name if len(parts) == 1 else f"{name}[{at}]": replace(array, values=x) for at, x in enumerate(parts)}
