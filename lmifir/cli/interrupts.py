"""Ctrl-C that works at once. Python acts on a signal only between bytecodes, and one call of HiGHS can take minutes."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_GRACE_SECONDS = 0.5
"""Time for Python's own KeyboardInterrupt to arrive and unwind."""


def interrupted() -> int:
    """Say so, and return the exit code."""
    print("interrupted", file=sys.stderr, flush=True)
    return INTERRUPTED


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """End the process if the work inside does not heed Ctrl-C. So that work must write no files."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, finished = threading.Event(), threading.Event()
    reader, writer = socket.socketpair()

    def watch() -> None:
        with reader:
            while numbers := reader.recv(64):
                if signal.SIGINT in numbers:
                    pressed.set()
                    if not finished.wait(_GRACE_SECONDS):
                        print(file=sys.stderr)
                        os._exit(interrupted())

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    writer.setblocking(False)
    previous = signal.set_wakeup_fd(writer.fileno())
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        writer.close()
        watcher.join()
        # A library may have swallowed the interrupt, or turned it into another error, as NumPy's import does.
        if pressed.is_set():
            raise KeyboardInterrupt
