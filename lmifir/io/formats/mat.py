"""MATLAB .mat files.

A level 5 file is a header of 128 bytes and then elements: a type, a size, and data padded to 8 bytes.
They are walked here because `scipy.io.loadmat` trusts the types and sizes in the file: a damaged one
can crash the interpreter or take all memory.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmifir.capacity import MAX_FILE_BYTES
from lmifir.errors import SpecError
from lmifir.io.formats import sniff
from lmifir.io.formats.records import (
    MAX_ARRAYS,
    Arrays,
    Export,
    add,
    check_shape,
    exactly,
    from_matrix,
    without_settings,
)
from lmifir.process import own_warnings

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_FLOAT_CLASSES, _INTEGER_CLASSES = range(6, 8), range(8, 16)
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
_DAMAGED = "not a readable .mat file: save the taps again, as in save('taps.mat', 'b', '-v7')"


def decode(data: bytes) -> Arrays:
    """The numeric variables. `save -ascii` and Octave also write text under this extension."""
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise SpecError("version 7.3 (HDF5) is not read: save it again with '-v7'")
    if 0 not in data[:128]:
        return sniff.decode(data)
    arrays: Arrays = {}
    try:
        for name, matrix in _level_4(data) if 0 in data[:4] else _level_5(data):
            named = {name: matrix} if isinstance(matrix, SpecError) else from_matrix(name, matrix)
            for key, array in named.items():
                add(arrays, key, array)
    except SpecError:
        raise
    except (ValueError, LookupError, struct.error, zlib.error):
        raise SpecError(_DAMAGED) from None
    if not arrays:
        raise SpecError("it has no numeric variable: save the taps as a vector, not in a struct or an object")
    return without_settings(arrays)


def _level_4(data: bytes) -> Iterator[tuple[str, NDArray[Any] | SpecError]]:
    from scipy.io import loadmat

    try:
        with own_warnings("error"):
            variables = loadmat(_file(data))
    except Exception:  # This reader is plain Python, and fails with errors of many types.
        raise SpecError(_DAMAGED) from None
    for name, matrix in variables.items():
        if isinstance(matrix, np.ndarray) and matrix.dtype.kind in "iufc" and matrix.size:
            check_shape(matrix.shape)
            yield name, matrix


def _level_5(data: bytes) -> Iterator[tuple[str, NDArray[Any] | SpecError]]:
    order = {b"IM": "<", b"MI": ">"}[data[126:128]]
    room = 4 * MAX_FILE_BYTES
    for count, (kind, body) in enumerate(_elements(memoryview(data)[128:], order)):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            inflated = stream.decompress(body, min(room, MAX_FILE_BYTES) + 1)
            room -= len(inflated)
            if room < 0 or len(inflated) > MAX_FILE_BYTES:
                raise SpecError("its variables unpack to more than the limit: save only the taps")
            if not stream.eof:
                raise SpecError(_DAMAGED)
            kind, body = list(islice(_elements(memoryview(inflated), order), 1)).pop()
        if kind != _MATRIX or count > MAX_ARRAYS:
            raise SpecError(_DAMAGED)
        yield from _variable(body, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # Up to four bytes of data share the tag.
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(at, len(data)):
            raise SpecError(_DAMAGED)
        yield kind, data[start : start + size]


def _variable(body: memoryview, order: str) -> Iterator[tuple[str, NDArray[Any] | SpecError]]:
    fields = list(islice(_elements(body, order), 5))
    (flags,) = struct.unpack_from(order + "I", fields[0][1])
    is_float = flags & 0xFF in _FLOAT_CLASSES
    if flags & _IS_LOGICAL or not (is_float or flags & 0xFF in _INTEGER_CLASSES):
        return
    shape, name = np.frombuffer(fields[1][1], order + "i4").tolist(), bytes(fields[2][1]).decode("latin-1")
    if not name or 0 in shape:
        return
    try:
        check_shape(shape)
    except SpecError as error:
        yield name, error
        return
    parts = [np.frombuffer(part, order + _TYPES[kind]) for kind, part in fields[3:]]
    if len(parts) != (2 if flags & _IS_COMPLEX else 1) or any(len(p) != math.prod(shape) for p in parts):
        raise SpecError(_DAMAGED)
    with np.errstate(all="ignore"):
        values = parts[0].astype(float) if is_float else parts[0]
        if flags & _IS_COMPLEX:
            values = np.column_stack([exactly(part) for part in parts]).view(complex)
    yield name, values.reshape(shape, order="F")


def encode(export: Export) -> bytes:
    """A row vector of doubles, also in fixed point, beside `fs`."""
    from scipy.io import savemat

    name = "taps" if export.identifier.lower() == "fs" else export.identifier
    buffer = _file()
    savemat(buffer, {name: export.taps} | ({} if export.fs is None else {"fs": np.array(export.fs)}))
    # The text of the header would hold the time of day, and equal taps should give equal files.
    return b"MATLAB 5.0 MAT-file, written by lmifir".ljust(116) + bytes(buffer.getvalue()[116:])


def _file(data: bytes = b"") -> Any:
    """A file in memory, which SciPy takes although some versions of its type stubs allow only a name."""
    return io.BytesIO(data)
