"""The campaign: `python -m tests.campaign [FIRST LAST [METHOD]]`. Exits with 1 on a wrong claim or a traceback."""

import collections
import functools
import multiprocessing
import sys
import time
import traceback
import warnings

from threadpoolctl import threadpool_limits

from tests.campaign.judge import CLOSED, WORDS, judge

TIME_LIMIT = 120
SLOW = 20
GROUPS = ("no free gap", "free gaps", "words")


def run(seed, method="auto"):
    warnings.simplefilter("error", RuntimeWarning)
    started = time.perf_counter()
    try:
        with threadpool_limits(1):
            rows = judge(seed, TIME_LIMIT, method)
    except Exception as error:
        traceback.print_exc(limit=-3)
        rows = [("any", False, "WRONG" if isinstance(error, AssertionError) else "TRACEBACK", False)]
    return seed, rows, time.perf_counter() - started


def main(first=0, last=1000, method="auto"):
    counts, crossed, seconds = {group: collections.Counter() for group in GROUPS}, 0, []
    with multiprocessing.Pool() as pool:
        for seed, rows, took in pool.imap_unordered(
            functools.partial(run, method=method), range(int(first), int(last))
        ):
            seconds.append(took)
            for goal, is_free, outcome, was_crossed in rows:
                group = GROUPS[2 if goal.startswith("words") else is_free]
                counts[group][outcome] += 1
                crossed += was_crossed
                if outcome not in CLOSED + WORDS or took > SLOW:
                    print(f"seed {seed}: {goal}, {group}, {outcome}, {took:.0f} s", flush=True)
    for group, count in counts.items():
        closed = sum(count[outcome] for outcome in CLOSED)
        share = "" if group == "words" else f", {closed} closed ({closed / max(count.total(), 1):.2%})"
        print(f"{group}: {count.total()} specs{share}")
        print(*(f"{number:7d} {outcome}" for outcome, number in count.most_common()), sep="\n")
    print(f"{crossed} also checked by a dense program")
    print(f"seconds a seed, checks included: median {sorted(seconds)[len(seconds) // 2]:.1f}, sum {sum(seconds):.0f}")
    return int(any(count["WRONG"] + count["TRACEBACK"] for count in counts.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
