"""Tap files as people keep them. The extension chooses the format."""

import math
import re
from collections.abc import Callable
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.io.atomic import write_bytes
from lmifir.io.cells import listed
from lmifir.io.export import check_format, encode_taps
from lmifir.io.formats import c_array, coe, fcf, json_list, mat, npy, sniff
from lmifir.io.formats.records import Arrays, Stored, check_count
from lmifir.io.text import FilePath, naming, read_bytes
from lmifir.io.wav import decode_wav, is_wav
from lmifir.quantize import as_taps, check_fraction_bits

__all__ = ["check_format", "encode_taps", "read_taps", "taps_and_rate", "write_taps"]

_DECODERS: dict[str, Callable[[bytes], Arrays]] = {
    ".json": json_list.decode,
    ".npy": npy.decode,
    ".mat": mat.decode,
    ".coe": coe.decode,
    ".fcf": fcf.decode,
    **dict.fromkeys((".h", ".c", ".hpp", ".cpp", ".cc", ".hh", ".cxx", ".ino"), c_array.decode),
}
_RECURSIVE = re.compile(r"a|den|denom|denominator|sos", re.IGNORECASE)
_SECTIONS = re.compile(r"(?!.*fir).*(?:iir|biquad|(?<![a-z])sos(?![a-z]))", re.IGNORECASE)


def read_taps(
    path: FilePath,
    *,
    name: str | None = None,
    channel: int | None = None,
    fraction_bits: int | None = None,
    scale: float | None = None,
) -> Taps:
    """Read the taps of an FIR filter.

    Parameters
    ----------
    path : str or path
        A .json, .npy, .mat, .wav, .coe, .fcf, .h or .c file. Any other is read as text or CSV.
    name : str, optional
        The array or column to read, if there are several.
    channel : int, optional
        The channel of a WAV file, counting from 0. Needed only if its channels differ.
    fraction_bits : int, optional
        Divide the stored integers by `2**fraction_bits`.
    scale : float, optional
        Multiply the stored values by this. Integers beyond +-1 need one of these two options, unless the
        file states its scale. Either option overrides a scale in a comment.

    Returns
    -------
    ndarray
        One dimension, float64 or complex128.

    Raises
    ------
    SpecError
        If the file is damaged or ambiguous, or holds an IIR filter.
    """
    return taps_and_rate(path, name=name, channel=channel, fraction_bits=fraction_bits, scale=scale)[0]


def taps_and_rate(
    path: FilePath,
    *,
    name: str | None,
    channel: int | None,
    fraction_bits: int | None,
    scale: float | None,
    any_scale: bool = False,
) -> tuple[Taps, float | None]:
    """The taps, and the sample rate of an impulse response. With `any_scale`, integers need no stated scale."""
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    with naming(path):
        if not data:
            raise SpecError("the file is empty: save the taps again")
        if is_wav(data) or suffix == ".wav":
            if name is not None or fraction_bits is not None:
                raise SpecError("a WAV file takes only channel (--channel) and scale (--scale)")
            samples, fs = decode_wav(data, channel)
            stored = Stored(samples, fs=fs)
        elif channel is not None:
            raise SpecError("only a WAV file has channels: choose with name (--name) instead")
        else:
            stored = _choose(_DECODERS.get(suffix, sniff.decode)(data), name)
        check_count(len(stored.values))
        if not len(stored.values):
            raise SpecError("the list of taps is empty: save the taps again")
        return _scaled(stored, fraction_bits, scale, any_scale), stored.fs


def _choose(arrays: Arrays, name: str | None) -> Stored:
    if not arrays:
        raise SpecError("it has no taps: give one number a line, or one row of numbers")
    if name is None:
        names = [key for key in arrays if not (_RECURSIVE.fullmatch(key) and _is_one(arrays[key]))]
        names = names or list(arrays)
        if len(names) == 1 and _SECTIONS.match(names[0]) and _fits_sections(arrays[names[0]]):
            raise SpecError(
                f"{listed(names)} looks like the sections of an IIR filter, which lmifir cannot handle: "
                "if it holds FIR taps, choose it with name (--name)"
            )
        if len(names) > 1:
            recursive = [key for key in names if _RECURSIVE.fullmatch(key) or _SECTIONS.match(key)]
            warning = f"with {listed(recursive)} it looks like an IIR filter, which lmifir cannot handle; "
            raise SpecError(
                f"{warning if recursive else ''}it holds several arrays or columns: "
                f"choose the FIR taps with name (--name) from {listed(names)}"
            )
    else:
        wanted = str(name)
        names = [wanted] if wanted in arrays else [key for key in arrays if key.lower() == wanted.lower()]
        if len(names) != 1:
            raise SpecError(f"it has no array {name!r}: choose name (--name) from {listed(arrays)}")
    array = arrays[names[0]]
    if isinstance(array, SpecError):
        raise array
    return array


