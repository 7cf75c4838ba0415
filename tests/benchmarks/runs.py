"""One timed run of one route on one spec, in a process of its own with the default thread settings."""

import dataclasses
import functools
import multiprocessing
import os
import re
import resource
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import signal

import lmifir
from tests.benchmarks import rivals
from tests.locations import case

RIVALS = {"LP, Clarabel": rivals.lp_clarabel, "LP, HiGHS": rivals.lp_highs, "SDP, Clarabel": rivals.sdp_clarabel}
REMEZ = "remez + minimum_phase"
REPEAT_BELOW = 5.0
"""A run shorter than this many seconds is made three times, and the median counts."""


@dataclasses.dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """The peak of the whole process, interpreter and libraries included."""
    stopband_db: float | None
    remark: str


def ladder(numtaps):
    """The cases size-128 to size-4096, at any length: the transition narrows as the filter grows."""
    minimize = lmifir.Minimize("peak", [(round(0.12 + 3.584 / numtaps, 9), 1)])
    return dataclasses.replace(case("size-256"), numtaps=numtaps, minimize=minimize)


def _measured(spec, r):
    """The true stopband of an autocorrelation, and what is wrong with it."""
    if r is None or not np.isfinite(r).all():
        return None, "failed"
    passband, stopband, low, high = rivals.corridor(spec)
    count = 1 << (400 * len(r)).bit_length()
    w = np.r_[np.fft.rfftfreq(count) * 2 * np.pi, passband, stopband]
    power = np.r_[np.fft.rfft(r, count).real, np.cos(np.outer(w[-2:], np.arange(len(r)))) @ r] * 2 - r[0]
    outside = 10 * np.log10(max(power[w <= passband].max() / high, low / max(power[w <= passband].min(), 1e-30)))
    faults = [f"passband off by {outside:.2g} dB"] * int(outside > 1e-4) + ["R < 0"] * int(power.min() < -1e-15)
    return float(10 * np.log10(power[w >= stopband].max())), ", ".join(faults)


def _call(route, spec, options):
    """A function to time, and one that reads its answer."""
    if route in RIVALS:
        return lambda: RIVALS[route](spec), lambda r: _measured(spec, r)
    if route == REMEZ:
        return (
            lambda: rivals.remez_then_minimum_phase(spec, **options),
            lambda h: _measured(spec, None if h is None else signal.correlate(h, h)[len(h) - 1 :]),
        )
    if route == "verify":
        return lambda: lmifir.verify(options["taps"], spec), lambda result: (None, result.status)

    def design():
        try:
            return lmifir.design(spec, route, **options)
        except lmifir.LmifirError as error:
            return error

    return design, lambda d: (None, str(d)) if isinstance(d, Exception) else (d.objective_db, f"{d.status}, {d.method}")


def peak_megabytes():
    """Of this process alone. On Linux `ru_maxrss` starts from the parent's."""
    if sys.platform == "linux":
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _timed(route, spec, options):
    warnings.simplefilter("ignore")
    _call(route, ladder(12), options | ({"taps": np.ones(12)} if route == "verify" else {}))[0]()  # Pays for imports.
    work, read = _call(route, spec, options)
    times = []
    while len(times) < 3 and sum(times[:1]) < REPEAT_BELOW:
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return Run(float(np.median(times)), peak_megabytes(), *read(answer))


def run(route, spec, timeout=900, **options):
    """`route` is a method of lmifir, a rival, or "verify"."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.pop(name, None)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_timed, (route, spec, options)).get(timeout)
        except multiprocessing.TimeoutError:
            return Run(np.inf, np.nan, None, f"over {timeout} s")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def figures(result):
    level = "-" if result.stopband_db is None else f"{result.stopband_db:.4f}"
    return f"{result.seconds:.3g}", f"{result.megabytes:.0f}", level, result.remark


@functools.cache
def lp_unit():
    """The sampled LP at 256 taps in Clarabel: the unit of most targets."""
    return run("LP, Clarabel", case("size-256"))
