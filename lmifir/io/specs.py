"""Spec files: TOML whose file names are relative to the spec itself."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.responses import read_response
from lmifir.io.text import naming, read_text
from lmifir.spec import Curve, Spec
from lmifir.spec.tables import from_table

_SLIPS = (
    (r"[\u00a0\u2013\u2018\u2019\u201c\u201d\u202f\u2212]", "retype its quotes, minus signs and spaces as plain ones"),
    (r'"[^"]*\\', "write a path with / or in single quotes"),
    (r"^\s*\[mask\]", "start each mask with [[mask]]"),
    (r"=\s*[-+]?\d+,\d", "use a decimal point, and no thousands separators"),
    (r"(?<![\w.])\.\d|\d\.(?!\w)", "put a digit on both sides of a decimal point"),
    (r"\d\s*(?:k?Hz|dB|k)\b", "leave out the unit"),
    (r"=\s*(?:True|False)", "write true or false in lower case"),
    (r"=\s*(?!true|false)[A-Za-z]", 'put text in "quotes"'),
)
"""What people type that TOML forbids, and the way out."""


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Read a spec file, and every curve file that it names.

    Raises
    ------
    SpecError
        The message names the file, the key and the way out.
    """
    return spec_and_files(path)[0]


def spec_and_files(path: str | os.PathLike[str]) -> tuple[Spec, list[Path]]:
    """The spec, and every file that was read for it."""
    text, files = read_text(path), [Path(path)]

    def read_file(table: Mapping[str, Any]) -> Curve:
        files.append(Path(path).parent / table["file"])
        return read_response(files[-1], **{key: value for key, value in table.items() if key != "file"})

    with naming(path):
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"not valid TOML: {error}{_advice(text, str(error))}") from None
        return from_table(table, read_file), files


def _advice(text: str, message: str) -> str:
    """The line that the parser's message names, and what is probably wrong with it."""
    lines = text.split("\n")
    found = re.search(r"\(at (?:line (\d+), column \d+|end of document)\)$", message)
    if not found or not (line := lines[int(found[1] or len(lines)) - 1][:200].partition("#")[0].strip(" \t")):
        return ""
    way_out = next((advice for pattern, advice in _SLIPS if re.search(pattern, line)), "correct that line")
    return f" in {shown(line)}: {way_out}"
