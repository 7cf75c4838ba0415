"""The standard form.

    minimize t   over P in a space of trigonometric polynomials, and gains g within their limits,
    such that    side * P(f)       <= side * (shift(f) + base(f) * factor(t, g))   for every f in each bound's band
                 side * average(P) <= side * base * factor(t, g)                   for each average
                 sum_i P(f + 2 i / M) = 1                                          for every f, if `nyquist` is M
                 and the slope limits hold.

`P` is the power, or for linear phase the amplitude, in units of a reference level. `f` is a fraction of Nyquist.
Raising `t` loosens every constraint or leaves it alone.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lmifir._types import Band, Floats
from lmifir.trigpoly.lagrange import Polynomial
from lmifir.trigpoly.spaces import Space

NEPERS_PER_DB = math.log(10) / 10
"""Of power."""


@dataclass(frozen=True)
class State:
    """The level `t` and what goes with it while a solver works."""

    level: float
    gains: tuple[float, ...] = ()
    cap: float = math.inf
    """The bound on `abs(P)` where the spec has none."""
    noise: float = 0.0
    """The error in H that float64 taps will bring."""


@dataclass(frozen=True)
class Factor:
    """`g * exp(rate * t)`, or with `added` the sum `g + added * exp(rate * t)`. `g` is 1 unless `gain` names one."""

    rate: float = 0.0
    added: float = 0.0
    gain: int | None = None

    def parts(self, state: State) -> tuple[float, float, float]:
        """The value, its derivative in `t`, and its derivative in `log g`."""
        growth = math.exp(min(self.rate * state.level, 300))
        gain = 1.0 if self.gain is None else state.gains[self.gain]
        if self.added:
            return gain + self.added * growth, self.added * growth * self.rate, gain
        return gain * growth, gain * growth * self.rate, gain * growth

    def __call__(self, state: State) -> float:
        return self.parts(state)[0]


@dataclass(frozen=True, eq=False)
class Bound:
    """A bound on every value of `P` in a band."""

    band: Band
    side: int
    base: float | Callable[[Floats], Floats]
    factor: Factor = Factor()
    role: Literal["limit", "zero", "cap", "implied", "guide", "guess"] = "limit"
    """From the spec; `R >= 0`; a multiple of `State.cap`; what the others imply through the Nyquist condition; the
    size of `P` that follows from an average; or a guess at that size. The last two bind nothing."""
    label: str | None = None
    corners: Floats = field(default_factory=lambda: np.empty(0))
    in_gap: bool = False
    """Whether nothing in the spec speaks of this band, so that the bound seldom binds."""
    shift: float | Callable[[Floats], Floats] = 0.0

    @property
    def is_constant(self) -> bool:
        return not (callable(self.base) or callable(self.shift))

    @property
    def is_guide(self) -> bool:
        return self.role in ("guide", "guess")

    def shift_at(self, f: Floats) -> Floats:
        return self.shift(f) if callable(self.shift) else np.full(len(f), self.shift)

    def base_at(self, f: Floats) -> Floats:
        return self.base(f) if callable(self.base) else np.full(len(f), self.base)

    def multiple(self, state: State) -> float:
        return state.cap if self.role == "cap" else self.factor(state)


@dataclass(frozen=True, eq=False)
class Average:
    """A bound on `weights @ P(frequencies)`; for an amplitude, on the root of `weights @ (P - shift)^2`."""

    frequencies: Floats
    weights: Floats
    side: int
    base: float
    factor: Factor
    label: str
    shift: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class SlopeBound:
    """`side * P'` is at most 0; or `side * value * P / f`; or `value` times the derivative of `P` in the gain."""

    band: Band
    side: int
    kind: Literal["monotone", "octave", "gain"]
    value: float
    label: str


@dataclass(frozen=True, eq=False)
class Program:
    space: Space
    amplitude: bool
    bounds: tuple[Bound, ...]
    averages: tuple[Average, ...]
    slopes: tuple[SlopeBound, ...]
    start: State
    floor: float
    """No level below this is sought."""
    origin: float | None
    """The level at which the corridors close; None if they close only as `t` goes to minus infinity."""
    gain_limits: Band = (1.0, 1.0)
    largest_cap: float = math.inf
    """A ceiling on `abs(P)` in free gaps, over the highest level of the spec."""
    dynamic_range: float = 2e11
    """The largest gain in a free gap, over the finest tolerance on the gain. Float64 taps carry this: 226 dB."""
    backoff: float = 1.0
    """A multiple of the margins by which every constraint is tightened."""
    tolerance: float = 1e-4
    """How closely the least level is wanted."""
    enough: float = math.inf
    """A solver may stop once it knows that the least level is above this."""
    guess: "Solution | None" = None
    """A rough solution, if one is at hand already."""
    nyquist: int | None = None

    @property
    def is_pointwise(self) -> bool:
        """Whether it is a corridor for `P` and nothing else.

        A half-band is: with the implied bounds its corridor is symmetric, so the Nyquist part of any `P` lies in it.
        """
        is_corridor = self.nyquist is None or (self.nyquist == 2 and self.amplitude)
        return is_corridor and not (self.averages or self.slopes or self.start.gains)

    @cached_property
    def is_shifted(self) -> bool:
        """Whether some bound closes in on a level other than 0."""
        return any(callable(bound.shift) or bound.shift for bound in self.bounds)

    @property
    def is_margin(self) -> bool:
        """Whether the level is the masks' widening in their own half widths, so that they close at -1."""
        return self.origin == -1

    @property
    def follows_corners(self) -> bool:
        """Whether it fits a curve that has corners. Those set the error then, and no transition does."""
        return not self.is_margin and any(len(bound.corners) for bound in self.bounds if bound.factor.rate)

    @property
    def everywhere(self) -> list[Bound | SlopeBound]:
        """What the spec asks at every frequency of some band, with `R >= 0`."""
        return [*(bound for bound in self.bounds if bound.role in ("limit", "zero")), *self.slopes]

    def in_exact_arithmetic(self) -> "Program":
        """As if taps had any precision. A bound or a refutation must hold for those too."""
        return replace(self, dynamic_range=1e45, largest_cap=math.inf, backoff=1.0, guess=None)

    def without_gaps(self) -> "Program":
        """Not even `R >= 0` is asked in the free gaps, so no gain there has to be held. It is a relaxation."""
        return replace(self, bounds=tuple(bound for bound in self.bounds if not bound.in_gap))

    @cached_property
    def rate(self) -> float:
        factors = [bound.factor for bound in self.bounds] + [average.factor for average in self.averages]
        # A Nyquist condition alone has no limit that moves.
        return max(abs(factor.rate) for factor in factors) or NEPERS_PER_DB

    def unit(self, level: float) -> float:
        """A change of level that changes the corridors by about their own width."""
        return 1 / self.rate if self.origin is None else min(1 / self.rate, level - self.origin)

    def widened(self, level: float, ratio: float) -> float:
        """The level at which the corridors are about `ratio` times as wide, but not below the floor."""
        if self.origin is None:
            return max(self.floor, level + math.log(ratio) / self.rate)
        return max(self.floor, self.origin + (level - self.origin) * ratio)

    @cached_property
    def segments(self) -> list[Band]:
        """The bounds' bands cut at every edge, and every band that is a single frequency."""
        bands = [bound.band for bound in self.bounds]
        edges = sorted({*self.space.domain, *(edge for band in bands for edge in band)})
        # A part is covered if more bands have begun than have ended at its start.
        begun, ended = (np.sort(ends).searchsorted(edges[:-1], "right") for ends in zip(*bands, strict=True))
        parts = itertools.compress(itertools.pairwise(edges), begun > ended)
        return sorted({*parts, *(band for band in bands if band[0] == band[1])})

    @cached_property
    def corners(self) -> Floats:
        return np.unique(np.concatenate([bound.corners for bound in self.bounds]))


@dataclass(frozen=True)
class Multiplier:
    """The weight of one constraint in a dual solution. With no label it weighs `P(f)` itself, and has a sign."""

    value: float
    f: float = 0.0
    label: str | None = None
    anchor: tuple[float, ...] = ()
    angle: float = 0.0
    """For free phase: the direction, in half turns, of the component that is weighed."""


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers whose constraints add up to a combination of the values at `nodes`."""

    nodes: Floats
    multipliers: tuple[Multiplier, ...]
    binding: tuple[float, ...] = ()
    """The frequencies that carry weight."""


@dataclass(frozen=True, eq=False)
class Solution:
    """`status` is "solved", "floor" (feasible at the floor), "above" (stopped past `enough`) or "infeasible"."""

    status: Literal["solved", "floor", "above", "infeasible"]
    state: State
    polynomial: Polynomial
    dual: Dual | None = None
