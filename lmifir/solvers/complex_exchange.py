"""Complex Chebyshev design by exchange: second-order cones on a grid, and at the peaks of each answer's error.

A complex error has no alternation theorem, so each step is a small conic program. Its unknowns are the step from the
last answer, made orthonormal in the constraints' own units, so an error of -180 dB is solved as one of -20 dB is.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from lmifir._types import Band, Floats, Taps
from lmifir.program.conic import Block, Conic, Norm, Norms
from lmifir.program.model import Dual, Multiplier
from lmifir.program.response import Ball, Disc, ResponseProgram
from lmifir.progress import Progress
from lmifir.solvers import native
from lmifir.solvers.duals import tangent_of
from lmifir.trigpoly.extrema import Maxima, local_maxima
from lmifir.trigpoly.points import band_points, chebyshev, leja
from lmifir.trigpoly.spaces import Space

MARGIN = 2e-6
"""The share by which a mask is tightened. The exchange ends once a quarter of it is kept between the samples too."""
_NOISE = 2e-15
"""The error of `G`, over the 2-norm of the taps."""
_DYNAMIC_RANGE = 1e11
"""The largest 2-norm of the taps, over the finest radius. Beyond it their rounding would use up the gap."""
_ROUNDS = 40
_GAP = 1e-8
"""Of each conic program. The witness pays for what its dual leaves over."""
_FITS = 4
"""Least-squares fits that find the first level. Each corrects the masks' weight against the objective's."""
_SAMPLES, _SCANNED = 1.5, 8
"""Points for each half period: in the first grid, and where the peaks are looked for."""
_BESIDE = np.array([-0.15, -0.02, 0, 0.02, 0.15])
"""Samples around a peak, in intervals of the scan, because the next answer's peak moves a little."""
_NEAR = 0.97
"""A peak that uses this much of its radius may bind next time."""
_IDLE = 1e-6
"""A sample whose multiplier is below this share of the largest binds nothing, and is dropped."""
_REACH = 30.0
"""A level that moves by more than this factor is solved again in better units."""


@dataclass(frozen=True, eq=False)
class Answer:
    x: Floats
    level: float
    dual: Dual | None = None
    is_capped: bool = False
    """Whether the taps are as large as float64 can carry."""


def grid(program: ResponseProgram, disc: Disc, density: float) -> Floats:
    """Chebyshev points of the band, which are at least `density` to a half period at its middle."""
    low, high = disc.band
    count = math.ceil(density * (high - low) * program.numtaps * math.pi / 2 + 8 * density)
    return np.unique(np.r_[band_points(Space("circle", 1), disc.band, chebyshev(count)), disc.corners])


def _stacked(values: Taps) -> Floats:
    return np.concatenate([values.real, values.imag])


