"""The fast arithmetic under the taps' proof, against rationals and against balls."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb, arb_poly, fmpq
from scipy import signal

from lmifir import Curve, Mask, Minimize, Spec, verify
from lmifir.proof import series as series_module
from lmifir.proof.axis import Axis
from lmifir.proof.balls import exact, nearest, precise
from lmifir.proof.cells import in_balls, in_doubled
from lmifir.proof.desired import Target
from lmifir.proof.deviations import Advanced
from lmifir.proof.doubled import BLOCK, EPSILON, Doubled
from lmifir.proof.fourier import transforms
from lmifir.proof.integrals import measure_of, moments_of
from lmifir.proof.pieces import Piece, Pieces
from lmifir.proof.series import Series, autocorrelation
from lmifir.spec.limits import Limit, objective_limits

AXIS = Axis(2.0, None)
CURVES = (1, Curve([0, 0.31, 1], [4, -20, 6])), (-1, Curve([0.01, 0.4, 1], [-30, 2, 9], "log"))


def pairs(rng, *shape):
    high = rng.normal(size=shape) * 2.0 ** rng.integers(-3, 4, shape)
    return Doubled(high, np.spacing(high) * rng.uniform(-0.5, 0.5, shape))


def rationals(x):
    return np.array([exact(a) + exact(b) for a, b in zip(x.high.ravel(), x.low.ravel(), strict=True)])


def test_pairs_keep_their_error_bounds_through_cancellation():
    rng = np.random.default_rng(0)
    x, y = pairs(rng, 2000), pairs(rng, 2000)
    y[:500] = Doubled(-x.high[:500], x.low[:500] * rng.uniform(-1, 1, 500))
    a, b = rationals(x), rationals(y)
    for found, true, size in ((x + y, a + b, abs(a) + abs(b)), (x * y, a * b, abs(a * b))):
        assert (abs(rationals(found) - true) <= size * exact(EPSILON / 2)).all()
        assert (abs(found.low) <= 2.0**-53 * abs(found.high)).all()


@precise
def test_pairs_enclose_the_balls_that_they_come_from():
    balls = [arb(1) / 3, -arb.pi() * 1e200, arb(0), arb(2) ** -1060 / 3, arb(2) ** -2000, arb(1, 1e-20)]
    found, errors = Doubled.of_balls(balls)
    assert all(ours.contains(ball) for ours, ball in zip(found.as_balls(errors), balls, strict=True))
    assert errors[0] < 1e-31


@precise
@pytest.mark.parametrize("size", [4, 32, 2 * BLOCK])
def test_transforms_keep_their_error_bounds(size):
    z, some = pairs(np.random.default_rng(size), 2, 2, size), np.s_[:: 1 + size // 100]
    real, imaginary = z.moved(np.ravel).as_balls(np.zeros(4 * size)).reshape(2, 2, size)
    for inputs, row in ((z, 0), (z[:1], 0), (z[:1], 1)):
        true = acb.dft(list(map(acb, real[row], imaginary[row] * (len(inputs.high) - 1))))[some]
        for rough in (False, True):
            found, errors = transforms(inputs, rough=rough)
            values = map(acb, *(rationals(found[k, row, some]) for k in (0, 1)))
            assert all(abs(a - b) < errors[row] for a, b in zip(values, true, strict=True))
            assert errors[row] < size * (1e-12 if rough else 1e-27)


@precise
@pytest.mark.parametrize("turn", [1, np.exp(0.7j)])
@pytest.mark.parametrize("numtaps", [1, 2, 9, 64, 65, 66, 257])
def test_cells_in_pairs_enclose_those_in_balls(numtaps, turn):
    rng = np.random.default_rng(numtaps)
    for taps in (signal.firwin(numtaps, 0.2, window=("kaiser", 30)), np.r_[1, 1e-9 * rng.normal(size=numtaps), 1]):
        series = Series.of_parts(*autocorrelation(taps * turn ** np.arange(len(taps))))
        (fast, error), (deep, radii) = (way(series.coefficients, series.cells) for way in (in_doubled, in_balls))
        excess = np.maximum(abs(fast - deep) - 2.0**-51 * abs(deep), 0)[:, :32].sum(axis=1)
        assert (excess <= error + radii).all()
        assert error.max() < 1e-26 * abs(deep).max()


@precise
def test_pieces_are_the_cut_boxes_in_both_coordinates():
    rng, series = np.random.default_rng(1), Series([0] * 30)
    ends = [exact(f) / 3 for f in np.sort(rng.uniform(-4, 4, 30))]
    edge, tiny = fmpq(3, series.cells), fmpq(1, 10**30)
    boxes = [*zip(ends[::2], ends[1::2], strict=True), (edge, edge), (edge - tiny, edge + tiny), (-edge, edge)]
    pieces = Pieces.of([Piece(box, arb(0), arb(0), arb(0)) for box in boxes], series.cells)
    assert [piece.box for piece in pieces] == [part for box in boxes for part in series.cut(box)]
    for k, piece in enumerate(pieces):
        low, high = boxes[pieces.span[k]]
        assert pieces.width[k] == nearest(piece.box[1] - piece.box[0])
        for end, in_cell, in_span in zip(piece.box, pieces.in_cell[k], pieces.in_span[k], strict=True):
            assert in_cell == nearest(end * series.cells - 2 * int(pieces.cell[k]))
            assert abs(exact(in_span) * (high - low) - (2 * end - low - high)) <= (high - low) * 7 / 2**53


@pytest.mark.parametrize("seed", range(8))
def test_verdicts_on_near_ties_are_those_of_the_balls(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    taps = signal.firwin(rng.integers(60, 140), 0.3, window=("kaiser", 4 * seed + 2))
    taps = taps * np.exp(0.01j * np.arange(len(taps))) if seed % 2 else taps

    def checks(offsets, peak_db):
        levels = [Curve([0, 1], [peak_db + x, peak_db + x - 9]) if seed % 3 else peak_db + x for x in offsets]
        masks = [Mask((0.7, 1), max_db=level) for level in levels]
        return verify(taps, Spec(fs=2, mask=masks, complex_taps=True)).bands

    peak_db = -checks([0], 0)[0].margin_db
    offsets = [-1e-6, -1e-8, -1e-10, 0, 1e-10, 1e-8, 1e-6]
    fast = checks(offsets, peak_db)
    monkeypatch.setattr(series_module, "in_doubled", in_balls)
    deep = checks(offsets, peak_db)
    assert [band.passed for band in fast] == [band.passed for band in deep]
    assert (fast[1].passed, fast[-2].passed) == (False, True)
    assert [band.margin_db for band in fast] == pytest.approx([band.margin_db for band in deep], abs=5e-9)


@precise
@pytest.mark.parametrize(
    ("phase", "delay", "turn"), [("linear", None, 1), ("antisymmetric", None, 1), ("free", 7.3, 1), ("free", 40, 1j)]
)
def test_models_of_an_error_enclose_those_in_balls(phase, delay, turn):
    rng, is_complex = np.random.default_rng(3), turn != 1
    taps = signal.firwin(45, 0.6, window=("kaiser", 25)) if phase == "linear" else rng.normal(size=45) * turn
    line = [1, 1] if phase == "linear" else [0.3, 2]
    goal = Minimize("error", [(-0.2 if is_complex else 0.01, 0.22)], desired=[line], delay=delay)
    spec = Spec(fs=2, numtaps=45, phase=phase, minimize=goal, complex_taps=is_complex)
    target = Target(objective_limits(goal)[0], spec, 45)
    advanced, (line,) = Advanced(taps, 1 + 1e-13, target), target.lines
    pieces = Pieces.of([Piece((line.low, line.high), arb(0), arb(0), arb(0))], advanced.cells)
    real, imaginary = advanced.models(line, pieces)
    squared = real * real + imaginary * imaginary
    assert (squared.error < 1e-11 * squared.norm).all()
    for piece, coefficients, error in zip(pieces, squared.coefficients, squared.error, strict=True):
        for s in (-1, 0.3, 1):
            true = sum(part(arb(s)) * part(arb(s)) for part in advanced.sharp_models(line, piece.box))
            assert abs(arb_poly(coefficients.tolist())(arb(s)) - true) < error


@precise
def test_moments_with_curves_have_the_digits_of_a_quadrature():
    bands = (0.05, 0.33), (0.5, 0.501)
    moments = moments_of(Limit("", bands, 1, curves=CURVES, measure="integral"), AXIS, 20)

    def level(f):
        def on(curve, scale):
            k = np.searchsorted(curve.frequencies, float(f)) - 1
            (a, b), (low, high) = (scale(x) for x in curve.frequencies[k : k + 2]), curve.levels_db[k : k + 2]
            return low + (high - low) * (scale(f) - a) / (b - a)

        return 10 ** ((on(CURVES[1][1], mpmath.log) - on(CURVES[0][1], mpmath.mpf)) / 10)

    with mpmath.workdps(36):
        for k in (0, 1, 20):
            stretches = [0.05, 0.1, 0.2, 0.31, 0.33], bands[1]
            true = sum(
                mpmath.quad(lambda f, k=k: level(f) * mpmath.expjpi(-f * k), ends, method="gauss-legendre")
                for ends in stretches
            )
            assert moments[k].contains(acb(str(true.real), str(true.imag)))
            assert moments[k].rad() < 1e-26 * moments[0].real


@precise
@pytest.mark.parametrize(("beta", "band"), [(3, (0.02, 0.9)), (11, (0.6, 0.61)), (17, (0.7, 1)), (17, (0.7, 0.700001))])
def test_a_mean_is_sharp_far_below_the_peak_and_agrees_with_the_moments(beta, band):
    series = Series.of_parts(*autocorrelation(signal.firwin(60, 0.2, window=("kaiser", beta))))
    limit = Limit("", (band,), 1, curves=CURVES, measure="mean")
    mean, by_moments = measure_of(limit, AXIS, series), series.pair(moments_of(limit, AXIS, series.degree))
    assert mean.overlaps(by_moments)
    assert mean.rad() < 1e-9 * mean
    assert by_moments.rad() < 1e-6 * mean


@precise
def test_a_mean_beside_a_steep_rise_is_sharp():
    # (2 sin(pi f / 2))^20 rises by 80 dB from this band to the end of its cell.
    series = Series.of_parts(*autocorrelation(np.poly(np.ones(10))))
    flat = ((1, Curve([0, 1], [3, 3])),)
    mean = measure_of(Limit("", ((0.01, 0.012),), 1, curves=flat, measure="mean"), AXIS, series)
    true = measure_of(Limit("", ((0.01, 0.012),), 1, measure="mean"), AXIS, series) / arb(10) ** (arb(3) / 10)
    assert mean.overlaps(true)
    assert mean.rad() < 1e-9 * true
