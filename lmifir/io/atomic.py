"""Writing a file whole or not at all: a temporary file beside it, then a rename."""

import errno
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from lmifir.errors import SpecError
from lmifir.io.text import FilePath, naming


def write_bytes(path: FilePath, data: bytes) -> None:
    """Create or replace a file, so that no reader ever sees half of it.

    A symbolic link is followed. An old file keeps its permissions, and a new one gets those of the umask.
    A pipe or a device is written in place.

    Raises
    ------
    SpecError
        If it cannot be written. An old file is then unchanged.
    """
    write_files([(path, data)])


def write_files(files: Iterable[tuple[FilePath, bytes]]) -> None:
    """As `write_bytes`, for files that belong together: none is replaced until all are on the disk."""
    with ExitStack() as temporaries:
        renames = []
        for path, data in files:
            with naming(path), _explained():
                target = _target(path)
                if target is None:
                    Path(path).write_bytes(data)
                    continue
                temporary = temporaries.enter_context(_temporary(target))
                with temporary.open("wb") as file:
                    if target.exists():
                        temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                renames.append((path, temporary, target))
        for path, temporary, target in renames:
            with naming(path), _explained():
                temporary.replace(target)


def check_writable(path: FilePath) -> None:
    """Raise the `SpecError` that `write_bytes` would, as far as it can be foreseen. Nothing is changed."""
    with naming(path), _explained():
        target = _target(path)
        if target is not None:
            with _temporary(target):
                pass


def _target(path: FilePath) -> Path | None:
    """The regular file to replace, or None for a pipe or a device."""
    if os.fspath(path).endswith(("/", os.sep)) or Path(path).is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a directory")
    try:
        mode = Path(path).stat().st_mode
    except FileNotFoundError:
        return Path(path).resolve()
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return Path(path).resolve() if stat.S_ISREG(mode) else None


@contextmanager
def _temporary(target: Path) -> Iterator[Path]:
    temporary = target.with_name(f".lmifir-{secrets.token_hex(8)}.tmp")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise SpecError("cannot be written, as its folder does not exist: create the folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SpecError(f"cannot be written ({cause}): choose another name or place") from None
