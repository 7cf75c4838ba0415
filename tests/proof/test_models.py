"""The checker of `lmi.solve` refuses forged multipliers, points and rays, and its cuts hold wherever they are put."""

import itertools

import numpy as np
import picos
import pytest
from flint import arb, fmpq

from lmifir import lmi
from lmifir.lmi.reading.problem import read_model
from lmifir.proof.balls import PRECISION, precision, vector
from lmifir.proof.lmi.affine import matrix_of, rational
from lmifir.proof.lmi.arcs import Arc
from lmifir.proof.lmi.cones import Cuts, UnprovenError
from lmifir.proof.lmi.definite import is_semidefinite
from lmifir.proof.lmi.duality import Frame, Relaxation

PI = np.pi


@pytest.fixture(autouse=True)
def _precise():
    with precision(PRECISION):
        yield


def checked(objective, inequalities=(), constraints=()):
    """The checker's model, whose unknowns are the variables in the order of their making."""
    problem = picos.Problem()
    if objective is not None:
        problem.minimize = objective
    conditions = [form.condition for inequality in inequalities for form in inequality._forms.values()]
    return read_model(problem, constraints, conditions).exact


def point(*values):
    return rational([np.array(values, dtype=float)])


def scalar_cuts(*places):
    return Cuts(np.array(places, dtype=float), np.ones((len(places), 1)))


def bound(model, cuts, multipliers, basis=None):
    relaxation = Relaxation(model, dict(enumerate(cuts)), point(*[0] * len(model.objective)))
    frame = Frame(relaxation, relaxation.used, None if basis is None else matrix_of(np.array(basis, dtype=float)))
    return frame.bound(np.array(multipliers, dtype=float))


def test_true_multipliers_give_the_optimum_and_rough_ones_less():
    t = picos.RealVariable("t")
    model = checked(t, [lmi.nonnegative([t, 1])])
    assert 2 - 1e-14 < bound(model, [scalar_cuts(1)], [1]) <= 2
    assert 1.5 < bound(model, [scalar_cuts(1)], [1.05]) <= 2


@pytest.mark.parametrize("multipliers", [[2, -1], [1e-3, 1e-3], [0, 0], [np.nan, 1], [np.inf, 1]])
def test_forged_multipliers_are_refused(multipliers):
    t = picos.RealVariable("t")
    with pytest.raises(UnprovenError):
        bound(checked(t, [lmi.nonnegative([t, 1])]), [scalar_cuts(1, 0)], multipliers)


def test_no_multipliers_prove_more_than_the_optimum():
    r, rng = picos.RealVariable("r", 2), np.random.default_rng(0)
    model, bounds = checked(-r[0], [lmi.nonnegative([1, r[0], r[1]])]), []
    for _ in range(300):
        places, weights = (
            np.r_[0.75, 1, 0.5] + rng.normal(size=3) / 30,
            np.exp(rng.normal(size=3) / 2) * [0.6, 0.03, 0.03],
        )
        try:
            bounds.append(bound(model, [scalar_cuts(*places)], weights))
        except UnprovenError:
            continue
    assert 10 < len(bounds) < 300
    assert max(bounds) <= -np.cos(PI / 4)


def test_multipliers_that_nearly_cancel_do_not_refute_a_model_whose_points_are_far():
    x = picos.RealVariable("x", 2)
    model = checked(None, [], [x[0] - x[1] >= 1, (1 + 2.0**-50) * x[1] - x[0] >= 0])
    assert model.is_feasible(point(2.0**50 + 1, 2.0**50, 1))
    for basis in (None, [[1], [0]], [[1, 1], [0, 0]], np.zeros((2, 0))):
        with pytest.raises(UnprovenError):
            bound(model, [scalar_cuts(0)] * 2, [1, 1], basis)


def test_a_direction_may_be_left_out_only_if_nothing_depends_on_it():
    x = picos.RealVariable("x", 2)
    total = x[0] + x[1]
    assert bound(checked(total, [], [total >= 3]), [scalar_cuts(0)], [1], [[1], [0]]) == pytest.approx(3)
    with pytest.raises(UnprovenError, match="leave out"):
        bound(checked(total + 1e-15 * x[1], [], [total >= 3]), [scalar_cuts(0)], [1], [[1], [0]])


def test_the_constant_is_no_unknown():
    x = picos.RealVariable("x")
    relaxation = Relaxation(checked(1 - x, [], [x >= -1]), {0: scalar_cuts(0)}, point(0, 1))
    with pytest.raises(UnprovenError, match="no unknown"):
        Frame(relaxation, np.array([1]), None)
    assert not checked(None, [], [x >= 1]).is_feasible(point(0, 0, 1))


def test_a_cut_off_its_band_is_moved_onto_it():
    t = picos.RealVariable("t")
    model = checked(t, [lmi.nonnegative([t, 1], (0.1, 2))])
    for place in (1, 3, -1, np.nan, 2 / PI):
        assert bound(model, [scalar_cuts(place)], [1]) <= -2 * np.cos(2) + 1e-15


