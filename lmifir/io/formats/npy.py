"""NumPy's .npy files. The header is checked before any memory is taken, and nothing is unpickled."""

import io
import math

import numpy as np
from numpy.lib import format as npy_format

from lmifir.errors import SpecError
from lmifir.io.formats.records import Arrays, Export, check_shape, from_matrix
from lmifir.process import own_warnings


def decode(data: bytes) -> Arrays:
    """The one array of the file."""
    file = io.BytesIO(data)
    try:
        with own_warnings("ignore"):
            old = npy_format.read_magic(file) == (1, 0)
            read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
    except Exception:  # The header is Python source, and parsing it fails with errors of many types.
        raise SpecError("not a readable .npy file: save the taps again with numpy.save") from None
    if dtype.kind not in "iufc":
        raise SpecError("it holds objects, records or text: save a plain array of numbers")
    shape = tuple(int(size) for size in shape if size != 1)
    check_shape(shape)
    if len(data) - file.tell() != math.prod(shape) * dtype.itemsize:
        raise SpecError("its size does not match its header: save one array again with numpy.save")
    values = np.frombuffer(data, dtype, offset=file.tell())
    return from_matrix("taps", values.reshape(shape, order="F" if is_fortran else "C"))


def encode(export: Export) -> bytes:
    """The taps as floats, also in fixed point: the format has no place for a scale."""
    buffer = io.BytesIO()
    np.save(buffer, export.taps, allow_pickle=False)
    return buffer.getvalue()
