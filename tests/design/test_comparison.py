import numpy as np
import pytest
from scipy.optimize import linprog

import lmifir
from tests.locations import case


def test_the_published_sampled_optimum_is_out_of_reach():
    both = lmifir.compare(case("cvx-lowpass"), 300)
    assert both.sampled.claimed_db == pytest.approx(-39.79, abs=0.005)
    assert both.exact.bound_db == pytest.approx(-39.147, abs=0.0005)
    assert both.sampled.factorable is False and both.sampled.lowest_power < 0
    assert "more than any real filter has" in str(both)


def test_its_faults_are_those_of_the_textbook_program():
    def rows(f):
        return np.cos(np.pi * np.outer(f, np.arange(20))) * np.r_[1, np.full(19, 2)]

    f, fine, top = np.linspace(0, 1, 300), np.arange(50_001) / 50_000, 10**0.1
    parts = [(rows(f[f <= 0.12]), 0, top), (-rows(f[f <= 0.12]), 0, -1 / top), (1e4 * rows(f[f >= 0.24]), -1, 0)]
    table = np.vstack([np.c_[a, np.tile([t, b], (len(a), 1))] for a, t, b in [*parts, (-1e4 * rows(f), 0, 0)]])
    power = rows(fine) @ linprog(np.eye(21)[20], table[:, :-1], table[:, -1], bounds=(None, None)).x[:20]
    sampled = lmifir.compare(case("cvx-lowpass"), 300).sampled
    outside = abs(10 * np.log10(power[fine <= 0.12])) - 1
    assert sampled.violation_db == pytest.approx(outside.max(), abs=1e-3)
    assert sampled.violation_frequency == pytest.approx(fine[outside.argmax()], abs=1e-3)
    assert sampled.achieved_db == pytest.approx(10 * np.log10(power[fine >= 0.24].max()), abs=1e-3)
    assert sampled.lowest_power == pytest.approx(power.min(), rel=0.01)


def test_nested_grids_approach_the_optimum_from_below():
    both = lmifir.compare(case("cvx-lowpass"), [101, 401, 1601])
    claims = [grid.claimed_db for grid in both.grids]
    assert claims == sorted(claims)
    assert both.exact.bound_db - 0.01 < claims[-1] < both.exact.objective_db
