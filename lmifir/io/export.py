"""Taps to the bytes of a file, together with the values that those bytes hold."""

import math
from collections.abc import Callable
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.io import wav
from lmifir.io.formats import c_array, coe, json_list, mat, npy, plain
from lmifir.io.formats.records import Export, check_count
from lmifir.io.text import FilePath, naming
from lmifir.quantize import as_taps, check_bits, check_fraction_bits, quantize

_COE_BITS = 16
_MAX_WAV_RATE = 2**30 - 1
"""The header holds the bytes per second, four a sample, in 32 bits."""


def _encode_wav(export: Export) -> bytes:
    fs = int(export.fs or 0)
    if export.words is None:
        return wav.encode_float(export.taps, fs)
    return wav.encode_pcm(export.words, fs, export.bits)


_ENCODERS: dict[str, Callable[[Export], bytes]] = {
    ".txt": plain.encode,
    ".csv": plain.encode,
    ".dat": plain.encode,
    ".json": json_list.encode,
    ".npy": npy.encode,
    ".mat": mat.encode,
    ".wav": _encode_wav,
    ".coe": coe.encode,
    ".h": c_array.encode,
    ".c": c_array.encode,
}


def check_format(
    path: FilePath,
    *,
    is_complex: bool = False,
    fs: float | None = None,
    bits: int | None = None,
    fraction_bits: int | None = None,
) -> None:
    """Raise `SpecError` if no taps of this kind can be written to a file of this name. No file is touched."""
    with naming(path):
        _check(Path(path).suffix.lower(), is_complex, fs, bits, fraction_bits)


def _check(suffix: str, is_complex: bool, fs: float | None, bits: int | None, fraction_bits: int | None) -> None:
    if suffix not in _ENCODERS:
        problem = f"taps cannot be written as {suffix!r}" if suffix else "the name has no extension"
        raise SpecError(f"{problem}: use one of {', '.join(_ENCODERS)}")
    if bits is not None:
        check_bits(bits)
    if fraction_bits is not None:
        check_fraction_bits(fraction_bits)
        if bits is None and suffix != ".coe":
            raise SpecError("fraction_bits (--fraction-bits) needs a word length: give bits (--bits) too")
    rate: object = fs
    if fs is not None and (isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < fs < math.inf):
        raise SpecError(f"fs is {fs!r}: give a positive number")
    if is_complex and suffix in (".wav", ".coe"):
        raise SpecError(f"a {suffix} file cannot hold complex taps: use .txt, .json, .npy, .mat or .h")
    if suffix == ".wav" and (fs is None or fs != int(fs) or fs > _MAX_WAV_RATE):
        raise SpecError(
            f"a WAV file needs a whole sample rate in Hz up to {_MAX_WAV_RATE}, and fs is {fs}: "
            "give fs in Hz, or use another format"
        )
    if suffix == ".wav" and bits not in (None, 16, 24, 32):
        raise SpecError(f"a WAV file cannot hold {bits} bits: give bits (--bits) 16, 24 or 32, or none for float")


def encode_taps(
    suffix: str,
    taps: ArrayLike,
    *,
    fs: float | None = None,
    bits: int | None = None,
    fraction_bits: int | None = None,
    name: str | None = None,
    comment: str | None = None,
) -> tuple[bytes, Taps]:
    """The bytes that `write_taps` writes for an extension such as ".wav", and the taps that they hold."""
    suffix, values = suffix.lower(), as_taps(taps)
    _check(suffix, np.iscomplexobj(values), fs, bits, fraction_bits)
    check_count(len(values))
    if not all(text is None or isinstance(text, str) for text in (name, comment)):
        raise SpecError("name and comment must be strings")
    if bits is None and suffix == ".coe":
        bits = _COE_BITS
    words, shift = None, 0
    with np.errstate(over="ignore"):
        if bits is not None:
            words, shift = quantize(values, bits, fraction_bits)
            if suffix == ".wav" and shift != bits - 1:
                raise SpecError(
                    f"PCM holds -1 to just under 1 with {bits - 1} fraction bits, and these taps reach "
                    f"{abs(values).max():.9g} with {shift}: leave out bits (--bits) for float, "
                    "or lower the gain"
                )
            values = np.ldexp(as_taps(words).view(np.float64), -shift).view(values.dtype)
        elif suffix == ".wav":
            values = values.astype(np.float32).astype(np.float64)
    if not np.isfinite(values).all():
        raise SpecError("a tap is too large for this format: lower the gain, or use .txt without bits")
    export = Export(values, words, int(bits or 0), shift, None if fs is None else float(fs), name, comment)
    return _ENCODERS[suffix](export), values
