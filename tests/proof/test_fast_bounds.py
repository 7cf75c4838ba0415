"""The near-linear sums under a bound, against the same sums taken pair by pair in balls."""

import numpy as np
import pytest
from flint import arb

from lmifir import Mask, Minimize, Spec, design
from lmifir.proof import cauchy, farkas
from lmifir.proof.balls import exact, precise, vector
from lmifir.proof.bounds import Bound, Bounds
from lmifir.proof.doubled import EPSILON, Doubled
from lmifir.proof.farkas import Contradiction
from lmifir.proof.lagrange import Lagrange
from lmifir.proof.pairwise import Points, products_in_balls, sums_in_balls
from lmifir.proof.values import Values
from lmifir.proof.witness import Row, Witness
from lmifir.spec.limits import Limit

NODES = {
    "even": lambda rng, n: np.linspace(0, 1, n),
    "random": lambda rng, n: rng.uniform(0, 1, n),
    "clusters": lambda rng, n: rng.choice([1e-4, 0.3, 0.9], n) + 1e-4 * rng.uniform(0, 1, n),
    "logarithmic": lambda rng, n: np.geomspace(1e-4, 1, n),
}


@pytest.fixture
def small_groups(monkeypatch):
    """A few hundred points then go through five halvings."""
    monkeypatch.setattr(cauchy, "_FEW", 12)
    monkeypatch.setattr(cauchy, "_CHUNK", 37)


def cosines(frequencies):
    return vector(arb(f).cos_pi() for f in frequencies)


def assert_encloses(fast, deep, sizes, digits):
    assert all(ours.contains(true) for ours, true in zip(fast, deep, strict=True))
    assert all(ours.rad() < size * 10.0**-digits for ours, size in zip(fast, sizes, strict=True))


def test_the_inverse_of_a_pair_keeps_its_error_bound():
    rng = np.random.default_rng(0)
    high = rng.normal(size=2000)
    x = Doubled(high, np.spacing(high) * rng.uniform(-0.5, 0.5, 2000))
    y = x.inverse()
    for a, b, c, d in zip(x.high, x.low, y.high, y.low, strict=True):
        assert abs((exact(a) + exact(b)) * (exact(c) + exact(d)) - 1) < exact(EPSILON)


@precise
@pytest.mark.parametrize("kind", NODES)
def test_products_and_sums_enclose_those_in_balls(kind, small_groups):
    rng = np.random.default_rng(len(kind))
    points = Points.of(cosines(NODES[kind](rng, 250)))
    charges = vector(arb(q) / 3 * arb(2) ** 3000 for q in rng.normal(size=250))
    products = products_in_balls(points, points)
    assert_encloses(cauchy.products(points, points), products, abs(products), 16)
    sizes = [(abs(charges) / (abs(points.balls - x) + (points.labels == k))).sum() for k, x in enumerate(points.balls)]
    assert_encloses(cauchy.sums(points, points, charges), sums_in_balls(points, points, charges), sizes, 16)


@precise
@pytest.mark.parametrize("count", [1, 150])
def test_interpolation_encloses_that_in_balls_at_nodes_and_beside_them(count, small_groups):
    rng = np.random.default_rng(count)
    f = (np.arange(120) + rng.uniform(0.3, 0.7, 120)) / 120
    places = cosines(np.r_[f[7] + 1e-13, f[:5], np.nextafter(f[:5], 1), 0, 1, rng.uniform(0, 1, 150)][:count])
    fast, deep = (Lagrange(cosines(f), deep=deep) for deep in (False, True))
    factors, at_nodes = (vector(map(arb, rng.normal(size=size))) for size in (count, 120))
    for way in (
        lambda each: each.spread(places, factors),
        lambda each: each.values(places, at_nodes),
        lambda each: each.spread_derivatives(at_nodes),
    ):
        true = way(deep)
        assert_encloses(way(fast), true, [abs(true).sum()] * len(true), 21)


@precise
def test_points_too_close_for_pairs_give_no_claim():
    points = Points.of(vector([arb(1) / 3, arb(1) / 3 + arb(2) ** -100, arb(1)]))
    assert [value.is_finite() for value in cauchy.products(points, points)] == [False, False, True]
    assert not cauchy.sums(points, points, vector([arb(1)] * 3))[0].is_finite()


@pytest.mark.parametrize(
    "keys", [{}, {"phase": "linear", "numtaps": 120}, {"complex_taps": True, "numtaps": 24}], ids=str
)
def test_a_bound_is_the_one_in_balls_to_the_last_bit(keys, small_groups):
    stop = [(0.3, 1)] + [(-1, -0.1)] * ("complex_taps" in keys)
    mask = [Mask((0, 0.2), min_db=-0.1, max_db=0.1)]
    spec = Spec(**{"fs": 2, "numtaps": 50, "mask": mask, "minimize": Minimize("peak", stop)} | keys)
    result = design(spec)
    witness = Witness.from_json(result.certificate["witnesses"][0])
    fast, deep = (Contradiction(spec, spec.numtaps, witness, deep=deep) for deep in (False, True))
    low, high = result.bound_db, result.objective_db
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if deep.holds(middle) else (low, middle)
    assert (fast.holds(low), fast.holds(high)) == (True, False)
    assert "_in_balls" not in vars(fast)


@precise
def test_values_in_arrays_add_up_as_they_do_one_by_one():
    rng, factors = np.random.default_rng(2), {"a": 0.5, "b": 3.0}

    def side(sign):
        labels = rng.permutation(["a", "b"])[: rng.integers(1, 3)]
        return [Bound(Limit(k, (), sign), arb(sign * rng.uniform()), shift=arb(rng.normal() / 9)) for k in labels]

    def most(multiplier, bounds):
        own = bounds.upper if multiplier > 0 else bounds.lower
        ways = [multiplier * float(bound.shift + bound.scale * factors[bound.limit.label]) for bound in own]
        return min(
            ways + [multiplier + sum(most(-multiplier, alias) for alias in bounds.aliases)] * bool(bounds.aliases)
        )

    def total(values):
        return sum(term for _, term in Values(values).terms(lambda bound: arb(factors[bound.limit.label])))

    places = [Bounds(side(-1), side(1), [Bounds(side(-1), side(1)) for _ in range(k % 3)]) for k in range(60)]
    values = [(rng.normal(), places[k]) for k in rng.integers(0, 60, 200)]
    assert float(total((arb(m), bounds) for m, bounds in values)) == pytest.approx(sum(most(*v) for v in values), 1e-13)
    unsure = total([(arb(0.25, 1), places[0])])
    assert all(unsure.contains(arb(most(end, places[0]))) for end in (-0.74, 1.24))
    floor_only = Bounds(places[0].lower, [])
    assert total([(arb(-1), floor_only)]).is_finite()
    assert total([(arb(1), floor_only)]) > 1e300
    assert total([(arb(-1, 2), floor_only)]).is_nan()


def test_nodes_too_close_for_pairs_fall_back_to_balls(monkeypatch):
    # A power of two taps is a line in cos(pi f). It cannot fall by half just beside DC and stay positive.
    monkeypatch.setattr(farkas, "_FEW_NODES", 0)
    spec = Spec(fs=2, mask=[Mask((0, 0), min_db=0), Mask((1e-14, 1e-14), max_db=-3)])
    proof = Contradiction(spec, 2, Witness((0.0, 1e-14), (Row(-1.0, 1.0),)))
    assert proof.holds()
    assert "_in_balls" in vars(proof)
    assert not proof.holds(loosened_db=2)
