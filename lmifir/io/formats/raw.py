"""Samples with no header, as convolution engines and GNU Radio keep them."""

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.formats.records import Arrays, Export, Stored, check_count

SUFFIXES = {".raw": None, ".bin": None, ".pcm": None, ".f32": "float32", ".f64": "float64", ".dbl": "float64"}
"""With the sample format that each stands for."""

SAMPLE_FORMATS = ("float32", "float64", "complex64", "complex128", "int8", "int16", "int24", "int32")


def decode(data: bytes, sample_format: object) -> Arrays:
    """The samples: little-endian, unless the format's name ends in `be`."""
    name = str(sample_format).removesuffix("be")
    if name not in SAMPLE_FORMATS:
        raise SpecError(
            f"sample_format (--sample-format) is {sample_format!r}: give one of {', '.join(SAMPLE_FORMATS)}, "
            "with 'be' after it for big-endian"
        )
    size, order = 3 if name == "int24" else np.dtype(name).itemsize, "<" if name == sample_format else ">"
    if len(data) % size:
        raise SpecError(f"its {len(data)} bytes are no whole number of {name} samples: check sample_format")
    check_count(len(data) // size)
    if name == "int24":
        triples = np.frombuffer(data, np.uint8).reshape(-1, 3)[:, :: 1 if order == "<" else -1]
        return {"taps": Stored(np.pad(triples, ((0, 0), (1, 0))).view("<i4").ravel() >> 8, True)}
    return {"taps": Stored(np.frombuffer(data, order + np.dtype(name).str[1:]), name.startswith("int"))}


def encode(export: Export, *, is_float32: bool) -> bytes:
    """Little-endian floats, also in fixed point: the format has no place for a scale."""
    return export.taps.astype("<f4" if is_float32 else "<f8").tobytes()