def test_a_quadratic_that_is_convex_only_to_rounding_gives_no_cut():
    x = picos.RealVariable("x", 2)
    form = picos.Constant(np.array([[1, 1], [1, 1 - 2.0**-53]]))
    with pytest.raises(UnprovenError, match="semidefinite"):
        bound(checked(x[0], [], [x.T * form * x <= 1]), [Cuts(np.zeros(1), np.ones((1, 3)))], [1])


def every_kind(rng, is_complex):
    """Constraints on `t` alone, each of which holds from some `t` on."""

    def draw(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)

    t, band, square, theta = picos.RealVariable("t"), (-0.5, 4), draw(2, 2), draw(5, 5)
    filters = {"denominator": np.r_[3, draw(1)], "weight": draw(2), "weight_denominator": np.r_[4, draw(2)]}
    lowered = picos.Constant(theta + theta.conj().T) - t * picos.I(5)
    inequalities = [
        lmi.between(np.r_[1, draw(4)], None, t, band),
        lmi.between([square + square.conj().T, draw(2, 2)], None, t, band),
        lmi.bounded_real(draw(3), t, band, target=draw(5), **filters),
        lmi.bounded_real(draw(3, 1, 2), [t, 0.1], band, target=draw(2, 1, 2), **filters),
        lmi.generalized_kyp(draw(3, 3) / 4, draw(3, 2), lowered, band),
    ]
    constraints = [
        abs(t / 2 * picos.Constant([1.0, 0]) + rng.normal(size=2)) <= t,
        t * picos.I(2) >> (square + square.T).real,
    ]
    return t, [*(([inequality], []) for inequality in inequalities), *(([], [c]) for c in constraints)]


@pytest.mark.parametrize("is_complex", [False, True])
def test_cuts_and_points_agree_on_where_each_kind_of_constraint_begins_to_hold(is_complex):
    rng = np.random.default_rng(3)
    t, kinds = every_kind(rng, is_complex)
    for inequalities, constraints in kinds:
        problem, model = picos.Problem(), checked(t, inequalities, constraints)
        problem.minimize = t
        problem.add_list_of_constraints(constraints)
        least = lmi.solve(problem, inequalities).value
        assert model.is_feasible(point(least + 1e-5, 1)) and not model.is_feasible(point(least - 1e-5, 1))
        assert (
            model.is_feasible(point(least + 1, 1)) and not model.is_ray(point(1, 0)) and not model.is_ray(point(-1, 0))
        )
        order = next(
            (f.condition.order for i in inequalities for f in i._forms.values()),
            2 + hasattr(model.constraints[0], "form"),
        )
        cuts = Cuts(rng.uniform(-2, 2, 500), rng.normal(size=(500, order)) + 1j * rng.normal(size=(500, order)))
        slacks = Relaxation(model, {0: cuts}, point(least + 1e-5, 1)).slacks
        assert all(slack > 0 for slack in slacks)


def test_a_point_must_meet_every_constraint_exactly():
    x = picos.RealVariable("x", 2)
    model = checked(-x[0], [lmi.nonnegative([x[0], x[1]])], [x[0] + x[1] >= 1, x[0] == 2 * x[1]])
    assert model.is_feasible(point(2, 1, 1)) and model.is_ray(point(2, 1, 0))
    tiny = fmpq(1, 10**80)
    for forged in (
        [2, 1 + tiny, 1],
        [2, 1 - tiny, 1],
        [2, 1, 0],
        [2, 1, 2],
        [fmpq(2, 3) - 2 * tiny, fmpq(1, 3) - tiny, 1],
    ):
        assert not model.is_feasible(vector(map(fmpq, forged)))
    assert not any(model.is_ray(point(*forged)) for forged in ([0, 0, 0], [-2, -1, 0], [2, 1, 1]))


def test_semidefinite_matrices_are_told_from_their_neighbours():
    root = np.random.default_rng(0).integers(-3, 4, size=(3, 5))
    singular = vector(map(fmpq, (root.T @ root).ravel().tolist())).reshape(5, 5)
    for shift, expected in [(0, True), (fmpq(1, 10**40), True), (-fmpq(1, 10**40), False), (1, True), (-1, False)]:
        assert is_semidefinite(singular + np.eye(5, dtype=int).astype(object) * shift) is expected


def test_a_folded_band_holds_the_image_of_every_frequency_and_no_more():
    edges = [-2 * PI, -6.2, -PI, -2, 0, 0.5, PI, 4, 6.2, 2 * PI]
    for low, high in itertools.combinations_with_replacement(edges, 2):
        images = abs((np.linspace(low, high, 20_001) / PI + 1) % 2 - 1)
        assert [float(end) for end in Arc(low, high).cover(True)] == pytest.approx(
            [images.min(), images.max()], abs=2e-4
        )
    assert abs(arb(Arc(6.2, 6.25).cover(True)[1]) - (2 - arb(6.2) / arb.pi())) < 1e-29
