"""The KYP form: the positive-real lemma of `solvers.lemmas`, and on a band the generalized lemma of Iwasaki and Hara.

On a narrow band the states of a delay line are nearly dependent, and solvers stall. So a band takes the real
realization `v = v0` of `bases`. With `u = (w - centre) / 2`, `y = sin(u) / sin(half_width / 2)` and
`v1 = sqrt(1 - y^2) b`, let `C v = cos(u) b` and `S v = y b`. Then, on the band, `p = v' Theta v >= 0` if and only if
some skew `P` and symmetric `Q >= 0` make

    Z = Theta + C' P S + S' P' C - (C' Q C - cos(half_width / 2)^2 S' Q S) >= 0.

This is the lemma for the low frequencies of a continuous-time system, after the bilinear map `s = j tan(u)`.
Its Hermitian multiplier is `j P`, because the data are real. It gives `p = v0' Z v0 + v1' Q v1`.

In either lemma the terms in `P` are exactly the matrices that vanish between `v*` and `v`. So the Gram form is the
lemma with `P` eliminated, and `P` follows from a Gram matrix by a linear equation (Vandenberghe, Balakrishnan, Wallin,
Hansson and Roh 2005).
"""

from functools import cached_property
from typing import Any

import numpy as np
import picos

from lmifir._types import Floats, Taps
from lmifir.lmi.conditions.arcs import Arc
from lmifir.lmi.conditions.base import Condition, Positive, chart_of
from lmifir.lmi.conditions.gains import Gain
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.forms.base import Form, OfSquares, least_change
from lmifir.lmi.forms.bases import Bases
from lmifir.lmi.forms.gram import MAX_EXPANDED
from lmifir.solvers import lemmas
from lmifir.solvers.lemmas import adjoint, sandwich
from lmifir.trigpoly.squares import outer_products

MAX_BAND_COEFFICIENTS = 64
"""On a band, `Z` is a dense map of `n^2` variables: `n^4` numbers, which PICOS builds in about 1 GB here."""


def kyp_form(condition: Condition) -> Form:
    covers_circle = condition.arc.is_circle or (condition.is_real and condition.arc.folded() == Arc(0.0, np.pi))
    return OnCircle(condition) if covers_circle else OnBand(condition)


