"""The enclosures at the ends of the range of float64, and at a precision that someone else has lowered."""

import numpy as np
import pytest
from flint import arb
from scipy import signal

from lmifir import Mask, Spec, verify
from lmifir.proof import balls, cauchy, fourier
from lmifir.proof.balls import precise, vector
from lmifir.proof.models import ORDER, Models
from lmifir.proof.pairwise import Points, products_in_balls, sums_in_balls


@precise
@pytest.mark.parametrize("scale", [1e-28, 1e76, 1e250, 1e299])
def test_products_and_sums_enclose_those_in_balls_at_any_scale(scale, monkeypatch):
    monkeypatch.setattr(cauchy, "_FEW", 2)
    rng = np.random.default_rng(0)
    points = Points.of(vector(map(arb, scale * rng.normal(size=24))))
    charges = vector(arb(q) * arb(2) ** int(100 * q) for q in rng.normal(size=24))
    fast = [*cauchy.products(points, points), *cauchy.sums(points, points, charges)]
    deep = [*products_in_balls(points, points), *sums_in_balls(points, points, charges)]
    assert all(ours.overlaps(true) for ours, true in zip(fast, deep, strict=True))


def test_the_top_of_a_model_holds_where_twice_a_coefficient_overflows():
    coefficients = np.zeros((1, ORDER))
    coefficients[0, :3] = -1e306, 2.2e307, -1e308
    with np.errstate(all="ignore"):
        top, place = Models(coefficients, np.zeros(1)).top()
    assert (top[0], place[0]) == pytest.approx((2.1e305, 0.11))


def test_a_lowered_precision_spoils_no_later_proof(monkeypatch):
    # Flint has one precision for the whole process, and a thread that is not ours may set it at any time.
    taps, spec = signal.firwin(60, 0.3, window=("kaiser", 16)), Spec(fs=2, mask=[Mask((0.5, 1), max_db=-100)])
    expected = verify(taps, spec).bands
    fourier._twiddles.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(balls, "PRECISION", 53)
        with pytest.raises(ArithmeticError, match="precision was lowered"):
            verify(taps, spec)
        with pytest.raises(ArithmeticError, match="precision was lowered"):
            fourier._twiddles(128)
    assert verify(taps, spec).bands == expected
