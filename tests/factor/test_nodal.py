"""Taps from values at nodes, against Dolph and Chebyshev's closed form and sums in extended precision."""

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.factor import dense
from lmifir.factor.centred import Centred, moments
from lmifir.factor.nodal import amplitude_taps, minimum_phase_taps
from lmifir.trigpoly.lagrange import Nodes, Polynomial
from lmifir.trigpoly.spaces import Space

EPS = np.finfo(float).eps
LIFT = 1e-8


def centred(taps, f):
    """Each phase is reduced exactly, so the sum is right to about one rounding of the taps' norm."""
    lags, head = np.arange(len(taps)) - (len(taps) - 1) / 2, np.round(f * 2.0**30) / 2.0**30
    turns = (np.outer(head, lags) + 1) % 2 - 1 + np.outer(f - head, lags).astype(np.longdouble)
    return np.exp(-4j * np.arctan(np.longdouble(1)) * turns) @ taps


@pytest.fixture
def no_matrices(monkeypatch):
    monkeypatch.setattr(dense, "MOST_UNKNOWNS", 0)


def dolph_power(numtaps, depth_db, shift=None):
    """`T(x0 cos(w / 2))^2 + LIFT` over its peak, by its humps and dips, and the product of the radii of its zeros."""
    degree, peak = numtaps - 1, 10 ** (depth_db / 20)
    x0, k = np.cosh(np.arccosh(peak) / degree), np.arange(numtaps)
    f = 2 / np.pi * np.arccos(np.cos(k * np.pi / (2 * degree)) / x0)
    values = (1 - k % 2 + LIFT) / peak**2
    f[[0, -1]], values[0] = (0, 1), 1 + LIFT / peak**2
    zeros = 2 * np.arccos(np.cos(((k[:-1] + 0.5) * np.pi + 1j * np.arcsinh(LIFT**0.5)) / degree) / x0)
    space = Space("cosine", numtaps)
    if shift is not None:
        # One frequency would stand twice, as 1 and -1, so the band's edge takes its place.
        f = (np.r_[f, -f[1:-1], -2 / np.pi * np.arccos(1 / x0)] + shift + 1) % 2 - 1
        values, space = np.r_[values, values[1:-1], (1 + LIFT) / peak**2], Space("circle", 2 * numtaps - 1)
    order = np.argsort(f)
    return Polynomial(Nodes(space, f[order]), values[order]), np.exp(-abs(zeros.imag).sum())


@pytest.mark.usefixtures("no_matrices")
@pytest.mark.parametrize("depth_db", [60, 190])
@pytest.mark.parametrize(("numtaps", "shift"), [(300, None), (700, None), (701, None), (320, 0.3), (321, -0.99)])
def test_zeros_beside_the_circle_stay_inside_and_every_band_is_matched(numtaps, shift, depth_db):
    power, radii = dolph_power(numtaps, depth_db, shift)
    tolerance = 1e-12 * 10 ** (-depth_db / 10) + 2e-13 * power.values
    taps, _ = minimum_phase_taps(power, numtaps, tolerance, lambda _: None)
    gain = abs(centred(taps, power.nodes.frequencies))
    rounding = 2 * gain * 10 * EPS * np.linalg.norm(taps)
    assert (abs(gain**2 - power.values) <= 1.1 * tolerance + rounding).all()
    assert taps[0].real > 0 == taps[0].imag
    if depth_db == 60:
        # One zero on the wrong side would change this by 4e-4 / numtaps.
        assert abs(taps[-1] / taps[0]) == pytest.approx(radii, rel=1e-4 / numtaps)


@pytest.mark.usefixtures("no_matrices")
def test_a_stopband_far_under_a_wild_gap():
    spec = Spec(fs=2, numtaps=1000, mask=[Mask((0, 0.2), -0.1, 0.1)], minimize=Minimize("peak", [(0.205, 0.6)]))
    taps = lmifir.design(spec, "exchange").taps
    assert abs(taps).max() > 1e4
    assert abs(centred(taps, np.linspace(0.205, 0.6, 301))).max() < 10 ** (-77 / 20)


@pytest.mark.usefixtures("no_matrices")
@pytest.mark.parametrize("size", [40, 401])
@pytest.mark.parametrize(
    ("kind", "numtaps_of"),
    [
        ("cosine", lambda size: 2 * size - 1),
        ("half", lambda size: 2 * size),
        ("sine", lambda size: 2 * size + 1),
        ("half_sine", lambda size: 2 * size),
        ("circle", lambda size: size),
    ],
)
def test_an_amplitude_across_a_gap_in_its_nodes(kind, numtaps_of, size):
    """The gap hides eight nodes, so that rounding is amplified some 1e9 times inside it."""
    random, numtaps, space = np.random.default_rng(size), numtaps_of(size), Space(kind, size)
    given = random.normal(size=numtaps) + (1j * random.normal(size=numtaps) if kind == "circle" else 0)
    sign = -1 if "sine" in kind.split("_") else 1
    given = given + sign * given[::-1].conj()
    f = np.delete(np.linspace(*space.domain, size + 10)[1:-1], size // 3 + np.arange(8))
    values = (centred(given, f) / (1 if sign > 0 else 1j)).real.astype(float)
    taps = amplitude_taps(Polynomial(Nodes(space, f), values), numtaps)
    assert np.array_equal(taps, sign * taps[::-1].conj())
    assert abs(centred(taps - given, f)).max() < 30 * EPS * np.linalg.norm(given)


@pytest.mark.parametrize("numtaps", [1, 2, 33, 256])
def test_the_centred_response_and_its_transpose(numtaps):
    random = np.random.default_rng(numtaps)
    taps, f, weights = random.normal(size=(numtaps, 2)) @ [1, 1j], random.uniform(-1, 1, 50), random.normal(size=50)
    expected = centred(taps, f)
    assert abs(Centred(taps)(f) - expected).max() < 8 * EPS * np.linalg.norm(taps)
    assert abs(moments(f, weights, numtaps) @ taps - weights @ expected) < 1e-12
