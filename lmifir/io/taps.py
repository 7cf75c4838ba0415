"""Tap files as people keep them. The extension chooses the format."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.io import values
from lmifir.io.arrays import choose
from lmifir.io.atomic import write_bytes
from lmifir.io.export import check_format, encode_taps
from lmifir.io.formats import c_array, coe, fcf, hdl, json_list, mat, npy, raw, sniff
from lmifir.io.formats.records import Arrays, Stored, check_count
from lmifir.io.text import FilePath, is_text, naming, read_bytes
from lmifir.io.wav import decode_wav, is_wav

__all__ = ["check_format", "encode_taps", "read_tap_file", "read_taps", "write_taps"]

_DECODERS: dict[str, Callable[[bytes], Arrays]] = {
    ".json": json_list.decode,
    ".npy": npy.decode,
    ".mat": mat.decode,
    ".coe": coe.decode,
    ".fcf": fcf.decode,
    **dict.fromkeys((".h", ".c", ".hpp", ".cpp", ".cc", ".hh", ".cxx", ".hxx", ".ino"), c_array.decode),
    **dict.fromkeys((".vhd", ".vhdl"), hdl.decode_vhdl),
    **dict.fromkeys((".v", ".vh", ".sv", ".svh"), hdl.decode_verilog),
    **dict.fromkeys((".hex", ".mem", ".mif"), partial(sniff.decode, is_memory=True)),
}


def read_taps(
    path: FilePath,
    *,
    name: str | None = None,
    channel: int | None = None,
    fraction_bits: int | None = None,
    scale: float | None = None,
    sample_format: str | None = None,
    word_bits: int | None = None,
    half: str | None = None,
    fir_type: int | None = None,
) -> Taps:
    """Read the taps of an FIR filter.

    Parameters
    ----------
    path : str or path
        A .json, .npy, .mat, .wav, .coe, .fcf or .ftr file, a memory file, raw samples, or source in C, VHDL or
        Verilog. Any other is read as text or CSV.
    name : str, optional
        The array or column to read, if there are several.
    channel : int, optional
        The channel of a WAV file, counting from 0. Needed only if its channels differ.
    fraction_bits : int, optional
        Divide the stored integers by `2**fraction_bits`.
    scale : float, optional
        Multiply the stored values by this. Integers beyond +-1 need one of these two options, unless the
        file states its scale. Either option overrides a scale in a comment.
    sample_format : str, optional
        The type of a raw file: "float32", "float64", "complex64", "complex128", "int8", "int16", "int24" or
        "int32". It is little-endian, unless "be" follows the name.
    word_bits : int, optional
        Take the stored integers as two's complement of this width. Needed only if the file leaves it in doubt.
    half : {"left", "right"}, optional
        The file holds this half of a linear-phase filter: up to its centre, or from its centre on.
    fir_type : {1, 2, 3, 4}, optional
        With `half`: symmetric of odd length (the default) or even length, antisymmetric of odd or even length.
        The half of an odd length includes the centre tap.

    Returns
    -------
    ndarray
        One dimension, float64 or complex128.

    Raises
    ------
    SpecError
        If the file is damaged or ambiguous, or holds an IIR filter.
    """
    file = read_tap_file(
        path,
        name=name,
        channel=channel,
        fraction_bits=fraction_bits,
        scale=scale,
        sample_format=sample_format,
        word_bits=word_bits,
        half=half,
        fir_type=fir_type,
    )
    for warning in file.warnings:
        warnings.warn(warning, stacklevel=2)
    return file.taps


@dataclass(frozen=True)
class TapFile:
    """The taps, the sample rate of an impulse response, and what the user should know of the reading."""

    taps: Taps
    fs: float | None
    warnings: list[str]


def read_tap_file(
    path: FilePath,
    *,
    name: str | None,
    channel: int | None,
    fraction_bits: int | None,
    scale: float | None,
    sample_format: str | None,
    word_bits: int | None,
    half: str | None,
    fir_type: int | None,
    any_scale: bool = False,
) -> TapFile:
    """As `read_taps`. With `any_scale`, integers need no stated scale."""
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    with naming(path):
        if not data:
            raise SpecError("the file is empty: save the taps again")
        if is_wav(data) or suffix == ".wav":
            if any(option is not None for option in (name, fraction_bits, sample_format)):
                raise SpecError("a WAV file states its format: choose with channel (--channel) and scale (--scale)")
            samples, fs = decode_wav(data, channel)
            stored = Stored(samples, fs=fs)
        elif channel is not None:
            raise SpecError("only a WAV file has channels: choose with name (--name) instead")
        else:
            stored = choose(_decode(data, suffix, sample_format), name)
        check_count(len(stored.values))
        if not len(stored.values):
            raise SpecError("the list of taps is empty: save the taps again")
        stored = values.signed(stored, word_bits)
        remarks = [
            f"{os.fspath(path)}: {remark}" for remark in (stored.doubt, *values.lost_digits(data, stored)) if remark
        ]
        taps = values.mirrored(values.scaled(stored, fraction_bits, scale, any_scale), half, fir_type)
        return TapFile(taps, stored.fs, remarks)


def _decode(data: bytes, suffix: str, sample_format: str | None) -> Arrays:
    if sample_format is not None or raw.SUFFIXES.get(suffix):
        if suffix in _DECODERS or suffix in (".txt", ".csv"):
            raise SpecError(f"a {suffix} file is not raw samples: leave out sample_format (--sample-format)")
        return raw.decode(data, raw.SUFFIXES[suffix] if sample_format is None else sample_format)
    if suffix not in _DECODERS and suffix not in (".txt", ".csv") and not is_text(data):
        raise SpecError(
            "binary or damaged data, not text: if it holds raw samples, give their type with "
            "sample_format (--sample-format), such as float32"
        )
    return _DECODERS.get(suffix, sniff.decode)(data)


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
        `fs` is the filter's rate, which is the data rate times this.

    Returns
    -------
    ndarray
        Exactly what `read_taps` gives for the file. Zeros follow the taps where the format needs more of them.

    Raises
    ------
    SpecError
        If the format cannot hold the taps, or the file cannot be written. Nothing is ever clipped.

    Warns
    -----
    UserWarning
        If the taps are too large for a .ftr file to make up the loss of interpolating.
    """
    with naming(path):
        data, written, remarks = encode_taps(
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
    for warning in remarks.warnings:
        warnings.warn(f"{os.fspath(path)}: {warning}", stacklevel=2)
    return written
