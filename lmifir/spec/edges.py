"""What the objectives `stopband_edge` and `passband_edge` move."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lmifir.errors import SpecError
from lmifir.figures import at_most
from lmifir.spec.curve import Curve
from lmifir.spec.minimize import EDGE_KINDS
from lmifir.spec.model import Spec, whole_range


@dataclass(frozen=True)
class MovingEdge:
    """One edge of one mask. It starts where the spec puts it and moves outwards, at most to `farthest`."""

    spec: Spec
    mask: int
    upper: bool
    farthest: float

    @property
    def start(self) -> float:
        return self.spec.mask[self.mask].band[self.upper]

    @property
    def resolution(self) -> float:
        """An edge this close to its bound is optimal: 1e-5 of the range, 0.24 Hz at 48 kHz."""
        low, high = whole_range(self.spec)
        return 1e-5 * (high - low)

    def at(self, edge: float) -> Spec:
        """The plain mask with the edge at `edge`."""
        masks = list(self.spec.mask)
        low, high = masks[self.mask].band
        masks[self.mask] = dataclasses.replace(masks[self.mask], band=(low, edge) if self.upper else (edge, high))
        return dataclasses.replace(self.spec, mask=masks, minimize=None)


def moving_edge(spec: Spec) -> MovingEdge | None:
    """The edge that the spec's objective moves, if it is of that kind."""
    goal = spec.minimize
    if goal is None or goal.kind not in EDGE_KINDS:
        return None
    if goal.mask is None:
        stop = goal.kind == "stopband_edge"
        fitting = [k for k, mask in enumerate(spec.mask) if (mask.min_db is None) == stop]
        if len(fitting) != 1:
            raise SpecError(
                f"minimize: {len(fitting)} masks could be meant by kind = {goal.kind!r}: "
                "name one with mask = N, counted from 1"
            )
        index = fitting[0]
    elif goal.mask > len(spec.mask):
        raise SpecError(f"minimize: mask = {goal.mask}, but the spec has {len(spec.mask)} masks")
    else:
        index = goal.mask - 1
    mask, (low, high) = spec.mask[index], whole_range(spec)
    if goal.edge is None and (mask.band[0] == low) == (mask.band[1] == high):
        raise SpecError(f'minimize: either edge of mask {index + 1} could move: add edge = "lower" or "upper"')
    upper = goal.edge == "upper" if goal.edge else mask.band[0] == low
    for level in (mask.min_db, mask.max_db, *mask.responses):
        if isinstance(level, Curve):
            low, high = max(low, level.frequencies[0]), min(high, level.frequencies[-1])
    _require_only_tighter(spec, index)
    return MovingEdge(spec, index, upper, high if upper else low)


def _require_only_tighter(spec: Spec, index: int) -> None:
    """One edge out of reach puts all farther ones out of reach only if a wider mask never asks less."""
    mask, cap = spec.mask[index], spec.transition_max_db
    if cap is None or mask.max_db is None:
        return
    highest = max(_levels(mask.max_db)) - max(min(_levels(response)) for response in mask.responses or [0.0])
    if highest > cap:
        raise SpecError(
            f"minimize: as mask {index + 1} widens, its max_db would take the place of the lower transition_max_db: "
            f"raise that to {at_most(highest, '.6g')}, or cap the gaps with masks"
        )


def _levels(level: Any) -> Sequence[float]:
    return level.levels_db if isinstance(level, Curve) else [level]


def plain_spec(spec: Spec, edge: float | None = None) -> Spec:
    """The spec with a moving edge fixed at `edge`, or where it starts. Any other spec is returned as it is."""
    moving = moving_edge(spec)
    return spec if moving is None else moving.at(moving.start if edge is None else edge)
