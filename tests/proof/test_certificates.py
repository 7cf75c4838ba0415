"""True certificates hold. Changed so that a claim is false, they do not."""

import re

import numpy as np
import pytest

from lmifir import check
from tests import oracle
from tests.proof.certified import INFEASIBLE, SPECS, WITH_OBJECTIVE, certificate


def assert_refused(data, reason):
    result = check(data)
    assert not result
    assert reason in result.reason


def taps_of(data):
    taps = np.array(data["taps"])
    return taps if taps.ndim == 1 else taps @ [1, 1j]


@pytest.mark.parametrize("name", SPECS)
def test_a_certificate_holds_after_a_round_trip(name):
    data = certificate(name)
    assert data["status"] == ("infeasible" if name in INFEASIBLE else "feasible" if name == "mask-only" else "optimal")
    result = check(data)
    assert result.holds and result.claims and result.reason is None


@pytest.mark.parametrize("name", WITH_OBJECTIVE)
def test_a_false_bound_or_objective_is_refused(name):
    data = certificate(name)
    # The certificate's own taps reach objective_db, and no taps get below bound_db.
    assert_refused(data | {"bound_db": data["objective_db"] + 1e-7}, "not proven that no")
    assert_refused(data | {"objective_db": data["bound_db"] - 1e-7}, "its taps reach")
    assert_refused(data | {"witnesses": []}, "not proven that no")
    assert_refused(data | {"taps": (10 * np.array(data["taps"])).tolist()}, "its taps")


@pytest.mark.parametrize("name", [name for name in WITH_OBJECTIVE if name != "floating-gains"])
def test_the_oracle_lies_between_bound_and_objective(name):
    data, spec = certificate(name), SPECS[name]
    assert data["bound_db"] < oracle.objective_db(taps_of(data), spec) < data["objective_db"]
    assert oracle.mask_margin_db(taps_of(data), spec) >= 0
    assert oracle.slopes_hold(taps_of(data), spec)


def test_weaker_claims_hold_but_are_not_optimal():
    data = certificate("peak")
    for change in ({"bound_db": data["bound_db"] - 1}, {"bound_db": None}, {"objective_db": 0}, {"gap_db": None}):
        assert check(data | change | {"status": "feasible"})
        assert_refused(data | change, "it says optimal")


def test_a_wide_gap_is_shown_to_the_reader():
    data = certificate("peak") | {"objective_db": -1, "gap_db": 100}
    assert check(data).claims[-1] == "so they are optimal to within 100.0 dB"


def test_printed_figures_are_rounded_to_the_safe_side():
    data = certificate("peak") | {"status": "feasible", "objective_db": -1.99999999999, "bound_db": -200.00000000001}
    objective, bound = (float(re.search(r"(\S+) dB", claim)[1]) for claim in check(data).claims[1:])
    assert objective >= data["objective_db"]
    assert bound <= data["bound_db"]


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        ("peak", ("mask", 0, "max_db"), 0.999, "meet the mask"),
        ("peak", ("mask", 0, "band"), [0, 0.201], "meet the mask"),
        ("peak", ("mask", 0, "min_db"), -1.01, "not proven that no"),
        ("peak", ("mask", 0, "band"), [0, 0.199], "not proven that no"),
        ("peak", ("minimize", "bands"), [[0.501, 1]], "not proven that no"),
        ("peak", ("minimize", "bands"), [[0.499, 1]], "its taps reach"),
        ("peak", ("minimize", "weights_db"), [-0.01], "not proven that no"),
        ("peak", ("numtaps",), 10, "asks for 10"),
        ("peak", ("phase",), "linear", "not symmetric"),
        ("peak", ("complex_taps",), True, "nodes do not determine"),
        ("deviation", ("minimize", "weights"), [0.99], "not proven that no"),
        ("floating-gains", ("minimize", "gain_db"), [0, 0], "its taps reach"),
        ("squared-error", ("minimize", "gain_db"), [-3, 0], "not proven that no"),
        ("energy", ("minimize", "bands"), [[0.51, 1]], "not proven that no"),
        ("linear-energy", ("minimize", "bands"), [[0.51, 1]], "not proven that no"),
        ("linear-energy", ("phase",), "minimum", "does not fit"),
        ("slopes", ("slope",), [], "no limit"),
        ("slopes", ("slope", 0, "monotone"), "increasing", "meet the mask"),
        ("array", ("max_energy_db",), 0, "not proven that no"),
        ("array", ("max_energy_db",), -6.6, "meet the mask"),
        ("aliased-array", ("array", "spacing"), 0.69, "its taps"),
        ("shortest", ("mask", 1, "max_db"), -10, "fewer than"),
        ("shortest-linear", ("phase",), "minimum", "fewer than"),
        ("edge", ("mask", 1, "max_db"), -29, "does with the edge"),
        ("infeasible", ("mask", 1, "max_db"), -10, "not proven that no"),
        ("infeasible", ("numtaps",), 12, "nodes do not determine"),
        ("infeasible", ("numtaps",), None, "one length only"),
        ("infeasible-any-length", ("mask", 1, "band"), [0.2000001, 1], "not proven that no"),
        ("infeasible-even-highpass", ("numtaps",), 9, "do not cancel"),
        ("infeasible-even-highpass", ("numtaps",), None, "do not cancel"),
        ("infeasible-grating-lobe", ("array", "spacing"), 0.5, "not proven that no"),
    ],
)
def test_a_changed_spec_is_refused(name, path, value, reason):
    data = certificate(name)
    table = data["spec"]
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    assert_refused(data, reason)


