import pytest


@pytest.fixture
def saved(tmp_path):
    """A function that puts text or bytes in a file and returns its path."""

    def save(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
