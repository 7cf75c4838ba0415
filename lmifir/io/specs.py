"""Spec files: TOML whose file names are relative to the spec itself."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from lmifir.io.text import read_text
from lmifir.spec import Curve, Spec
from lmifir.spec.tables import from_table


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

    try:
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"not valid TOML: {error}") from None
        return from_table(table, read_file), files
    except SpecError as error:
        raise SpecError(f"{os.fspath(path)}: {error}") from None
