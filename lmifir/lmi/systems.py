"""The generalized KYP lemma of Iwasaki and Hara (2005) for any discrete-time system.

On the arc `cos(w - centre) >= cos(half_width)`, `V* Theta V <= 0` follows from Hermitian `P` and `Q >= 0` with

    Z = -Theta - [A B; I 0]* [P, exp(j centre) Q; exp(-j centre) Q, -P - 2 cos(half_width) Q] [A B; I 0] >= 0,

and for a controllable system it implies them. The whole circle has no `Q`.
"""

from typing import Any

import numpy as np
import scipy.linalg

from lmifir._types import Band, Floats, Taps
from lmifir.errors import SolverError, SpecError
from lmifir.lmi.affine import HERMITIAN_ROUNDING, Affine, as_expression
from lmifir.lmi.arcs import Arc, as_arc
from lmifir.lmi.conditions import chart_of, refuse_poles
from lmifir.lmi.doubles import Double
from lmifir.lmi.forms import AtPoint, Form, gram_matrices
from lmifir.lmi.grids import samples_of
from lmifir.lmi.inequality import Inequality
from lmifir.lmi.kyp import MAX_BAND_COEFFICIENTS
from lmifir.lmi.states import Dissipation, System
from lmifir.lmi.unknowns import Unknowns
from lmifir.solvers.lemmas import adjoint, hermitian_variable, sandwich
from lmifir.trigpoly.squares import along, directions

MAX_STATES = 256
"""The proof's characteristic polynomial costs their fourth power: about a minute here."""
_INDEPENDENT = 1e-11
"""A pivot of the equations' Gram matrix below this is rounding: there are more samples than equations."""
_LIFT = 1e-8
"""How far below 0 the eigenvalues of `Z` may lie, over its size, so that `P` stays finite on unreached states."""
_MOST_NEGATIVE = 1e-6


def generalized_kyp(A: Any, B: Any, theta: Any, band: Band | None = None) -> Inequality:
    """Return the inequality `V* theta V <= 0` on the band, where `V = [(exp(j w) I - A)^-1 B; I]`.

    Parameters
    ----------
    A, B : array_like
        Of `x[k+1] = A x[k] + B u[k]`: real or complex, stable or not.
    theta : PICOS matrix or array
        Affine and Hermitian, with a row for each state and then one for each input.
    band
        As in `nonnegative`.

    Returns
    -------
    Inequality
        Its matrices are `P`, `Z` and, on a band, `Q`.

    Raises
    ------
    SpecError
        If an argument is not valid, or the band holds a pole that `B` does not reach.

    Examples
    --------
    The peak power of `1 / (z - 0.5)`:

    >>> import picos
    >>> from lmifir import lmi
    >>> peak = picos.RealVariable("peak")
    >>> problem = picos.Problem()
    >>> problem.minimize = peak
    >>> _ = lmi.solve(problem, [lmi.generalized_kyp([[0.5]], [[1]], picos.block([[1, 0], [0, -peak]]))])
    >>> round(peak.value, 6)
    4.0
    """
    a, b, arc = _matrix(A, "A"), _matrix(B, "B"), as_arc(band)
    if not (a.shape == (len(b), len(b)) and len(b) <= MAX_STATES):
        raise SpecError(f"A must be square with 1 to {MAX_STATES} rows, as many as B: they are {a.shape} and {b.shape}")
    given = as_expression(_matrix(theta, "theta") if isinstance(theta, list | tuple) else theta, "theta")
    if given.shape != (sum(b.shape),) * 2:
        raise SpecError(
            f"theta must have {sum(b.shape)} rows and columns, for the states and inputs, not {given.shape}"
        )
    unknowns = Unknowns.of(given)
    array = unknowns.array(given)
    # Products such as C' R C are symmetric only to the rounding of their sums.
    if (abs(array - array.conj().swapaxes(0, 1)) > len(array) * HERMITIAN_ROUNDING * abs(array).max((0, 1))).any():
        raise SpecError("theta must be symmetric or Hermitian whatever the variables are")
    try:
        condition = Dissipation(unknowns.variables, System(a, b), (array + array.conj().swapaxes(0, 1)) / 2, arc)
    except np.linalg.LinAlgError:
        raise SpecError("A has a pole on the unit circle that B barely reaches: remove that state") from None
    refuse_poles(condition, "the part of A that B does not reach")
    return Inequality(_forms={"": AtPoint(condition) if condition.is_point else Lemma(condition)})


