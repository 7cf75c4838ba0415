"""Long filters: linear phase beside pm-remez and scipy.signal.remez, and the longest designs and equalizers in LPs."""

import multiprocessing
import time
import warnings

import numpy as np
import pm_remez
from scipy import signal

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.operations.equalizers import equalizer_spec
from tests.benchmarks.runs import figures, heading, ladder, lp_unit, row, run
from tests.locations import DATA, case

PASSBAND, RIPPLE_DB = 0.2, 0.0011
"""That ripple is -78 dB of the gain, so the stopband comes out about as deep, as it does for the rivals."""
DECIMATOR = Spec(
    fs=128,
    phase="linear",
    mask=[Mask((0, 0.45), -0.005, 0.005), Mask((0.45, 0.525), max_db=0.005), Mask((0.525, 64), max_db=-120)],
)
MOST_PM_REMEZ = {513: 4, 2049: 2, 4097: None}
RIVAL_SECONDS = 20
"""A rival that takes longer is stopped."""
RIVALS = {
    "pm-remez": lambda numtaps, edges: pm_remez.remez(numtaps, edges, [1, 0], fs=2).impulse_response,
    "scipy.signal.remez": lambda numtaps, edges: signal.remez(numtaps, edges, [1, 0], fs=2),
}


def stopband_edge(numtaps):
    return PASSBAND + 9 / numtaps


def symmetric(numtaps):
    mask, goal = Mask((0, PASSBAND), -RIPPLE_DB, RIPPLE_DB), Minimize("peak", [(stopband_edge(numtaps), 1)])
    return Spec(fs=2, numtaps=numtaps, phase="linear", mask=[mask], minimize=goal)


def equalizer(file, numtaps, per_octave=None):
    """What `lmifir equalize` designs with its defaults."""
    defaults = {"fs": 48_000, "band": None, "max_boost_db": 12, "phase": "minimum"}
    return equalizer_spec([lmifir.read_response(DATA / file)], None, numtaps=numtaps, per_octave=per_octave, **defaults)


def _timed_rival(name, numtaps):
    """The median seconds of three calls, and the true worst error in either band."""
    warnings.simplefilter("ignore")
    RIVALS[name](13, [0, 0.2, 0.4, 1])
    times = []
    while len(times) < 3 and sum(times) < RIVAL_SECONDS / 4:
        started = time.perf_counter()
        try:
            taps = RIVALS[name](numtaps, [0, PASSBAND, stopband_edge(numtaps), 1])
        except ValueError:
            return np.inf, "failed"
        times.append(time.perf_counter() - started)
    gain = abs(np.fft.rfft(taps, 1 << (200 * numtaps).bit_length()))
    f = np.linspace(0, 1, len(gain))
    worst = max(abs(gain[f <= PASSBAND] - 1).max(), gain[f >= stopband_edge(numtaps)].max())
    return float(np.median(times)), f"{20 * np.log10(worst):.2f} dB"


def rival(name, numtaps):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(stopband_edge, (numtaps,))  # The imports are not the rival's time.
        try:
            return pool.apply_async(_timed_rival, (name, numtaps)).get(RIVAL_SECONDS)
        except multiprocessing.TimeoutError:
            return np.inf, f"over {RIVAL_SECONDS} s"


def judged(result, unit_seconds, most, megabytes=None):
    """The cells for the ratio and the target, and whether it is missed."""
    ratio = result.seconds / unit_seconds
    is_met = result.remark.startswith("optimal") and ratio <= (most or np.inf)
    is_met &= result.megabytes <= (megabytes or np.inf)
    target = [f"{most}"] * bool(most) + [f"{megabytes} MB"] * bool(megabytes) + ["MISSED"] * (not is_met)
    return f"{ratio:.3g}" if np.isfinite(unit_seconds) else "", ", ".join(target), not is_met


def against_remez():
    heading("Taps", "lmifir", *RIVALS, "lmifir over pm-remez", "Target")
    missed = 0
    for numtaps, most in MOST_PM_REMEZ.items():
        result, rivals = run("auto", symmetric(numtaps)), [rival(name, numtaps) for name in RIVALS]
        *cells, is_missed = judged(result, rivals[0][0], most)
        theirs = [f"{seconds:.3g} s<br>{remark}" if np.isfinite(seconds) else remark for seconds, remark in rivals]
        row(numtaps, "{0} s<br>{2} dB<br>{3}".format(*figures(result)), *theirs, *cells)
        missed += is_missed
    return missed


def against_the_lp():
    targets = [
        ("size-4096", case("size-4096"), {}, 0.3, None),
        ("size-16384", ladder(16_384), {}, 4, 2000),
        ("the fewest taps of a decimator, about 9270", DECIMATOR, {}, 2, None),
        ("65535 symmetric taps", symmetric(65_535), {}, 20, 4000),
        ("65536 minimum-phase taps", ladder(65_536), {}, None, None),
    ]
    if DATA.is_dir():
        targets += [
            ("headphone equalizer, 4096 taps", equalizer("hd600_cEAR32_L.txt", 4096), {}, 0.5, None),
            ("third-octave room equalizer, 16384 taps", equalizer("room_ir.wav", 16_384, 3), {"gap_db": 0.2}, 2, None),
        ]
    heading("Case", "Seconds", "MB", "Objective, dB", "Result", "LPs", "Target")
    lp, missed = lp_unit(), 0
    row("size-256 by the LP in Clarabel", *figures(lp), 1, "")
    for name, spec, options, most, megabytes in targets:
        result = run("auto", spec, timeout=round(lp.seconds * 1.5 * max(most or 20, 2)), **options)
        *cells, is_missed = judged(result, lp.seconds, most, megabytes)
        row(name, *figures(result), *cells)
        missed += is_missed
    if not DATA.is_dir():
        print("skipped: the equalizers, whose measurements are not in ../shared/data")
    return missed


def main():
    """Returns how many targets were missed."""
    return against_remez() + against_the_lp()
