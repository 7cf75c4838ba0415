"""The interior-point solver alone, on problems with closed forms."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev

from lmifir.program.conic import Block, Conic, Norm, Norms, Squares
from lmifir.progress import Progress
from lmifir.solvers import native
from lmifir.trigpoly.spaces import Space
from lmifir.trigpoly.squares import Chart, square_bases


def solve(c, *blocks):
    return native.solve(Conic(np.array(c, dtype=float), blocks), Progress())


@pytest.mark.parametrize("degree", [1, 2, 7, 30])
def test_the_minimum_of_a_polynomial(degree):
    coefficients = np.random.default_rng(degree).normal(size=degree + 1) / degree
    z, ones = chebyshev.chebpts2(degree + 1), np.ones(degree + 1)
    turns = chebyshev.chebroots(chebyshev.chebder(coefficients)).real.clip(-1, 1)
    least = chebyshev.chebval(np.r_[-1, turns, 1], coefficients).min()
    block = Squares(-ones[:, None], chebyshev.chebval(z, coefficients), square_bases(z, ones), z, ones)
    assert solve([-1], block).y[0] == pytest.approx(least, abs=5e-6)


def test_the_lowest_point_of_a_cut_disc():
    disc, cut = Norm(np.eye(3, 2, -1), np.array([1.0, 0, 0])), Block(np.array([[1.0, 0]]), np.array([-0.6]))
    assert solve([0, 1], disc, cut).y == pytest.approx([0.6, -0.8], abs=5e-6)


def test_infeasible_rows_give_a_farkas_vector():
    rows = Block(np.array([[1.0, 1], [-1, 0], [0, -1]]), np.array([-3.0, 1, 1]))
    answer = solve([1, 0], rows)
    assert answer.status == "infeasible"
    assert answer.duals[0] / answer.duals[0][0] == pytest.approx([1, 1, 1], abs=1e-6)


def test_a_breakdown_is_not_called_infeasible():
    with pytest.raises(ArithmeticError):
        solve([1], Block(np.array([[np.nan]]), np.array([1.0])))


def test_many_small_cones_find_the_least_enclosing_circle():
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    points = np.c_[0.3 + 2 * np.cos(angles), -0.2 + np.sin(angles)]
    block = Norms(np.tile(np.eye(3), (len(points), 1)), np.c_[np.zeros(len(points)), -points].ravel(), 3)
    solution = native.solve(Conic(np.eye(3)[0], (block,)), Progress(), 1e-9)
    assert solution.y == pytest.approx([2, 0.3, -0.2], abs=1e-4)
    assert solution.duals[0].reshape(-1, 3).sum(axis=0) == pytest.approx([1, 0, 0], abs=1e-7)


@pytest.mark.parametrize("width", [0.3, 0.6, 1.2, 2])
def test_the_bases_of_an_arc_span_the_responses_of_long_filters(width):
    chart = Chart(Space("circle", 301), (0, width))
    u = chart.points(301)
    basis, w = chart.bases(u, np.ones(301))[0], np.pi * chart.frequencies(u)
    responses = np.exp(1j * np.outer(w, np.arange(-75, 76)))
    np.testing.assert_allclose(basis.T @ basis, np.eye(151), atol=1e-11)
    np.testing.assert_allclose(basis @ (basis.T @ responses), responses, atol=1e-11)
