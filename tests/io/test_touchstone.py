"""Touchstone files of both versions."""

import sys
from pathlib import Path

import pytest

from lmifir.errors import SpecError
from lmifir.io.responses import read_response

INPUTS = Path(__file__).parent / "inputs"
TWO_PORTS = "1 0.1 0 0.5 90 0.25 0 0.2 0\n2 0.1 0 0.05 45 0.25 0 0.2 0\n"


@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("a.s2p", f"# MHz S MA R 50\n{TWO_PORTS}", None),
        ("a.S2P", f"! noise follows\n# ma r 75 MHZ\n{TWO_PORTS}1 0.5 0.6 70 0.3\n", "s21"),
        ("a.txt", f"# MHz S MA R 50\n{TWO_PORTS}", "S21"),
        ("a.s1p", "# kHz S DB R 50\n0 0 0\n1000 -6.0206 3\n2000 -26.0206 4\n", None),
        (
            "a.s3p",
            "# MHz S RI R 50\n1 0 0 0 0 0 0\n0 0 0 0 0 0\n0 0 .3 .4 0 0\n2 0 0 0 0 0 0\n0 0 0 0 0 0\n0 0 0 .05 0 0\n",
            "S32",
        ),
        (
            "a.ts",
            "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
            f"[Number of Frequencies] 2\n[Network Data]\n{TWO_PORTS}[End]\n",
            "S12",
        ),
    ],
)
def test_touchstone(saved, name, text, column):
    curve = read_response(saved(text, name), column=column)
    assert curve.frequencies == (1e6, 2e6) and curve.levels_db == pytest.approx([-6.0206, -26.0206], abs=1e-4)
    assert (column or ("S11" if "1p" in name else "S21")).upper() in curve.reading


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (f"# MHz S MA R 50\n{TWO_PORTS}", "S31", "'S11' to 'S22'"),
        (f"# MHz S MA R 50\n{TWO_PORTS}", 3, "'S11' to 'S22'"),
        (f"# MHz Z MA R 50\n{TWO_PORTS}", None, "S-parameters"),
        (TWO_PORTS, None, "option line"),
        (f"# MHz S MA R 50\n{TWO_PORTS}3 0.1 0 0.5", None, "not a readable Touchstone"),
        (f"# MHz S MA R 50\n{TWO_PORTS}{TWO_PORTS}", None, "2 ports"),
        ("# MHz S MA R 50\n" + "".join(f"{f} 0.5 0\n" for f in range(1, 7)), None, "2 ports"),
    ],
)
def test_touchstone_that_is_refused(saved, text, column, cause):
    with pytest.raises(SpecError, match=cause):
        read_response(saved(text, "a.s2p"), column=column)


def test_touchstone_without_the_extra_is_refused_by_name(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(SpecError, match=r"Touchstone.*lmifir\[touchstone\]"):
        read_response(INPUTS / "touchstone.s2p", column="S21")


def level(row, column, matrix):
    """In dB. A matrix of which half is stored is symmetric."""
    return -(10 * row + column if matrix == "Full" else 10 * max(row, column) + min(row, column))


@pytest.mark.parametrize("matrix", ["Full", "Upper", "Lower"])
@pytest.mark.parametrize(("ports", "order"), [(1, ""), (2, "12_21"), (2, "21_12"), (3, ""), (4, "")])
def test_every_entry_of_every_layout(saved, ports, order, matrix):
    places = [(row, column) for row in range(1, ports + 1) for column in range(1, ports + 1)]
    stored = [(r, c) for r, c in places if matrix == "Full" or (c >= r if matrix == "Upper" else c <= r)]
    stored = [(c, r) for r, c in stored] if order == "21_12" else stored
    data = "".join(f"{f} " + "".join(f"{level(*at, matrix) - f} 45\n" for at in stored) for f in (1, 2))
    path = saved(
        f"[Version] 2.0\n# Hz S DB R 50\n[Number of Ports] {ports}\n"
        + f"[Two-Port Data Order] {order} ! 12_21 or 21_12\n" * bool(order)
        + f"[Number of Frequencies] 2\n[Matrix Format] {matrix}!Full\n[Network Data]\n{data}[End]\n",
        "a.ts",
    )
    for row, column in places:
        levels = read_response(path, column=f"S{row}{column}").levels_db
        assert levels == pytest.approx([level(row, column, matrix) - f for f in (1, 2)])


SECOND_VERSION = (INPUTS / "order_comment.ts").read_text()
INFORMATION = "[Begin Information]\n[Manufacturer] X\n# Hz Z\n[Number of Ports] 4\n5 samples\n[End Information]\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[Network Data]", INFORMATION + "[Network Data]"),
        ("# MHz", INFORMATION.upper() + "# MHz"),
        ("[Network Data]", "[Reference]\n50 ! port 1\n75\n! no [Mixed-Mode Order]\n[Network Data]"),
        ("[Number of Ports] 2", "  [number of PORTS]2"),
        ("[Version] 2.0", "[Version] 2.1!"),
        ("[End]", "[Noise Data]\n3 0.5 0.6 70 0.3\n[End]\nmeasured on Monday"),
    ],
)
def test_what_the_second_version_may_also_hold(saved, old, new):
    assert read_response(saved(SECOND_VERSION.replace(old, new), "a.ts")).levels_db == pytest.approx([-1, -2])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[Network Data]", "[Matrix Format] Diagonal\n[Network Data]", "matrix format is 'diagonal'"),
        ("[Network Data]", "[Matrix Format] Lower\n[Network Data]", "2 ports"),
        ("] 12_21", "] 21", "data order is '21'"),
        ("Frequencies] 2", "Frequencies] 3", "2 ports"),
        ("[Network Data]", "[Begin Information]\n[Network Data]", "End Information"),
        ("[Network Data]", "[Mixed-Mode Order] D1,2 C1,2\n[Network Data]", "single-ended"),
        ("[End]", "[Network Data]\n3 0 0 0 0 0 0 0 0", "twice"),
    ],
)
def test_a_second_version_that_is_refused(saved, old, new, cause):
    with pytest.raises(SpecError, match=cause):
        read_response(saved(SECOND_VERSION.replace(old, new), "a.ts"))


def test_noise_may_start_at_the_last_frequency(saved):
    assert read_response(saved(f"# Hz S MA R 50\n{TWO_PORTS}2 0.5 0.6 70 0.3\n", "a.s2p")).frequencies == (1, 2)
