"""The campaign's first seeds, and a slice of the comparison of exchange and SDP."""

import pytest

from tests.benchmarks import agreement
from tests.campaign.judge import CLOSED, WORDS, judge


@pytest.mark.parametrize("seed", range(30))
def test_a_random_spec_ends_in_a_proven_answer(seed):
    """A free gap may hold a bound open. It may not keep the taps from being proven."""
    for _, is_free, outcome, _ in judge(seed):
        assert outcome in CLOSED + WORDS or (is_free and outcome == "not closed")


@pytest.mark.parametrize("seed", range(5))
def test_the_exchange_agrees_with_the_sdp(seed):
    outcome, difference = agreement.both(seed)
    assert outcome == "exchange optimal, SDP optimal"
    assert difference < agreement.AGREEMENT_DB
