"""The pieces under the proofs: each enclosure holds the value that 60 digits give."""

import math

import mpmath
import numpy as np
import pytest
from flint import acb, arb, fmpq
from scipy import signal

from lmifir import Curve, Spec
from lmifir.proof.axis import Axis
from lmifir.proof.balls import above, below, precise
from lmifir.proof.functionals import Functional
from lmifir.proof.models import Models
from lmifir.proof.series import Series, autocorrelation
from lmifir.proof.tapclass import parts_of
from lmifir.proof.weights import pieces_of, weight_models
from lmifir.spec.limits import Limit
from tests.proof.exact import polynomial


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


def power(taps, f):
    return abs(polynomial(taps, mpmath.expjpi(-f))) ** 2


def assert_encloses(models, boxes, function):
    for coefficients, error, top, box in zip(models.coefficients, models.error, models.top()[0], boxes, strict=True):
        low, high = (mpmath.mpf(int(end.p)) / int(end.q) for end in box)
        for s in (-1, 0.25, 1):
            true = function((low + high) / 2 + s * (high - low) / 2)
            assert abs(polynomial(coefficients, s) - true) <= error
            assert true <= top


@precise
@pytest.mark.parametrize("turn", [1, np.exp(0.7j)])
def test_models_of_the_weighted_power_keep_their_error_bounds(turn):
    taps = signal.firwin(24, 0.2, window=("kaiser", 20)) * turn ** np.arange(24)
    series = Series.of_parts(*autocorrelation(taps))
    curves = (1, Curve([0, 1], [40, -60])), (-1, Curve([0.01, 1], [-30, 9], "log"))
    pieces = pieces_of(Limit("", ((0.01, 0.93),), 1, curves=curves), Axis(2.0, None), series)
    boxes = [piece.box for piece in pieces]
    ends = [end for box in sorted(boxes) for end in box]
    assert (float(ends[0]), float(ends[-1]), ends[1:-1:2]) == (0.01, 0.93, ends[2::2])

    def weighted(f):
        return power(taps, f) * 10 ** ((100 * f - 40 + 9 - 39 * mpmath.log(f) / mpmath.log(0.01)) / 10)

    product = series.models(boxes) * weight_models(pieces)
    assert_encloses(series.models(boxes), boxes, lambda f: power(taps, f))
    assert_encloses(product - arb(3), boxes, lambda f: weighted(f) - 3)
    quarters = [(a + (b - a) * k / 4, a + (b - a) * (k + 1) / 4) for k in range(4) for a, b in boxes[::2]]
    assert_encloses(product[::2].quarters(), quarters, weighted)
    assert_encloses(Models.of_balls([series.sharp_model(b) for b in boxes[::9]]), boxes[::9], lambda f: power(taps, f))


@precise
def test_balls_become_floats_outwards():
    third = arb(1) / 3
    assert (below(third), above(third)) == (1 / 3, math.nextafter(1 / 3, 1))
    assert (below(arb(2) ** -2000), above(arb(2) ** -2000)) == (0, 5e-324)
    assert (below(arb(2) ** 2000), above(arb(2) ** 2000)) == (np.finfo(float).max, math.inf)
    assert (below(arb("nan")), above(arb("nan"))) == (-math.inf, math.inf)


@precise
@pytest.mark.parametrize(("kind", "numtaps"), [("real", 1), ("real", 6), ("complex", 5), ("linear", 7), ("linear", 8)])
def test_a_functional_keeps_its_value_when_written_at_the_nodes(kind, numtaps, monkeypatch):
    monkeypatch.setattr("lmifir.proof.functionals._MOST_PENDING", 4)
    rng = np.random.default_rng(numtaps)
    taps = rng.normal(size=numtaps) + (1j * rng.normal(size=numtaps) if kind == "complex" else 0)
    spec = Spec(fs=2, max_energy_db=0, complex_taps=kind == "complex", phase=kind if kind == "linear" else "minimum")
    nodes = rng.uniform(-(kind == "complex"), 1, parts_of(spec, numtaps)[0].size).tolist()

    def member(f):
        if kind != "linear":
            return power(taps, f)
        return sum(tap * mpmath.cospi(f * mpmath.mpf(k - (numtaps - 1) / 2)) for k, tap in enumerate(taps.tolist()))

    functional, values = (
        Functional(parts_of(spec, numtaps)[0], numtaps, [arb(f) for f in nodes]),
        [member(mpmath.mpf(f)) for f in nodes],
    )
    functional.add_value(arb(0.3), arb(2))
    functional.add_value(arb(nodes[0]), arb(-1))
    functional.add_slope(arb(0.6), arb(5))
    expected = 2 * member(mpmath.mpf(0.3)) - values[0] + 5 * mpmath.diff(member, 0.6)
    # These moments are the value at f = 1/8.
    moments, there = [acb(fmpq(-k, 8)).exp_pi_i() for k in range(numtaps)], member(mpmath.mpf(1) / 8)
    if kind == "linear":
        square = functional.add_product(moments, [float(value) for value in values], arb(3))
        assert float(square) == pytest.approx(float(there**2), rel=1e-10)
        expected += 3 * there**2
    else:
        functional.add_moments(moments)
        expected += there
    found = sum(mpmath.mpf(c.str(50, radius=False)) * v for c, v in zip(functional.coefficients(), values, strict=True))
    assert float(found) == pytest.approx(float(expected), rel=1e-10)
