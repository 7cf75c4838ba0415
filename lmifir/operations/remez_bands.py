"""The arguments of `remez`, as bands with a desired gain and a weight at each frequency."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats
from lmifir.errors import SpecError
from lmifir.spec import fields

PerBand: TypeAlias = ArrayLike | Sequence[float | Sequence[float] | Callable[[float], float]]

_LEAST_WEIGHT = 1e-12
"""Of the largest. A smaller one asks for an error elsewhere that float64 taps cannot resolve."""
_LEAST_GAIN = 2.0**-52
"""Of the largest. A smaller one is lost in the rounding of the taps, so it is 0."""
_SLOPING = 1e-4
"""SciPy weighs a differentiator's band by `1 / f` if its slope is at least this."""
_FIRST_FREQUENCY = 1e-3
"""Over the length: where that weight starts. The relative error is even in `f`, so below it changes by 0.0001 dB."""
_GRID_STEP = 1 / 16
"""Over the length: how far SciPy's grid stays from a frequency at which no such filter has gain."""
_SAMPLES_A_RIPPLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 256, 10_001, 100_001
"""Of a function. The top of a ripple in the error is then missed by less than 0.0002 dB, up to about 400 ripples."""


@dataclass(frozen=True)
class Wanted:
    """A band in cycles per sample, by samples: at its two edges, unless its gain or its weight varies.

    The gains of a differentiator are slopes. Where it `is_relative`, the weight is further divided by the frequency.
    """

    frequencies: Floats
    gains: Floats
    weights: Floats
    is_relative: bool = False

    @property
    def edges(self) -> Band:
        return float(self.frequencies[0]), float(self.frequencies[-1])

    @property
    def varies(self) -> bool:
        return len(self.frequencies) > 2


def plain(value: object) -> Any:
    """NumPy's scalars and arrays of no dimension as Python's numbers, and truth values as 0 and 1."""
    value = value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value
    return int(value) if isinstance(value, bool) else value


@dataclass(frozen=True)
class Arguments:
    """What the bands depend on. `zeros` are the frequencies at which no such taps have gain, in cycles per sample."""

    numtaps: int
    fs: float
    is_differentiator: bool
    zeros: Sequence[float]

    def bands(
        self, bands: ArrayLike, desired: PerBand, weight: PerBand | None
    ) -> tuple[list[Wanted], float, list[str]]:
        """The bands that count, with gains and weights of at most about 1; the unit of the gains; and warnings."""
        edges = [fields.number("bands", plain(edge)) for edge in _entries(bands, None)]
        count = len(edges) // 2
        gains = _entries(desired, count)
        weights = [1.0] * len(gains) if weight is None else _entries(weight, count)
        if not edges or len(edges) != 2 * len(gains) or len(weights) != len(gains):
            raise SpecError(
                f"there are {len(edges)} band edges, {len(gains)} desired gains and {len(weights)} weights: "
                "give each band two edges, one gain and one weight"
            )
        if edges != sorted(edges) or edges[0] < 0 or edges[-1] > self.fs / 2:
            raise SpecError(
                f"bands must rise from 0 to at most fs/2 = {self.fs / 2:g}, and they are {fields.show(edges)}"
            )
        given = zip(edges[::2], edges[1::2], gains, weights, strict=True)
        found = [band for low, high, *own in given if (band := self._sampled((low, high), *own)).weights.any()]
        if not found:
            raise SpecError(f"weight must be positive in some band, and it is {fields.show(weight)}")
        found, unit = _normalized(found)
        remarks: list[str] = []
        for zero in self.zeros:
            found = [kept for band in found for kept in self._clear_of(zero, band, remarks)]
        return found, unit, remarks

    def _sampled(self, band: Band, gain: object, weight: object) -> Wanted:
        low, high = band
        ripples = self.numtaps * (high - low) / self.fs
        count = min(max(math.ceil(_SAMPLES_A_RIPPLE * ripples), _FEWEST_SAMPLES), _MOST_SAMPLES)
        varies = low < high and any(callable(x) or np.iterable(x) for x in (gain, weight))
        at = np.unique(np.linspace(low, high, count)) if varies else np.array(band)
        gains, weights = _values("desired", gain, at), _values("weight", weight, at)
        if (weights < 0).any():
            raise SpecError(f"weight must be positive, and it is {weights.min():g} in the band {fields.span(band)}")
        wanted = Wanted(at / self.fs, gains, weights, self.is_differentiator and bool(gains.max() >= _SLOPING))
        if not wanted.is_relative or low:
            return wanted
        first = min(_FIRST_FREQUENCY / self.numtaps, high / self.fs / 2 or math.inf)
        return _within(wanted, first, max(first, high / self.fs))

    def _clear_of(self, zero: float, band: Wanted, remarks: list[str]) -> list[Wanted]:
        """Every filter has the same error at a forced zero. As in SciPy, a band that wants gain there stops short."""
        (low, high), step = band.edges, _GRID_STEP / self.numtaps
        if zero not in band.edges or not band.gains[-1 if zero else 0]:
            return [band]
        way = "start the band above 0" if zero == 0 else "end the band below fs/2, or change numtaps by 1"
        remarks.append(f"these taps can have no gain at {zero * self.fs:g}, where a band wants some: {way}")
        return [_within(band, low, zero - step) if zero else _within(band, step, high)] if high - low > step else []


def _entries(values: Any, count: int | None) -> list[Any]:
    """One for each band. Numbers may be nested in any way if there is one for each band; else a pair is a line."""
    try:
        flat = list(np.ravel(np.asarray(values, dtype=object)))
    except ValueError:
        return list(values)
    return flat if count is None or len(flat) == count or np.ndim(np.asarray(values, object)) != 2 else list(values)


def _values(key: str, entry: Any, at: Floats) -> Floats:
    """Of a number, a straight line or a function, at some frequencies from one edge of a band to the other."""
    if callable(entry):
        return np.array([fields.number(f"{key}({f:.10g})", plain(entry(f))) for f in at.tolist()])
    if not np.iterable(entry) or isinstance(entry, str):
        return np.full(len(at), fields.number(key, plain(entry)))
    ends = [fields.number(key, plain(end)) for end in entry]
    if len(ends) != 2 or (at[0] == at[-1] and ends[0] != ends[1]):
        raise SpecError(
            f"an entry of {key} is a number, a function, or (start, end) for a straight line over a band "
            f"of some width, not {fields.show(entry)}"
        )
    return np.linspace(ends[0], ends[1], len(at))


def _within(band: Wanted, low: float, high: float) -> Wanted:
    at: Floats = np.r_[low, band.frequencies[(band.frequencies > low) & (band.frequencies < high)], high]
    gains, weights = (np.interp(at, band.frequencies, values) for values in (band.gains, band.weights))
    return Wanted(at, gains, weights, band.is_relative)


def _normalized(bands: list[Wanted]) -> tuple[list[Wanted], float]:
    """The unit of the gains is a power of two, so that the taps are scaled back exactly."""
    gain, weight = max(abs(band.gains).max() for band in bands), max(band.weights.max() for band in bands)
    unit = math.ldexp(1, math.frexp(gain)[1] - 1)
    return [
        replace(
            band,
            gains=np.where(abs(band.gains) < _LEAST_GAIN * gain, 0, band.gains / unit),
            weights=np.maximum(band.weights / weight, _LEAST_WEIGHT),
        )
        for band in bands
    ], unit
