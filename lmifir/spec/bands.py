"""Sets of frequencies as lists of bands."""

from collections.abc import Iterable

from lmifir._types import Band


def union(bands: Iterable[Band]) -> list[Band]:
    """The same frequencies as separate bands, in order."""
    merged: list[Band] = []
    for low, high in sorted(bands):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def complement(bands: Iterable[Band], whole: Band) -> list[Band]:
    """The stretches of `whole` that no band covers."""
    edges = [whole[0], *(edge for band in union(bands) for edge in band), whole[1]]
    return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]
