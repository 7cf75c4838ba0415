"""Text whose extension says nothing of its layout: the content chooses the format."""

from lmifir.io import rew
from lmifir.io.formats import c_array, fcf, ftr, hdl, memory, octave, seed, titled, vivado
from lmifir.io.formats.records import Arrays, Stored
from lmifir.io.text import decode_text


def decode(data: bytes, *, is_memory: bool = False) -> Arrays:
    """The arrays in a text file. In a memory file, words that could be decimal are not."""
    text = decode_text(data)
    if seed.is_response(text):
        return seed.decode(text)
    if vivado.is_script(text):
        return vivado.decode(text)
    if (is_memory or memory.is_words(text)) and (words := memory.decode(text)) is not None:
        return words
    if fcf.is_fcf(text):
        return fcf.decode(data)
    if ftr.is_ftr(text):
        return ftr.decode(text)
    if octave.is_octave(text):
        return octave.decode(text)
    if decoder := hdl.decoder_of(text):
        return decoder(data)
    if c_array.is_c(text):
        return c_array.decode(data)
    if rew.is_impulse(text):
        samples, fs = rew.decode_impulse(text)
        return {"taps": Stored(samples, fs=fs)}
    return titled.decode(text)
