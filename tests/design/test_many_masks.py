"""Many masks and responses: the set-up grows with their number, and the fast ways agree with the definitions."""

import cProfile
import itertools
import pstats

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Spec
from lmifir.program.corridor import Corridor
from lmifir.program.lowering import Lowering
from lmifir.spec.limits import mask_limits
from tests.crowded import CROWDED


class FirstStep(Exception):
    pass


def calls_before_the_first_step(spec):
    def stop(_):
        raise FirstStep

    with cProfile.Profile() as profile, pytest.raises(FirstStep):
        lmifir.design(spec, progress=stop)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("name", CROWDED)
def test_the_calls_of_the_set_up_grow_in_proportion(name):
    many, few = (calls_before_the_first_step(CROWDED[name](count)) for count in (120, 12))
    assert many < 15 * few


def test_the_time_limit_ends_the_set_up():
    with pytest.raises(lmifir.SolverError, match=r"time limit.*setting up"):
        lmifir.design(CROWDED["masks, minimum phase"](20), time_limit=1e-6)


def random_masks(seed):
    """On a coarse grid and with few levels, so that many touch, nest and share a level."""
    random = np.random.default_rng(seed)
    bands = np.sort(random.integers(0, 11, (12, 2)), axis=1) / 10
    return [Mask(tuple(band), **{random.choice(["min_db", "max_db"]): random.integers(2)}) for band in bands]


@pytest.mark.parametrize("seed", range(10))
def test_every_meeting_of_two_bounds_has_an_equality_and_no_other_bound_has_one(seed):
    masks = random_masks(seed)
    limits = mask_limits(Spec(fs=2, mask=masks), confined=False)
    meetings = [
        {i, j}
        for (i, floor), (j, ceiling) in itertools.product(enumerate(masks), repeat=2)
        if floor.min_db is not None and floor.min_db == ceiling.max_db
        if max(floor.band[0], ceiling.band[0]) <= min(floor.band[1], ceiling.band[1])
    ]
    loosened = {k for k, limit in enumerate(limits) if limit.is_equality}
    assert meetings and all(pair & loosened for pair in meetings)
    assert loosened <= set().union(*meetings)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("is_sorted", [True, False])
def test_the_corridor_is_the_tightest_bound_at_each_frequency(seed, is_sorted):
    program = Lowering(Spec(fs=2, mask=random_masks(seed)), 8).program("missing")
    f = np.arange(21) / 20 if is_sorted else np.random.default_rng(seed).integers(0, 21, 60) / 20
    for side, found in zip((-1, 1), Corridor(program, f).at(program.start), strict=True):
        levels = [
            np.where((b.band[0] <= f) & (f <= b.band[1]), side * b.base * b.multiple(program.start), np.inf)
            for b in program.bounds
            if b.side == side
        ]
        assert np.array_equal(side * found, np.min(levels, axis=0))
