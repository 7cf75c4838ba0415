"""Text whose extension says nothing of its layout: the content chooses the format."""

from lmifir.io import rew
from lmifir.io.formats import c_array, fcf, ftr, octave, plain
from lmifir.io.formats.records import Arrays, Stored
from lmifir.io.text import decode_text


def decode(data: bytes) -> Arrays:
    """The arrays in a text file."""
    text = decode_text(data)
    if fcf.is_fcf(text):
        return fcf.decode(data)
    if ftr.is_ftr(text):
        return ftr.decode(text)
    if octave.is_octave(text):
        return octave.decode(text)
    if c_array.is_c(text):
        return c_array.decode(data)
    if rew.is_impulse(text):
        samples, fs = rew.decode_impulse(text)
        return {"taps": Stored(samples, fs=fs)}
    return plain.decode(text)
