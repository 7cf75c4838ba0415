import io
import struct
import wave

import numpy as np
import pytest
from scipy.io import wavfile

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from lmifir.io.smoothing import smooth
from lmifir.io.taps import read_taps
from lmifir.spec.curve import Curve


def float_wav(samples, fs=48_000):
    wavfile.write(buffer := io.BytesIO(), fs, np.asarray(samples, dtype=float))
    return buffer.getvalue()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_pcm_matches_the_closed_form_up_to_nyquist(saved, width):
    with wave.open(buffer := io.BytesIO(), "wb") as file:
        file.setparams((1, width, 44_100, 2, "NONE", ""))
        for top in (64, -32):
            file.writeframes(bytes(width - 1) + bytes([top + 128 if width == 1 else top % 256]))
    curve = read_response(saved(buffer.getvalue(), "ir.wav"))
    f = np.array(curve.frequencies)
    assert (f[0], f[-1], len(f)) == (2, 22_050, 4000)
    exact = 20 * np.log10(abs(0.5 - 0.25 * np.exp(-2j * np.pi * f / 44_100)))
    assert curve(f) == pytest.approx(exact, abs=1e-6)


def test_detail_finer_than_the_points_is_power_averaged(saved):
    echo = np.zeros(48_001)
    echo[[0, -1]] = 1, 0.5
    curve = read_response(saved(float_wav(echo), "ir.wav"))
    f = np.array(curve.frequencies[:1500])
    assert curve(f) == pytest.approx(20 * np.log10(abs(1 + 0.5 * np.exp(-2j * np.pi * f))), abs=0.002)
    assert curve(np.linspace(15_000, 24_000, 500)) == pytest.approx(10 * np.log10(1.25), abs=0.1)


@pytest.mark.parametrize(("code", "dtype", "scale"), [(1, "<i2", 2**15), (1, "<i4", 2**31), (3, "<f4", 1)])
def test_an_extensible_header_and_extra_chunks(saved, code, dtype, scale):
    samples = (np.array([0.5, -0.25]) * scale).astype(dtype)
    size = samples.itemsize
    layout = struct.pack("<HHIIHHHHI", 0xFFFE, 1, 8000, 8000 * size, size, 8 * size, 22, 8 * size, 4)
    layout += struct.pack("<I", code) + bytes.fromhex("00001000800000aa00389b71")
    chunks = {b"JUNK": bytes(28), b"fmt ": layout, b"PEAK": bytes(16), b"data": samples.tobytes(), b"id3 ": b"ab"}
    body = b"WAVE" + b"".join(key + struct.pack("<I", len(data)) + data for key, data in chunks.items())
    assert read_taps(saved(b"RIFF" + struct.pack("<I", len(body)) + body, "ir.wav")).tolist() == [0.5, -0.25]


def test_an_impulse_response_in_text(saved):
    text = (
        "* Impulse Response data saved by REW\n0.5 // Peak value before normalisation\n0 // Peak index\n"
        "2 // Response length\n2.0833333333333333E-5 // Sample interval (seconds)\n* Data start\n0.5\n-0.25\n"
    )
    assert read_taps(saved(text)).tolist() == [0.5, -0.25]
    assert read_response(saved(text)) == read_response(saved(float_wav([0.5, -0.25]), "ir.wav"))
    with pytest.raises(SpecError, match="Response length"):
        read_response(saved(text.removesuffix("-0.25\n")))


def test_channels(saved):
    assert read_response(saved(float_wav([[0.1, 0.1]]), "same.wav"))(1000) == pytest.approx(-20)
    path = saved(float_wav([[1, 0.1]]), "two.wav")
    assert read_response(path, channel=1)(1000) == pytest.approx(-20)
    for channel in (None, 2, -1, "left"):
        with pytest.raises(SpecError, match=r"channel.*0 to 1"):
            read_response(path, channel=channel)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (float_wav([0, 0]), "every sample is zero"),
        (float_wav([1, np.nan]), "not finite"),
        (float_wav([1, 1, 1])[:-8], "ends before"),
        (b"20 1\n30 2\n", "not a readable WAV"),
    ],
    ids=["silent", "nan", "cut", "text"],
)
def test_bad_wav_files(saved, data, message):
    with pytest.raises(SpecError, match=message):
        read_response(saved(data, "ir.wav"))


def test_smoothing_is_the_mean_power_even_200_db_down():
    rng = np.random.default_rng(1)
    f = np.sort(2 ** rng.uniform(4, 14, 300))
    curve = Curve(f, rng.normal(0, 5, 300) - 200 * (f > 500), axis="log")
    smoothed = smooth(curve, 3)
    for centre in f[::23]:
        window = np.geomspace(max(centre / 2 ** (1 / 6), f[0]), min(centre * 2 ** (1 / 6), f[-1]), 50_000)
        mean = np.mean(10 ** (curve(window) / 10))
        assert smoothed(centre) == pytest.approx(10 * np.log10(mean), abs=0.002)


def test_the_smoothing_option(saved):
    path = saved("100 0\n990 0\n1000 10\n1010 0\n10000 0\n")
    assert read_response(path, smoothing=3) == smooth(read_response(path), 3)
    for smoothing in (0, 1 / 3, "1/3", True, np.nan):
        with pytest.raises(SpecError, match="1/N octave"):
            read_response(path, smoothing=smoothing)
