"""The generalized KYP lemma of Iwasaki and Hara (2005) for any discrete-time system.

On the arc `cos(w - centre) >= cos(half_width)`, `V* Theta V <= 0` follows from Hermitian `P` and `Q >= 0` with

    Z = -Theta - [A B; I 0]* [P, exp(j centre) Q; exp(-j centre) Q, -P - 2 cos(half_width) Q] [A B; I 0] >= 0,

and for a controllable system it implies them. The whole circle has no `Q`.
"""

from typing import Any

import numpy as np
import scipy.linalg

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError, SpecError
from lmifir.lmi.conditions.arcs import Arc
from lmifir.lmi.conditions.base import chart_of
from lmifir.lmi.conditions.states import Dissipation
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.forms.base import Form, gram_matrices
from lmifir.lmi.forms.kyp import MAX_BAND_COEFFICIENTS
from lmifir.lmi.scaling.grids import samples_of
from lmifir.program.conic import Block, Conic, Squares
from lmifir.progress import Progress
from lmifir.solvers import embedded
from lmifir.solvers.lemmas import adjoint, hermitian_variable, sandwich
from lmifir.trigpoly.squares import along, directions, outer_products

_INDEPENDENT = 1e-11
"""A pivot of the equations' Gram matrix below this is rounding: there are more samples than equations."""
_PRICE = 1e-11
"""Of the trace of `Q`, beside the least eigenvalue of `Z`: without one, `Q` would grow without bound."""
_LIFT = 1e-8
"""How far below 0 the eigenvalues of `Z` may lie, over its size, so that `P` stays finite on unreached states."""
_MOST_NEGATIVE = 1e-6
_MARGINAL = 1e-6
"""With a pole this near the unit circle, the samples of the states come from a loop that is closed."""


class Lemma(Form):
    condition: Dissipation

    @property
    def _arc(self) -> Arc:
        condition = self.condition
        return Arc(-np.pi, np.pi) if condition.is_real and condition.arc.folded() == Arc(0, np.pi) else condition.arc

    @property
    def _is_complex(self) -> bool:
        return not (self.condition.is_real and (self._arc.is_circle or self._arc.centre == 0))

    def objection(self) -> str | None:
        if self.condition.degree <= MAX_BAND_COEFFICIENTS:
            return None
        return f"as PICOS constraints the lemma takes at most {MAX_BAND_COEFFICIENTS} states: use lmi.solve"

    def _lemma(self, theta: Any, storage: Any, multiplier: Any) -> Any:
        system, arc = self.condition.system, self._arc
        following, state = np.c_[system.a, system.b], np.eye(len(system.a), sum(system.b.shape))
        half = (theta + sandwich(following, storage, following) - sandwich(state, storage, state)) / 2
        if multiplier is not None:
            turn = np.exp(1j * arc.centre) if arc.centre else 1.0
            half = half + sandwich(following, multiplier, turn * state)
            half = half - sandwich(state, multiplier, np.cos(arc.half_width) * state)
        return -(half + adjoint(half))

    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        names = ("P",) if self._arc.is_circle else ("P", "Q")
        found = {name: hermitian_variable(name, self.condition.degree, self._is_complex) for name in names}
        found["Z"] = self._lemma(self.expression(self.condition.theta), found["P"], found.get("Q")).refined
        return [matrix >> 0 for name, matrix in found.items() if name != "P"], found

    def _weight(self, w: Floats) -> Floats:
        """`2 cos(w - centre) - 2 cos(half_width)`."""
        return np.asarray(4 * np.sin((w - self._arc.low) / 2) * np.sin((self._arc.high - w) / 2))

    def basis(self, w: Floats) -> dict[str, Taps]:
        v, arc = self.condition.vectors(w / np.pi), self._arc
        v = v[..., 0] if self.condition.order == 1 else v
        if arc.is_circle:
            return {"Z": v}
        weight = np.sqrt(np.maximum(self._weight(w), 0))
        return {"Z": v, "Q": (v[:, : self.condition.degree].T * weight).T}

    def _squares(self, x: Double) -> dict[str, Taps]:
        """`Z` and `Q` on the reached states, from as many samples of their identity as are independent.

        The samples cover the whole circle, since on a band alone the states are nearly dependent.
        """
        given, circle = self.condition, Arc(-np.pi, np.pi)
        condition = Dissipation(given.variables, given.system, given.theta, circle, _MARGINAL)
        chart = chart_of(circle, condition.degree, False)
        f, rays = chart.frequencies(samples_of(condition, (), chart)), directions(condition.order, True)
        rows = np.einsum("wai,ri->wra", condition.vectors(f), rays).conj().reshape(len(f) * len(rays), -1)
        lengths = np.linalg.norm(rows @ _whitening(rows), axis=1)
        rows, change = rows / lengths[:, None], _whitening(rows / lengths[:, None])
        kernel = abs(rows @ change @ adjoint(rows @ change)) ** 2
        _, order, rank, _ = scipy.linalg.lapack.dpstrf(kernel / kernel.max(), tol=_INDEPENDENT)
        chosen, found = order[:rank] - 1, {}
        values = (along(condition.values(f, x[:, None]), rays)[:, 0] / lengths**2)[chosen]
        if not self._arc.is_circle:
            states, weights = rows[chosen, : condition.degree], np.repeat(self._weight(np.pi * f), len(rays))[chosen]
            found["Q"] = _multiplier(values, rows[chosen] @ change, states, weights)
            values = values - weights * np.einsum("ij,ij->i", states @ found["Q"], states.conj()).real
        found["Z"] = change @ gram_matrices(values, [rows[chosen] @ change])[0] @ adjoint(change)
        return found if self._is_complex else {name: matrix.real for name, matrix in found.items()}

    def rebuilt(self, x: Double) -> dict[str, Taps]:
        system, found = self.condition.system, self._squares(x)
        theta, reached = (Double.of(self.condition.theta) @ x).high, system.reached
        # Along u = K x the terms in P are (A + BK)* P (A + BK) - P: a Stein equation with a stable matrix.
        loop = np.r_[reached, system.feedback @ reached]
        rest = self._lemma(theta, np.zeros_like(system.a), found.get("Q")) - found["Z"]
        closed = adjoint(reached) @ np.c_[system.a, system.b] @ loop
        storage = reached @ _stein(closed, sandwich(loop, rest, loop)) @ adjoint(reached)
        z = self._lemma(theta, storage, found.get("Q"))
        size = max(np.linalg.norm(matrix, 2) for matrix in (z, theta))
        if (others := scipy.linalg.null_space(adjoint(reached))).size:
            # No frequency constrains the states that are not reached, so P alone makes Z large enough there.
            spare = _stein(sandwich(others, system.a, others), -np.eye(others.shape[1]) * size / _LIFT)
            storage = storage + others @ spare @ adjoint(others)
        storage = (storage + adjoint(storage)) / 2
        found |= {"P": storage, "Z": self._lemma(theta, storage, found.get("Q"))}
        if not np.linalg.eigvalsh(found["Z"])[0] >= -_MOST_NEGATIVE * size:
            raise SolverError("the KYP matrices are too ill-conditioned in these states: try a balanced realization")
        return found


