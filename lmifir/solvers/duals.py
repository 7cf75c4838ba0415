"""A dual solution on finitely many frequencies, for any program.

The untightened program is sampled where a solution nearly touches its constraints. That is a relaxation, so the
multipliers of its optimum bound the true one; and it is tight, because the samples are the ones that matter.
"""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from lmifir._types import Floats
from lmifir.program.conic import Block
from lmifir.program.constraints import average_slack, root_rows
from lmifir.program.frame import Frame
from lmifir.program.model import Average, Bound, Dual, Multiplier, Program, Solution
from lmifir.program.nyquist import Equations, with_wide_corridor
from lmifir.program.samples import Samples, tightest
from lmifir.progress import Progress
from lmifir.solvers import native
from lmifir.solvers.refinement import as_conic, common_blocks

_BESIDE = np.array([-0.1, -0.003, 0, 0.003, 0.1])
"""Where an optimum has few contacts, their places matter to first order, so each is bracketed."""
_GAP = 1e-9
_BIAS = 1e-7
"""Far above the rounding of a dual solution, and far below the gap."""
_BINDING = 1e-6
_NEGLIGIBLE = 1e-12
"""Smaller multipliers are left out; the check pays for what that leaves over."""


def sampled_dual(program: Program, solution: Solution, progress: Progress) -> Dual | None:
    """None if the sampled program could not be solved."""
    state = solution.state
    program = dataclasses.replace(program, floor=min(program.floor, state.level - program.unit(state.level) / 2))
    # The check pays for rounding with the spec's own bounds at the nodes, and a guess is none of those.
    bounds = [Bound(b.band, b.side, b.side, role="cap") if b.role == "guess" else b for b in program.bounds]
    known = dataclasses.replace(program, bounds=tuple(bounds))
    frame, samples = Frame.at(with_wide_corridor(known), state), Samples()
    nodes = frame.nodes.frequencies
    # A Nyquist power is at most 1 everywhere. Such an amplitude is bounded only where its aliases are.
    witness_nodes = Frame.at(known, state).nodes.frequencies if program.nyquist and program.amplitude else nodes
    y = np.r_[(solution.polynomial(nodes) - frame.offset) / frame.scale, np.zeros(len(state.gains) + 1)]
    for constraint in program.everywhere:
        low, high = constraint.band
        samples.add_around(frame, constraint, tightest(frame, constraint, y, 0.05).where, y, _BESIDE)
        samples.add(frame, constraint, np.r_[low, high, nodes[(nodes >= low) & (nodes <= high)]], y)
    sampled = list(samples.slacks(frame))
    common = common_blocks(frame, tightened=False)
    if not program.amplitude:
        common[:-1] = [_biased(frame, block) for block in common[:-1]]
    blocks = [slack.block(False) for *_, slack in sampled] + common
    conic, equations = as_conic(frame, blocks), Equations.of(frame)
    solve = functools.partial(native.solve, progress=progress, gap=_GAP)
    try:
        duals = (equations.solved_by(solve, conic) if equations else solve(conic)).duals
    except ArithmeticError:
        return None
    multipliers, binding = equations.multipliers(conic, duals) if equations else [], []
    for (constraint, rows, slack), z in zip(sampled, duals, strict=False):
        binding += rows[z > _BINDING, 0].tolist()
        for k in np.flatnonzero(z > _NEGLIGIBLE):
            value, (f, anchor) = float(z[k] / slack.size[k]), rows[k].tolist()
            if not isinstance(constraint, Bound):
                tangent = constraint.kind == "gain" and not program.amplitude
                multipliers.append(Multiplier(value, f, constraint.label, (anchor,) if tangent else ()))
            elif constraint.factor.gain is not None and constraint.label:
                multipliers.append(Multiplier(value, f, constraint.label))
            else:
                multipliers.append(Multiplier(constraint.side * value, f))
    for average, z in zip(program.averages, duals[len(sampled) :], strict=False):
        multipliers += _of_average(frame, average, z, witness_nodes)
    return Dual(witness_nodes, tuple(multipliers), tuple(binding))


def _biased(frame: Frame, average: Block) -> Block:
    """The row, with a trace of the power added at the nodes where that may be zero.

    The true row then leaves a residual there that `R >= 0` pays for. One of the other sign would cost n^2 as much.
    """
    middle = frame.offset / frame.scale
    trace = _BIAS * abs(average.a).mean() * (abs(middle) < 1)
    return Block(average.a + np.pad(trace, (0, frame.columns - 1 - len(trace))), average.b + trace @ middle)


def _of_average(frame: Frame, average: Average, z: Floats, nodes: Floats) -> Iterator[Multiplier]:
    if not frame.program.amplitude:
        yield Multiplier(float(z[0] / average_slack(frame, average).size[0]), label=average.label)
        return
    limit = average.base * average.factor(frame.state)
    rows = root_rows(frame, average) / limit
    if tangent := tangent_of(rows[:, : len(frame.scale)], rows[:, -1], z):
        weight, y = tangent
        yield Multiplier(weight / limit**2, label=average.label, anchor=tuple(frame.polynomial(y)(nodes).tolist()))


def tangent_of(rows: Floats, constant: Floats, z: Floats, norm: float = 1.0) -> tuple[float, Floats] | None:
    """The dual `z` of a cone on `e(y) = rows @ y + constant`, as a multiple of the tangent of `|e|^2` at some `y`.

    Only its inner products with the rows matter, and those `y` matches exactly. `norm` is that of `e` at the optimum.
    None if the cone has no weight.
    """
    if not (length := float(np.linalg.norm(z[1:]))) > _NEGLIGIBLE:
        return None
    y: Floats = np.linalg.lstsq(rows, -z[1:] * norm / length - constant, rcond=1e-12)[0].astype(float)
    return length / (2 * norm), y
