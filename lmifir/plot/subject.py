"""What is drawn, in one form for a design, a verification and a comparison."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats, Taps
from lmifir.figures import at_most
from lmifir.results.summary import edge_text, objective_text
from lmifir.spec import Curve, Spec
from lmifir.spec.edges import plain_spec
from lmifir.spec.limits import Limit, limits_of, mask_limits, passbands
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of, whole_range

_POINTS_PER_TAP = 24
_LEAST_POINTS = 4096
_MOST_DIRECT = 3e7
"""Taps times frequencies that are summed directly; beyond it a zero-padded FFT is read."""


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-300)))


@dataclass(frozen=True)
class Rival:
    """The answer of one sampled linear program."""

    name: str
    power: Callable[[Floats], Floats]
    broken_at: float | None
    lowest_at: float | None


@dataclass(frozen=True, eq=False)
class Subject:
    spec: Spec
    taps: Taps
    title: str
    objective_db: float | None
    gains_db: Sequence[float]
    binding: Sequence[float] = ()
    broken: Sequence[float] = ()
    """The worst frequency of every limit that is proven broken."""
    rivals: Sequence[Rival] = ()

    @cached_property
    def limits(self) -> list[Limit]:
        return limits_of(self.spec)

    @property
    def passbands(self) -> list[Band]:
        return passbands(mask_limits(self.spec))

    @property
    def is_fit(self) -> bool:
        return self.spec.minimize is not None and self.spec.minimize.kind in FIT_KINDS

    @property
    def responses(self) -> Sequence[Any]:
        """What an equalizer is to undo. Other responses are drawn as part of the limits on the filter's own gain."""
        return self.spec.minimize.responses if self.spec.minimize and self.is_fit else ()

    @property
    def desired(self) -> list[Limit]:
        """One limit for each band that has a desired response."""
        return [part for limit in self.limits if limit.desired for part in limit.parts()]

    @staticmethod
    def desired_gain(part: Limit, f: Floats) -> Floats:
        assert part.desired is not None
        return np.asarray(np.interp(f, part.band, part.desired.gains[0]))

    @property
    def is_log(self) -> bool:
        return whole_range(self.spec)[0] == 0 and any(curve.axis == "log" for curve in curves_of(self.spec))

    @property
    def span(self) -> Band:
        """The whole range; on a log axis, from an octave under the lowest band edge."""
        low, high = whole_range(self.spec)
        if self.is_log:
            edges = [edge for limit in self.limits for band in limit.bands for edge in band if edge > 0]
            low = min(edges, default=high / 500) / 2
        return low, high

    def grid(self, band: Band) -> Floats:
        """Frequencies that resolve the gain over a band, with every one that a picture marks."""
        whole = whole_range(self.spec)
        periods = 4 * self.spec.array.spacing if self.spec.array else 1
        count = int(_POINTS_PER_TAP * periods * len(self.taps) * (band[1] - band[0]) / (whole[1] - whole[0]))
        parts: list[Any] = [np.linspace(*band, min(max(count, _LEAST_POINTS), 400_000)), self.broken]
        parts += [part.knots() for limit in self.limits for part in limit.parts()]
        parts += [[rival.lowest_at] for rival in self.rivals if rival.lowest_at is not None]
        if self.is_log and band[0] > 0:
            parts.append(np.geomspace(*band, _LEAST_POINTS))
        f = np.unique(np.concatenate(parts))
        return f[(f >= band[0]) & (f <= band[1])]

    def transform(self, taps: Taps, positions: ArrayLike) -> Taps:
        values = np.asarray(positions, dtype=float)
        if self.spec.array:
            turns = -self.spec.array.spacing * np.cos(np.radians(values))
        else:
            turns = values / (self.spec.fs or 1)
        if len(taps) * turns.size <= _MOST_DIRECT:
            return np.asarray(np.polyval(taps[::-1], np.exp(-2j * np.pi * turns)))
        count = 1 << min(23, (512 * len(taps)).bit_length())
        return np.asarray(np.fft.fft(taps, count)[np.rint(turns * count).astype(int) % count])

    def gain_db(self, positions: ArrayLike) -> Floats:
        return decibels(abs(self.transform(self.taps, positions)) ** 2)

    def shift_db(self, response: int) -> float:
        """The floating gain of one response."""
        return self.gains_db[min(response, len(self.gains_db) - 1)] if self.gains_db else 0.0


def level_db(level: Any, f: Floats) -> Floats:
    """A constant or a curve; a curve is left blank beyond its ends."""
    if not isinstance(level, Curve):
        return np.full(len(f), float(level))
    return np.where((f >= level.frequencies[0]) & (f <= level.frequencies[-1]), level(f), np.nan)


def subject_of(result: Any) -> Subject:
    grids, result = getattr(result, "grids", ()), getattr(result, "exact", result)
    spec = plain_spec(result.spec, getattr(result, "edge", None))
    title = f"{result.status.capitalize()}: {result.numtaps} {'elements' if spec.array else 'taps'}"
    if getattr(result, "bits", None):
        title += f" of {result.bits} bits"
    if result.objective_db is not None:
        objective = objective_text(spec, result.objective_db, at_most, ".3f")
        title += f", {spec.minimize and spec.minimize.kind.replace('_', ' ')} {objective} dB"
    if getattr(result, "edge", None) is not None:
        edge = edge_text(result.spec, result.edge, ".6g", is_met=True)
        title += f", {result.spec.minimize.kind.replace('_', ' ')} {edge}"
    broken = [check.worst_frequency for check in (*result.bands, *result.limits) if check.passed is False]
    return Subject(
        spec,
        result.taps * getattr(result, "gain", 1.0) * 10 ** (getattr(result, "gain_db", 0) / 20),
        title.replace("-", "\N{MINUS SIGN}"),
        result.objective_db,
        result.gains_db,
        () if grids else getattr(result, "binding", ()),
        [f for f in broken if f is not None],
        [_rival(run, "SOCP" if spec.phase == "free" else "LP") for run in grids if run._power],
    )


def _rival(run: Any, kind: str) -> Rival:
    claim = "" if run.claimed_db is None else f": claims {run.claimed_db:.2f} dB".replace("-", "\N{MINUS SIGN}")
    return Rival(f"{kind} on {run.points} points{claim}", run._power, run.violation_frequency, run.lowest_frequency)
