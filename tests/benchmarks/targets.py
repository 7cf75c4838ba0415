"""The speed and memory targets, each as a ratio to a rival in the same run."""

from scipy import signal

import lmifir
from lmifir import Mask, Minimize, Spec
from tests.benchmarks.runs import figures, heading, lp_unit, row, run
from tests.locations import DATA, case

HEADPHONE = DATA / "autoeq_hd450bt.csv"
RESAMPLER = Spec(
    fs=2,
    numtaps=1025,
    phase="linear",
    mask=[Mask((0, 1 / 64), -0.0001, 0.0001)],
    minimize=Minimize("peak", [(2 / 64, 1)]),
)


def equalizer(max_boost_db):
    """A flat target needs 19 dB of boost. With no cap at all, the optimum has unbounded gain above 18 kHz."""
    goal = Minimize("deviation", [(20, 18_000)], responses=[lmifir.read_response(HEADPHONE)])
    return Spec(fs=48_000, numtaps=1024, mask=[Mask((0, 24_000), max_db=max_boost_db)], minimize=goal)


def main():
    """Returns how many targets were missed."""
    heading("Case", "Route", "Seconds", "MB", "Objective, dB", "Result", "Ratio", "Target")
    lp, sdp = lp_unit(), run("SDP, Clarabel", case("size-128"))
    row("size-256", "LP, Clarabel", *figures(lp), "1 LP", "")
    row("size-128", "SDP, Clarabel", *figures(sdp), "1 SDP", "")
    kaiser = {"taps": signal.firwin(4096, 0.25, window=("kaiser", 12.6))}
    kaiser_mask = Spec(fs=2, mask=[Mask((0, 0.247), -0.001, 0.001), Mask((0.253, 1), max_db=-120)])
    targets = [
        ("size-128", case("size-128"), "gram", {}, sdp, 0.02, None),
        ("size-128", case("size-128"), "auto", {}, sdp, 0.02, None),
        ("size-256", case("size-256"), "gram", {}, lp, 0.1, None),
        ("size-256", case("size-256"), "auto", {}, lp, 0.05, None),
        ("size-512", case("size-512"), "gram", {}, lp, None, 1000),
        ("size-1024", case("size-1024"), "auto", {}, lp, 0.5, None),
        ("size-4096", case("size-4096"), "auto", {}, lp, 6, 3000),
        ("1025-tap resampler", RESAMPLER, "auto", {}, lp, None, None),
        ("4096-tap Kaiser, -120 dB", kaiser_mask, "verify", kaiser, lp, 1, 1000),
    ]
    if HEADPHONE.exists():
        targets += [(f"1024-tap equalizer, {db} dB cap", equalizer(db), "auto", {}, lp, 2, None) for db in (12, 24)]
    missed = 0
    for name, spec, route, options, unit, most, megabytes in targets:
        result = run(route, spec, **options)
        ratio = result.seconds / unit.seconds
        is_met = result.remark.startswith(("optimal", "passed"))
        is_met &= ratio <= (most or ratio) and result.megabytes <= (megabytes or result.megabytes)
        missed += not is_met
        target = [f"{most}"] * bool(most) + [f"{megabytes} MB"] * bool(megabytes) + ["MISSED"] * (not is_met)
        row(name, route, *figures(result), f"{ratio:.3f} {'LP' if unit is lp else 'SDP'}", ", ".join(target))
    if not HEADPHONE.exists():
        print("skipped: the equalizer, whose measurement is not in ../shared/data")
    return missed
