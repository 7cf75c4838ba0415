"""What every design with words must be, measured without lmifir's numerics."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np

import lmifir
from lmifir.spec.edges import plain_spec
from tests import oracle

CASES = Path(__file__).resolve().parent / "cases"


def case(name):
    return lmifir.load_spec(CASES / f"{name}.toml")


def words_of(result):
    return np.ldexp(result.taps.view(float), result.fraction_bits)


def assert_words(result):
    spec, words, taps = plain_spec(result.spec, result.edge), words_of(result), result.gain * result.taps
    assert spec.bits in (result.bits, "fewest") and spec.fraction_bits in (result.fraction_bits, None)
    assert np.array_equal(words, np.rint(words)) and words.any()
    assert -(2 ** (result.bits - 1)) <= words.min() and words.max() < 2 ** (result.bits - 1)
    assert result.gain == 1 or spec.free_gain
    if spec.dc_gain:
        sums = [sum(map(Fraction, half.tolist())) for half in (taps.real, taps.imag)]
        assert sums == [spec.dc_gain, 0]
    if spec.phase in ("linear", "antisymmetric"):
        assert np.array_equal(taps, (1 if spec.phase == "linear" else -1) * taps[::-1].conj())
    assert oracle.mask_margin_db(taps, spec) > -1e-12 and oracle.slopes_hold(taps, spec)
    if result.objective_db is not None:
        assert result.objective_db - 1e-4 < oracle.objective_db(taps, spec, result.gains_db) <= result.objective_db
    check = lmifir.check(json.loads(json.dumps(result.certificate)))
    assert check.holds, check.reason
