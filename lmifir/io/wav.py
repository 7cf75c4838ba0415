"""WAV files as samples on a full scale of 1, and the choice of a channel."""

import io
import wave
from numbers import Integral
from typing import Literal

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.errors import SpecError
from lmifir.process import own_warnings

_UNKNOWN_SIZE = b"\xff\xff\xff\xff"
"""What a program that writes to a pipe puts in place of the file's size."""


def is_wav(data: bytes) -> bool:
    """Whether the bytes start as a WAV file does."""
    return data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE"


def decode_wav(data: bytes, channel: int | None) -> tuple[Floats, float]:
    """The samples of one channel and their rate. Channels that are all equal need no choice."""
    from scipy.io import wavfile

    with own_warnings("ignore"):
        try:
            fs, stored = wavfile.read(io.BytesIO(data))
        except Exception as error:  # SciPy meets a damaged header with errors of many types.
            cause = f" ({error})" if isinstance(error, ValueError) else ""
            raise SpecError(f"not a readable WAV file{cause}: export it again as PCM or float") from None
    if _is_cut_short(data):
        raise SpecError("the WAV file ends before its samples do: copy or export it again")
    if not stored.size or fs <= 0 or stored.dtype.kind not in "uif":
        raise SpecError("the WAV file has no samples or no sample rate: export it again")
    chosen = _choose(stored.reshape(len(stored), -1), channel)
    with np.errstate(all="ignore"):
        samples = chosen.astype(np.float64)
    if not np.isfinite(samples).all():
        raise SpecError(f"sample {np.argmin(np.isfinite(samples))} is not finite: export the file again")
    if stored.dtype.kind == "u":
        samples -= 128
    if stored.dtype.kind != "f":
        samples /= 2.0 ** (8 * stored.dtype.itemsize - 1)
    return samples, float(fs)


def _is_cut_short(data: bytes) -> bool:
    """Whether samples are missing, as opposed to the overall size being misstated."""
    order: Literal["big", "little"] = "big" if data[:4] == b"RIFX" else "little"
    is_wide, at = data[:4] == b"RF64", 12
    while at < len(data) and data[at : at + 4] != b"data":
        size = int.from_bytes(data[at + 4 : at + 8], order)
        at += 8 + size + size % 2
    whole, samples = (data[20:28], data[28:36]) if is_wide else (data[4:8], data[at + 4 : at + 8])
    ends = 8 + int.from_bytes(whole, order), at + 8 + int.from_bytes(samples, order)
    return samples != _UNKNOWN_SIZE and min(ends) > len(data)


def _choose(frames: Floats, channel: object) -> Floats:
    count = frames.shape[1]
    if channel is None:
        if not np.array_equal(frames, np.broadcast_to(frames[:, :1], frames.shape), equal_nan=True):
            raise SpecError(f"its {count} channels differ: choose one with channel (--channel), from 0 to {count - 1}")
        return frames[:, 0]
    if isinstance(channel, bool) or not isinstance(channel, Integral) or not 0 <= int(channel) < count:
        raise SpecError(f"channel (--channel) is {channel!r}: give a whole number from 0 to {count - 1}")
    return frames[:, int(channel)]


def encode_float(samples: Floats, fs: int) -> bytes:
    """One channel of float32."""
    from scipy.io import wavfile

    buffer = io.BytesIO()
    wavfile.write(buffer, fs, samples.astype(np.float32))
    return buffer.getvalue()


def encode_pcm(words: Ints, fs: int, bits: int) -> bytes:
    """One channel of 16, 24 or 32-bit PCM."""
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, bits // 8, fs, len(words), "NONE", ""))
        file.writeframes(words.astype("<i4").view(np.uint8).reshape(-1, 4)[:, : bits // 8].tobytes())
    # A chunk of odd size is followed by a byte that the file's size counts. `wave` leaves it out.
    body = buffer.getvalue()[8:]
    body += bytes(len(body) % 2)
    return b"RIFF" + len(body).to_bytes(4, "little") + body
