"""A certificate proves the words, and no change of them goes through."""

import json
from pathlib import Path

import pytest

from lmifir import SpecError, check

STORED = Path(__file__).parents[1] / "proof" / "stored" / "lmifir-certificate-2"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


def changed(name, spec=None, **keys):
    data = stored(name) | keys
    return data | {"spec": data["spec"] | (spec or {})}


def test_the_claims_name_the_format_the_sum_and_the_gain():
    assert check(stored("words-dc")).claims[:2] == (
        "the taps are signed 10-bit integers times 2**-10",
        "they add up to exactly 1.0",
    )
    assert f"about {stored('words-gain')['gain']!r} times them" in check(stored("words-gain")).claims[0]


def nudged(name, by):
    taps = stored(name)["taps"]
    taps[len(taps) // 2] += by
    return changed(name, taps=taps)


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda: nudged("words-dc", 2.0**-50), "not whole multiples"),
        (lambda: nudged("words-dc", 2.0**-10), "do not add up"),
        (lambda: changed("words-dc", bits=9, spec={"bits": 9}), "do not fit 9 bits"),
        (lambda: changed("words-dc", bits=11), "its spec asks for 10"),
        (lambda: changed("words-dc", bits=None), "does not state its bits"),
        (lambda: changed("words-dc", spec={"fraction_bits": 9}), "its spec asks for 9"),
        (lambda: changed("words-dc", gain=1.0), "no free gain"),
        (lambda: changed("words-dc", spec={"bits": None, "dc_gain": None}), "asks for no words"),
        (lambda: changed("words-dc", status="optimal"), "says optimal"),
        (lambda: changed("words-gain", gain=1.2 * stored("words-gain")["gain"]), "not proven to meet the mask"),
        (lambda: changed("words-gain", gain=None), "not proven to meet the mask"),
        (lambda: changed("words-shortest", spec={"bits": "fewest"}), "says optimal"),
    ],
)
def test_a_forgery_does_not_hold(forge, reason):
    assert reason in check(forge()).reason


@pytest.mark.parametrize(
    "keys", [{"bits": 1.5}, {"bits": 10**9}, {"fraction_bits": 10**9}, {"gain": -1}, {"format": "lmifir-certificate-1"}]
)
def test_malformed_words_are_refused(keys):
    with pytest.raises(SpecError):
        check(changed("words-gain", **keys))
