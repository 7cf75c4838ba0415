"""A class of taps: everything that a design needs to know about a spec's phase, symmetry and exact zeros.

The checker has its own counterpart, `proof/tapclass.py`, and shares no numerics with this one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.capacity import MAX_COMPLEX_TAPS, MAX_NUMTAPS
from lmifir.factor.nodal import amplitude_taps, minimum_phase_taps
from lmifir.factor.nyquist import refitted, without_interference
from lmifir.spec import Spec
from lmifir.spec.classes import MIRROR_SIGNS, allows_length, class_name, is_complex, shorter_lengths
from lmifir.trigpoly.lagrange import Polynomial
from lmifir.trigpoly.spaces import Space


@dataclass(frozen=True, eq=False)
class TapClass:
    spec: Spec

    @property
    def mirror(self) -> int:
        """The taps equal their conjugate, reversed, times this. It is 0 where they have no symmetry."""
        return MIRROR_SIGNS.get(self.spec.phase, 0)

    @property
    def is_complex(self) -> bool:
        return is_complex(self.spec)

    @property
    def unknown(self) -> Literal["power", "amplitude", "response"]:
        """What the limits are convex in: `abs(H)^2`, the real `H` without its delay, or `H` itself."""
        return "amplitude" if self.mirror else "response" if self.spec.phase == "free" else "power"

    @property
    def signs_matter(self) -> bool:
        """Whether a floor under the gain leaves the unknown a sign to choose."""
        return self.unknown == "amplitude"

    @property
    def name(self) -> str:
        """As it stands in "no ... of 12 taps"."""
        return class_name(self.spec)

    @property
    def longest(self) -> int:
        return MAX_COMPLEX_TAPS if self.is_complex else MAX_NUMTAPS

    @property
    def step(self) -> int:
        """Zeros keep a filter in its class if they are added this many at a time."""
        return 2 if self.mirror else 1

    @property
    def first_lengths(self) -> tuple[int, ...]:
        """The least length of each chain that `step` makes. Along a chain, more taps never do worse."""
        if not self.mirror:
            return (1,)
        return (1,) if self.spec.nyquist else (1, 2) if self.mirror > 0 else (3, 2)

    def allows(self, numtaps: int) -> bool:
        """Whether the class has taps of this length, and the spec's `lengths` admits it."""
        return allows_length(self.spec, numtaps)

    def shorter_lengths(self, numtaps: int) -> list[int]:
        """The lengths that must be excluded for `numtaps` to be the shortest."""
        return shorter_lengths(self.spec, numtaps)

    def space(self, numtaps: int) -> Space:
        """Where a power or an amplitude lies."""
        if self.is_complex:
            return Space("circle", numtaps if self.mirror else 2 * numtaps - 1)
        if self.mirror > 0:
            return Space("cosine" if numtaps % 2 else "half", (numtaps + 1) // 2)
        return Space("sine" if numtaps % 2 else "half_sine", numtaps // 2) if self.mirror else Space("cosine", numtaps)

    def dimension(self, numtaps: int) -> int:
        """How many real numbers the unknown has."""
        return numtaps * (1 + self.is_complex) if self.unknown == "response" else self.space(numtaps).size

    def forced_zeros(self, numtaps: int) -> tuple[float, ...]:
        """The fractions of Nyquist at which every filter of this length has no gain."""
        return self.space(numtaps).zeros if self.mirror else ()

    def fixed_taps(self, numtaps: int) -> dict[int, float]:
        """The taps that a Nyquist condition sets, by their index."""
        if not (self.mirror and self.spec.nyquist):
            return {}
        centre, every = numtaps // 2, self.spec.nyquist
        return dict.fromkeys(range(centre % every, numtaps, every), 0.0) | {centre: 1 / every}

    def taps_of(
        self,
        polynomial: Polynomial,
        numtaps: int,
        padded_to: int,
        gain: float,
        tolerance: Callable[[], Floats],
        step: Callable[[str], None],
    ) -> tuple[Taps, str | None]:
        """The taps of a power or an amplitude, times `gain` and with zeros added, and the factorization's name.

        `tolerance` gives how closely a power is to be matched at each of its nodes.
        """
        if self.mirror:
            taps = gain * amplitude_taps(polynomial, numtaps)
            fixed = self.fixed_taps(numtaps)
            taps[list(fixed)] = list(fixed.values())
            if (every := self.spec.nyquist or 0) > 2:
                # A half-band needs no such fit: its corridor is symmetric, so setting those taps keeps it inside.
                taps = refitted(taps, every, polynomial)
            return np.pad(taps, (padded_to - numtaps) // 2), None
        taps, start = minimum_phase_taps(polynomial, numtaps, tolerance(), step)
        if self.spec.nyquist:
            taps = without_interference(taps, self.spec.nyquist, polynomial)
        taps = gain * np.pad(taps, (0, padded_to - numtaps))
        return (taps[::-1].conj() if self.spec.phase == "maximum" else taps), f"{start} + newton"
