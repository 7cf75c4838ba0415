"""The shortest words to which given taps can be rounded. A longer word can fail where a shorter one passes."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS
from lmifir.operations.free_gain import examined
from lmifir.quantize import best_fraction_bits, rounded
from lmifir.spec import Spec
from lmifir.spec.limits import mask_limits


@dataclass(frozen=True)
class Roundings:
    default_bits: int | None
    """With the binary point that `quantize` takes by default."""
    best_bits: int | None
    best_fraction_bits: int | None
    notes: tuple[str, ...]


def shortest_roundings(taps: Taps, spec: Spec, free_gain: bool, progress: Callable[[str], None] | None) -> Roundings:
    """Rounding depends on the binary point alone, so each point is tried in turn, until it changes no tap."""
    lengths = range(2, MAX_BITS + 1)
    finest = {bits: best_fraction_bits(taps, bits) for bits in lengths}
    exact = next((shift for shift in finest.values() if np.array_equal(rounded(taps, shift), taps)), math.inf)

    @functools.cache
    def verdict(fraction_bits: int) -> bool | None:
        if fraction_bits > exact:
            return verdict(exact)
        if progress:
            progress(f"trying {fraction_bits} fraction bits")
        values = rounded(taps, fraction_bits)
        return _may_pass(values, spec, free_gain) and examined(values, spec, free_gain)[0].findings().verdict

    default = {bits: min(bits - 1, finest[bits]) for bits in lengths}
    fewest = next((bits for bits in lengths if verdict(default[bits])), None)
    # Two bits still hold the largest tap with one fraction bit fewer than they can have.
    useful = [shift for shift in range(finest[2] - 1, finest[MAX_BITS] + 1) if rounded(taps, shift).any()]
    shifts = sorted({*useful, *(() if fewest is None else [default[fewest]])})
    shift = next((shift for shift in shifts if verdict(shift)), None)
    best = None if shift is None else next(bits for bits in lengths if shift <= finest[bits])
    tried = {min(default[bits], exact): bits for bits in reversed(range(2, fewest or MAX_BITS + 1))}
    notes = [
        f"whether {bits} bits pass is undecided" for point, bits in sorted(tried.items()) if verdict(point) is None
    ]
    if best is None:
        notes.append(f"no word of up to {MAX_BITS} bits {'is proven to pass' if notes else 'passes'}")
    return Roundings(fewest, best, shift, tuple(notes))


def _may_pass(taps: Taps, spec: Spec, free_gain: bool) -> bool:
    """False only where samples alone show the masks broken by far more than their rounding."""
    count = 4 * len(taps) + 64
    gain, f = abs(np.fft.fft(taps, count)), np.fft.fftfreq(count) * (spec.fs or 1.0)
    if spec.array:
        visible = abs(f) <= spec.array.spacing
        gain, f = gain[visible], np.degrees(np.arccos(-f[visible] / spec.array.spacing))
    noise, room = 1e-12 * abs(taps).sum() + 1e-300, {-1: math.inf, 1: math.inf}
    for limit in mask_limits(spec):
        inside = (f > limit.band[0]) & (f < limit.band[1]) & (limit.measure == "point")
        level = 20 * np.log10(np.maximum(gain[inside] - limit.side * noise, 1e-300))
        room[limit.side] = min(
            room[limit.side], (limit.side * (limit.level_db(f[inside]) - level)).min(initial=math.inf)
        )
    return (sum(room.values()) if free_gain else min(room.values())) > -1e-6
