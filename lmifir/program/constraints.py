"""Each kind of constraint as rows of slack, which are nonnegative where it holds, in a frame's unknowns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Band, Floats
from lmifir.program.conic import Block, Norm, Squares
from lmifir.program.corridor import MARGIN, margin_of
from lmifir.program.frame import Frame
from lmifir.program.model import Average, Bound, SlopeBound
from lmifir.trigpoly.points import chebyshev
from lmifir.trigpoly.spaces import Space
from lmifir.trigpoly.squares import EVEN_SIZES, WIDEST_ARC, Chart, needed_points

SAMPLED_MARGIN = 100.0
"""Constraints that are held at samples keep this many margins, so that few rounds of added samples suffice."""
GAIN_STEP = 8.0
"""A floating gain moves by at most this factor in one solve: further away, the frame's units no longer fit."""
_NEGLIGIBLE = 1e-3 * MARGIN
"""Chebyshev coefficients of a slack below this are rounding: on a narrow band, most of them are."""


@dataclass(frozen=True, eq=False)
class Slack:
    """Rows of slack, the size by which each is to be divided, and the margin that each is to keep."""

    rows: Floats
    size: Floats
    margin: Floats

    def block(self, tightened: bool) -> Block:
        constant = self.rows[:, -1] - self.margin if tightened else self.rows[:, -1]
        return Block(self.rows[:, :-1] / self.size[:, None], constant / self.size)


def _size(rows: Floats) -> Floats:
    largest = abs(rows).max(axis=1) + 1e-300
    return np.asarray(largest * np.maximum(np.linalg.norm(rows / largest[:, None], axis=1), 1))


def bound_slack(frame: Frame, bound: Bound, f: Floats, sampled: bool = True) -> Slack:
    moving = frame.factor(bound.factor) * (frame.state.cap if bound.role == "cap" else 1)
    values, base = frame.rows(frame.nodes.basis(f)), bound.base_at(f)
    rows = bound.side * (np.outer(base, moving) - values)
    shift = bound.shift_at(f)
    rows[:, -1] += bound.side * shift
    level, size = abs(base * moving[-1]), _size(rows)
    scale = np.minimum(size, level) if bound.role != "zero" else size
    margin = margin_of(frame.program, frame.state, scale, level + abs(shift))
    if sampled:
        backoff = frame.program.backoff
        margin = np.maximum(margin, max(SAMPLED_MARGIN * min(backoff, 1), backoff) * MARGIN * scale)
    return Slack(rows, size, margin)


def slope_anchor(frame: Frame, values: Floats) -> Floats:
    """The gain at which the tangent of `sqrt(R)` is taken."""
    return np.asarray(np.sqrt(np.maximum(values, MARGIN * frame.scale.min())))


def slope_slack(frame: Frame, slope: SlopeBound, f: Floats, anchor: Floats) -> Slack:
    nodes = frame.nodes
    rise = nodes.slope_basis(f) * (1 if slope.kind == "monotone" else nodes.space.slope_carrier(f)[:, None])
    if slope.kind == "octave":
        rows = slope.side * frame.rows(slope.value * nodes.basis(f) - f[:, None] * rise)
    elif slope.kind == "monotone" or frame.program.amplitude:
        rows = -slope.side * frame.rows(rise)
        rows[:, -1] += slope.value
    else:
        rows = frame.rows(slope.value * nodes.basis(f) / anchor[:, None] - slope.side * rise)
        rows[:, -1] += slope.value * anchor
    size = _size(rows)
    return Slack(rows, size, min(10 * frame.program.backoff * MARGIN, 0.1) * size)


def average_slack(frame: Frame, average: Average) -> Slack:
    """For the power, of which an average is a linear function."""
    limit = average.base * frame.factor(average.factor)
    rows = average.side * (limit - frame.rows(frame.nodes.integrate(average.weights, average.frequencies)[None]))
    size, level = _size(rows), abs(limit[-1:])
    return Slack(rows, size, margin_of(frame.program, frame.state, np.minimum(size, level), level))


