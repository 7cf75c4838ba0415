"""Searches for a length or an edge: every class of taps, the lengths that hardware allows, and the work they do."""

import dataclasses
import math

import pytest

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.search.bracketing import Reading, confirmed, least_reached
from tests.problems.checks import certificate_holds, refuted

LOWPASS = [Mask((0, 0.3), -0.5, 0.5), Mask((0.5, 1), max_db=-40)]
HIGHPASS = [Mask((0, 0.3), max_db=-40), Mask((0.6, 1), -0.5, 0.5)]
CLASSES = {
    "minimum": {"mask": LOWPASS},
    "symmetric": {"mask": LOWPASS, "phase": "linear"},
    "Hilbert": {"mask": [Mask((0.15, 0.85), -0.1, 0.1)], "phase": "antisymmetric"},
    "antisymmetric highpass": {"mask": HIGHPASS, "phase": "antisymmetric"},
    "conjugate-symmetric": {
        "mask": [Mask((0.1, 0.3), -0.5, 0.5), Mask((-1, -0.2), max_db=-30), Mask((0.6, 1), max_db=-30)],
        "phase": "linear",
        "complex_taps": True,
    },
    "half-band": {"mask": [Mask((0.65, 1), max_db=-40)], "phase": "linear", "nyquist": 2},
    "root-Nyquist": {"mask": [Mask((0.5, 1), max_db=-25)], "nyquist": 3},
}
ADMITS = {None: lambda n: True, "odd": lambda n: n % 2, "even": lambda n: n % 2 == 0, 3: lambda n: n % 3 == 0}


def is_met(spec, numtaps):
    try:
        return lmifir.design(dataclasses.replace(spec, numtaps=numtaps, lengths=None)).numtaps == numtaps
    except lmifir.InfeasibleError:
        return False


@pytest.mark.parametrize(
    ("name", "lengths"),
    [(name, lengths) for name in CLASSES for lengths in (ADMITS if name in ("minimum", "symmetric") else (None, 3))],
)
def test_the_shortest_of_the_lengths_that_are_allowed(name, lengths):
    spec = Spec(fs=2, lengths=lengths, **CLASSES[name])
    result = lmifir.design(spec)
    assert result.status == "optimal" and certificate_holds(result.certificate) and ADMITS[lengths](result.numtaps)
    shorter = [n for n in range(2, result.numtaps) if ADMITS[lengths](n) and (n % 2 or name != "half-band")]
    assert not any(is_met(spec, n) for n in shorter[-2:])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"phase": "linear", "lengths": 4, "mask": HIGHPASS}, 'symmetric taps of even length.*lengths = "odd"'),
        ({"phase": "antisymmetric", "lengths": "odd", "mask": HIGHPASS}, 'of odd length.*Nyquist.*lengths = "even"'),
        ({"phase": "antisymmetric", "numtaps": 21, "mask": HIGHPASS}, "of odd length.*Nyquist.*even numtaps"),
        ({"phase": "antisymmetric", "mask": LOWPASS}, "no gain at DC"),
        (
            {"nyquist": 2, "numtaps": 6, "mask": [Mask((0.6, 1), max_db=-40)]},
            r"no real exactly root-Nyquist\(2\) filter of 6",
        ),
    ],
)
def test_what_a_class_cannot_do_is_proven(keys, message):
    refuted(Spec(fs=2, **keys), message)


@pytest.mark.parametrize(
    ("keys", "refutations"),
    [({}, 1), ({"phase": "linear"}, 2), ({"numtaps": 61, "minimize": Minimize("stopband_edge")}, 1)],
    ids=["length", "symmetric length", "edge"],
)
def test_only_the_answers_that_count_are_proven(keys, refutations):
    steps = []
    masks = [Mask((0, 0.2), -0.1, 0.1), Mask((0.3, 1), max_db=-60), Mask((0, 1), max_db=0.1)]
    keys = {**keys, "minimize": dataclasses.replace(keys["minimize"], mask=2)} if "minimize" in keys else keys
    assert lmifir.design(Spec(fs=2, mask=masks, **keys), progress=steps.append).status == "optimal"
    assert steps.count("proving the bound") == refutations
    assert steps.count("proving the taps") == (2 if "minimize" in keys else 1)  # An edge's start is proven too.
    assert sum(step.startswith("trying") for step in steps) <= 10  # Bisection takes 18 for the edge.


@pytest.mark.parametrize("answer", [1, 2, 777, 9999, 10_000, None])
@pytest.mark.parametrize(
    ("shortfall", "most"),
    [(lambda x: 0.8 * x, 8), (lambda x: x**3, 32), (lambda x: math.copysign(1, x), 34), (lambda x: None, 34)],
    ids=["a line", "a cube", "a step", "nothing"],
)
def test_the_least_index_is_found_whatever_the_shortfall_says(answer, shortfall, most):
    looks = []

    def read(index):
        looks.append(index)
        return Reading(index >= (answer or 20_000), shortfall((answer or 20_000) - 0.5 - index))

    assert least_reached(read, 10_000, 900, slope=1) == answer
    assert len(set(looks)) == len(looks) <= (most if (answer or 0) == 777 else 2 * most)


@pytest.mark.parametrize("answer", [1, 2, 50, 99, 100])
@pytest.mark.parametrize("guess", [1, 50, 100])
def test_a_guess_is_confirmed_or_mended(answer, guess):
    looks = []
    assert confirmed(lambda index: looks.append(index) or index >= answer, 100, guess) == answer
    assert len(looks) <= (2 if guess == answer else 14)
