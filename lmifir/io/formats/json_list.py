"""Taps in JSON: a list, or an object with `taps`. A complex tap is `[re, im]`."""

import json
from typing import Any

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.records import Arrays, Export, Stored, add, check_count
from lmifir.io.text import decode_text
from lmifir.quantize import check_fraction_bits


class _Object(dict[str, Any]):
    """A JSON object that keeps a repeated key, as `key#2`, where `json` would drop the first."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        for at, (key, value) in enumerate(pairs):
            self[f"{key}#{at + 1}" if key in self else key] = value


def decode(data: bytes) -> Arrays:
    """The list, the value of `taps`, or else every list in the object."""
    text = decode_text(data)
    try:
        document = json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise SpecError(f"line {error.lineno}: not valid JSON ({error.msg}): correct it") from None
    except (ValueError, RecursionError):
        raise SpecError("the JSON has too long a number or too deep a list: keep only the taps") from None
    table = document if isinstance(document, dict) else {"taps": document}
    if any(key.startswith("taps#") for key in table):
        raise SpecError('it has the key "taps" twice: keep one')
    arrays: Arrays = {}
    for key, value in ({"taps": table["taps"]} if isinstance(table.get("taps"), list) else table).items():
        if isinstance(value, list):
            try:
                add(arrays, key, _array(value, table.get("fraction_bits")))
            except SpecError as error:
                add(arrays, key, error)
    if not arrays:
        raise SpecError('it has no taps: give a list of numbers, or an object with such a list as "taps"')
    return arrays


def _array(items: list[Any], fraction_bits: object) -> Stored:
    check_count(len(items))
    pairs = [item if isinstance(item, list) and len(item) == 2 else [item, 0] for item in items]
    for at, pair in enumerate(pairs):
        if not all(type(part) in (int, float) for part in pair):
            what = "a list or an object" if isinstance(items[at], list | dict) else shown(str(items[at]))
            raise SpecError(f"tap {at} (counting from 0) is {what}: give a number, or [re, im]")
    try:
        values = np.array(pairs, dtype=float).reshape(-1).view(complex)
    except OverflowError:
        raise SpecError("a tap is too large for float64: correct it") from None
    integers = all(type(part) is int for pair in pairs for part in pair)
    stated = check_fraction_bits(fraction_bits) if integers and fraction_bits is not None else None
    return Stored(values if any(isinstance(item, list) for item in items) else values.real, integers, stated)


def encode(export: Export) -> bytes:
    """An object with `taps`; in fixed point they are integers, beside `bits` and `fraction_bits`."""
    given = {"name": export.name, "comment": export.comment, "fs": export.fs}
    document: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    values = export.taps if export.words is None else export.words
    if np.iscomplexobj(values):
        values = np.column_stack([values.real, values.imag])
    if export.words is not None:
        document |= {"bits": export.bits, "fraction_bits": export.fraction_bits}
        values = values.astype(np.int64)
    return (json.dumps(document | {"taps": values.tolist()}, indent=2) + "\n").encode()
