"""The flags that say how a file is read and written, and what the report says of a reading."""

from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("t.raw", np.array([0.25, 0.5, 0.25], "<f4").tobytes(), "--sample-format float32"),
        ("t.txt", b"0.5\n0.25\n", "--half right --fir-type 1"),
        ("t.hex", b"800\n1000\n800\n", "--word-bits 14 --fraction-bits 13"),
    ],
)
def test_verify_reads_as_it_is_told(lmifir, name, content, flags):
    Path(name).write_bytes(content)
    assert lmifir(f"verify {name} loose.toml").code != 0
    assert (
        lmifir(f"verify {name} loose.toml --json {flags}").json["bands"]
        == (lmifir("verify hann.txt loose.toml --json").json["bands"])
    )


def test_verify_warns_of_digits_that_it_cannot_keep(lmifir):
    Path("long.txt").write_text("0.25 0.5000000000000000000001 0.25")
    run = lmifir("verify long.txt loose.toml --json")
    assert run.code == 0 and "more digits than a float64" in run.err
    assert any("long.txt" in warning for warning in run.json["warnings"])
