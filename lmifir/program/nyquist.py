"""The Nyquist condition `sum_i P(f + 2 i / M) = 1`, in its two forms.

The exchange and the search for pinches see the bounds that it implies: `P(f)` is 1 less its aliases.
A conic solver sees the equations themselves, and a corridor that is left wide where only they narrow it. With a node
in every part of the axis, the rounding of the values near 1 is then not magnified anywhere.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from lmifir._types import Band, Floats
from lmifir.program.conic import Conic, ConicSolution
from lmifir.program.frame import Frame
from lmifir.program.model import Bound, Factor, Multiplier, Program, State
from lmifir.spec.bands import complement
from lmifir.trigpoly.spaces import Space

LABEL = "nyquist"
_INSIDE = 1e-14
"""An implied band ends this much early, so that no rounding takes an alias of its edges out of its band."""
_WIDE = 2.0
"""The guess at an amplitude where no limit bounds it. A power is at most 1."""


def aliases(space: Space, every: int, f: Floats) -> Floats:
    """One row for each of the `every` frequencies whose values add up to 1, `f` first."""
    shifted = f + 2 * np.arange(every)[:, None] / every
    shifted = np.where(shifted > 1, shifted - 2, shifted)
    return shifted if space.seam else abs(shifted)


def implied_bounds(bounds: Sequence[Bound], space: Space, every: int, start: State) -> Iterator[Bound]:
    """Wherever all the aliases of a frequency are bounded on one side, it is bounded on the other."""
    low, high = space.domain
    edges = np.unique(aliases(space, every, np.array([low, high, *(edge for b in bounds for edge in b.band)])))
    edges = np.r_[low, edges[(edges > low + 4 * _INSIDE) & (edges < high - 4 * _INSIDE)], high]
    edges = edges[np.r_[True, np.diff(edges) > 4 * _INSIDE]]
    points = [
        (f, f) for b in bounds if b.band[0] == b.band[1] for f in aliases(space, every, np.array(b.band[:1]))[1:, 0]
    ]
    found: dict[tuple[tuple[int, Bound], ...], list[Band]] = {}
    lows, highs = np.array([bound.band for bound in bounds]).reshape(-1, 2).T
    for band in [*itertools.pairwise(edges.tolist()), *points]:
        places = aliases(space, every, np.array([sum(band) / 2]))[1:, 0]
        covering = [[bounds[k] for k in np.flatnonzero((lows <= f) & (f <= highs)).tolist()] for f in places]
        for sources in _sources(covering, places, start):
            stretches = found.setdefault(sources, [])
            is_next = bool(stretches) and stretches[-1][1] == band[0] < band[1]
            stretches.append((stretches.pop()[0], band[1]) if is_next else band)
    for sources, stretches in found.items():
        for first, last in stretches:
            # A multiple of 1 / M is among its own aliases, or an end of the axis.
            inside = [_INSIDE * (first < last) * (abs(math.remainder(f * every, 1)) > _INSIDE) for f in (first, last)]
            band = first + inside[0], last - inside[1]
            yield _less_one(sources, band, space, every)


def _sources(
    covering: Sequence[Sequence[Bound]], places: Floats, start: State
) -> Iterator[tuple[tuple[int, Bound], ...]]:
    """Choices of a bound at each alias, with its number. Those that move with the level must move alike."""
    for side in (1, -1):
        options = [[bound for bound in some if bound.side == side] for some in covering]
        if len(places) == 1:
            yield from (((1, bound),) for bound in options[0])
            continue
        for factor in dict.fromkeys(bound.factor for some in options for bound in some):
            chosen = [_tightest(some, factor, f, start) for some, f in zip(options, places, strict=True)]
            if None not in chosen:
                yield tuple((i, bound) for i, bound in enumerate(chosen, 1) if bound is not None)


def _tightest(options: Sequence[Bound], factor: Factor, f: float, start: State) -> Bound | None:
    alike = [b for b in options if b.factor == factor] or [b for b in options if b.factor == Factor()]
    if len(alike) == 1:
        return alike[0]
    at = np.array([f])
    return min(alike, key=lambda b: b.side * (b.shift_at(at) + b.base_at(at) * b.factor(start))[0], default=None)


def _less_one(sources: Sequence[tuple[int, Bound]], band: Band, space: Space, every: int) -> Bound:
    factor = next((bound.factor for _, bound in sources if bound.factor != Factor()), Factor())

    def added(f: Floats, is_moving: bool) -> Floats:
        places, total = aliases(space, every, f), np.zeros(len(f))
        for i, bound in sources:
            at = places[i].clip(*bound.band)
            total += bound.base_at(at) * ((bound.factor == factor) == is_moving) + bound.shift_at(at) * (not is_moving)
        return total

    def level(function: Callable[[Floats], Floats]) -> float | Callable[[Floats], Floats]:
        return float(function(np.array(band))[0]) if all(bound.is_constant for _, bound in sources) else function

    corners = np.concatenate([aliases(space, every, bound.corners)[1:].ravel() for _, bound in sources])
    return Bound(
        band,
        -sources[0][1].side,
        level(lambda f: -added(f, True)),
        factor,
        "guide" if any(bound.is_guide for _, bound in sources) else "implied",
        LABEL,
        np.unique(corners[(corners > band[0]) & (corners < band[1])]),
        shift=level(lambda f: 1 - added(f, False)),
    )


def with_wide_corridor(program: Program) -> Program:
    """The program as a conic solver sees it."""
    if program.nyquist is None:
        return program
    bounds = [bound for bound in program.bounds if bound.label != LABEL and bound.role != "cap"]
    if not program.amplitude:
        # A looser ceiling would scale up the rounding of the equations, which a deep stopband cannot spare.
        return dataclasses.replace(program, bounds=(*bounds, Bound(program.space.domain, 1, 1.0, role="guide")))
    for side in (1, -1):
        gaps = complement([bound.band for bound in bounds if bound.side == side], program.space.domain)
        bounds += [Bound(gap, side, side * _WIDE, role="guide", in_gap=True) for gap in gaps]
    return dataclasses.replace(program, bounds=tuple(bounds))


@dataclass(frozen=True, eq=False)
class Equations:
    """The condition at as many frequencies as decide it. Its solutions are `origin + free @ x`."""

    frequencies: Floats
    rows: Floats
    origin: Floats
    free: Floats

    @staticmethod
    def of(frame: Frame) -> "Equations | None":
        space, every = frame.program.space, frame.program.nyquist
        if every is None:
            return None
        count = 1 + 2 * ((space.size - 1) // 2 // every) if space.seam else 1 + (space.size - 1) // every
        f = (np.arange(count) + 0.5) / count * (2 if space.seam else 1) / every
        affine = frame.rows(np.sum([frame.nodes.basis(alias) for alias in aliases(space, every, f)], axis=0))
        rows, size = affine[:, :-1], space.size
        turn, triangle = scipy.linalg.qr(rows[:, :size].T)
        origin = turn[:, :count] @ scipy.linalg.solve_triangular(triangle[:count], 1 - affine[:, -1], trans="T")
        others = rows.shape[1] - size
        return Equations(f, rows, np.pad(origin, (0, others)), scipy.linalg.block_diag(turn[:, count:], np.eye(others)))

    def solved_by(self, solve: Callable[[Conic], ConicSolution], conic: Conic) -> ConicSolution:
        blocks = [dataclasses.replace(k, a=k.a @ self.free, b=k.b + k.a @ self.origin) for k in conic.blocks]
        found = solve(Conic(conic.c @ self.free, tuple(blocks)))
        return dataclasses.replace(found, y=self.origin + self.free @ found.y)

    def multipliers(self, conic: Conic, duals: Sequence[Floats]) -> list[Multiplier]:
        """They cancel what the other constraints' multipliers leave."""
        pull = sum(z @ block.a for block, z in zip(conic.blocks, duals, strict=True))
        values = np.linalg.lstsq(self.rows.T, pull, rcond=0)[0]
        return [
            Multiplier(value, f, LABEL) for value, f in zip(values.tolist(), self.frequencies.tolist(), strict=True)
        ]


def solved_in(frame: Frame, solve: Callable[[Conic], ConicSolution], conic: Conic) -> ConicSolution:
    """A conic problem in a frame's unknowns, with the Nyquist condition eliminated if there is one."""
    equations = Equations.of(frame)
    return solve(conic) if equations is None else equations.solved_by(solve, conic)
