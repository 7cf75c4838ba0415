"""The one place that reads a file: its size is bounded and its encoding is detected."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from lmifir.capacity import MAX_FILE_BYTES
from lmifir.errors import SpecError

FilePath: TypeAlias = str | os.PathLike[str]

# The little-endian mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the message of a `SpecError` raised inside."""
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"a file name must be a string or a path, not {type(path).__name__}")
    if not os.fspath(path):
        raise SpecError("the file name is empty")
    try:
        yield
    except SpecError as error:
        raise SpecError(f"{os.fspath(path)}: {error}") from None


def read_bytes(path: FilePath) -> bytes:
    """Read a file, a pipe or a device of at most `MAX_FILE_BYTES`.

    Raises
    ------
    SpecError
        If it is missing, unreadable or too large.
    """
    with naming(path):
        try:
            if Path(path).is_dir():
                raise IsADirectoryError
            with Path(path).open("rb") as file:
                too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
                data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
        except FileNotFoundError:
            raise SpecError("no such file: check its name and folder") from None
        except IsADirectoryError:
            raise SpecError("this is a directory: name a file in it") from None
        except (OSError, ValueError) as error:
            raise SpecError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
        if too_large or len(data) > MAX_FILE_BYTES:
            raise SpecError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB: shorten or thin it")
        return data


def read_text(path: FilePath) -> str:
    """Read a text file in UTF-8, UTF-16, UTF-32 or a Western code page; every line ends in a line feed.

    Raises
    ------
    SpecError
        If it is missing, unreadable, too large or not text.
    """
    data = read_bytes(path)
    with naming(path):
        return decode_text(data)


def decode_text(data: bytes) -> str:
    """The text in a file's bytes, without byte-order mark, DOS end-of-file mark or a terminal's colour codes."""
    if data.startswith(_ARCHIVES):
        raise SpecError("this is a spreadsheet or an archive, not text: export or unpack it as CSV")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if not _CONTROL.search(text):
            return _COLOUR.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    raise SpecError("binary or damaged data, not text: check the extension, or save it again as UTF-8 text")


def is_text(data: bytes) -> bool:
    """Whether `decode_text` takes the bytes, or knows them as something that has its own advice."""
    try:
        return data.startswith(_ARCHIVES) or bool(decode_text(data))
    except SpecError:
        return False


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4096]
    if 0 not in head:
        return ("utf-8", "cp1252", "latin-1")
    # With no mark, wide text shows itself by zeros in the high bytes of its ASCII characters.
    zero = [2 * head[k::4].count(0) > len(head[k::4]) for k in range(4)]
    if zero[1] and zero[2]:
        return ("utf-32-le", "utf-32-be")
    return ("utf-16-le",) if zero[1] or zero[3] else ("utf-16-be",) if zero[0] or zero[2] else ()
