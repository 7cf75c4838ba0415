"""What a round of a solve can prove: a bound, that no point is feasible, or that one is."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.reading.model import Model
from lmifir.lmi.rounds import multipliers, points
from lmifir.lmi.rounds.multipliers import Bound
from lmifir.lmi.rounds.scaled import Scaled
from lmifir.program.conic import Outcome
from lmifir.progress import Progress
from lmifir.proof.lmi.cones import Cuts, UnprovenError
from lmifir.solvers import embedded
from lmifir.solvers.centring import centre

Solved: TypeAlias = tuple[Scaled, Outcome]

_EQUALITY = 1e-14
"""An equality is two cuts, whose slack is measured in this share of its terms."""
_BOUND_SHARE, _STEP_SHARE = 0.02, 0.2
"""Of the allowed gap: what a bound may give away, and what the step to a feasible point may."""


@dataclass(frozen=True, eq=False)
class Prover:
    model: Model
    magnitudes: Floats
    """Of the unknowns."""
    independent: Ints
    """The equalities that the solver holds. The others follow from them, or do so but for rounding."""
    progress: Progress

    def refutation(self, x: Double, solved: Solved | None) -> Bound:
        """A value only if no point is feasible. Without a program and its ray, only the equalities are looked at."""
        exact = dataclasses.replace(self.model.exact, objective=np.zeros_like(self.model.objective))
        for cuts in self._cuts(x, solved):
            convex = {k: some for k, some in cuts.items() if exact.constraints[k].is_convex}
            bound = multipliers.lower_bound(exact, convex, x, None, self.progress)
            if bound.value is not None and bound.value > 0:
                return bound
            if bound.is_too_large:
                break
        return dataclasses.replace(bound, value=None, reason=bound.reason or "its multipliers leave room for a point")

    def bound(self, x: Double, solved: Solved, allowed: float) -> Bound:
        """The first that is within `allowed` of the objective at `x`, or else the best."""
        model, found = self.model, list[Bound]()
        if not model.objective[:-1].any():
            return Bound(float(model.objective[-1]))
        value = model.value(x)
        for cuts in self._cuts(x, solved, _BOUND_SHARE * allowed):
            found.append(multipliers.lower_bound(model.exact, cuts, x, _BOUND_SHARE * allowed, self.progress))
            if found[-1].is_too_large or (found[-1].value is not None and value - found[-1].value < allowed / 2):
                break
        return max(reversed(found), key=lambda bound: -np.inf if bound.value is None else bound.value)

    def _cuts(self, x: Double, solved: Solved | None, gap: float = 0.0) -> Iterator[dict[int, Cuts]]:
        """By each constraint's index: as few as may do, and then enough to hold every slack in every direction.

        Given a `gap`, the last come from duals at the centre for that gap. Where the optimal points reach far, even a
        small residual of the solver's own duals is worth too much.
        """
        model, first = self.model, len(self.model.exact.constraints) - len(self.model.zeros)
        sizes = _EQUALITY * abs(model.equalities) @ np.maximum(self.magnitudes, abs(x.high))
        chosen = range(len(sizes)) if solved is None else self.independent
        zeros = {first + k: Cuts(np.zeros(2), np.array([[1], [-1]]) / (sizes[k] or 1)) for k in chosen}
        if solved is None:
            yield zeros
            return
        count = 0
        for is_covering in (False, True):
            cuts = solved[0].cuts(solved[1], is_covering)
            if count < (count := sum(map(len, cuts))):
                yield dict(enumerate(cuts)) | zeros
        scaled, outcome = solved
        if gap and scaled.range:
            duals = centre(scaled.conic(), lambda _: gap / scaled.range, self.progress).multipliers
            yield dict(enumerate(scaled.cuts(dataclasses.replace(outcome, duals=duals), True))) | zeros

    def attained(self, scaled: Scaled, x: Double, allowed: float, farthest: float) -> float:
        """At least the objective at some point that meets every constraint exactly, or along such a ray.

        That point lies at most the share `farthest` of the way from `x` to an inner one. So `x` misses no constraint
        at any frequency by more than about that share of the inner point's slack there. Raises UnprovenError.
        """
        conic = scaled.conic()
        outcome = embedded.solve(dataclasses.replace(conic, c=0 * conic.c), self.progress)
        inner = scaled.point(outcome.y) if outcome.status == "point" else x
        cost = self.model.value(inner - x)
        share = min(farthest, _STEP_SHARE * allowed / abs(cost)) if cost else farthest
        near = x + (inner - x)[:, None] @ Double.of(np.array([share]))
        kept = np.r_[np.ones(len(x.high) - 1), not self.model.is_ray]
        near, inner = (point.map(lambda part: part * kept) for point in (near, inner))
        exact = self.model.exact
        for point in points.candidates(exact, near, inner, self.magnitudes * kept):
            self.progress.step("proving that a point is feasible")
            if exact.is_ray(point) if self.model.is_ray else exact.is_feasible(point):
                return exact.above(point)
        raise UnprovenError("no point is shown to meet every constraint exactly, as where none lies strictly inside")
