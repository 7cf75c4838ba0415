"""What a spec says of its taps apart from their gain: their symmetry, their exact zeros and their lengths."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lmifir.capacity import MAX_NUMTAPS, MAX_NYQUIST
from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.minimize import DESIRED_KINDS
from lmifir.spec.parts import store

if TYPE_CHECKING:
    from lmifir.spec.model import Spec

PHASES = ("minimum", "maximum", "linear", "antisymmetric", "free")


MIRROR_SIGNS = {"linear": 1, "antisymmetric": -1}
"""For the phases whose taps equal their conjugate, reversed, times a sign."""


def is_complex(spec: Spec) -> bool:
    return spec.complex_taps or spec.array is not None


def length_of(spec: Spec) -> int | None:
    return spec.array.elements if spec.array else spec.numtaps


def allows_length(spec: Spec, numtaps: int) -> bool:
    """Whether the spec's class has taps of this length, and its `lengths` admits them."""
    if numtaps < (2 if spec.phase == "antisymmetric" else 1):
        return False
    if spec.nyquist and spec.phase in MIRROR_SIGNS and numtaps % 2 == 0:
        return False
    return is_in_lengths(spec, numtaps)


def is_in_lengths(spec: Spec, numtaps: int) -> bool:
    """Whether `lengths` admits it, whatever the class."""
    if isinstance(spec.lengths, str):
        return numtaps % 2 == (spec.lengths == "odd")
    return numtaps % (spec.lengths or 1) == 0


def shorter_lengths(spec: Spec, numtaps: int) -> list[int]:
    """The lengths that must fail for `numtaps` to be the shortest.

    Zeros added to a filter keep its gain, so the longest shorter one speaks for all. Mirrored taps take their zeros
    in pairs, so they need the longest of each parity.
    """
    step, longest = 2 if spec.phase in MIRROR_SIGNS else 1, dict[int, int]()
    period = 2 * (spec.lengths if isinstance(spec.lengths, int) else 1)
    for length in range(numtaps - 1, max(numtaps - 1 - period, 0), -1):
        if allows_length(spec, length):
            longest.setdefault(length % step, length)
    return list(longest.values())


def class_name(spec: Spec) -> str:
    """The filters that a bound or an infeasibility speaks of, as they stand in "no ... of 12 taps"."""
    words = ["complex" if is_complex(spec) else "real"]
    if spec.phase in MIRROR_SIGNS:
        words = [("conjugate-" if is_complex(spec) else "") + ("symmetric" if spec.phase == "linear" else spec.phase)]
    if spec.nyquist:
        words.append(f"{'' if spec.phase in MIRROR_SIGNS else 'exactly root-'}Nyquist({spec.nyquist})")
    one_sign = spec.phase in MIRROR_SIGNS and spec.polarity == "same"
    return " ".join(words) + " filter" + (" with passbands of one sign" if one_sign else "")


def lengths_text(spec: Spec, subject: str = "whose length") -> str:
    """What `lengths` adds to a claim about many lengths, as a clause that starts with `subject`."""
    if spec.lengths is None:
        return ""
    return f" {subject} is {spec.lengths if isinstance(spec.lengths, str) else f'a multiple of {spec.lengths}'}"


def check_class(spec: Spec) -> None:
    """Refuse keys that do not combine, and store the others in their checked form."""
    _check_phase(spec)
    _check_nyquist(spec)
    _check_lengths(spec)


def _check_phase(spec: Spec) -> None:
    goal = spec.minimize
    has_delay = goal is not None and goal.delay is not None
    if spec.phase == "free" and not has_delay:
        raise SpecError(
            'phase = "free" needs a delay to aim at: give [minimize] kind = "error" or "least_squares" with '
            'delay = samples, or use phase = "minimum" for a magnitude alone'
        )
    if spec.phase != "free" and has_delay:
        raise SpecError(
            'delay belongs to phase = "free": set that, or remove delay (symmetric taps have (numtaps - 1) / 2)'
        )
    if goal and goal.kind in DESIRED_KINDS and spec.phase in ("minimum", "maximum"):
        raise SpecError(
            f'kind = {goal.kind!r} measures the phase too, so it needs phase = "linear", "antisymmetric" or '
            f'"free". For {spec.phase} phase use kind = "deviation" or "peak"'
        )
    if spec.phase == "antisymmetric" and is_complex(spec):
        raise SpecError('phase = "antisymmetric" is for real taps: for complex ones use phase = "linear"')


def _check_nyquist(spec: Spec) -> None:
    if spec.nyquist is None:
        return
    store(spec, nyquist=fields.whole("nyquist", spec.nyquist, 2, MAX_NYQUIST))
    if spec.array:
        raise SpecError("nyquist is for filters: remove it, or [array]")
    if spec.phase in ("antisymmetric", "free"):
        raise SpecError(f'nyquist has no meaning with phase = "{spec.phase}": use "linear" or "minimum"')


def _check_lengths(spec: Spec) -> None:
    if isinstance(spec.lengths, str):
        fields.choice("lengths", spec.lengths, ("odd", "even"))
    elif spec.lengths is not None:
        store(spec, lengths=fields.whole("lengths", spec.lengths, 1, MAX_NUMTAPS))
    numtaps, period = length_of(spec), spec.lengths if isinstance(spec.lengths, int) else 1
    if any(allows_length(spec, n) for n in ([numtaps] if numtaps else [period, 2 * period, 3 * period])):
        return
    if spec.phase == "antisymmetric" and numtaps == 1:
        raise SpecError("one antisymmetric tap is 0: use numtaps = 2 or more")
    if spec.nyquist and spec.phase in MIRROR_SIGNS and (numtaps or 0) % 2 == 0:
        raise SpecError("a symmetric Nyquist filter has a centre tap, so its length is odd: ask for an odd one")
    raise SpecError(f"lengths = {spec.lengths!r} does not admit {numtaps} taps: change the length, or remove one")
