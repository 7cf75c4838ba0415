"""Where the cases with known answers are, and other people's files."""

from pathlib import Path

import lmifir

CASES = Path(__file__).resolve().parent / "cases"
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def case(name):
    return lmifir.load_spec(CASES / f"{name}.toml")
