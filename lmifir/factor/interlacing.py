"""Newton's step for a minimum-phase factor, without a matrix.

With the centred response `G = A + j B`, the step solves `2 (A dA + B dB) = R - |G|^2`. If the taps are minimum phase,
the phase of `G` rises all the way, so the zeros of `A` and `B` are real and interlace (Hermite and Biehler): they are
the line spectral frequencies. At a zero of `B` the equation gives `dA`, and at a zero of `A` it gives `dB`. So the step
is two interpolations. Their nodes follow the zeros of the filter, however close those are to the unit circle.
"""

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.factor.centred import Centred, taps_with
from lmifir.trigpoly.lagrange import Nodes, Polynomial
from lmifir.trigpoly.spaces import Space

_SLIP = 0.5
"""Radians by which rounding may make the phase fall between two frequencies."""
_REFINEMENTS = 8
"""A cell that holds two zeros of the filter hides a whole turn. This many halvings part any that a design has."""
_BISECTIONS = 36
"""A zero of the filter lies at least 1e-7 of a cell from the circle, and this resolves 1e-4 of that."""


def _rise(start: Taps, end: Taps) -> Floats:
    return np.asarray((np.angle(end * start.conj()) + _SLIP) % (2 * np.pi) - _SLIP)


def _phase_on_grid(response: Centred, grid: Floats, total: float) -> tuple[Floats, Taps, Floats]:
    """Frequencies, `G` there, and its unwrapped phase, which rises by `total`."""
    for _ in range(_REFINEMENTS):
        values = response(grid)
        rises = _rise(values[:-1], values[1:])
        phase = np.angle(values[0]) + np.r_[0, np.cumsum(rises)]
        # A zero outside the circle takes a turn away. Next to the circle it would pass for one inside.
        if abs(phase[-1] - phase[0] - total) < 1:
            return grid, values, np.maximum.accumulate(phase)
        # A hidden turn leaves a cell with a small rise between two with large ones.
        wide = np.flatnonzero(np.convolve(rises, np.ones(3), "same") > np.pi / 4)
        grid = np.union1d(grid, (grid[wide] + grid[wide + 1]) / 2)
    raise ArithmeticError("the taps are not minimum phase to working precision")


def _line_frequencies(response: Centred, numtaps: int, nodes: Nodes) -> Floats:
    """Where the phase passes a multiple of pi / 2, in order. The first is a zero of `B`."""
    low, high = nodes.space.domain
    grid = np.union1d(np.linspace(low, high, round(2 * numtaps * (high - low)) + 1), nodes.frequencies)
    quarters = round((numtaps - 1) * (high - low))
    grid, values, phase = _phase_on_grid(response, grid, quarters * np.pi / 2)
    if nodes.space.kind == "circle":
        first = 2 * np.ceil(phase[0] / np.pi)
        targets = np.pi / 2 * (first + np.arange(quarters))
        targets = np.where(targets < phase[-1], targets, targets - quarters * np.pi / 2)
    else:
        targets = phase[0] + np.pi / 2 * np.arange(1, quarters)
    cells = (np.searchsorted(phase, targets) - 1).clip(0, len(grid) - 2)
    f, step, start, needed = grid[cells], np.diff(grid)[cells], values[cells], targets - phase[cells]
    for _ in range(_BISECTIONS):
        step /= 2
        f += step * (_rise(start, response(f + step)) < needed)
    return np.asarray(f if nodes.space.kind == "circle" else np.r_[low, f, high])


def newton_step(response: Centred, numtaps: int, residual: Polynomial) -> Taps:
    """The change of the taps that cancels `residual = R - |G|^2` to first order. There are at least three taps."""
    is_complex = residual.nodes.space.kind == "circle"
    f = _line_frequencies(response, numtaps, residual.nodes)
    for_a, for_b = np.arange(0, len(f), 2), np.arange(1, len(f), 2)
    if is_complex:
        # A constant phase is free. It is held at one more node, where both parts are large.
        between = (f[:-1] + f[1:]) / 2
        f = np.r_[f, between[abs((response(between) ** 2).imag).argmax()]]
        for_a, for_b = np.r_[for_a, len(f) - 1], np.r_[for_b, len(f) - 1]
        spaces = Space("circle", numtaps), Space("circle", numtaps)
    elif numtaps % 2:
        spaces = Space("cosine", len(for_a)), Space("sine", len(for_b))
    else:
        spaces = Space("half", len(for_a)), Space("half_sine", len(for_b))
    change = residual(f) / (2 * response(f).conj())
    for_a, for_b = for_a[np.argsort(f[for_a])], for_b[np.argsort(f[for_b])]
    a = Polynomial(Nodes(spaces[0], f[for_a]), change.real[for_a])
    b = Polynomial(Nodes(spaces[1], f[for_b]), change.imag[for_b])
    return taps_with(lambda at: a(at) + 1j * b(at), numtaps, is_complex)
