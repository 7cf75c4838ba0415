"""Witnesses written to prove something false."""

import dataclasses

import numpy as np
import pytest

from lmifir import Array, Curve, Mask, Minimize, Spec, check, verify
from lmifir.proof.certificate import Certificate
from lmifir.proof.farkas import Contradiction, UnusableWitness, covers_every_sign
from lmifir.proof.witness import Invisible, Row, Witness
from tests.proof.certified import WITH_OBJECTIVE, certificate

SQUEEZE = Row(1.0, 0.5), Row(-1.0, 0.5)
"""The upper and the lower bound at one frequency."""


def claiming(spec, taps, bound_db, witness):
    """A certificate whose own taps beat its bound."""
    objective = verify(taps, spec).objective_db + 1e-6
    assert objective < bound_db
    return Certificate(spec, "feasible", np.array(taps), objective, bound_db, witnesses=[witness]).to_json()


def test_a_squared_error_is_no_limit_on_the_amplitude():
    goal = Minimize("squared_error", [(0, 1)], gain_db=(-20, -20))
    spec = Spec(fs=2, numtaps=1, phase="linear", mask=[Mask((0, 1), min_db=-6.03)], minimize=goal)
    witness = Witness((), (Row(1.0, 0.5, "band 1 response 1 max"), Row(-1.0, 0.5)), (1,))
    assert not check(claiming(spec, [0.5], -5, witness))


def test_curves_on_different_axes_are_highest_between_their_corners():
    target, response = (Curve([1e-12, 1], [0, -500], axis) for axis in ("linear", "log"))
    goal = Minimize("band_average", [(1e-12, 1)], target_db=target, responses=[response])
    spec = Spec(fs=2, numtaps=1, mask=[Mask((0, 1), min_db=30)], minimize=goal)
    assert not check(claiming(spec, [31.7], 11, Witness((), SQUEEZE)))


def test_moments_that_underflow_are_not_zero():
    spec = Spec(fs=1e100, minimize=Minimize("band_average", [(0, 1e-300)], target_db=[(0, 0), (1, 1)]))
    witness = Witness((0.0,), (Row(1.0, 0.0, "band 1 response 1 min"),))
    assert not Contradiction(spec, 1, witness).holds(objective_db=1)


def test_inverted_passbands_do_not_pass_for_passbands_of_one_sign():
    spec = Spec(fs=2, numtaps=3, phase="linear", mask=[Mask((0, 0.1), min_db=0), Mask((0.9, 1), min_db=0)])
    same = dataclasses.replace(spec, polarity="same")
    assert check(Certificate(spec, "feasible", np.array([1.0, 0, 1])).to_json())
    assert check(Certificate(same, "feasible", np.array([0, -2.0, 0])).to_json())
    assert "one sign" in check(Certificate(same, "feasible", np.array([1.0, 0, 1])).to_json()).reason


FEASIBLE = Spec(fs=2, numtaps=2, mask=[Mask((0, 0.2), -1, 1), Mask((0.9, 1), max_db=-10)])


@pytest.mark.parametrize(
    ("change", "witness"),
    [
        ({}, Witness((), (Row(-1.0, 0.1, "mask 1 max_db"), Row(-1.0, 0.1, "mask 1 min_db")))),
        ({}, Witness((), (Row(1.0, 0.1, "mask 2 max_db"), Row(-1.0, 0.1)))),
        ({}, Witness((), (Row(1.0, 0.1, "mask 3 max_db"),))),
        ({}, Witness((), (Row(-1.0, 0.1),))),
        ({}, Witness((1.0,), (Row(-1.0, 0.1),))),
        ({}, Witness((1.0, 2.0), (Row(-1.0, 0.1),))),
        ({}, Witness((1.0, Invisible(0.9)), (Row(-1.0, 0.1),))),
        ({"phase": "linear"}, Witness((1.0,), (Row(-1.0, 0.1),), ())),
        ({"phase": "linear"}, Witness((0.9,), (Row(1.0, 0.1, "mask 1 min_db"),), (0,))),
    ],
    ids=[
        "negative multipliers",
        "a limit outside its band",
        "no such limit",
        "rows that do not cancel",
        "too few nodes",
        "a node out of range",
        "an invisible node with no array",
        "no signs",
        "a lower bound with no sign",
    ],
)
def test_a_witness_may_use_only_what_the_spec_says(change, witness):
    with pytest.raises(UnusableWitness):
        Contradiction(dataclasses.replace(FEASIBLE, **change), 2, witness)


@pytest.mark.parametrize(
    ("change", "witness"),
    [
        ({}, Witness((), ())),
        ({}, Witness((1.0, 1.0), (Row(-1.0, 0.1),))),
        ({}, Witness((0.5, 0.6), (Row(-1.0, 0.1),))),
        ({}, Witness((0.9, 1.0), (Row(-1e308, 0.1), Row(-1e308, 0.1)))),
        ({}, Witness((0.9, 1.0), (Row(-5e-324, 0.1),))),
        ({"phase": "linear"}, Witness((1.0,), (Row(-1.0, 0.1),), (1,))),
    ],
    ids=["empty", "a node twice", "nodes with no bound", "overflow", "underflow", "a node where the amplitude is zero"],
)
def test_degenerate_sums_prove_nothing(change, witness):
    spec = dataclasses.replace(FEASIBLE, **change)
    assert verify([0.5, 0.5], spec).passed
    assert not Contradiction(spec, 2, witness).holds()


