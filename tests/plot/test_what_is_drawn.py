import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import freqz, group_delay

import lmifir
from lmifir import Mask, Spec
from tests.locations import case


def line(ax, label):
    """The x and y of the one line whose label starts so."""
    (found,) = [line for line in ax.lines if line.get_label().startswith(label)]
    return found.get_xydata().T


def marked(ax, marker):
    return [line.get_xydata() for line in ax.lines if line.get_marker() == marker and len(line.get_xdata())]


def gain_db(taps, f, fs=2):
    return 20 * np.log10(abs(freqz(taps, worN=f, fs=fs)[1]))


def test_the_gain_in_its_mask(result, ax):
    design = result("design")
    assert design.plot(ax) is ax
    f, drawn = line(ax, "gain")
    assert (f[0], f[-1], ax.get_xscale()) == (0, 1, "linear")
    assert 10 ** (drawn / 20) == pytest.approx(abs(freqz(design.taps, worN=f, fs=2)[1]), abs=1e-12)
    assert line(ax, "objective")[1] == pytest.approx(-39.1473, abs=0.001)
    below, above = (shade.get_paths()[0].get_extents() for shade in ax.collections)
    assert (below.x0, below.x1, below.y0, below.y1) == (0, 0.12, ax.get_ylim()[0], -1)
    assert (above.y0, above.y1) == (1, ax.get_ylim()[1])
    assert not marked(ax, "x")


def test_binding_frequencies_lie_on_the_bounds(result, ax):
    f, levels = line(result("design").plot(ax), "binds the optimum")
    assert len(f) >= 10 and abs(levels) == pytest.approx(np.where(f <= 0.12, 1, 39.1473), abs=0.01)


def test_the_passband_is_zoomed(result, ax):
    result("design").plot(ax, view="passband")
    assert 0.12 < ax.get_xlim()[1] < 0.15 and -1.5 < ax.get_ylim()[0] < -1 and 1 < ax.get_ylim()[1] < 1.5


def test_violations_are_marked(result, ax):
    broken = result("broken")
    broken.plot(ax)
    assert line(ax, "worst violation").ravel() == pytest.approx([0.12, *gain_db(broken.taps, [0.12])])
    (f, levels), *others = (line.get_xydata().T for line in ax.lines if np.isnan(line.get_ydata()).any())
    assert not others and np.array_equal(~np.isnan(levels), (f <= 0.12) & (line(ax, "gain")[1] < -1))


def test_a_free_gain_is_drawn_applied(ax):
    lmifir.verify([100.0], Spec(fs=2, mask=[Mask((0, 1), 2, 4)]), free_gain=True).plot(ax)
    assert line(ax, "gain")[1] == pytest.approx(3, abs=0.001)


def test_a_searched_edge_is_drawn_where_it_ended(result, ax):
    design = result("edge")
    design.plot(ax)
    assert ax.collections[-1].get_paths()[0].get_extents().x0 == design.edge < 0.8


def test_each_sampled_answer_has_its_line_and_its_marks(result, ax):
    both = result("comparison")
    both.plot(ax)
    for grid, worst, dips in zip(both.grids, marked(ax, "X"), marked(ax, "v"), strict=True):
        f, levels = line(ax, f"LP on {grid.points} points")
        assert levels[f > 0.3].max() == pytest.approx(grid.claimed_db, abs=0.2)
        assert worst.ravel() == pytest.approx([0.12, -1 - grid.violation_db], abs=1e-6)
        assert abs(dips[:, 0] - grid.lowest_frequency).min() < 0.001
    assert "LP on 300 points: claims \N{MINUS SIGN}39.79 dB" in [text.get_text() for text in ax.get_legend().texts]


def test_an_equalizer_before_and_after_on_a_log_axis(result, ax):
    design = result("equalizer")
    design.plot(ax)
    (f, before), (_, after) = line(ax, "before"), line(ax, "after")
    assert ax.get_xscale() == "log" and line(ax, "target")[1] == pytest.approx(80)
    assert before == pytest.approx(np.interp(np.log(f), np.log([50, 500, 4000]), [83, 80, 74]))
    assert after - before == pytest.approx(gain_db(design.taps, f, 8000))


@pytest.mark.parametrize("name", ["equalizer", "two systems"])
def test_the_error_reaches_the_objective(result, ax, name):
    result(name).plot(ax, view="passband")
    worst = max(np.nanmax(abs(line.get_ydata())) for line in ax.lines)
    assert worst == pytest.approx(result(name).objective_db, abs=0.001)


def test_band_averages_reach_the_objective(result, ax):
    result("averages").plot(ax, view="passband")
    (steps,) = (np.array(lines.get_segments()) for lines in ax.collections if lines.get_label() == "after")
    assert steps[:, 0, 0] == pytest.approx([200, 400, 800, 1600])
    assert abs(steps[:, 0, 1]).max() == pytest.approx(result("averages").objective_db, abs=0.001)


def test_an_array_is_polar_with_its_beam_where_the_mask_is(result, pyplot):
    ax = result("array").plot()
    angle, levels = line(ax, "gain")
    assert (ax.name, ax.get_thetamin(), ax.get_thetamax()) == ("polar", 0, 180)
    assert abs(levels[angle <= np.radians(30)]).max() == pytest.approx(2, abs=0.001)
    assert levels[angle >= np.radians(45)].max() == pytest.approx(-28.8563, abs=0.002)


@pytest.mark.parametrize(("projection", "end"), [(None, 180), ("polar", np.pi)])
def test_an_array_follows_the_axes_that_it_is_given(result, projection, end):
    ax = result("array").plot(Figure().add_subplot(projection=projection))
    assert line(ax, "gain")[0][-1] == pytest.approx(end)


def test_complex_taps(result, ax):
    result("array").plot(ax, view="taps")
    assert np.array_equal(line(ax, "real")[1] + 1j * line(ax, "imaginary")[1], result("array").taps)


def test_zeros_leave_out_and_count_the_far_ones(ax):
    lmifir.verify(np.poly([0.5, -2, 1000]), Spec(fs=2, max_energy_db=0)).plot(ax, view="zeros")
    assert sorted(marked(ax, "o")[0][:, 0]) == pytest.approx([-2, 0.5])
    assert [text.get_text() for text in ax.texts] == ["1 more beyond radius 4"]


def test_group_delay_is_blank_in_the_stopband(result, ax):
    design = result("design")
    f, delay = design.plot(ax, view="delay").lines[0].get_xydata().T
    assert delay[f < 0.2] == pytest.approx(group_delay((design.taps, 1), f[f < 0.2], fs=2)[1])
    assert np.isnan(delay[f > 0.24]).all()


def test_an_unknown_view(result, ax):
    with pytest.raises(lmifir.SpecError, match="did you mean 'zeros'"):
        result("design").plot(ax, view="zero")


@pytest.mark.parametrize("name", ["differentiator", "low-delay"])
def test_the_error_from_a_desired_response_peaks_at_the_objective(name):
    result = lmifir.design(case(name))
    ax = result.plot(Figure().subplots(), view="passband")
    drawn = max(line.get_ydata().max() for line in ax.lines if line.get_linestyle() == "-")
    assert drawn == pytest.approx(result.objective_db, abs=0.001)
