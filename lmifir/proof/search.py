"""Branch and bound over Taylor models: the largest value of a function on a band, or its sign.

The bounds are valid whenever the search stops. Running out of boxes or depth only leaves them apart.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb_poly

from lmifir.proof.balls import exact, nearest
from lmifir.proof.models import ORDER, QUARTERS, ROUNDING, Models
from lmifir.proof.pieces import Piece, Pieces
from lmifir.proof.series import Series
from lmifir.proof.weights import weight_models

TOLERANCE = 1e-9
"""Relative width at which a maximum counts as known: 4e-9 dB."""
_BATCH = 16_384
"""Pieces taken at once, which bounds the memory."""
_MOST_SPLITS = 4 * _BATCH
_DEPTH = 50
"""A box is quartered until it is 2^-50 of its piece; up to here its centre is exact in float64."""
_SHARP_WORK = 200_000
"""Sharp models in one search, times the degree: a few seconds."""
_SHARP_BEFORE_DEEP = 8
"""So many sharp models cost about as much as the transforms in balls, which mend every cell at once."""


@dataclass(frozen=True)
class View:
    """The factors of a function on some pieces: fast models, or with `sharp` one model in balls."""

    pieces: Sequence[Piece]
    sharp: bool
    deep: bool = False
    """Whether fast models come from transforms in balls."""

    def series(self, series: Series) -> Any:
        if self.sharp:
            return series.sharp_model(self.pieces[0].box)
        if isinstance(self.pieces, Pieces) and self.pieces.cells == series.cells:
            return series.in_cells(self.pieces.cell, self.pieces.in_cell, deep=self.deep)
        return series.models([piece.box for piece in self.pieces], deep=self.deep)

    def weight(self) -> Any:
        models = weight_models(self.pieces)
        return models.as_balls() if self.sharp else models

    def frequency(self) -> Any:
        lines = [((low + high) / 2, (high - low) / 2) for low, high in (piece.box for piece in self.pieces)]
        if self.sharp:
            return arb_poly(list(lines[0]))
        coefficients = np.zeros((len(lines), ORDER))
        coefficients[:, :2] = [[nearest(value) for value in line] for line in lines]
        return Models(coefficients, ROUNDING * abs(coefficients).sum(axis=1))


Function = Callable[[View], list[Any]]
"""Builds the function that is searched: the pointwise least of the models that it returns."""


@dataclass(frozen=True)
class Maximum:
    """`attained <= F(f)` at the given `f`, and `F <= upper` everywhere."""

    attained: float
    upper: float
    f: float

    @property
    def nonpositive(self) -> bool | None:
        """None where that is undecided."""
        return True if self.upper <= 0 else False if self.attained > 0 else None


def most_sharp_models(degree: int) -> int:
    return max(16, min(400, _SHARP_WORK // (degree + 1)))


def batches(pieces: Sequence[Piece]) -> Iterator[Sequence[Piece]]:
    return (pieces[start : start + _BATCH] for start in range(0, len(pieces), _BATCH))


def maximum(
    function: Function, pieces: Sequence[Piece], degree: int, *, sign_only: bool = False, tolerance: float = TOLERANCE
) -> Maximum:
    """Enclose the maximum to a relative `tolerance`, or with `sign_only` until its sign is known."""
    for deep, sharp in ((False, _SHARP_BEFORE_DEEP), (True, most_sharp_models(degree))):
        search = _Search(function, sign_only, tolerance, sharp, deep)
        with np.errstate(all="ignore"):
            finished = all(search.run(batch) for batch in batches(pieces))
        if finished:
            break
    return Maximum(search.attained, search.upper, search.f)


@dataclass
class _Search:
    function: Function
    sign_only: bool
    tolerance: float
    sharp_left: int
    deep: bool
    attained: float = -math.inf
    upper: float = -math.inf
    f: float = 0.0

    def run(self, pieces: Sequence[Piece]) -> bool:
        """Returns False, with its bounds unfinished, if the search is to start again with deep models."""
        models: list[Models] = self.function(View(pieces, sharp=False, deep=self.deep))
        # A box is the part `centre +- radius` of its owner, in the owner's own coordinate.
        owner, centre, radius = np.arange(len(pieces)), np.zeros(len(pieces)), np.ones(len(pieces))
        is_sharp = np.zeros(len(pieces), dtype=bool)
        while len(owner):
            tops, places = (np.array(column) for column in zip(*(m.top() for m in models), strict=True))
            tops[np.isnan(tops)] = np.inf
            least = tops.argmin(axis=0), np.arange(len(owner))
            upper, place = tops[least], places[least]
            value = np.min([m.at_least(place) for m in models], axis=0)
            value[~np.isfinite(value)] = -np.inf
            if value[best := value.argmax()] > self.attained:
                self.attained = float(value[best])
                self.f = nearest(_part(pieces[owner[best]], centre[best] + radius[best] * place[best], 0).box[0])
            live = self._undecided(upper) & np.isfinite(upper)
            blurred = 4 * np.array([m.uncertainty for m in models])[least] >= upper - value
            again = np.flatnonzero(live & blurred & ~is_sharp)
            if not self.deep and (len(again) > self.sharp_left or np.isinf(upper).any()):
                return False
            again = again[np.argsort(-upper[again])][: self.sharp_left]
            split = np.flatnonzero(live & ~blurred & (radius > 2.0**-_DEPTH))
            split = split[np.argsort(-upper[split])][:_MOST_SPLITS]
            self.upper = max(self.upper, float(np.delete(upper, np.concatenate([again, split])).max(initial=-np.inf)))
            self.sharp_left -= len(again)
            sharp = [self.function(View([_part(pieces[owner[k]], centre[k], radius[k])], True)) for k in again]
            models = [
                Models.joined([m[split].quarters(), Models.of_balls([row[j] for row in sharp])])
                for j, m in enumerate(models)
            ]
            owner = owner[np.concatenate([*[split] * 4, again])]
            centre = np.concatenate([*(centre[split] + QUARTERS[:, None] * radius[split]), centre[again]])
            radius = np.concatenate([*[radius[split] / 4] * 4, radius[again]])
            is_sharp = np.arange(len(owner)) >= 4 * len(split)
        return True

    def _undecided(self, upper: Any) -> Any:
        if self.sign_only:
            return (upper > 0) & (self.attained <= 0)
        return upper > self.attained + self.tolerance * abs(self.attained)


def _part(piece: Piece, centre: float, radius: float) -> Piece:
    low, high = piece.box
    middle, half = (low + high) / 2, (high - low) / 2
    return piece.on((middle + half * (exact(centre) - exact(radius)), middle + half * (exact(centre) + exact(radius))))