@pytest.mark.parametrize(("spacing", "holds"), [(1.0, True), (0.99, True), (0.9, False), (0.5, False)])
def test_only_a_true_grating_lobe_carries_a_bound_to_another_angle(spacing, holds):
    spec = Spec(array=Array(4, spacing), mask=[Mask((89, 91), min_db=0), Mask((0, 20), max_db=-20)])
    assert Contradiction(spec, 4, Witness((), (Row(1.0, 90.9), Row(-1.0, 90.9)))).holds() is holds


@pytest.mark.parametrize(("energy_db", "holds"), [(-6.03, True), (-6.01, False)])
def test_the_energy_of_four_taps_allows_four_times_that_power(energy_db, holds):
    spec = Spec(fs=2, mask=[Mask((0.5, 0.5), min_db=0)], max_energy_db=energy_db, complex_taps=True)
    assert Contradiction(spec, 4, Witness((), SQUEEZE)).holds() is holds


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(("key", "side", "least_db"), [("max", 1, 7), ("min", -1, 8)])
def test_a_floating_gain_takes_the_value_that_helps_the_filter(key, side, least_db, named):
    mask = Mask((0, 1), min_db=10) if side > 0 else Mask((0, 1), max_db=-10)
    spec = Spec(fs=2, mask=[mask], minimize=Minimize("deviation", [(0, 1)], gain_db=(-2, 3)))
    rows = (Row(1.0, 0.5, f"band 1 response 1 {key}"), Row(-side, 0.5)) if named else SQUEEZE
    proof = Contradiction(spec, 3, Witness((), rows))
    assert proof.holds(least_db - 1e-9)
    assert not proof.holds(least_db + 1e-9)


@pytest.mark.parametrize("numtaps", [1, 2, 3, 8, 20])
@pytest.mark.parametrize("width", [0.01, 0.3, 1.0])
def test_the_peak_that_a_bands_energy_allows(numtaps, width):
    # The least energy on a band for unit gain at its edge is a Christoffel function.
    u, weights = np.polynomial.legendre.leggauss(200)
    points, basis = np.exp(1j * np.pi * width * np.r_[-1, u] / 2), [np.ones(201, dtype=complex)]
    weights = np.r_[0, weights * width / 2]
    for k in range(numtaps):
        for earlier in basis[:-1] * 2:
            basis[k] = basis[k] - earlier * (weights @ (earlier.conj() * basis[k]))
        basis[k] /= np.sqrt(weights @ abs(basis[k]) ** 2)
        basis.append(basis[k] * (points - 1))
    least_db = -10 * np.log10(sum(abs(member[0]) ** 2 for member in basis[:-1]))
    spec = Spec(fs=2, complex_taps=True, mask=[Mask((0, 0), min_db=0)], minimize=Minimize("energy", [(0, width)]))
    proof = Contradiction(spec, numtaps, Witness((), (Row(1.0, 0.0), Row(-1.0, 0.0))))
    assert not proof.holds(least_db)
    assert proof.holds(least_db - 19)


@pytest.mark.parametrize(
    ("assumed", "polarity", "covers"),
    [
        ([], "any", False),
        ([(0, -1, 0)], "any", True),
        ([(1, 1, 0)], "any", False),
        ([(1, 1, 0), (-1, 1, 0)], "any", True),
        ([(1, 1, 0), (0, 1, -1)], "any", False),
        ([(1, 1, 1), (1, 1, -1), (1, -1, 1)], "any", False),
        ([(1, 1, 1), (1, 1, -1), (1, -1, 1), (-1, 1, 1)], "any", True),
        ([(-1, -1, -1)], "same", True),
        ([(1, -1, 1)], "same", False),
    ],
)
def test_which_signs_speak_of_every_filter(assumed, polarity, covers):
    spec = Spec(fs=2, phase="linear", polarity=polarity, mask=[Mask((f, f), min_db=0) for f in (0, 0.4, 0.8)])
    assert covers_every_sign(spec, assumed) is covers


@pytest.mark.parametrize("name", WITH_OBJECTIVE)
def test_no_disturbed_witness_excludes_a_filter_that_exists(name):
    claims, rng = Certificate.from_json(certificate(name)), np.random.default_rng(0)
    for size in (1e-9, 1e-6, 1e-3, 1.0):
        proven = []
        for witness in claims.witnesses:
            rows = [
                dataclasses.replace(row, multiplier=row.multiplier * np.exp(size * rng.normal()))
                for row in witness.rows
            ]
            if size > 1e-6:
                del rows[rng.integers(len(rows))]
            disturbed = dataclasses.replace(witness, rows=tuple(rows))
            if Contradiction(claims.spec, len(claims.taps), disturbed).holds(claims.objective_db):
                proven.append(witness.signs)
        assert not covers_every_sign(claims.spec, proven)
