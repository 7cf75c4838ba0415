"""A fixed-point format as text."""

import math
from typing import Any

_USUAL_SAMPLE_BITS = 16


def accumulator_text(growth_bits: int) -> str:
    return (
        f"an accumulator {growth_bits} bits wider than the samples cannot overflow: "
        f"{_USUAL_SAMPLE_BITS + growth_bits} bits for {_USUAL_SAMPLE_BITS}-bit samples"
    )


def format_lines(design: Any) -> list[str]:
    """The words' format and what they ask of the hardware. A design with no words has none."""
    if design.bits is None:
        return []
    lines = [
        f"  words: {design.bits} bits, {design.fraction_bits} after the point",
        f"  {accumulator_text(design.accumulator_growth_bits)}",
    ]
    if design.spec.dc_gain is not None:
        lines[0] += f"; the taps add up to exactly {design.spec.dc_gain!r}"
    if design.spec.free_gain:
        lines[0] += f"; every figure is for {design.gain!r} times the taps ({20 * math.log10(design.gain):+.4f} dB)"
    return lines
