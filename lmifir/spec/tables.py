"""A spec to and from plain data, as TOML and JSON hold it."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import Any

from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.curve import Curve
from lmifir.spec.model import Spec, build

FileReader = Callable[[Mapping[str, Any]], Curve]
"""Reads a level given as a table with the key `file`."""
_QUOTED_LEVEL = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|\.\d++) *+(?:dB)?", re.IGNORECASE)


def to_table(value: Any) -> Any:
    """A spec, or a part of one, as self-contained plain data. Defaults are left out."""
    if isinstance(value, Curve):
        points = [list(point) for point in zip(value.frequencies, value.levels_db, strict=True)]
        return {"points": points, "axis": value.axis, "name": value.name}
    if dataclasses.is_dataclass(value):
        return {
            field.name: to_table(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if getattr(value, field.name) != field.default
        }
    return [to_table(item) for item in value] if isinstance(value, tuple) else value


def from_table(table: object, read_file: FileReader | None = None) -> Spec:
    """The spec that plain data describes. Without `read_file`, a level may name no file."""
    if not isinstance(table, Mapping):
        raise SpecError(f"a spec is a table of keys, not {fields.show(table)}")
    table = dict(table)
    if "mask" in table:
        given = table["mask"]
        masks = [given] if isinstance(given, Mapping) else fields.items("mask", given, "[[mask]] tables")
        table["mask"] = [_with_curves(mask, f"mask {k}", read_file) for k, mask in enumerate(masks, 1)]
    if "minimize" in table:
        table["minimize"] = _with_curves(table["minimize"], "minimize", read_file)
    return build(Spec, table, "")


def _with_curves(part: object, where: str, read_file: FileReader | None) -> object:
    if not isinstance(part, Mapping):
        return part
    result = dict(part)
    try:
        for key in part.keys() & {"min_db", "max_db", "target_db"}:
            result[key] = _curve(key, part[key], part.get("axis", "linear"), read_file)
        if "responses" in part:
            given = part["responses"]
            responses = [given] if isinstance(given, str) else fields.items("responses", given, '["left.txt"]')
            result["responses"] = [_curve("responses", r, part.get("axis", "linear"), read_file) for r in responses]
        if part.get("kind") == "error" and isinstance(weights := part.get("weights_db"), list):
            result["weights_db"] = [_curve("weights_db", w, part.get("axis", "linear"), read_file) for w in weights]
    except SpecError as error:
        raise SpecError(f"{where}: {error}") from None
    return result


def _curve(key: str, value: object, axis: Any, read_file: FileReader | None) -> object:
    if isinstance(value, str):
        if _QUOTED_LEVEL.fullmatch(value):
            raise SpecError(f"{key} = {fields.show(value)} is text: write the number with no quotes and no unit")
        value = {"file": value}
    if not isinstance(value, Mapping):
        return value
    known = ["points", "axis", "name"] if "points" in value else ["file", "column", "channel", "smoothing"]
    for name in value:
        fields.choice(f"in {key}, the key", name, known)
    if "points" in value:
        return fields.from_points(key, value["points"], value.get("axis", axis), str(value.get("name", "")))
    if not isinstance(value.get("file"), str):
        raise SpecError(f'{key} as a table needs a file name, such as {{file = "left.txt", smoothing = 6}}')
    if read_file is None:
        raise SpecError(f"{key} names a file, but this spec must hold its curves as points")
    try:
        return read_file(value)
    except SpecError as error:
        raise SpecError(f"{key}: {error}") from None
