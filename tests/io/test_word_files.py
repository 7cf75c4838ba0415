"""The sign and the place of fixed-point words."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat

from lmifir.errors import SpecError
from lmifir.io.taps import read_taps

INPUTS = Path(__file__).parent / "inputs"
WORDS = [-1024, 0, 9216, 16384, 9216, 0, -1024]

pytestmark = pytest.mark.filterwarnings("error")


def test_the_stored_files():
    with pytest.warns(UserWarning, match=r"sign .* 64512 .* -1024 .* word_bits \(--word-bits\) 16"):
        read_taps(INPUTS / "unsigned_words.txt", fraction_bits=15)
    with pytest.raises(SpecError, match=r"no stated scale.*word_bits"):
        read_taps(INPUTS / "unsigned_words.txt")
    assert read_taps(INPUTS / "unsigned_words.txt", scale=1, word_bits=16).tolist() == WORDS
    assert read_taps(INPUTS / "unsigned_words.txt", scale=1, word_bits=17)[0] == 64512
    assert read_taps(INPUTS / "header_hex.txt", scale=1).tolist() == WORDS
    assert read_taps(INPUTS / "sign_extended.coe", scale=1).tolist() == [-3, 15, -3]
    with pytest.raises(SpecError, match="line 1: words 0 and 1 are missing"):
        read_taps(INPUTS / "address_gap.mem", scale=1)


SAVERS = {
    ".txt": lambda path, words: np.savetxt(path, words),
    ".csv": lambda path, words: path.write_text(",".join(map(str, words))),
    ".json": lambda path, words: path.write_text(str(words)),
    ".npy": lambda path, words: np.save(path, np.array(words, np.uint32)),
    ".mat": lambda path, words: savemat(path, {"b": np.array(words, float)}),
    ".coe": lambda path, words: path.write_text(f"radix=10; coefdata={str(words)[1:-1]};"),
    ".h": lambda path, words: path.write_text(f"long h[] = {{{str(words)[1:-1]}}};"),
    ".vhd": lambda path, words: path.write_text(f"constant h : integer_vector := {tuple(words)};"),
}


@pytest.mark.parametrize("suffix", SAVERS)
@pytest.mark.parametrize("bits", [8, 12, 16, 18, 25, 32])
def test_words_printed_without_their_sign_are_doubted(tmp_path, suffix, bits):
    lowpass, highpass = signal.firwin(31, 0.3), signal.firwin(11, 0.4, pass_zero=False)
    for taps in (lowpass, highpass, signal.minimum_phase(lowpass, half=False), [0.25, 0, -0.25]):
        words = [round(tap * 2 ** (bits - 1)) for tap in taps]
        SAVERS[suffix](path := tmp_path / f"t{suffix}", [word % 2**bits for word in words])
        with pytest.warns(UserWarning, match=rf"--word-bits\) {bits};"):
            read_taps(path, fraction_bits=bits - 1)
        assert read_taps(path, scale=1, word_bits=bits).tolist() == words


def test_the_imaginary_column_may_come_first(saved):
    assert read_taps(saved("im,re\n-36,100\n10,9000\n"), scale=1).tolist() == [100 - 36j, 9000 + 10j]


def test_complex_words_printed_without_their_sign(saved):
    path = saved("re,im\n100,65436\n9000,0\n100,100\n")
    with pytest.warns(UserWarning, match="sign"):
        read_taps(path, scale=1)
    assert read_taps(path, scale=1, word_bits=16).tolist() == [100 - 100j, 9000, 100 + 100j]


@pytest.mark.parametrize("peak", [100, 255, 32767, 40000, 65535])
@pytest.mark.parametrize("window", ["boxcar", "hann", "hamming", "triang", ("gaussian", 2)])
def test_positive_filters_are_not_doubted(saved, window, peak):
    for length in (7, 16, 33):
        words = np.rint(peak * signal.get_window(window, length, fftbins=False)).astype(int).tolist()
        assert read_taps(saved(" ".join(map(str, words))), scale=1).tolist() == words


@pytest.mark.parametrize(
    ("suffix", "text", "options"),
    [
        (".coe", "radix=16; coefficient_width=10; coefdata=FFFFFFFD,F,3FD;", {}),
        (".coe", "radix=2; coefficient_width=5; coefdata=1111101,0001111,11101;", {}),
        (".hex", "FFD\n00F\nFFD\n", {"word_bits": 10}),
        (".mif", "WIDTH=10; CONTENT BEGIN 0: FFD 00F 3FD; END;", {}),
        (".sv", "localparam signed [9:0] h [3] = '{16'hFFFD, 15, 'hFFD};", {}),
        (".sv", "localparam signed [31:0] h [3] = '{16'shFFFD, 15, 4'sb1101};", {}),
        (".h", "int8_t h[] = {0xFFFD, 0x000F, 0xFD};", {}),
    ],
)
def test_a_sign_that_is_extended(saved, suffix, text, options):
    assert read_taps(saved(text, f"t{suffix}"), scale=1, **options).tolist() == [-3, 15, -3]


@pytest.mark.parametrize("word", ["7FD", "DFD", "C00", "400"])
def test_a_word_that_is_too_wide_is_no_extended_sign(saved, word):
    with pytest.raises(SpecError, match="exceeds 10 bits"):
        read_taps(saved(f"radix=16; coefficient_width=10; coefdata={word},00F;", "t.coe"), scale=1)


@pytest.mark.parametrize("suffix", [".mem", ".txt"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("@1 0003 0004\n", "word 0 is missing"),
        ("@a\n1003\n1004\n", "words 0 to 9 are missing"),
        ("0001\n@3 0004\n", "line 2: words 1 and 2 are missing"),
        ("@0 0001 0002\n@1 0003\n", "line 2: address 1 is written twice"),
        ("@2 0001\n@1 0003\n", "word 0 is missing"),
    ],
)
def test_addresses_that_leave_a_gap_or_overlap(saved, suffix, text, cause):
    with pytest.raises(SpecError, match=cause):
        read_taps(saved(text, f"t{suffix}"), scale=1)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".mem", "@2 0010\n@0 0000 0000\n@3 0011\n"),
        (".txt", "@0\n0000\n0000\n0010\n0011\n"),
        (".mif", "WIDTH=8; CONTENT BEGIN [0..F]: 0; 3: 11; 2: 10; END;"),
    ],
)
def test_words_are_read_in_the_order_of_their_addresses(saved, suffix, text):
    assert read_taps(saved(text, f"t{suffix}"), scale=1).tolist() == [0, 0, 16, 17]


def test_a_quartus_memory_starts_at_0(saved):
    with pytest.raises(SpecError, match="word 0 is missing"):
        read_taps(saved("WIDTH=8; CONTENT BEGIN 1: 10 11; END;", "t.mif"), scale=1)


@pytest.mark.parametrize("suffix", [".txt", ".hex"])
@pytest.mark.parametrize("form", ["0x{:04X}\n", "{:04x}\n", "0x{:04x}, ", "{:016b}\n"])
@pytest.mark.parametrize(
    "titles", ["Low-pass filter, v1.2\n\n", "fs = 48.0\ngain: -6\n", "7 taps\nbase: 0x4000\n", "h:\n"]
)
def test_titles_above_words(saved, suffix, form, titles):
    text = titles + "".join(form.format(word % 2**16) for word in WORDS)
    assert read_taps(saved(text, f"t{suffix}"), scale=1).tolist() == WORDS


@pytest.mark.parametrize(
    "first",
    ["FC0G", "FCOO", "0xFCOO", "taps: 0xFC00", "h = FC00", "taps FC00", "h: FC00, 0000", "radix: 10", "decimal"],
)
def test_a_line_that_may_hold_a_word_or_its_base_is_no_title(saved, first):
    with pytest.raises(SpecError, match="line 1"):
        read_taps(saved(f"{first}\n0000\n2400\n4000\n", "t.hex"), scale=1)
