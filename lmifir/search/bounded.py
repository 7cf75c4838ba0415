"""A program of free phase as bounded-real inequalities, which hold at every frequency with no samples."""

from typing import Any

import numpy as np
import picos

from lmifir import lmi
from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.program.response import Disc, ResponseProgram
from lmifir.progress import Progress
from lmifir.solvers.engines import Engine

_DELAY_TOLERANCE = 1e-12
"""Of the polynomial that stands for a fractional delay: the finest that `bounded_real` offers."""


def solve_as_lmi(program: ResponseProgram, engine: Engine, margin: float, progress: Progress) -> Floats:
    """The unknowns, with every mask tightened by the share `margin`. Raises ArithmeticError on a breakdown."""
    x, level, problem = picos.RealVariable("x", program.size), picos.RealVariable("level"), picos.Problem()
    taps = x[: program.numtaps] + 1j * x[program.numtaps :] if program.is_complex else x
    problem.minimize = level
    for ball in program.balls:
        rows = np.sqrt(ball.weights)[:, None] * np.c_[program.rows(ball.frequencies), -ball.centre] / ball.radius
        triangle: Any = np.linalg.qr(np.vstack([rows.real, rows.imag]), mode="r")
        error = picos.Constant(triangle[:, :-1]) * x + picos.Constant(triangle[:, -1])
        problem += abs(error) <= (level if ball.moves else 1 - margin)
    discs = [_bounded(disc, taps, level if disc.moves else 1 - margin, engine.method) for disc in program.discs]
    time_limit = progress.time_limit and max(progress.remaining(), 1e-9)
    lmi.solve(problem, discs, solver=engine.solver, time_limit=time_limit, progress=progress.step)
    if not x.valued:
        raise ArithmeticError("the bounded-real program has no answer")
    return np.array(x.np, dtype=float).ravel()


def _bounded(disc: Disc, taps: Any, level: Any, form: str) -> lmi.Inequality:
    aim, (low, high) = disc.limit.desired, disc.band
    if disc.limit.curves or (aim and aim.gains[0][0] != aim.gains[0][1]):
        raise SpecError(
            f"with free phase, method {form} takes constant levels only, and {disc.limit.label} has a curve: "
            "use method auto"
        )
    radius, band = float(disc.radius(np.array([low]))[0]), (np.pi * low, np.pi * high)
    if not (aim and aim.gains[0][0]):
        return lmi.bounded_real(taps, radius * level, band, form=form)
    gain = float(abs(disc.centre(np.array([low]))[0]) * np.sign(aim.gains[0][0]))
    bound = radius / abs(gain) * level
    return lmi.bounded_real(taps / gain, bound, band, delay=aim.delay, tolerance=_DELAY_TOLERANCE, form=form)
