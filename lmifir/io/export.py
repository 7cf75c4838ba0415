"""Taps to the bytes of a file, together with the values that those bytes hold."""

import math
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.io.formats.records import Export, Remarks
from lmifir.io.storage import Storage, storage_of
from lmifir.io.text import FilePath, naming
from lmifir.quantize import as_taps, quantize

_MAX_WAV_RATE = 2**30 - 1
"""The header holds the bytes per second, four a sample, in 32 bits."""


def check_format(
    path: FilePath, *, is_complex: bool = False, fs: float | None = None, numtaps: int | None = None, **options: Any
) -> Storage:
    """What a file of this name stores, or `SpecError` if it takes no taps of this kind. No file is touched.

    The options are those of `storage_of`.
    """
    with naming(path):
        return _checked(Path(path).suffix, is_complex, fs, numtaps or 1, options)


def _checked(suffix: str, is_complex: bool, fs: float | None, numtaps: int, options: dict[str, Any]) -> Storage:
    storage = storage_of(suffix, **options)
    rate: object = fs
    if fs is not None and (isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < fs < math.inf):
        raise SpecError(f"fs is {fs!r}: give a positive number")
    if is_complex and not storage.takes_complex:
        raise SpecError(f"{storage.title} cannot hold complex taps: use .txt, .json, .npy, .mat or a plain .h")
    if suffix.lower() == ".wav" and (fs is None or fs != int(fs) or fs > _MAX_WAV_RATE):
        raise SpecError(
            f"a WAV file needs a whole sample rate in Hz up to {_MAX_WAV_RATE}, and fs is {fs}: "
            "give fs in Hz, or use another format"
        )
    storage.padded(numtaps)
    return storage


def encode_taps(
    suffix: str,
    taps: ArrayLike,
    *,
    fs: float | None = None,
    name: str | None = None,
    comment: str | None = None,
    **options: Any,
) -> tuple[bytes, Taps, Remarks]:
    """The bytes that `write_taps` writes for an extension such as ".wav", the taps that they hold, and remarks.

    The options are those of `storage_of`.
    """
    values = as_taps(taps)
    storage = _checked(suffix, np.iscomplexobj(values), fs, len(values), options)
    if not all(text is None or isinstance(text, str) for text in (name, comment)):
        raise SpecError("name and comment must be strings")
    values = np.pad(values, (0, storage.padded(len(values)) - len(values)))
    words, shift = None, 0
    with np.errstate(over="ignore"):
        if storage.bits is not None:
            words, shift = quantize(values, storage.bits, None if storage.widths else storage.fraction_bits)
            if storage.widths and shift != storage.fraction_bits:
                raise SpecError(
                    f"the words of {storage.title} hold -1 to just under 1, and these taps reach "
                    f"{abs(values).max():.9g}: lower the gain, or write floats"
                )
            values = np.ldexp(as_taps(words).view(np.float64), -shift).view(values.dtype)
        if storage.is_float32:
            values = values.astype(np.float32).astype(np.float64)
    if not np.isfinite(values).all():
        raise SpecError("a tap is too large for this format: lower the gain, or use .txt without bits")
    rate = None if fs is None else float(fs)
    export = Export(values, words, storage.bits or 0, shift, rate, name, comment, options.get("decimation"))
    return storage.encode(export), values, storage.remarks(export)
