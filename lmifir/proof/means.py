"""What the masks alone say of a mean of the power, whatever the length.

A mask's bound holds at every frequency of its band, so it holds under the integral too. The mean's band is cut at the
masks' edges, and each piece takes the tightest mask that covers it.
"""

import dataclasses
import itertools
from collections.abc import Sequence

from flint import arb

from lmifir._types import Band
from lmifir.proof.axis import Axis
from lmifir.proof.balls import from_db, total
from lmifir.proof.bounds import Bound
from lmifir.proof.integrals import moments_of
from lmifir.spec.limits import Limit


def _share(mean: Limit, mask: Limit, piece: Band, axis: Axis) -> Bound:
    """What a piece adds to the mean if the power lies on the mask there."""
    curves = (*mean.curves, *((-sign, curve) for sign, curve in mask.curves))
    of_piece = moments_of(dataclasses.replace(mean, bands=(piece,), curves=curves), axis, 0)[0].real
    length, whole = (axis.ball(high) - axis.ball(low) for low, high in (piece, mean.band))
    return Bound(mask, of_piece * length / whole * from_db(arb(total(mask.constants_db))))


def opposing_bounds(mean: Limit, limits: Sequence[Limit], axis: Axis) -> list[Bound] | None:
    """Bounds whose sum holds the mean from the side opposite to its limit; None if a piece of it has no ceiling."""
    masks = [one for one in limits if (one.role, one.measure, one.side) == ("mask", "point", -mean.side)]
    low, high = mean.band
    edges = sorted({low, high, *(edge for mask in masks for edge in mask.band if low < edge < high)})
    found = []
    for piece in itertools.pairwise(edges):
        shares = [
            _share(mean, mask, piece, axis) for mask in masks if mask.band[0] <= piece[0] < piece[1] <= mask.band[1]
        ]
        if shares:
            found.append(min(shares, key=lambda share: share.limit.side * float(share.scale)))
        elif mean.side < 0:
            return None
    return found