class OnCircle(OfSquares):
    @cached_property
    def bases(self) -> Bases:
        order, is_complex = (1, False) if self.gain else (self.condition.order, self.condition.is_complex)
        return Bases(chart_of(Arc(-np.pi, np.pi), self.size // order - 1, False), order, is_complex)

    @property
    def _is_real(self) -> bool:
        """Whether the lags are. Those of a gain's matrix are not, even for real taps."""
        return self.condition.is_real and (bool(self.gain) or not isinstance(self.condition, Gain))

    def objection(self) -> str | None:
        return self.too_large(MAX_EXPANDED, "the KYP form")

    def _delays(self, w: Floats) -> Taps:
        return np.asarray(np.exp(-1j * np.outer(w, np.arange(self.size // self.bases.order))))

    def _lags(self, points: Double) -> Taps:
        """Side by side, with the shape (order, size, columns)."""
        source, f = self.gain.bound if self.gain else self.condition, self.bases.nodes
        if isinstance(source, Positive):
            lags = (source.lags @ points).high
            lags[0] = (lags[0] + lags[0].conj().swapaxes(0, 1)) / 2
        else:
            values = source.values(f, points) * source.unit(f)[:, None, None, None]
            lags = np.tensordot(self._delays(np.pi * f).conj().T / len(f), values, 1)
        lags = np.concatenate(list(lags.real if self._is_real else lags), axis=1)
        return np.pad(lags, ((0, 0), (0, self.size - lags.shape[1]), (0, 0)))

    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        matrices = lemmas.positive_real(self.expression(self._lags(self.every_unknown)), not self._is_real)
        return [self.dominating(matrices["Z"], self.gain.error.high[:, 0].conj() if self.gain else None)], matrices

    def rebuilt(self, x: Double) -> dict[str, Taps]:
        w, order, lags = np.pi * self.bases.nodes, self.bases.order, self._lags(x[:, None])[..., 0]
        advanced = self._delays(w) * np.exp(0.5j * w * (self.size // order - 1))[:, None]
        change = np.kron(self.bases.scalar[0].T @ advanced.conj() / len(w), np.eye(order))
        gram = sandwich(change, self.squares(x)[0], change)
        # The Stein equation of a delay line: P holds the running sums of Z - Theta along its diagonals.
        storage = (gram.real if self._is_real else gram) - lemmas.delay_line(lags, np.zeros((self.size - order,) * 2))
        for k in range(order, self.size):
            storage[k, order:] += storage[k - order, :-order]
        storage = (storage + adjoint(storage))[:-order, :-order] / 2
        return {"P": storage, "Z": lemmas.delay_line(lags, storage)}

    def basis(self, w: Floats) -> dict[str, Taps]:
        order = self.bases.order
        return {"Z": self._delays(w) if order == 1 else np.kron(self._delays(w)[:, :, None], np.eye(order)[None])}


class OnBand(OfSquares):
    takes_even = False

    def objection(self) -> str | None:
        return self.too_large(MAX_BAND_COEFFICIENTS, "the KYP form on a band", 'form="gram", or ')

    @cached_property
    def _nodal(self) -> tuple[Floats, Floats, Floats]:
        """`cos(u)`, `y` and `b` at the nodes."""
        y = self.bases.u
        cosine = np.sqrt(1 - (np.sin(self.condition.arc.half_width / 2) * y) ** 2)
        return cosine, y, self.bases.scalar[1] / np.sqrt(1 - y * y)[:, None]

    def _lemma(self, theta: Any, storage: Any, multiplier: Any) -> Any:
        (cosine, y, b), v, identity = self._nodal, self.bases.scalar[0], np.eye(self.bases.order)
        c, s = (np.kron((factor[:, None] * b).T @ v / len(v), identity) for factor in (cosine, y))
        share = float(np.cos(self.condition.arc.half_width / 2) ** 2)
        half = (theta - sandwich(c, multiplier, c) + share * sandwich(s, multiplier, s)) / 2 + sandwich(c, storage, s)
        return half + adjoint(half)

    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        size, states, is_complex = self.size, self.size - self.bases.order, self.bases.is_complex
        entries = np.linalg.pinv(outer_products(self.bases.equations[0])) @ self.at_nodes(self.every_unknown)
        if is_complex:
            storage = 1j * lemmas.hermitian_variable("P", states, True)
        else:
            storage = (
                picos.SkewSymmetricVariable(lemmas.unique_name("P"), states) if states > 1 else picos.Constant(0.0)
            )
        multiplier = lemmas.hermitian_variable("Q", states, is_complex)
        z = self._lemma(self.unknowns.expression(entries).reshaped((size, size)), storage, multiplier)
        return [self.dominating(z), multiplier >> 0], {"P": storage, "Q": multiplier, "Z": z}

    def rebuilt(self, x: Double) -> dict[str, Taps]:
        (gram, multiplier), (cosine, y, b), identity = self.squares(x), self._nodal, np.eye(self.bases.order)
        theta = least_change(self.at_nodes(x[:, None])[:, 0], self.bases.equations[:1])[0]
        rest = gram - self._lemma(theta, np.zeros_like(multiplier), multiplier)
        # Between two sets of nodes, the Sylvester equation C'PS - S'PC = rest is one division for each pair.
        left, right, v = slice(0, -1, 2), slice(1, None, 2), self.bases.scalar[0]
        divisors = np.kron(np.outer(cosine[left], y[right]) - np.outer(y[left], cosine[right]), np.ones_like(identity))
        between = np.kron(v[left], identity) @ rest @ np.kron(v[right], identity).T / divisors
        storage = np.linalg.solve(np.kron(b[right], identity), np.linalg.solve(np.kron(b[left], identity), between).T).T
        storage = (storage - adjoint(storage)) / 2
        return {"P": storage, "Q": multiplier, "Z": self._lemma(theta, storage, multiplier)}

    def basis(self, w: Floats) -> dict[str, Taps]:
        return dict(zip(("Z", "Q"), self.bases.rows(w), strict=True))
