"""Any bytes give a result or a SpecError that names the file."""

import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from lmifir.io.taps import encode_taps, read_taps, write_taps

quick = settings(
    max_examples=100, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
PIECES = [
    *"0129.,;-+ej \t\n\n\"'#%*[](){}=:|\0\xff\u0663\xb2",
    *["0.5", "1e999", "nan", "9" * 30, "kHz", "dB", "freq", "raw", "taps", "...", "/*", "0x", "radix="],
]
HARDWARE = [".hex", ".vhd", ".v", ".ftr"]
OCTAVE = (
    b"# name: b\n# type: complex matrix\n# rows: 1\n# columns: 2\n (0.5,1) (1,-2)\n"
    b"# name: a\n# type: int16 matrix\n# ndims: 2\n 1 2\n 1\n 0\n"
)
REW = b"2 // Response length\n1E-3 // Sample interval (seconds)\n* Data start\n0.5\n0.25\n"
pieces = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: "".join(parts).encode())


def damaged(samples):
    @st.composite
    def edited(draw):
        data = draw(st.sampled_from(samples))
        for _ in range(draw(st.integers(1, 3))):
            at = draw(st.integers(0, len(data)))
            new = draw(st.binary(max_size=4) | st.sampled_from(PIECES).map(str.encode))
            data = data[:at] + new + data[at + draw(st.sampled_from([len(new), len(new), 0, 1, 999])) :]
        return data

    return st.one_of(edited(), edited(), pieces, st.binary(max_size=40))


def tap_files(suffix):
    if suffix == ".fcf":
        return [b"% Coefficient Format: Decimal\nNumerator:\n0.5\n0.25\nDenominator:\n1\n"]
    taps = [0.5, -0.25] if suffix in (".wav", ".coe", *HARDWARE) else [0.5, -0.25j]
    samples = [encode_taps(suffix, taps, fs=8000, bits=bits)[0] for bits in (None, 16)]
    if suffix == ".h":
        samples += [b"#define N 2\nq15_t a[N] = {1, 0x8000}, b[2][1] = {{1}, {2}};\n#define T {0x1p-2, .5f}\n"]
    if suffix == ".txt":
        samples += [OCTAVE, REW, b",0\n0,0.5\n1,0.2\n", b"2\n0,5\n0,25\n", b"0.5 1 2 3\n4 5 6 7\n8\n"]
        samples += [b"b = [0.5 0.25];\n", b"n,re,im\n0,0.5,1\n1,0.2,1\n", b"fs,2\ntaps,0.5,0.25\n"]
    for options in [{"format": "4"}, {"do_compression": True}] if suffix == ".mat" else []:
        savemat(buffer := io.BytesIO(), {"b": taps}, **options)
        samples.append(buffer.getvalue() if "format" in options else samples[0][:128] + buffer.getvalue()[128:])
    return samples


@pytest.mark.filterwarnings("ignore:.*more digits than a float64")
@pytest.mark.parametrize("suffix", [".txt", ".json", ".npy", ".mat", ".wav", ".coe", ".h", ".fcf", *HARDWARE])
@quick
@given(data=st.data())
def test_the_tap_reader(saved, suffix, data):
    path = saved(data.draw(damaged(tap_files(suffix))), f"taps{suffix}")
    try:
        taps = read_taps(path)
    except SpecError as error:
        assert path.name in str(error)
    else:
        assert taps.ndim == 1 and taps.size and np.isfinite(taps).all() and taps.dtype in (float, complex)


@settings(quick, max_examples=300)
@given(
    content=damaged([b"freq,raw,x\n20,1.5,0\n30,2,0\n", b"* a\n20,5\t1\n30\t2\n", REW, *tap_files(".wav")]),
    smoothing=st.sampled_from([None, 3]),
)
def test_the_response_reader(saved, content, smoothing):
    path = saved(content)
    try:
        assert read_response(path, smoothing=smoothing).axis == "log"
    except SpecError as error:
        assert path.name in str(error)


@quick
@given(
    taps=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    suffix=st.sampled_from([".txt", ".json", ".npy", ".mat", ".wav", ".coe", ".h", ".hex", ".vhd", ".sv"]),
    bits=st.none() | st.integers(2, 53),
    text=st.text(max_size=20) | pieces.map(bytes.decode),
)
def test_whatever_is_written_reads_back(tmp_path, taps, suffix, bits, text):
    try:
        written = write_taps(path := tmp_path / f"t{suffix}", taps, fs=2, bits=bits, name=text, comment=text)
    except SpecError:
        assert suffix == ".wav" or max(map(abs, taps)) > 1e300
    else:
        assert np.array_equal(read_taps(path), written)
