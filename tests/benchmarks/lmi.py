"""A researcher's own models in `lmi.solve`, model building included."""

import multiprocessing
import time
from unittest import mock

import numpy as np
import picos

import lmifir
from lmifir import lmi
from tests.benchmarks.runs import Run, figures, heading, ladder, peak_megabytes, row
from tests.lmi.reference import lowpass, peak_error, solved

TAPS, DELAY, BANDS = 128, 32, ((-0.2 * np.pi, 0.2 * np.pi), (0.25 * np.pi, 1.75 * np.pi))


def plain(count, form):
    r, level = picos.RealVariable("r", count), picos.RealVariable("level")
    solution = solved(level, lowpass(r, level, form, edge=ladder(count).minimize.bands[0][0]))
    return 10 * np.log10(solution.value), solution.status + ("" if solution.proven else ", not proven")


def unproven(count, form):
    """The same solve, which stops where the checker would take over."""
    with mock.patch("lmifir.lmi.rounds.verdicts.Verdicts.optimal", lambda _, answer, *rest: (answer, True)):
        return plain(count, form)


def designed(count):
    result = lmifir.design(ladder(count), "gram")
    return result.objective_db, result.status


def _error_db(taps, delay):
    passband = peak_error(taps, lambda w: np.exp(-1j * w * delay), BANDS[0])
    return 20 * np.log10(max(passband, peak_error(taps, np.zeros_like, BANDS[1])))


def chebyshev(count):
    h, error, delay = picos.ComplexVariable("h", count), picos.RealVariable("error"), count * DELAY // TAPS
    solution = solved(error, [lmi.bounded_real(h, error, BANDS[0], delay=delay), lmi.bounded_real(h, error, BANDS[1])])
    return _error_db(h.np, delay), solution.status


def sampled_chebyshev(count):
    """The SOCP on 15 points a tap, in CVXPY with Clarabel."""
    import cvxpy

    widths, delay = np.diff(BANDS).ravel(), count * DELAY // TAPS
    grids = [np.linspace(*band, round(15 * count * w / widths.sum())) for band, w in zip(BANDS, widths, strict=True)]
    desired, h = np.r_[np.exp(-1j * grids[0] * delay), 0 * grids[1]], cvxpy.Variable(count, complex=True)
    rows = np.exp(-1j * np.outer(np.concatenate(grids), np.arange(count)))
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.max(cvxpy.abs(rows @ h - desired))))
    problem.solve(solver="CLARABEL")
    return _error_db(h.value, delay), problem.status


def _timed(work, count, *options):
    work(12, *options)  # Pays for imports.
    started = time.perf_counter()
    answer = work(count, *options)
    return Run(time.perf_counter() - started, peak_megabytes(), *answer)


def measured(*arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_timed, arguments)


def main():
    """Returns how many targets were missed."""
    heading("Model", "Route", "Seconds", "MB", "Objective, dB", "Result", "Target")
    design, rival = measured(designed, 256), measured(sampled_chebyshev, TAPS)
    row("lowpass, 256 lags", "design, gram", *figures(design), "")
    row("complex Chebyshev, 128 taps", "SOCP, Clarabel", *figures(rival), "")
    missed, bare = 0, {}
    for form in ("gram", "kyp"):
        bare[form] = measured(unproven, 256, form)
        missed += (is_slow := bare[form].seconds > 6 * design.seconds)
        target = "6 designs" + ", MISSED" * is_slow
        row(f"lowpass, 256 lags, {form}", "lmi.solve, without its proof", *figures(bare[form]), target)

    def beside_bare(form):
        return (
            f"lowpass, 256 lags, {form}",
            (plain, 256, form),
            "2.5 without",
            lambda run: run.seconds <= 2.5 * bare[form].seconds,
        )

    targets = [
        *map(beside_bare, bare),
        ("lowpass, 1024 lags", (plain, 1024, "gram"), "2 GB", lambda run: run.megabytes < 2000),
        ("complex Chebyshev, 128 taps", (chebyshev, TAPS), "the SOCP", lambda run: run.seconds < rival.seconds),
    ]
    for name, arguments, target, holds in targets:
        result = measured(*arguments)
        is_met = result.remark == "optimal" and holds(result)
        missed += not is_met
        row(name, "lmi.solve", *figures(result), target + ("" if is_met else ", MISSED"))
    return missed
