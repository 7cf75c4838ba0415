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
    text = read_text(path)

    def read_file(table: Mapping[str, Any]) -> Curve:
        options = {key: value for key, value in table.items() if key != "file"}
        return read_response(Path(path).parent / table["file"], **options)

    try:
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"not valid TOML: {error}") from None
        return from_table(table, read_file)
    except SpecError as error:
        raise SpecError(f"{os.fspath(path)}: {error}") from None
