import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from lmifir.cli import main

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        """Fails unless standard output is one object of strict JSON."""
        data = json.loads(self.out, parse_constant=pytest.fail)
        assert isinstance(data, dict)
        return data


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with CVX's 20-tap lowpass (optimum -39.1473 dB) and two specs for tiny filters."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests" / "cases" / "cvx-lowpass.toml", "lowpass.toml")
    masks = "[[mask]]\nband = [0, 1000]\nmin_db = -2\nmax_db = 1\n[[mask]]\nband = [3000, 4000]\nmax_db = -16\n"
    # The gain of [1, 2, 1] / 4 is cos(pi f / fs)^2: -1.375 dB at 1000 and -16.686 dB at 3000.
    Path("loose.toml").write_text(f"fs = 8000\n{masks}")
    Path("impossible.toml").write_text(f"fs = 8000\nnumtaps = 2\n{masks}")
    Path("hann.txt").write_text("0.25 0.5 0.25")
    return tmp_path


@pytest.fixture
def lmifir(capsys):
    """Runs a command line in this process. The first argument is split at spaces, and the others are not."""

    def run(words, *more):
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *map(str, more)])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def contents(folder):
    """A function that gives every file of the working folder, hidden ones included."""
    return lambda: {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def cases():
    return ROOT / "tests" / "cases"


@pytest.fixture
def importable(monkeypatch):
    """Lets a new interpreter find this checkout."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