def root_rows(frame: Frame, average: Average) -> Floats:
    """Rows whose 2-norm is the root of an amplitude's energy."""
    rows = frame.rows(frame.nodes.basis(average.frequencies))
    rows[:, -1] -= average.shift
    return np.sqrt(average.weights)[:, None] * rows


def energy_cone(frame: Frame, average: Average, tightened: bool) -> Norm:
    limit = average.base * frame.factor(average.factor)
    rows = np.vstack([limit, root_rows(frame, average)]) / limit[-1]
    if tightened:
        rows[0, -1] -= margin_of(frame.program, frame.state, limit[-1:], limit[-1:])[0] / limit[-1]
    return Norm(rows[:, :-1], rows[:, -1])


def exact_blocks(frame: Frame, bound: Bound) -> list[Block]:
    """A constant bound at every frequency of its band."""
    low, high = bound.band
    if low == high:
        return [bound_slack(frame, bound, np.array([low]), sampled=False).block(True)]
    too_wide = frame.program.space.seam > 0 and high - low > WIDEST_ARC
    bands = [(low, (low + high) / 2), ((low + high) / 2, high)] if too_wide else [bound.band]
    return [_squares(frame, bound, band) for band in bands]


def _chart_of(space: Space, band: Band) -> tuple[Chart, Callable[[Floats], Floats]]:
    """A chart in which both the members of the space and the constants are polynomials, and its frequencies."""
    low, high = band
    if space.kind == "half_sine":
        chart = Chart(Space("half", space.size), (1 - high, 1 - low))
        return chart, lambda u: (1 - chart.frequencies(u)).clip(low, high)
    if space.seam < 0:
        chart = Chart(Space("circle", 2 * space.size - 1), (low / 2, high / 2))
        return chart, lambda u: 2 * chart.frequencies(u)
    chart = Chart(Space("circle", 2 * space.size + 1) if space.kind == "sine" else space, band)
    return chart, chart.frequencies


def _squares(frame: Frame, bound: Bound, band: Band) -> Squares:
    chart, frequencies = _chart_of(frame.program.space, band)
    u = chebyshev(chart.degree + 1)
    slack = bound_slack(frame, bound, frequencies(u), sampled=False)
    if slack.size.max() < EVEN_SIZES * slack.size.min():
        size = np.full(len(u), float(np.median(slack.size)))
        if chart.is_polynomial and len(u) > 16:
            u = chebyshev(needed_points(slack.rows[:, :-1] / slack.size.min(), _NEGLIGIBLE))
            slack, size = bound_slack(frame, bound, frequencies(u), sampled=False), size[: len(u)]
    else:
        u = chart.points(4 * chart.degree + 40)
        u, size = chart.nodes(u, bound_slack(frame, bound, frequencies(u), sampled=False).size)
        slack = bound_slack(frame, bound, frequencies(u), sampled=False)
    (z, root), bases = chart.variable(u), chart.bases(u, size)
    weight = root / np.sqrt(size / size.min())
    # The margin must itself be a positive polynomial: a multiple of the one whose Gram matrices are the identity.
    shape = np.sum([(basis**2).sum(axis=1) for basis in bases], axis=0)
    rows = slack.rows / size[:, None]
    return Squares(rows[:, :-1], rows[:, -1] - shape * float((slack.margin / size).max()), bases, z, weight)


def limit_rows(frame: Frame) -> Block:
    """The floor under the level, and the limits of the gains."""
    program, state, first = frame.program, frame.state, len(frame.scale)
    rows = np.zeros((1 + 2 * len(state.gains), frame.columns))
    below = program.floor - state.level
    rows[0, -2:] = (
        1,
        -(np.expm1(program.rate * below) / program.rate if program.origin is None else below) / frame.unit,
    )
    for k, gain in enumerate(state.gains):
        limits = np.clip(program.gain_limits, gain / GAIN_STEP, gain * GAIN_STEP)
        for row, side, limit in zip((2 * k + 1, 2 * k + 2), (-1, 1), limits, strict=True):
            rows[row, [first + k, -1]] = -side, side * (limit / gain - 1) / frame.gain_unit + MARGIN
    return Slack(rows, _size(rows), np.zeros(len(rows))).block(False)
