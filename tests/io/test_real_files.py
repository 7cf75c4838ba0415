import numpy as np
import pytest
from scipy.signal import correlate

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from lmifir.io.taps import read_taps


@pytest.mark.parametrize(
    ("pattern", "layout"),
    [
        ("rew_*.dat", {"comments": "*"}),
        ("hd600_*.txt", {}),
        ("autoeq_*.csv", {"delimiter": ",", "skiprows": 1}),
        ("umik1_*.txt", {"skiprows": 2}),
    ],
)
def test_tables_agree_with_loadtxt(real_files, pattern, layout):
    paths = list(real_files.glob(pattern))
    assert paths
    for path in paths:
        curve = read_response(path)
        assert np.array_equal([curve.frequencies, curve.levels_db], np.loadtxt(path, **layout).T[:2])


def test_an_equalizer_follows_the_curve_that_it_was_made_from(real_files):
    path = real_files / "autoeq_zsnprox_minphase_48k.wav"
    wanted = read_response(real_files / "autoeq_zsnprox_result.csv", column="equalization")
    error = read_response(path)(wanted.frequencies) - wanted.levels_db
    assert np.median(error) == pytest.approx(-5.88, abs=0.02)
    assert abs(error + 5.88).max() < 0.2
    assert len(read_taps(path)) == 4800


def test_a_room_response_keeps_its_energy(real_files):
    curve, samples = read_response(real_files / "room_ir.wav"), read_taps(real_files / "room_ir.wav")
    mean_power = np.trapezoid(10 ** (np.array(curve.levels_db) / 10), curve.frequencies) / 24_000
    # The curve starts at 2 Hz, and 0.2% of the energy lies below. Up to x of Nyquist it is x sum_k r_k sinc(k x).
    x, lags = curve.frequencies[0] / 24_000, np.arange(1 - len(samples), len(samples))
    below = x * correlate(samples, samples) @ np.sinc(lags * x)
    assert mean_power == pytest.approx(samples @ samples - below, rel=1e-4)


def test_xilinx_files(real_files):
    with pytest.raises(SpecError, match="no stated scale"):
        read_taps(real_files / "xilinx_hex16.coe")
    taps = read_taps(real_files / "xilinx_hex16.coe", fraction_bits=15)
    assert len(taps) == 67 and np.array_equal(taps, taps[::-1]) and taps.min() < 0 < taps.max() < 1
    with pytest.raises(SpecError, match=r"line 2: .*radix 16"):
        read_taps(real_files / "xilinx_handmade_fullwidth_commas.coe")
