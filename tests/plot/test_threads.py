"""Calls that overlap leave the settings of the process as they were."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info, threadpool_limits

import lmifir
from lmifir import plot
from tests.locations import case

WAIT = 60


def overlap(call):
    """Run `call(pause)` on two threads, so that the first to reach its pause also ends first."""
    entered, first_ended = [threading.Event(), threading.Event()], threading.Event()

    def pause(k):
        entered[k].set()
        # A call that holds a lock keeps the other out, and must go on without it.
        first_ended.wait(WAIT) if k else entered[1].wait(1)

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(call, lambda: pause(0))
        assert entered[0].wait(WAIT)
        second = pool.submit(call, lambda: pause(1))
        first.result(WAIT)
        first_ended.set()
        second.result(WAIT)


def state():
    counts = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    return counts, list(warnings.filters), [matplotlib.rcParams[key] for key in ("pdf.fonttype", "svg.hashsalt")]


def test_designs(result):
    result("design")
    with threadpool_limits(2, user_api="blas"):
        before = state()
        overlap(lambda pause: lmifir.design(case("cvx-lowpass"), progress=lambda _: pause()))
        assert state() == before and 2 in before[0]


def test_pictures(result, monkeypatch):
    design, own = result("design"), threading.local()

    def savefig(*_, **__):
        own.pause()
        assert matplotlib.rcParams["pdf.fonttype"] == 42
        matplotlib.rcParams["lines.linewidth"] = 7  # As the user's own thread might, meanwhile.

    def render(pause):
        own.pause = pause
        plot.render(design, "pdf")

    monkeypatch.setattr(Figure, "savefig", savefig)
    with matplotlib.rc_context():
        before = state()
        overlap(render)
        assert state() == before and matplotlib.rcParams["lines.linewidth"] == 7