def _matrix(values: Any, name: str) -> Taps:
    try:
        matrix = np.asarray(values)
    except ValueError:
        matrix = np.empty(0)
    if matrix.ndim > 2 or not matrix.size or matrix.dtype.kind not in "iufc" or not np.isfinite(matrix).all():
        raise SpecError(f"{name} must be a matrix of finite numbers")
    matrix = matrix if matrix.ndim == 2 else matrix.reshape(-1, 1)
    return np.asarray(matrix.astype(complex) if matrix.imag.any() else matrix.real.astype(float))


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

    def basis(self, w: Floats) -> dict[str, Taps]:
        v, arc = self.condition.vectors(w / np.pi), self._arc
        v = v[..., 0] if self.condition.order == 1 else v
        if arc.is_circle:
            return {"Z": v}
        weight = np.sqrt(np.maximum(4 * np.sin((w - arc.low) / 2) * np.sin((arc.high - w) / 2), 0))
        return {"Z": v, "Q": (v[:, : self.condition.degree].T * weight).T}

    def _squares(self, x: Double) -> dict[str, Taps]:
        """`Z` and `Q` on the reached states, from as many samples of `V* Z V + ...` as are independent."""
        condition, chart = self.condition, chart_of(self._arc, self.condition.degree, False)
        f, rays = chart.frequencies(samples_of(condition, (), chart)), directions(condition.order, True)
        rows = {
            name: np.einsum("wai,ri->wra", v.reshape(len(f), -1, condition.order), rays).conj().reshape(-1, v.shape[1])
            for name, v in self.basis(np.pi * f).items()
        }
        changes = {name: _whitening(basis) for name, basis in rows.items()}
        bases = [basis @ changes[name] for name, basis in rows.items() if changes[name].size]
        lengths = np.sqrt(np.sum([(abs(basis) ** 2).sum(axis=1) for basis in bases], axis=0))
        bases = [basis / lengths[:, None] for basis in bases]
        kernel = np.sum([abs(basis @ basis.conj().T) ** 2 for basis in bases], axis=0)
        _, order, rank, _ = scipy.linalg.lapack.dpstrf(kernel, tol=_INDEPENDENT)
        values, chosen = along(condition.values(f, x[:, None]), rays)[:, 0] / lengths**2, order[:rank] - 1
        found = [*gram_matrices(values[chosen], [basis[chosen] for basis in bases]), np.zeros((0, 0))]
        squares = {name: c @ q @ adjoint(c) for (name, c), q in zip(changes.items(), found, strict=False)}
        return squares if self._is_complex else {name: matrix.real for name, matrix in squares.items()}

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


def _whitening(rows: Taps) -> Taps:
    """Makes the columns orthonormal, without those that depend on the others."""
    lengths = np.linalg.norm(rows, axis=0)
    lengths = np.maximum(lengths, 1e-6 * lengths.max() + 1e-300)
    _, values, turn = np.linalg.svd(rows / lengths, full_matrices=False)
    count = int((values > 1e-9 * values[0]).sum())
    return np.asarray(adjoint(turn[:count]) / values[:count] / lengths[:, None])


def _stein(a: Taps, right: Taps) -> Taps:
    """`P` with `A* P A - P = right`."""
    return np.asarray(scipy.linalg.solve_discrete_lyapunov(adjoint(a), -right)) if a.size else right
