"""What is known of one condition at one point: its violation, where it binds, its matrices and its factor."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from lmifir._types import Floats, Ints, Taps
from lmifir.errors import SolverError, SpecError
from lmifir.factor.nodal import minimum_phase_taps
from lmifir.lmi.conditions.base import Positive
from lmifir.lmi.expressions.doubles import Double, response
from lmifir.lmi.forms.base import Form
from lmifir.lmi.scaling.parts import TOLERANCE, group_units
from lmifir.lmi.scaling.samples import Banded, Samples
from lmifir.trigpoly.lagrange import Nodes, Polynomial

_TOUCHING = 1e-3
"""A dip of the slack to this share of its size may bind."""
_NEGLIGIBLE = 1e-6
"""A multiplier that holds up less of the objective's slope than this is the solver's residue."""
_LIFT = 1e-8
"""What a power is kept above, over its size nearby, so that its zeros lie off the circle."""
_MOST_NEGATIVE = 1e-5
"""Over a power's peak: a solver's tolerance explains no deeper dip."""
_FACTOR_MISS = 1e-4
"""Over the power's size nearby: 4e-4 dB."""


@dataclass(frozen=True, eq=False)
class Duals:
    """Directions, and the share of the objective's slope along them that a condition holds up."""

    basis: Double
    pull: Floats
    slope: float
    """The length of the whole slope."""


@dataclass(frozen=True, eq=False)
class Finding:
    """`x` is a point of the model that `part` belongs to, in full precision."""

    form: Form
    part: Banded
    x: Double
    units: Floats
    is_solved: bool = False
    duals: Duals | None = None
    proven: Samples | None = None

    @staticmethod
    def at(form: Form, x: Floats) -> "Finding":
        """For values that came from elsewhere."""
        part = Banded(form.condition, np.arange(len(x)), ())
        return Finding(form, part, Double.of(x), group_units(part, abs(x)))

    def is_at(self, values: Floats) -> bool:
        return bool(np.array_equal(self.part.local(self.x).high, values))

    @cached_property
    def _rounded(self) -> Samples:
        return self.proven or self.part.read(Double.of(self.x.high), self.units)

    @cached_property
    def _samples(self) -> Samples:
        return self.part.read(self.x, self.units)

    @property
    def violation(self) -> float:
        return self._rounded.proof.violation

    @property
    def tolerance(self) -> float:
        return float(self._rounded.tolerances.max())

    @cached_property
    def matrices(self) -> dict[str, Taps]:
        return self.form.rebuilt(self.part.local(self.x))

    @cached_property
    def binding(self) -> Floats:
        """Frequencies over multipliers: the masses at the slack's zeros that pull as the solver's duals do."""
        if self.duals is None:
            raise SpecError("the multipliers come from lmi.solve, and the variables do not have its values")
        if not np.linalg.norm(self.duals.pull) > _NEGLIGIBLE * self.duals.slope > 0:
            return np.zeros((2, 0))
        u, _, nearest = self._samples.dips
        found, miss = self._masses(u, nearest, self.duals)
        if miss > _TOUCHING * np.linalg.norm(self.duals.pull):
            # The slack is zero on a whole stretch, where the dips are only its noise.
            every = np.arange(len(self.part.u))
            found = self._masses(np.r_[u, self.part.u], np.r_[nearest, every], self.duals)[0]
        return found

    def _masses(self, u: Floats, nearest: Ints, duals: Duals) -> tuple[Floats, float]:
        """`binding` among the points `u`, and how much of the pull is left over."""
        part, samples = self.part, self._samples
        roots = np.sqrt((samples.scales + samples.tolerances / _TOUCHING)[nearest][:, part.condition.groups])
        values, vectors = np.linalg.eigh(part.values(u, self.x[:, None])[..., 0] / roots[:, None] / roots[:, :, None])
        # A slack that is zero throughout has no size to compare its dips with.
        places, which = np.nonzero(values <= (_TOUCHING if values.min() < _TOUCHING else 1))
        if not len(places):
            return np.zeros((2, 0)), np.inf
        rays = vectors[places, :, which] / roots[places]
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        rows = np.einsum("ki,kijc,kj->ck", rays.conj(), part.values(u[places], duals.basis), rays).real
        lengths = np.linalg.norm(rows, axis=0) + 1e-300
        shares, miss = nnls(rows / lengths, duals.pull / duals.slope, maxiter=30 * len(places) + 100)
        masses = np.bincount(places, shares * (shares > _NEGLIGIBLE) * duals.slope / lengths, len(u))
        return np.array([np.pi * part.frequencies(u), masses])[:, masses > 0], float(miss * duals.slope)

    def factor(self) -> Taps:
        part, condition, samples = self.part, self.part.condition, self._samples
        is_whole = condition.band.is_circle or (condition.is_even and condition.band.half_width == np.pi / 2)
        if not (isinstance(condition, Positive) and condition.order == 1 and is_whole):
            raise SpecError("factor() needs one scalar polynomial that is nonnegative on the whole circle")
        places, peak = samples.dips[0], float(samples.scales.max())
        dips = part.values(places, self.x[:, None]).ravel()
        if dips.min() < -_MOST_NEGATIVE * peak - samples.tolerances.max():
            w = np.pi * part.frequencies(places)[dips.argmin()]
            raise SpecError(f"the polynomial has no spectral factor: it falls to {dips.min():.6g} at w = {w:.6f}")
        if condition.degree == 0 or peak <= samples.tolerances.max():
            return np.pad([math.sqrt(max(samples.matrices.mean(), 0))], (0, condition.degree))
        u, envelope, sizes = samples.nodes(np.zeros(1), is_sharp=False)
        nodes, size = Nodes(condition.chart.space, _wrapped(part.frequencies(u))), envelope * sizes[0]
        # The lift must be a positive polynomial that follows the power's own size: a sum of its basis' squares.
        lift = size * np.sum([np.square(basis).sum(axis=1) for basis in condition.chart.bases(u, size)], axis=0)
        needed = (-dips / Polynomial(nodes, lift)(_wrapped(part.frequencies(places)))).max()
        # Another solver's error is of one size on the whole circle, however deep the stopband.
        cover = max(needed, 0) * lift if needed <= TOLERANCE else -dips.min()
        power = part.values(u, self.x[:, None]).ravel() + 1.1 * cover + _LIFT * lift
        try:
            taps = minimum_phase_taps(
                Polynomial(nodes, power), condition.degree + 1, _LIFT / 10 * size, lambda _: None
            )[0]
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise SolverError(f"the factorization broke down: {error}") from None
        miss = (abs(abs(response(nodes.frequencies, Double.of(taps))) ** 2 - power) / size).max()
        if not miss <= _FACTOR_MISS:
            raise SolverError(f"the factorization missed the power by {miss:.1e} of its size nearby")
        return taps


def _wrapped(f: Floats) -> Floats:
    return np.where(abs(f) <= 1, f, (f + 1) % 2 - 1)
