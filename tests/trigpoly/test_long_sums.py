"""Interpolation on many nodes, against closed forms and against the same sums in high precision."""

import tracemalloc

import flint
import numpy as np
import pytest

from lmifir.trigpoly.lagrange import Nodes
from lmifir.trigpoly.spaces import Space

WAVES = {
    "cosine": lambda f, size: np.cos(np.pi * 7 * f),
    "half": lambda f, size: np.cos(np.pi * 7.5 * f),
    "sine": lambda f, size: np.sin(np.pi * 7 * f),
    "half_sine": lambda f, size: np.sin(np.pi * 7.5 * f),
    "circle": lambda f, size: np.sin(np.pi * (7 if size % 2 else 7.5) * f + 1),
}


def jittered(kind, size):
    space, rng = Space(kind, size), np.random.default_rng(size)
    low = space.domain[0]
    return Nodes(space, rng.permutation(low + (1 - low) * (np.arange(size) + rng.uniform(0.3, 0.7, size)) / size))


@pytest.mark.parametrize("size", [9, 383, 384, 1501])
@pytest.mark.parametrize("kind", WAVES)
def test_a_member_of_the_space_is_reproduced_everywhere(kind, size):
    if kind == "circle" and size == 9:
        size = 19
    nodes = jittered(kind, size)
    f = np.r_[np.linspace(-3, 3, 2001), nodes.frequencies, np.geomspace(1e-12, 1e-2, 500)]
    f = f if kind in ("cosine", "circle") else f[(f >= 0) & (f <= 1)]
    found = nodes.evaluate(WAVES[kind](nodes.frequencies, size), f)
    assert abs(found - WAVES[kind](f, size)).max() < 2e-12
    assert nodes.evaluate(nodes.frequencies, np.empty(0)).shape == (0,)


@pytest.mark.parametrize("kind", WAVES)
def test_integration_weighs_the_dense_basis(kind):
    nodes, rng = jittered(kind, 700), np.random.default_rng(0)
    f = np.r_[rng.uniform(*nodes.space.domain, 900), nodes.frequencies[:50], nodes.space.domain]
    weights = rng.normal(size=len(f))
    assert abs(nodes.integrate(weights, f) - weights @ nodes.basis(f)).max() < 5e-12


def test_a_node_on_the_seam_is_met_from_both_sides():
    for size in (400, 401):
        nodes, values = Nodes(Space("circle", size), np.arange(size) * 2 / size - 1), np.arange(1.0, size + 1)
        assert nodes.evaluate(values, np.array([-1.0, 1.0])) == pytest.approx([1, nodes.space.seam], abs=1e-12)


def test_nodes_that_coincide_are_refused():
    f = np.linspace(0, 1, 500)
    with pytest.raises(ArithmeticError, match="coincide"):
        _ = Nodes(Space("cosine", 501), np.r_[f, f[77]]).weights


def test_a_stopband_keeps_its_digits_200_db_below_a_peak():
    """Dolph's window: the Chebyshev polynomial of the band, known at its extrema there and at the peak."""
    degree = 1200
    stretch = np.cosh(np.arccosh(1e10) / (2 * degree))
    extrema = 2 / np.pi * np.arccos(np.cos(np.pi / 2 * np.arange(1, degree + 1) / degree) / stretch)
    nodes = Nodes(Space("cosine", degree + 1), np.r_[0, extrema.clip(0, 1)])
    values, f = np.r_[1, 1e-10 * (-1.0) ** np.arange(1, degree + 1)], np.linspace(extrema[0], 1, 300)
    with flint.ctx.workprec(200):
        top = (flint.arb(10**10).acosh() / (2 * degree)).cosh()
        exact = [float((2 * degree * (top * flint.arb(x / 2).cos_pi()).acos()).cos()) * 1e-10 for x in f]
    assert abs(nodes.evaluate(values, f) - exact).max() < 1e-20


def test_the_longest_filter_needs_little_memory_and_keeps_twelve_digits():
    nodes, f = jittered("cosine", 65536), np.linspace(0, 1, 200_001)
    tracemalloc.start()
    found = nodes.evaluate(np.cos(np.pi * 7 * nodes.frequencies), f)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(found - np.cos(np.pi * 7 * f)).max() < 2e-12
    assert peak < 300e6
