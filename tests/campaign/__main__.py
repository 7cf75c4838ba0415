"""The whole campaign: `python -m tests.campaign [FIRST LAST]`. Exits with 1 on a wrong claim or a traceback."""

import collections
import multiprocessing
import sys
import time
import traceback
import warnings

from threadpoolctl import threadpool_limits

from tests.campaign.judge import PROVEN, judge

TIME_LIMIT = 120
SLOW = 20


def run(seed):
    warnings.simplefilter("error", RuntimeWarning)
    started = time.perf_counter()
    try:
        with threadpool_limits(1):
            rows = judge(seed, TIME_LIMIT)
    except Exception as error:
        traceback.print_exc(limit=-3)
        rows = [("any", "WRONG" if isinstance(error, AssertionError) else "TRACEBACK", False)]
    return seed, rows, time.perf_counter() - started


def main(first=0, last=1000):
    counts, crossed, seconds = collections.Counter(), 0, []
    with multiprocessing.Pool() as pool:
        for seed, rows, took in pool.imap_unordered(run, range(first, last)):
            seconds.append(took)
            for goal, outcome, was_crossed in rows:
                counts[outcome] += 1
                crossed += was_crossed
                if outcome not in PROVEN or took > SLOW:
                    print(f"seed {seed}: {goal}, {outcome}, {took:.0f} s", flush=True)
    total, proven = counts.total(), sum(counts[outcome] for outcome in PROVEN)
    print(*(f"{count:5d} {outcome}" for outcome, count in counts.most_common()), sep="\n")
    print(f"{proven} of {total} proven ({proven / total:.1%}); {crossed} also checked by a dense LP")
    print(f"seconds a seed, checks included: median {sorted(seconds)[len(seconds) // 2]:.1f}, sum {sum(seconds):.0f}")
    return int(counts["WRONG"] + counts["TRACEBACK"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