class _Frame:
    """The constraints at some samples, in unknowns `y` and `tau`: `x = x0 + turn @ y` and `t = t0 (1 + tau)`."""

    def __init__(self, program: ResponseProgram, samples: Sequence[Floats], x: Floats, level: float) -> None:
        self.program, self.samples, self.x, self.level = program, samples, x, level
        self.radii = [disc.radius(f) * self._times(disc) for disc, f in zip(program.discs, samples, strict=True)]
        self.radii += [ball.radius * self._times(ball) / np.sqrt(ball.weights) for ball in program.balls]
        places = [*samples, *(ball.frequencies for ball in program.balls)]
        centres = [disc.centre(f) for disc, f in zip(program.discs, samples, strict=True)]
        centres += [ball.centre for ball in program.balls]
        rows = [program.rows(f) / radius[:, None] for f, radius in zip(places, self.radii, strict=True)]
        self.errors = [r @ x - centre / radius for r, centre, radius in zip(rows, centres, self.radii, strict=True)]
        self.cap = _DYNAMIC_RANGE * min(float(radius.min()) for radius in self.radii)
        # A disc's samples weigh as much together as a ball's, which are already weighted.
        sizes = [math.sqrt(len(f) / program.size + 1) for f in samples] + [program.size**-0.5] * len(program.balls)
        stack = [_stacked(r) / size for r, size in zip(rows, sizes, strict=True)] + [np.eye(program.size) / self.cap]
        self._target = np.concatenate(
            [*(_stacked(e) / s for e, s in zip(self.errors, sizes, strict=True)), x / self.cap]
        )
        triangle = scipy.linalg.qr(np.c_[np.vstack(stack), self._target], mode="r", overwrite_a=True)[0][: program.size]
        self.turn, self._fitted = scipy.linalg.solve_triangular(triangle[:, :-1], np.eye(program.size)), triangle[:, -1]
        self.rows = [(_stacked(r) @ self.turn).reshape(2, len(r), -1) for r in rows]

    def _times(self, constraint: Disc | Ball) -> float:
        return self.level if constraint.moves else 1.0

    def least_squares(self) -> Floats:
        return np.asarray(self.x - self.turn @ self._fitted)

    def conic(self, margin: float) -> Conic:
        program, blocks = self.program, list[Block]()
        constraints: list[Disc | Ball] = [*program.discs, *program.balls]
        parts = zip(constraints, self.rows, self.errors, self.radii, strict=True)
        for constraint, rows, error, radius in parts:
            head = np.eye(1, program.size + 1, program.size) * constraint.moves
            room = 1 - (not constraint.moves) * np.minimum(margin * (MARGIN + _noise(self.x) / radius), 0.5)
            a = np.pad(rows, ((0, 0), (0, 0), (0, 1)))
            if isinstance(constraint, Disc):
                a = np.stack([np.tile(head, (len(error), 1)), *a], axis=1)
                blocks.append(Norms(a.reshape(-1, program.size + 1), np.c_[room, error.real, error.imag].ravel(), 3))
            else:
                blocks.append(Norm(np.vstack([head, *a]), np.r_[room.min(), _stacked(error)]))
        level = np.eye(1, program.size + 1, program.size)
        tame = np.vstack([0 * level, np.pad(self.turn, ((0, 0), (0, 1)))]) / self.cap
        lowest = max(program.floor / self.level, 0.1 / _REACH)
        blocks += [Norm(tame, np.r_[1, self.x / self.cap]), Block(level, np.array([1 - lowest]))]
        return Conic(level[0], tuple(blocks))


def _noise(x: Floats) -> float:
    return _NOISE * float(np.linalg.norm(x))


def peaks(program: ResponseProgram, disc: Disc, x: Floats, above: float) -> tuple[Maxima, Floats]:
    """Where the error, in units of the disc's radius, has maxima above about `above`; and its values there."""

    def squared(f: Floats) -> Floats:
        return np.asarray((abs(program.response(x, f) - disc.centre(f)) / disc.radius(f)) ** 2)

    ends = grid(program, disc, _SCANNED / 2)
    scan = np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
    values = squared(scan)
    found = local_maxima(squared, scan, values, min(above**2, _NEAR * float(values.max())) - 1e-300)
    return found, np.sqrt(squared(found.frequencies))


def ball_error(program: ResponseProgram, ball: Ball, x: Floats) -> float:
    error = abs(program.response(x, ball.frequencies) - ball.centre)
    return math.sqrt(ball.weights @ error**2) / ball.radius


def level_of(program: ResponseProgram, x: Floats) -> float:
    """The least level at which `x` meets the objective's constraints."""
    errors = [peaks(program, disc, x, math.inf)[1].max(initial=0) for disc in program.discs if disc.moves]
    return float(max(errors + [ball_error(program, ball, x) for ball in program.balls if ball.moves]))


def _first_fit(program: ResponseProgram, samples: Sequence[Floats], progress: Progress) -> tuple[Floats, float]:
    x = np.zeros(program.size)
    level = max(level_of(program, x), program.floor)
    for _ in range(_FITS):
        progress.step("least-squares fit")
        x, before = _Frame(program, samples, x, level).least_squares(), level
        level = max(level_of(program, x), program.floor)
        if before / 2 < level < 2 * before:
            break
    return x, level


