from pathlib import Path

import pytest


@pytest.fixture
def saved(tmp_path):
    """A function that puts text or bytes in a file and returns its path."""

    def save(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def real_files():
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real measurement and tap files are not in ../shared/data")
    return folder
