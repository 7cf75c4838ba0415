"""What the whole process shares: BLAS threads and warning filters. Overlapping calls leave both as they were."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_THREADS_PAY = 700
"""From this many unknowns on, a second thread in SciPy's BLAS is faster than one."""


class _Pools:
    """The thread counts from before the first of some overlapping calls, which the last one restores."""

    def __init__(self) -> None:
        self._lock, self._calls = threading.Lock(), list[bool]()
        self._original: dict[str, tuple[Any, int]] = {}

    def enter(self, is_large: bool) -> None:
        with self._lock:
            if not self._calls:
                self._original = {pool.filepath: (pool, pool.num_threads) for pool in self._loaded()}
            self._calls.append(is_large)
            self._apply()

    def leave(self, is_large: bool) -> None:
        with self._lock:
            self._calls.remove(is_large)
            self._apply()

    def _loaded(self) -> list[Any]:
        """Looking for the libraries takes milliseconds, so it is done once, with NumPy's and SciPy's loaded."""
        if self._original:
            return [pool for pool, _ in self._original.values()]
        import scipy.linalg  # noqa: F401
        from threadpoolctl import ThreadpoolController

        return list(ThreadpoolController().select(user_api="blas").lib_controllers)

    def _apply(self) -> None:
        for path, (pool, count) in self._original.items():
            keeps_own = not self._calls or (self._calls == [True] and "numpy" not in path)
            pool.set_num_threads(count if keeps_own else 1)


_POOLS = _Pools()


@contextmanager
def blas_threads(size: int) -> Iterator[None]:
    """NumPy and SciPy each bring a BLAS, and two pools of threads fight. At most SciPy's keeps its own."""
    _POOLS.enter(size >= _THREADS_PAY)
    try:
        yield
    finally:
        _POOLS.leave(size >= _THREADS_PAY)


class _OnThread:
    """Stands where a filter has its pattern for the message, and matches only on the thread that made it."""

    def __init__(self, message: str) -> None:
        self._thread, self._pattern = threading.get_ident(), re.compile(message, re.IGNORECASE)

    def match(self, text: str) -> bool:
        return threading.get_ident() == self._thread and bool(self._pattern.match(text))


@contextmanager
def own_warnings(action: str, message: str = "") -> Iterator[None]:
    """Treat the warnings of this thread alone by `action`: "ignore" or "error".

    `warnings.catch_warnings` swaps the whole list of filters, so calls that overlap restore each other's.
    """
    filters: Any = warnings.filters
    entry = (action, _OnThread(message), Warning, None, 0)
    filters.insert(0, entry)
    # A warning that was shown once is skipped until the filters are known to have changed.
    getattr(warnings, "_filters_mutated", lambda: None)()
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)