def _is_one(array: Stored | SpecError) -> bool:
    """Whether this is the denominator of an FIR filter."""
    return isinstance(array, Stored) and array.values[:1].tolist() == [1] and not array.values[1:].any()


def _fits_sections(array: Stored | SpecError) -> bool:
    """Whether this could be biquads, of five or six values each."""
    return isinstance(array, Stored) and 0 in (len(array.values) % 5, len(array.values) % 6)


def _scaled(stored: Stored, fraction_bits: int | None, scale: float | None, any_scale: bool) -> Taps:
    values = as_taps(stored.values)
    parts = values.view(np.float64)
    if scale is not None:
        given: object = scale
        if fraction_bits is not None:
            raise SpecError("give fraction_bits (--fraction-bits) or scale (--scale), not both")
        if isinstance(given, bool) or not isinstance(given, Real) or not 0 < abs(scale) < math.inf:
            raise SpecError(f"scale (--scale) is {scale!r}: give a finite number other than 0")
        factor = float(scale)
    elif fraction_bits is not None:
        factor = 2.0 ** -check_fraction_bits(fraction_bits)
        if (parts != np.rint(parts)).any():
            raise SpecError("the taps are not integers: leave out fraction_bits (--fraction-bits)")
    elif stored.fraction_bits is not None:
        factor = 2.0 ** -check_fraction_bits(stored.fraction_bits)
    elif stored.integers and abs(parts).max() > 1 and not any_scale:
        raise SpecError(
            f"the taps are integers up to {abs(parts).max():.17g} with no stated scale: give fraction_bits "
            "(--fraction-bits 15 for Q15) or scale (--scale 1 takes the integers as they are), "
            "or verify with --free-gain, where the scale makes no difference"
        )
    else:
        return values
    with np.errstate(over="ignore"):
        return as_taps((parts * factor).view(values.dtype))


def write_taps(
    path: FilePath,
    taps: ArrayLike,
    *,
    fs: float | None = None,
    bits: int | None = None,
    fraction_bits: int | None = None,
    name: str | None = None,
    comment: str | None = None,
    format: str | None = None,
    sample_format: str | None = None,
    decimation: int | None = None,
) -> Taps:
    """Write taps, whole or not at all, and return them as the file holds them.

    Parameters
    ----------
    path : str or path
        Its extension chooses the format: .txt, .csv, .dat, .json, .npy, .mat, .wav, .raw, .h, .c, .coe, .hex,
        .mem, .vhd, .v, .vh, .sv or .ftr.
    taps : array_like
        Real, or complex in text, .json, .npy, .mat and plain C.
    fs : float, optional
        The sample rate. A WAV file needs a whole one.
    bits : int, optional
        Round to signed words of this length. By default the formats of hardware have 16; .wav, .raw and
        CMSIS-DSP have float32; the rest are exact.
    fraction_bits : int, optional
        By default `bits - 1`, or fewer if a tap would overflow.
    name, comment : str, optional
        The name of the array, and text for the header, where the format has a place for them.
    format : {"cmsis"}, optional
        C for the `arm_fir` functions of CMSIS-DSP: in reverse order, as float32, q7, q15 or q31.
    sample_format : {"float32", "float64"}, optional
        The type of a raw file.
    decimation : {1, 2, 4}, optional
        The decimation and interpolation in a .ftr file. By default 1, or 2 for more than 64 taps.

    Returns
    -------
    ndarray
        Exactly what `read_taps` gives for the file. Zeros follow the taps where the format needs more of them.

    Raises
    ------
    SpecError
        If the format cannot hold the taps, or the file cannot be written. Nothing is ever clipped.
    """
    with naming(path):
        data, written = encode_taps(
            Path(path).suffix,
            taps,
            fs=fs,
            bits=bits,
            fraction_bits=fraction_bits,
            name=name,
            comment=comment,
            format=format,
            sample_format=sample_format,
            decimation=decimation,
        )
    write_bytes(path, data)
    return written
