"""The next reference: among many contacts, the worst ones that alternate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lmifir._types import Floats, Ints
from lmifir.program.contacts import Contacts
from lmifir.trigpoly.spaces import Space

_INDEPENDENT = 3
"""Pairs of contacts that are further apart than this share no neighbour."""


def alternating(space: Space, contacts: Contacts, error: Floats, old: int = 0) -> Contacts | None:
    """The worst contacts that alternate, one more than the dimension; None if there are too few.

    The first `old` contacts are the last reference.
    """
    order = np.argsort(contacts.f, kind="stable")
    starts = _run_starts(contacts.f[order])
    is_old = np.logical_or.reduceat(order < (old or len(order)), starts)
    order = order[_worst_of_runs(error[order], starts)]
    is_cyclic = space.seam > 0
    starts = _run_starts(contacts.side[order])
    kept = order[_worst_of_runs(error[order], starts)]
    is_new = ~np.logical_or.reduceat(is_old, starts)
    if is_cyclic and len(kept) % 2 and len(kept) > 1:
        # The first run and the last are one.
        is_new[0] = is_new[-1] = is_new[0] and is_new[-1]
        rest = slice(1, None) if error[kept[0]] < error[kept[-1]] else slice(-1)
        kept, is_new = kept[rest], is_new[rest]
    kept = _trimmed(_thinned(kept, error, is_new), error, space.size + 1, is_cyclic)
    return contacts[kept] if len(kept) == space.size + 1 else None


def _run_starts(values: Floats) -> Ints:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))


def _worst_of_runs(error: Floats, starts: Ints) -> Ints:
    error = np.fmax(error, -np.inf)
    worst = np.repeat(np.maximum.reduceat(error, starts), np.diff(starts, append=len(error)))
    places = np.flatnonzero(error == worst)
    return places[np.searchsorted(places, starts)]


def _thinned(kept: Ints, error: Floats, is_new: NDArray[np.bool_]) -> Ints:
    """All but one new pair of alternations are paid for where they arise, the least first.

    A rough curve offers dozens. Paid for by the least errors anywhere, they would empty some other band at once.
    """
    while is_new.sum() > 2 and len(pairs := np.flatnonzero(is_new[:-1] & is_new[1:])):
        size = np.maximum(error[kept[:-1]], error[kept[1:]])
        pairs = pairs[np.argsort(size[pairs], kind="stable")]
        rank = np.full(len(size) + 2 * _INDEPENDENT, len(pairs))
        rank[pairs + _INDEPENDENT] = np.arange(len(pairs))
        is_least = sliding_window_view(rank, 2 * _INDEPENDENT + 1)[pairs].min(axis=1) == np.arange(len(pairs))
        # The worst pair waits, for it may be the one that stays.
        at = pairs[is_least][: max(1, is_least.sum() - 1)]
        least = at - 1 + sliding_window_view(np.pad(size, 1, constant_values=np.inf), 3)[at].argmin(axis=1)
        least = least.clip(0)
        kept, is_new = np.delete(kept, np.r_[least, least + 1]), np.delete(is_new, np.r_[at, at + 1])
    return kept


def _trimmed(kept: Ints, error: Floats, count: int, is_cyclic: bool) -> Ints:
    """The least errors go: one at an end, or a pair of neighbours anywhere."""
    while (excess := len(kept) - count) > 0:
        size = error[kept]
        least = int(size.argmin())
        if not is_cyclic and (excess == 1 or least in (0, len(kept) - 1)):
            kept = kept[1:] if size[0] < size[-1] else kept[:-1]
        else:
            after = (least + 1) % len(kept)
            kept = np.delete(kept, [least, least - 1 if size[least - 1] < size[after] else after])
    return kept
