"""The exchange alone: long programs against closed forms, its first reference, and starts from a guess."""

import dataclasses
import math

import numpy as np
import pytest

from lmifir import Mask, Minimize, Spec
from lmifir.program.lowering import Lowering
from lmifir.program.roots import rising_root
from lmifir.progress import Progress
from lmifir.solvers import exchange
from lmifir.solvers.exchange import start
from lmifir.trigpoly.equilibrium import Cells
from lmifir.trigpoly.spaces import Space


def program_of(numtaps, masks, stopbands, **keys):
    spec = Spec(fs=2, numtaps=numtaps, mask=masks, minimize=Minimize("peak", stopbands), **keys)
    return Lowering(spec, numtaps, (1,) * (spec.phase == "linear")).program("objective")


def lowpass(numtaps, edge, phase="linear"):
    return program_of(numtaps, [Mask((0, 0.2), -0.01, 0.01)], [(edge, 1)], phase=phase)


def solved(program, guess=None):
    """The solution, and the number of steps."""
    steps = []
    with np.errstate(all="ignore"):
        return exchange.solve(dataclasses.replace(program, guess=guess), Progress(steps.append)), len(steps)


def test_a_long_window_is_dolphs():
    numtaps, edge = 8193, 0.001
    solution, _ = solved(program_of(numtaps, [Mask((0, 0), min_db=0)], [(edge, 1)], phase="linear"))
    peak = np.cosh((numtaps - 1) * np.arccosh(1 / np.cos(np.pi / 2 * edge)))
    assert solution.state.level == pytest.approx(-20 * np.log10(peak), abs=1e-5)


@pytest.mark.parametrize(("phase", "numtaps", "width"), [("linear", 4097, 9), ("minimum", 2048, 13)])
def test_a_long_lowpass_alternates_on_its_bounds_after_few_steps(phase, numtaps, width):
    program = lowpass(numtaps, 0.2 + width / numtaps, phase)
    solution, steps = solved(program)
    assert steps <= 8
    f, peak = np.linspace(0, 1, 20 * numtaps), 10 ** (solution.state.level / (20 if program.amplitude else 10))
    values = solution.polynomial(f)
    assert abs(values[f >= 0.2 + width / numtaps]).max() <= peak
    # The program calls the passband's floor 1.
    assert abs((20 if program.amplitude else 10) * np.log10(values[f <= 0.2]) - 0.01).max() <= 0.01
    binding = np.array(solution.dual.binding)
    in_stopband = solution.polynomial(binding[binding > 0.2]) / peak
    assert abs(np.diff(in_stopband)) == pytest.approx(2 if program.amplitude else 1, abs=0.01)


PROGRAMS = {
    "even length": lambda: lowpass(500, 0.215),
    "a wide gap": lambda: program_of(240, [Mask((0, 0.2), -0.1, 0.1), Mask((0, 1), max_db=40)], [(0.22, 0.6)]),
    "edges a rounding apart": lambda: program_of(
        240,
        [Mask((0, 0.3), -0.1, 0.1), Mask((3 * 0.1, 0.4), -0.2, 0.2), Mask((0.7, 0.7 + 1e-15), max_db=-90)],
        [(0.42, 1)],
    ),
    "two transitions": lambda: program_of(240, [Mask((0.3, 0.5), -0.1, 0.1)], [(0, 0.28), (0.525, 1)]),
    "across the seam": lambda: program_of(
        120, [Mask((0.1, 0.3), -0.1, 0.1)], [(-1, 0.05), (0.35, 1)], complex_taps=True
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_leja_points_and_the_equilibrium_lead_to_one_level(name, monkeypatch):
    program = PROGRAMS[name]()
    assert program.space.size >= start._MANY
    level = solved(program)[0].state.level
    monkeypatch.setattr(start, "_MANY", math.inf)
    assert level == pytest.approx(solved(program)[0].state.level, abs=1e-3)


def test_the_equilibrium_of_one_band_gives_chebyshevs_extrema():
    count, low, high = 300, 0.3, 0.8
    cells = Cells(Space("cosine", count - 1), np.array([[low, high]]), np.empty(0), count)
    width = np.where((cells.middles > low) & (cells.middles < high), 1, np.inf)
    (f,) = cells.distribution(np.zeros(len(width)), width).extrema(count)
    top, bottom = np.cos(np.pi * np.array([low, high]))
    phase = np.arccos(((2 * np.cos(np.pi * f) - top - bottom) / (top - bottom)).clip(-1, 1))
    assert abs(phase / np.pi * (count - 1) - np.arange(count)).max() < 1.5


@pytest.mark.parametrize(("numtaps", "edge", "most_steps"), [(101, 0.27, 1), (103, 0.27, 6), (101, 0.2705, 4)])
def test_a_guess_nearby_saves_steps(numtaps, edge, most_steps):
    guess, _ = solved(lowpass(101, 0.27))
    (cold, cold_steps), (warm, warm_steps) = (solved(lowpass(numtaps, edge), one) for one in (None, guess))
    assert warm_steps <= most_steps < cold_steps
    assert warm.state.level == pytest.approx(cold.state.level, abs=1e-5)


@pytest.mark.parametrize(
    "other",
    [
        lambda: lowpass(1, 0.9),
        lambda: lowpass(30, 0.3, "minimum"),
        lambda: lowpass(500, 0.215),
        lambda: program_of(20, [Mask((-0.7, -0.6), -1, 1)], [(0.1, 0.9), (-0.5, 0), (-1, -0.8)], complex_taps=True),
    ],
)
def test_a_guess_from_far_away_costs_no_answer(other):
    program = lowpass(101, 0.27)
    assert solved(program, solved(other())[0])[0].state.level == pytest.approx(solved(program)[0].state.level, abs=1e-5)


def test_a_guess_at_the_answer_does_not_leave_the_margins_too_wide():
    program = program_of(201, [Mask((0, 0.002), -0.1, 0.1)], [(0.06, 1)], phase="linear")
    cold, _ = solved(program)
    guess = dataclasses.replace(cold, state=dataclasses.replace(cold.state, noise=100 * cold.state.noise))
    assert solved(program, guess)[0].state.noise == pytest.approx(cold.state.noise, rel=0.4, abs=0)


@pytest.mark.parametrize("rising", [lambda x: math.exp(x) - 2, lambda x: (x - math.log(2)) ** 3])
def test_a_root_is_found_from_above(rising):
    root = rising_root(rising, (-30, rising(-30)), (200, rising(200)), 1e-13)
    assert rising(root) >= 0
    assert root == pytest.approx(math.log(2), abs=2e-13)
