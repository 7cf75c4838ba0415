"""Where a polynomial comes closest to its corridor, or leaves it.

The error is `(P - centre) / (bound - centre)`: 0 in the middle of the corridor, 1 on its tightened bound.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Band, Floats
from lmifir.program.corridor import Corridor, Landmarks, margin_of, size_of
from lmifir.program.model import Program, State
from lmifir.trigpoly.extrema import local_maxima, scan_grid
from lmifir.trigpoly.lagrange import Polynomial

_WILD = 30.0
"""An error beyond this is no ripple."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """Frequencies, each with the side of the corridor that it is near."""

    f: Floats
    side: Floats
    value: Floats
    ripple: Floats
    """The lower of the humps of `P` on either side: the scale of `R >= 0` where the corridor is far wider than `P`."""
    spacing: Floats
    """About a third of the distance to the next extremum."""

    def __getitem__(self, index: Any) -> "Contacts":
        return Contacts(*(getattr(self, field.name)[index] for field in dataclasses.fields(self)))

    @staticmethod
    def joined(parts: Sequence["Contacts"]) -> "Contacts":
        names = [field.name for field in dataclasses.fields(Contacts)]
        return Contacts(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


@dataclass(frozen=True, eq=False)
class Aim:
    """For each contact: its tightened bound, the centre from which its error counts, and the tightening."""

    bound: Floats
    centre: Floats
    margin: Floats

    def error(self, values: Floats) -> Floats:
        return (values - self.centre) / (self.bound - self.centre)


def _centre(program: Program, marks: Landmarks, lower: Floats, upper: Floats, side: Any) -> Floats:
    """Outside passbands, centres are shared across band edges, where the polynomial cannot jump."""
    held, size = np.maximum(lower, -upper), size_of(lower, upper)
    bound = np.where(side > 0, upper, lower)
    in_passband = np.where(lower > 0, lower + size / 2, upper - size / 2)
    low = 0.0 if program.amplitude else np.minimum(marks.stop, size) / 2
    high = np.sign(bound) * np.minimum(marks.passband[1], abs(bound) - np.minimum(marks.ripple, abs(bound)) / 2)
    centre = np.where(held > 0, in_passband, np.where(abs(bound) > marks.passband[0], high, low))
    if program.is_shifted:
        # Such a corridor may run through 0, so wherever it is narrow its own middle counts.
        centre = np.where(upper - lower < 2 * marks.top, (lower + upper) / 2, centre)
    return np.where(upper > lower, centre, bound - side * size / 2)


def aim_at(program: Program, state: State, marks: Landmarks, corridor: Corridor, contacts: Contacts) -> Aim:
    lower, upper = corridor.at(state)
    side, size = contacts.side, size_of(lower, upper)
    bound = np.where(side > 0, upper, lower)
    size = np.where(bound == 0, np.minimum(size, np.maximum(contacts.ripple, marks.stop)), size)
    margin = margin_of(program, state, size, bound)
    centre, bound = _centre(program, marks, lower, upper, side), bound - side * margin
    return Aim(bound, np.where(side * (bound - centre) > margin, centre, bound - side * margin), margin)


def _centred(grid: Floats, errors: Floats, maxima: Floats) -> Floats:
    """The maxima, with those of wild and lopsided lobes moved to the lobe's middle.

    In a free gap the polynomial spans many decades, so a lobe peaks right beside one of its ends. A contact that
    followed the peak would creep across the gap for dozens of steps; this way it bisects.
    """
    wild, result = np.flatnonzero(errors > _WILD), maxima.copy()
    for lobe in np.split(wild, 1 + np.flatnonzero(np.diff(wild) > 1)):
        if len(lobe) > 3 and 0 < lobe[errors[lobe].argmax()] < len(grid) - 1:
            low, high = grid[lobe[[0, -1]]]
            far = abs(maxima - (low + high) / 2)
            result[(far > (high - low) / 5) & (far <= (high - low) * 0.6)] = (low + high) / 2
    return result


def find_contacts(
    program: Program, state: State, marks: Landmarks, polynomial: Polynomial, floor: float, refinements: int = 2
) -> Contacts:
    """The local maxima of the error, on either side, that are above about `floor`."""

    def error(segment: Band, side: int, f: Floats, values: Floats | None = None) -> Floats:
        lower, upper = Corridor(program, f, segment).at(state)
        centre = _centre(program, marks, lower, upper, side)
        values = polynomial(f) if values is None else values
        return ((values - centre) / ((upper if side > 0 else lower) - centre)).clip(-1e150, 1e150)

    parts = []
    for segment in program.segments:
        if segment[0] == segment[1]:
            f = np.array(segment)
            parts.append(Contacts(f, np.array([1.0, -1.0]), f, np.zeros(2), np.zeros(2)))
            continue
        grid = scan_grid(polynomial.nodes, segment, program.corners)
        values = polynomial(grid)
        humps = sliding_window_view(np.pad(abs(values), 3, mode="edge"), 4).max(axis=1)
        ripple = np.minimum(humps[:-3], humps[3:])
        sharp_ends = any((edge, edge) in program.segments for edge in segment)
        for side in (1, -1):
            errors = error(segment, side, grid, values)
            found = local_maxima(partial(error, segment, side), grid, errors, floor, refinements, sharp_ends)
            f = found.frequencies
            f = _centred(grid, errors, f) if refinements == 0 else f
            parts.append(
                Contacts(
                    f,
                    np.full(len(f), float(side)),
                    f,
                    ripple[np.interp(f, grid, np.arange(len(grid))).round().astype(int)],
                    found.widths,
                )
            )
    contacts = Contacts.joined(parts)
    contacts = contacts[~np.isin(contacts.f, program.space.zeros)]
    f, side = contacts.f, contacts.side
    if seam := program.space.seam:
        f, side = np.where(f == 1, -1, f), np.where(f == 1, seam * side, side)
    return dataclasses.replace(contacts, f=f, side=side, value=polynomial(f))