def test_a_longer_filter_does_not_inherit_the_bound():
    data = certificate("peak")
    data["taps"].append(0.0)
    data["spec"]["numtaps"] += 1
    assert_refused(data, "nodes do not determine")


def test_complex_taps_do_not_pass_for_real_ones():
    data = certificate("peak")
    assert_refused(data | {"taps": [[0, tap] for tap in data["taps"]]}, "complex")


@pytest.mark.parametrize("name", ["linear-multiband", "infeasible-linear"])
def test_every_pattern_of_signs_needs_its_witness(name):
    data = certificate(name)
    first, second = data["witnesses"]
    for witnesses in ([first], [second], [first, first], [first, first | {"signs": second["signs"]}]):
        assert_refused(data | {"witnesses": witnesses}, "not proven that no")


@pytest.mark.parametrize("name", ["shortest", "shortest-linear"])
def test_a_padded_filter_is_not_the_shortest(name):
    data = certificate(name)
    assert_refused(data | {"taps": [0, *data["taps"], 0]}, "")
    assert_refused(data | {"shorter": data["shorter"][:-1]}, "fewer than")
    assert_refused(data | {"shorter": None}, "it says optimal")
    assert check(data | {"taps": [0, *data["taps"], 0], "shorter": None, "status": "feasible"})


def test_false_edges_are_refused():
    data = certificate("edge")
    assert_refused(data | {"edge": data["edge_bound"]}, "meet the mask")
    assert_refused(data | {"edge_bound": data["edge"]}, "does with the edge")
    assert_refused(data | {"edge": data["edge"] + 0.001}, "it says optimal")
    assert_refused(data | {"edge_bound": None}, "it says optimal")
    assert_refused(data | {"edge": None}, "does not state its edge")
    assert_refused(data | {"edge": 0.6}, "not between")
    assert_refused(data | {"edge_bound": -1}, "not between")


@pytest.mark.parametrize("name", [name for name in INFEASIBLE if "highpass" not in name])
def test_too_many_missing_decibels_are_refused(name):
    data = certificate(name)
    assert data["missing_db"] > 0
    assert_refused(data | {"missing_db": 31}, "not proven that no")
    assert_refused(data | {"missing_db": -1}, "negative")


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("peak", {"status": "infeasible"}, "it states taps"),
        ("peak", {"missing_db": 1}, "it states missing_db"),
        ("peak", {"edge": 0.4}, "it states edge"),
        ("peak", {"objective_db": None}, "does not state the objective"),
        ("peak", {"shorter": [[]]}, "fewer than"),
        ("deviation", {"shorter": [[]]}, "no mask"),
        ("mask-only", {"status": "optimal"}, "it says optimal"),
        ("mask-only", {"bound_db": -3}, "it states bound_db"),
        ("mask-only", {"gap_db": 0}, "it states gap_db"),
        ("infeasible", {"status": "feasible"}, "no taps"),
        ("infeasible", {"bound_db": 0}, "it states bound_db"),
    ],
)
def test_no_field_escapes_the_check(name, change, reason):
    assert_refused(certificate(name) | change, reason)


@pytest.mark.parametrize("name", WITH_OBJECTIVE)
def test_a_bound_does_not_prove_infeasibility(name):
    nothing = dict.fromkeys(["taps", "objective_db", "bound_db", "gap_db"])
    assert not check(certificate(name) | nothing | {"status": "infeasible"})
