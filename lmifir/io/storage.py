"""What each format of tap file can store, and the encoder that writes it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io import wav
from lmifir.io.formats import c_writer, coe, ftr, hdl_writer, json_list, mat, memory, npy, plain, raw
from lmifir.io.formats.records import Export, Remarks
from lmifir.quantize import check_bits, check_fraction_bits

_HARDWARE_BITS = 16
"""The word length of a format that holds only words, unless another is given."""
_FLOAT32_BITS = 25
"""A float32 holds every signed word of this many bits."""


@dataclass(frozen=True)
class Storage:
    """A format with its options settled.

    It stores words of `bits` bits, or else floats. `fraction_bits` is None where the binary point is free.
    `widths` are the only word lengths that it takes, each with `bits - 1` fraction bits; empty if it takes any.
    Zeros are appended up to a `multiple` of taps, and up to the `shortest` length.
    """

    encode: Callable[[Export], bytes]
    title: str = ""
    bits: int | None = None
    fraction_bits: int | None = None
    is_float32: bool = False
    takes_complex: bool = False
    widths: tuple[int, ...] = ()
    multiple: int = 1
    shortest: int = 1
    longest: int = MAX_VERIFIED_TAPS
    remarks: Callable[[Export], Remarks] = lambda _: Remarks()

    def padded(self, numtaps: int) -> int:
        """The length in the file."""
        if numtaps > self.longest:
            raise SpecError(f"{numtaps} taps are over the limit of {self.longest} for {self.title}: use fewer")
        return max(self.shortest, numtaps + -numtaps % self.multiple)


def _encode_wav(export: Export) -> bytes:
    fs = int(export.fs or 0)
    return wav.encode_float(export.taps, fs) if export.words is None else wav.encode_pcm(export.words, fs, export.bits)


def _exact(encode: Callable[[Export], bytes]) -> Storage:
    return Storage(encode, takes_complex=True)


def _words(encode: Callable[[Export], bytes]) -> Storage:
    return Storage(encode, bits=_HARDWARE_BITS)


_RAW = {
    "float32": Storage(partial(raw.encode, is_float32=True), is_float32=True),
    "float64": Storage(partial(raw.encode, is_float32=False)),
}
_FORMATS = {
    **dict.fromkeys((".txt", ".csv", ".dat"), _exact(plain.encode)),
    ".json": _exact(json_list.encode),
    ".npy": _exact(npy.encode),
    ".mat": _exact(mat.encode),
    ".wav": Storage(_encode_wav, is_float32=True, widths=(16, 24, 32)),
    **{suffix: _RAW[kind or "float32"] for suffix, kind in raw.SUFFIXES.items()},
    ".h": _exact(partial(c_writer.encode, is_header=True)),
    ".c": _exact(partial(c_writer.encode, is_header=False)),
    ".coe": _words(coe.encode),
    **dict.fromkeys((".hex", ".mem"), _words(memory.encode)),
    **dict.fromkeys((".vhd", ".vhdl"), _words(hdl_writer.encode_vhdl)),
    ".v": _words(partial(hdl_writer.encode_verilog, unit="module")),
    ".sv": _words(partial(hdl_writer.encode_verilog, unit="package")),
    **dict.fromkeys((".vh", ".svh"), _words(partial(hdl_writer.encode_verilog, unit=""))),
    ".ftr": Storage(ftr.encode, bits=16, widths=(16,), multiple=16, longest=ftr.LONGEST, remarks=ftr.remarks),
}


def storage_of(
    suffix: str,
    *,
    bits: int | None = None,
    fraction_bits: int | None = None,
    format: str | None = None,
    sample_format: str | None = None,
    decimation: int | None = None,
) -> Storage:
    """What a file with an extension such as ".wav" stores under these options, or `SpecError` if they clash."""
    suffix = suffix.lower()
    storage = _chosen(suffix, format, sample_format, decimation)
    bits = storage.bits if bits is None else check_bits(bits)
    fraction_bits = None if fraction_bits is None else check_fraction_bits(fraction_bits)
    if bits is None:
        if fraction_bits is not None:
            raise SpecError("fraction_bits (--fraction-bits) needs a word length: give bits (--bits) too")
        return storage
    if storage.widths:
        if bits not in storage.widths:
            widths = " or ".join(", ".join(map(str, storage.widths)).rsplit(", ", 1))
            floats = ", or none for float" if storage.is_float32 else ""
            raise SpecError(f"{storage.title} cannot hold {bits} bits: give bits (--bits) {widths}{floats}")
        if fraction_bits not in (None, bits - 1):
            raise SpecError(
                f"{storage.title} has {bits - 1} fraction bits in {bits}, not {fraction_bits}: "
                "leave out fraction_bits (--fraction-bits)"
            )
        fraction_bits = bits - 1
    elif storage.is_float32 and bits > _FLOAT32_BITS:
        raise SpecError(f"float32 cannot hold {bits} bits: give sample_format (--sample-format) float64")
    if format == "cmsis" and bits == 16:  # What `arm_fir_init_q15` demands.
        storage = replace(storage, multiple=2, shortest=4)
    return replace(
        storage, bits=bits, fraction_bits=fraction_bits, is_float32=storage.is_float32 and not storage.widths
    )


def _chosen(suffix: str, format: object, sample_format: object, decimation: object) -> Storage:
    if suffix not in _FORMATS:
        problem = f"taps cannot be written as {suffix!r}" if suffix else "the name has no extension"
        raise SpecError(f"{problem}: use one of {', '.join(_FORMATS)}")
    storage = _FORMATS[suffix]
    if sample_format is not None:
        kinds = [kind for kind in _RAW if raw.SUFFIXES.get(suffix, "") in (None, kind)]
        if sample_format not in kinds:
            way_out = f"give {' or '.join(kinds)}" if kinds else "it is for .raw, .bin and .pcm"
            raise SpecError(f"sample_format (--sample-format) is {sample_format!r}: {way_out}")
        storage = _RAW[str(sample_format)]
    if decimation is not None:
        if suffix != ".ftr" or isinstance(decimation, bool | float) or decimation not in ftr.DECIMATIONS:
            raise SpecError(f"decimation (--decimation) is {decimation!r}: it is 1, 2 or 4, and for .ftr only")
        if decimation == 1:
            return replace(storage, title="a .ftr file with decimation 1", longest=ftr.LONGEST_AT_FULL_RATE)
    if format is None:
        return replace(storage, title=f"a {suffix} file")
    if format != "cmsis" or suffix not in (".h", ".c"):
        raise SpecError(
            f"format (--format) is {format!r}: it can be 'cmsis', for .h and .c; the extension says the rest"
        )
    encode = partial(c_writer.encode, is_header=suffix == ".h", is_cmsis=True)
    return Storage(encode, "a CMSIS-DSP filter", is_float32=True, widths=(8, 16, 32), longest=2**16 - 1)
