"""Fixed-point designs: their time in units of the sampled LP, and the bits that the search saves against rounding."""

import csv
import dataclasses

import lmifir
from lmifir import Mask
from tests.benchmarks.runs import heading, ladder, lp_unit, row, run
from tests.words.checks import CASES, case

SHORT_TARGET, LONG_TARGET = 0.2, 2
"""Up to 128 taps, and at 1024."""
LONGEST = ("words-4095", "words-4203")
"""Near the most unknowns that are searched, on either side."""
LONGEST_DB, LONGEST_MB = -60, 2000


def long_specs():
    for phase in ("linear", "minimum"):
        spec = dataclasses.replace(ladder(1024), phase=phase, bits=18)
        yield f"1024 taps, {phase}, least peak", spec
        stopband = Mask(spec.minimize.bands[0], max_db=-50 if phase == "linear" else -62)
        yield f"1024 taps, {phase}, mask", dataclasses.replace(spec, mask=[*spec.mask, stopband], minimize=None)


def times(names):
    heading("Case", "Taps", "Bits", "Seconds", "MB", "Objective, dB", "Result", "LP", "Target")
    missed, specs = 0, [(name, case(name)) for name in [*names, *LONGEST]]
    specs += [("128 taps, minimum, least peak", dataclasses.replace(ladder(128), bits=16)), *long_specs()]
    for name, spec in specs:
        result = run("auto", spec)
        ratio = result.seconds / lp_unit().seconds
        target = SHORT_TARGET if spec.numtaps <= 128 else LONG_TARGET if spec.numtaps == 1024 else None
        is_met = result.remark.startswith(("optimal", "feasible")) and ratio <= (target or ratio)
        if name in LONGEST:
            is_met = is_met and result.stopband_db < LONGEST_DB and result.megabytes < LONGEST_MB
        missed += not is_met
        level = "-" if result.stopband_db is None else f"{result.stopband_db:.3f}"
        cost = f"{result.seconds:.3g}", f"{result.megabytes:.0f}"
        row(
            name,
            spec.numtaps,
            spec.bits,
            *cost,
            level,
            result.remark,
            f"{ratio:.3f}",
            f"{target or ''}{' MISSED' * (not is_met)}",
        )
    return missed


def bits(names):
    heading("Case", "Taps", "Rounding", "Rounding, best point", "Search", "Search, free gain")
    for name in names:
        spec = dataclasses.replace(case(name), bits=None)
        rounding = lmifir.verify(lmifir.design(spec).taps, spec, fewest_bits=True)
        found = [lmifir.design(dataclasses.replace(spec, bits="fewest", free_gain=free)) for free in (False, True)]
        row(name, spec.numtaps, rounding.fewest_bits, rounding.best_bits, *(result.bits for result in found))


def main():
    """Returns how many targets were missed."""
    names = [line["case"] for line in csv.DictReader((CASES / "expected.csv").read_text().splitlines())]
    missed = times(names)
    bits([name for name in names if name.startswith("words")])
    return missed
