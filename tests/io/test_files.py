import os
import stat
import threading

import pytest

from lmifir.capacity import MAX_FILE_BYTES
from lmifir.errors import SpecError
from lmifir.io import text
from lmifir.io.atomic import check_writable, write_bytes

posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes, links and permission bits")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_gives_the_same_text(saved, encoding, mark, newline):
    assert text.read_text(saved(f"{mark}90°{newline}1.5{newline}".encode(encoding))) == "90°\n1.5\n"


def test_a_western_code_page(saved):
    assert text.read_text(saved("90° €".encode("cp1252"))) == "90° €"


@pytest.mark.parametrize("data", [bytes(range(256)), b"1.5\n2.5\n\0\0", b"PK\x03\x04abc", b"\xff\xfe1"])
def test_binary_data_is_not_text(saved, data):
    with pytest.raises(SpecError, match=r"file\.txt: .*not text"):
        text.read_text(saved(data))


def test_what_cannot_be_read_is_named(tmp_path):
    with pytest.raises(SpecError, match="absent: no such file"):
        text.read_bytes(tmp_path / "absent")
    with pytest.raises(SpecError, match="directory"):
        text.read_bytes(tmp_path)
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(SpecError, match="64 MiB"):
        text.read_bytes(tmp_path / "large")


@posix
def test_a_pipe_is_read_only_up_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=write_bytes, args=(pipe, b"1" * 11), daemon=True).start()
    with pytest.raises(SpecError, match="limit"):
        text.read_bytes(pipe)


@posix
def test_writing_follows_a_link_and_keeps_permissions(saved, tmp_path):
    target = saved("old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    write_bytes(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    write_bytes(tmp_path / "fresh", b"")
    assert (tmp_path / "fresh").stat().st_mode == saved("", "ordinary").stat().st_mode


def test_a_failed_write_leaves_the_old_file_and_nothing_else(saved, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = saved("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SpecError, match="No space"):
        write_bytes(path, b"new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_check_writable_foresees_and_changes_nothing(tmp_path):
    check_writable(tmp_path / "taps.txt")
    assert not list(tmp_path.iterdir())
    with pytest.raises(SpecError, match="folder does not exist"):
        check_writable(tmp_path / "absent" / "taps.txt")
    with pytest.raises(SpecError, match="directory"):
        check_writable(tmp_path)
