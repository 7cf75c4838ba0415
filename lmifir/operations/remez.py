"""`remez`: SciPy's call, answered by a proven design."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats
from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.figures import at_most
from lmifir.operations.designing import design
from lmifir.results.types import Design
from lmifir.spec import Curve, Minimize, Spec, fields
from lmifir.tapclass import TapClass

_SLOPING = 1e-4
"""SciPy weighs a differentiator's band by `1 / f` if its slope is at least this."""
_FIRST_FREQUENCY = 1e-3
"""Over the length: where that weight starts. The relative error is even in `f`, so below it changes by 0.0001 dB."""
_GRID_STEP = 1 / 16
"""Over the length: how far SciPy's grid stays from a frequency at which no such filter has gain."""
_HUGE_DB = 6.0
"""A transition band that rises this far above every desired gain gets a warning."""
_NEGLIGIBLE_DB = -160.0
"""An error this far below the weighted gains is at the limit of float64, whether or not it is proven least."""


@dataclass(frozen=True)
class _Band:
    """In cycles per sample."""

    edges: Band
    desired: float
    weight: float


def remez(
    numtaps: int,
    bands: ArrayLike,
    desired: ArrayLike,
    *,
    weight: ArrayLike | None = None,
    type: str = "bandpass",
    maxiter: int = 25,
    grid_density: int = 16,
    fs: float | None = None,
) -> Floats:
    """The taps with the least weighted error over whole bands, as `scipy.signal.remez` finds them on a grid.

    Parameters
    ----------
    numtaps : int
    bands : array_like
        The edges of every band, rising, from 0 to `fs / 2`.
    desired : array_like
        The gain in each band; for a differentiator, its slope over cycles per sample.
    weight : array_like, optional
        One for each band.
    type : {"bandpass", "differentiator", "hilbert"}
        The last two give antisymmetric taps, whose response is `j` times the desired one.
    maxiter, grid_density : int
        Accepted, and not needed.
    fs : float, optional
        The sampling rate; 1 by default.

    Returns
    -------
    ndarray

    Raises
    ------
    SpecError
        Bad input. It is a ValueError.
    SolverError
        A numerical breakdown.

    Warns
    -----
    UserWarning
        Of a huge peak between the bands; of a band that wants gain where the taps can have none; or if the taps are
        not proven optimal.

    Examples
    --------
    >>> remez(5, [0, 0.1, 0.4, 0.5], [1, 0]).round(4) + 0
    array([0.    , 0.2764, 0.5   , 0.2764, 0.    ])
    """
    fields.choice("type", type, ("bandpass", "differentiator", "hilbert"))
    numtaps = fields.whole("numtaps", numtaps, 1 if type == "bandpass" else 2, MAX_NUMTAPS)
    fs = 1.0 if fs is None else fields.positive("fs", fs)
    phase = "linear" if type == "bandpass" else "antisymmetric"
    zeros = TapClass(Spec(fs=1, phase=phase, max_energy_db=0)).forced_zeros(numtaps)
    wanted, remarks = list(_bands(bands, desired, weight, fs)), list[str]()
    for zero in zeros:
        if zero or type == "hilbert":
            wanted = list(_clear_of(zero / 2, wanted, _GRID_STEP / numtaps, fs, remarks))
    taps = np.zeros(numtaps)
    if any(band.desired and (band.edges[1] or type != "differentiator") for band in wanted):
        goal = _objective(wanted, type == "differentiator", numtaps)
        result = design(Spec(fs=1, numtaps=numtaps, phase=phase, minimize=goal))
        taps, remarks = result.taps, remarks + list(_remarks(result, goal, fs))
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return taps


def _row(key: str, values: ArrayLike) -> list[float]:
    try:
        flat = np.ravel(values).tolist()
    except ValueError:
        raise SpecError(f"{key} must be one row of numbers, not {fields.show(values)}") from None
    return [fields.number(key, value) for value in flat]


def _bands(bands: ArrayLike, desired: ArrayLike, weight: ArrayLike | None, fs: float) -> Iterator[_Band]:
    edges, gains = _row("bands", bands), _row("desired", desired)
    weights = [1.0] * len(gains) if weight is None else _row("weight", weight)
    if not edges or len(edges) != 2 * len(gains) or len(weights) != len(gains):
        raise SpecError(
            f"there are {len(edges)} band edges, {len(gains)} desired gains and {len(weights)} weights: "
            "give each band two edges, one gain and one weight"
        )
    if edges != sorted(edges) or edges[0] < 0 or edges[-1] > fs / 2:
        raise SpecError(f"bands must rise from 0 to at most fs/2 = {fs / 2:g}, and they are {fields.show(edges)}")
    if min(weights) < 0 or not max(weights):
        raise SpecError(f"weight must be positive, and it is {fields.show(weights)}")
    for low, high, gain, own in zip(edges[::2], edges[1::2], gains, weights, strict=True):
        if own:
            yield _Band((low / fs, high / fs), gain, own / max(weights))


def _clear_of(zero: float, bands: list[_Band], step: float, fs: float, remarks: list[str]) -> Iterator[_Band]:
    """Every filter has the same error at a forced zero. As in SciPy, a band that wants gain there stops short."""
    for band in bands:
        low, high = band.edges
        if not (band.desired and zero in band.edges):
            yield band
            continue
        way = "start the band above 0" if zero == 0 else "end the band below fs/2, or change numtaps by 1"
        remarks.append(f"these taps can have no gain at {zero * fs:g}, where a band wants some: {way}")
        if high - low > step:
            yield replace(band, edges=(step, high) if zero == 0 else (low, zero - step))


def _objective(bands: list[_Band], is_differentiator: bool, numtaps: int) -> Minimize:
    weights = [band.weight for band in bands]
    if not is_differentiator:
        return Minimize("error", [b.edges for b in bands], desired=[b.desired for b in bands], weights=weights)
    edges, weights_db = [], list[float | Curve]()
    for band in bands:
        low, high = band.edges
        if band.desired >= _SLOPING:
            low = low or min(_FIRST_FREQUENCY / numtaps, high / 2 or math.inf)
            high = max(low, high)
            weights_db.append(Curve([low, 1], [-20 * math.log10(low), 0], "log"))
        else:
            weights_db.append(0.0)
        edges.append((low, high))
    lines = [(band.desired * low, band.desired * high) for band, (low, high) in zip(bands, edges, strict=True)]
    return Minimize("error", edges, weights_db, weights=weights, desired=lines)


def _remarks(result: Design, goal: Minimize, fs: float) -> Iterator[str]:
    largest_db = 20 * math.log10(max(abs(np.hstack(goal.desired))))
    if result.status != "optimal" and (result.objective_db or 0) > largest_db + _NEGLIGIBLE_DB:
        yield "these taps are not proven optimal: narrow the transition bands, or use fewer taps"
    peak = max(result.gaps, key=lambda gap: gap.peak_db, default=None)
    if peak and peak.peak_db > largest_db + _HUGE_DB:
        yield (
            f"the gain between the bands peaks at {at_most(peak.peak_db, '+.1f')} dB, at {peak.frequency * fs:.6g}: "
            "make the transition bands equally narrow, or use lmifir.design with transition_max_db"
        )