def _multiplier(values: Floats, rows: Taps, states: Taps, weights: Floats) -> Taps:
    """A small `Q >= 0` for which `values - weights x Q x*` is a sum of squares in `rows`; each `x` is in `states`."""
    change, size = _whitening(states), float(abs(values).max()) or 1.0
    if not (count := change.shape[1]):
        return np.zeros((states.shape[1],) * 2)
    if count > MAX_BAND_COEFFICIENTS:
        raise SpecError(f"on a band, Q is rebuilt for at most {MAX_BAND_COEFFICIENTS} states")
    frame, rays = np.linalg.qr(rows)[0], directions(count, True)
    # The unknowns are the values of Q along the rays, and then the shift of Z.
    entries = np.linalg.inv(outer_products(rays))
    effect = weights[:, None] * (outer_products(states @ change) @ entries).real
    blocks = (
        Squares(np.c_[-effect, (abs(frame) ** 2).sum(axis=1)], values / size, (frame,)),
        Squares(np.eye(len(rays), len(rays) + 1), np.zeros(len(rays)), (rays,)),
        Block(np.eye(1, len(rays) + 1, len(rays)), np.array([_PRICE**0.5])),
    )
    outcome = embedded.solve(Conic(np.r_[np.full(len(rays), _PRICE), 1], blocks), Progress(), _PRICE / 10)
    factor = change @ adjoint(rays) @ (outcome.nearest or outcome).squares[1][0]
    return np.asarray(size * factor @ adjoint(factor))


def _whitening(rows: Taps) -> Taps:
    """Makes the columns orthonormal, without those that depend on the others."""
    lengths = np.linalg.norm(rows, axis=0)
    lengths = np.maximum(lengths, 1e-6 * lengths.max() + 1e-300)
    _, values, turn = np.linalg.svd(rows / lengths, full_matrices=False)
    count = int((values > 1e-9 * values[0]).sum())
    return np.asarray(adjoint(turn[:count]) / values[:count] / lengths[:, None])


def _stein(a: Taps, right: Taps) -> Taps:
    """`P` with `A* P A - P = right`."""
    # SciPy takes a real Schur form of a real matrix, which is wrong beside a complex right side.
    a = a.astype(np.result_type(a, right))
    return np.asarray(scipy.linalg.solve_discrete_lyapunov(adjoint(a), -right)) if a.size else right
