import pytest

from tests.words.rivals import against_enumeration, against_milp


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_words(seed):
    ours, best = against_enumeration(seed)
    assert ours == pytest.approx(best, abs=0.001)


@pytest.mark.parametrize("seed", range(2))
def test_the_search_is_as_good_as_a_milp(seed):
    ours, best = against_milp(seed)
    assert ours < best + 0.001