def solve(
    program: ResponseProgram,
    progress: Progress,
    tolerance: float,
    *,
    margin: float = 1.0,
    start: Floats | None = None,
    fixed: Sequence[Floats] | None = None,
) -> Answer:
    """The least level, to a relative `tolerance`. With `fixed` samples, one array a disc, none is ever added.

    `margin` is a multiple of the masks' margins. Raises ArithmeticError on a breakdown.
    """
    base = [grid(program, disc, _SAMPLES) for disc in program.discs] if fixed is None else list(fixed)
    x, level = _first_fit(program, base, progress) if start is None else (start, level_of(program, start))
    level, kept = max(level, program.floor), [np.empty(0)] * len(base)
    found = [peaks(program, disc, x, _NEAR * (level if disc.moves else 1)) for disc in program.discs]
    for count in range(1, _ROUNDS + 1):
        progress.step(f"complex exchange step {count}")
        samples = base
        if fixed is None:
            beside = _BESIDE if count > 1 or start is not None else _BESIDE[2:3]
            added = [(where.frequencies[:, None] + np.outer(where.widths, beside)).ravel() for where, _ in found]
            parts = zip(program.discs, base, kept, added, strict=True)
            samples = [np.unique(np.concatenate(some).clip(*disc.band)) for disc, *some in parts]
        frame = _Frame(program, samples, x, level)
        solution = native.solve(frame.conic(margin), progress, _GAP)
        if solution.status != "solved":
            raise ArithmeticError("the complex exchange lost its way")
        x, level = x + frame.turn @ solution.y[:-1], max(level * (1 + solution.y[-1]), program.floor)
        found = [peaks(program, disc, x, _NEAR * (level if disc.moves else 1)) for disc in program.discs]
        allowed = [level * (1 + tolerance) + _noise(x) if d.moves else 1 - margin * MARGIN / 4 for d in program.discs]
        is_inside = all(errors.max(initial=0) <= most for (_, errors), most in zip(found, allowed, strict=True))
        if (is_inside or fixed is not None) and 1 / _REACH < level / frame.level < _REACH:
            is_capped = bool(np.linalg.norm(x) > frame.cap / 2)
            return Answer(x, level, None if fixed is not None else _dual(frame, solution.duals, level), is_capped)
        heads = [z[::3] for z in solution.duals[: len(samples)]]
        # Where one frequency fixes the level, every other sample is idle, and dropping them would go round in circles.
        has_moved = abs(level / frame.level - 1) > _GAP
        kept = [f[z > has_moved * _IDLE * max(map(np.max, heads))] for f, z in zip(samples, heads, strict=True)]
    raise ArithmeticError(f"the complex exchange did not converge in {_ROUNDS} steps")


def _witness_nodes(frame: _Frame) -> Iterator[Floats]:
    """For each part of `G`, frequencies at which the spec bounds it, spread by the size of those bounds."""
    program, places, sizes = frame.program, [], []
    bands: list[tuple[Band, Disc | Ball]] = [(disc.band, disc) for disc in program.discs]
    for band, constraint in bands + [(band, ball) for ball in program.balls for band in ball.bands]:
        places.append(f := band_points(program.spaces[0], band, chebyshev(3 * program.numtaps + 8)))
        radius = constraint.radius(f) if isinstance(constraint, Disc) else constraint.radius * program.numtaps**0.5
        sizes.append(np.full(len(f), frame.level if constraint.moves else 1.0) * radius)
    f, size = np.concatenate(places), np.concatenate(sizes)
    for space in program.spaces:
        usable = f < 1 if space.seam else ~np.isin(f, space.zeros)
        yield f[usable][leja(space, f[usable], size[usable], space.size)]


def _dual(frame: _Frame, duals: Sequence[Floats], level: float) -> Dual | None:
    program = frame.program
    try:
        nodes = list(_witness_nodes(frame))
    except ArithmeticError:
        return None
    multipliers, binding = [], []
    for f, radius, z in zip(frame.samples, frame.radii, duals, strict=False):
        pull = -(z[1::3] + 1j * z[2::3])
        binding += f[abs(pull) > _IDLE].tolist()
        rows = zip((abs(pull) / radius).tolist(), f.tolist(), (np.angle(pull) / np.pi).tolist(), strict=True)
        multipliers += [Multiplier(value, place, angle=angle) for value, place, angle in rows]
    for k, ball in enumerate(program.balls, len(program.discs)):
        norm = level / frame.level if ball.moves else 1.0
        if tangent := tangent_of(frame.rows[k].reshape(-1, program.size), _stacked(frame.errors[k]), duals[k], norm):
            x, unit = frame.x + frame.turn @ tangent[1], ball.radius * (frame.level if ball.moves else 1)
            parts = (part(program.response(x, f)) for part, f in zip((np.real, np.imag), nodes, strict=False))
            anchor = tuple(np.concatenate(list(parts)).tolist())
            multipliers.append(Multiplier(tangent[0] / unit**2, label=ball.label, anchor=anchor))
    return Dual(np.concatenate(nodes), tuple(multipliers), tuple(binding))
