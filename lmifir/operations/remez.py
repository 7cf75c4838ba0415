"""`remez`: SciPy's call, answered by a proven design."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Floats
from lmifir.capacity import MAX_NUMTAPS
from lmifir.figures import at_most
from lmifir.operations.remez_bands import Arguments, PerBand, plain
from lmifir.operations.remez_curves import Found, Problem
from lmifir.spec import Spec, fields
from lmifir.tapclass import TapClass

_HUGE_DB = 6.0
"""A transition band that rises this far above every desired gain gets a warning."""
_NEGLIGIBLE_DB = -160.0
"""An error this far below the weighted gains is at the limit of float64, whether or not it is proven least."""
_VISIBLE_DB = 0.1
"""An error that may be this far above the least one, about 1%, gets a warning."""


def remez(
    numtaps: int,
    bands: ArrayLike,
    desired: PerBand,
    *,
    weight: PerBand | None = None,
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
        The gain in each band; for a differentiator, its slope over cycles per sample. Each is a number,
        `(start, end)` for a straight line, or a function of one frequency in the unit of `fs`.
    weight : array_like, optional
        One for each band, in the same three forms.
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
    numtaps = fields.whole("numtaps", plain(numtaps), 1 if type == "bandpass" else 2, MAX_NUMTAPS)
    fs = 1.0 if fs is None else fields.positive("fs", plain(fs))
    phase, is_differentiator = "linear" if type == "bandpass" else "antisymmetric", type == "differentiator"
    forced = TapClass(Spec(fs=1, phase=phase, max_energy_db=0)).forced_zeros(numtaps)
    zeros = [zero / 2 for zero in forced if zero or not is_differentiator]
    wanted, unit, remarks = Arguments(numtaps, fs, is_differentiator, zeros).bands(bands, desired, weight)
    problem, taps = Problem(numtaps, phase, is_differentiator, wanted), np.zeros(numtaps)
    if largest := max((abs(problem.gains(band)).max() for band in wanted), default=0):
        found = problem.solve()
        taps = unit * found.design.taps
        remarks += _remarks(found, 20 * math.log10(largest), 20 * math.log10(unit), fs)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return taps


def _remarks(found: Found, largest_db: float, unit_db: float, fs: float) -> Iterator[str]:
    result = found.design
    if found.error > 10 ** ((largest_db + _NEGLIGIBLE_DB) / 20):
        if found.excess_db > _VISIBLE_DB:
            excess = f"up to {at_most(found.excess_db, '.2f')} dB" if found.bound > 0 else "far"
            yield (
                f"a desired function could not be followed closely enough, so the error may be {excess} above the "
                "least: use fewer taps, or a smoother function"
            )
        elif result.status != "optimal":
            yield "these taps are not proven optimal: narrow the transition bands, or use fewer taps"
    peak = max(result.gaps, key=lambda gap: gap.peak_db, default=None)
    if peak and peak.peak_db > largest_db + _HUGE_DB:
        yield (
            f"the gain between the bands peaks at {at_most(peak.peak_db + unit_db, '+.1f')} dB, "
            f"at {peak.frequency * fs:.6g}: "
            "make the transition bands equally narrow, or use lmifir.design with transition_max_db"
        )
