"""The report of a design says what an AD9361 file sets."""

from pathlib import Path

MASKS = "[[mask]]\nband = [0, {}]\nmin_db = -1\nmax_db = 1\n[[mask]]\nband = [{}, 10e6]\nmax_db = -40\n"


def test_the_report_gives_the_factor_and_the_data_rate(lmifir):
    Path("radio.toml").write_text('fs = 20e6\nnumtaps = 80\nphase = "linear"\n' + MASKS.format(3.8e6, 4.3e6))
    run = lmifir("design radio.toml -o radio.ftr")
    assert run.code == 0 and "transmit path" not in run.err
    assert "radio.ftr: DEC 2 and INT 2, as more than 64 taps need: the filter runs at fs = 20000000" in run.out
    assert "the data rate is fs/2 = 10000000" in run.out and "RX GAIN -6 and TX GAIN 0" in run.out
    assert lmifir("verify radio.ftr radio.toml").code == 0


def test_a_loss_on_transmit_is_a_warning(lmifir):
    Path("radio.toml").write_text('fs = 20e6\nnumtaps = 15\nphase = "linear"\n' + MASKS.format(2e6, 6e6))
    run = lmifir("design radio.toml -o radio.ftr --decimation 4")
    assert run.code == 0 and "the transmit path is 6 dB below" in run.out + run.err
