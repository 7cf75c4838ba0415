"""What every builder returns: conditions on a band, their PICOS constraints, and what a solve found."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Floats, Taps
from lmifir.errors import SpecError
from lmifir.lmi import marks
from lmifir.lmi.conditions.base import Condition
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.findings import Finding
from lmifir.lmi.forms.base import AtPoint, Form
from lmifir.lmi.forms.gram import Gram
from lmifir.lmi.forms.kyp import kyp_form
from lmifir.process import blas_threads

_FORMS = {"gram": Gram, "kyp": kyp_form}
_UNSOLVED = "no values yet: add the inequality to a problem and solve it"


class Inequality:
    """An inequality at every frequency of a band. Give it to `solve`, or add it to a PICOS problem with `+=`.

    Attributes
    ----------
    constraints : list
        The same as PICOS constraints, built when they are first read.
    remainder : float
        Zero, as the constraints are exact, except for a fractional delay: see `bounded_real`.

    Examples
    --------
    >>> import picos
    >>> from lmifir import lmi
    >>> t = picos.RealVariable("t")
    >>> inequality = lmi.nonnegative([t, 1], form="kyp")
    >>> problem = picos.Problem()
    >>> problem.minimize = t
    >>> lmi.solve(problem, [inequality]).status
    'optimal'
    >>> inequality.matrices()["Z"].round(3)
    array([[1., 1.],
           [1., 1.]])
    """

    def __init__(
        self, constraints: Sequence[Any] = (), remainder: float = 0.0, *, _forms: Mapping[str, Form] | None = None
    ) -> None:
        self.remainder, self._given, self._forms = remainder, list(constraints), dict(_forms or {})
        self._expressions: dict[str, Affine] = {}
        self._findings: dict[str, Finding] = {}

    def __repr__(self) -> str:
        arcs = dict.fromkeys(form.condition.arc for form in self._forms.values())
        return f"<Inequality on {', '.join(f'({arc.low:g}, {arc.high:g})' for arc in arcs) or 'no band'}>"

    @cached_property
    def constraints(self) -> list[Any]:
        if objection := self._objection():
            raise SpecError(objection)
        constraints = list(self._given)
        for key, form in self._forms.items():
            more, matrices = form.expanded()
            constraints += more
            self._expressions |= {key + name: matrix for name, matrix in matrices.items()}
        return marks.marked(constraints, self) if self._forms else constraints

    def __iter__(self) -> Iterator[Any]:
        """For `problem += inequality`."""
        return iter(self._stand_in if self._objection() else self.constraints)

    def _objection(self) -> str | None:
        return next(filter(None, (form.objection() for form in self._forms.values())), None)

    @cached_property
    def _stand_in(self) -> list[Any]:
        variables = {variable for form in self._forms.values() for variable in form.condition.variables}
        return marks.marked([marks.OnlyForLmiSolve(list(variables), self._objection() or "")], self)

    @property
    def violation(self) -> float:
        """A proven bound on how far the variables' values miss the inequality anywhere on the band; 0 at best."""
        return max((finding.violation for finding in self._current().values()), default=0.0)

    @property
    def tolerance(self) -> float:
        """The most that "optimal" allows as `violation`. Where the slack is smaller, it allows less."""
        return max((finding.tolerance for finding in self._current().values()), default=0.0)

    def binding(self) -> tuple[Floats, Floats]:
        """Return the frequencies at which the inequality holds the optimum up, rising, and their multipliers.

        Loosening the inequality by a small `e` near one of them improves the objective by `e` times its multiplier.

        Raises
        ------
        SpecError
            Unless the variables have the values that `solve` gave them.
        """
        with blas_threads(0):
            pairs = np.hstack([np.zeros((2, 0)), *(finding.binding for finding in self._current().values())])
        frequencies, multipliers = pairs[:, np.argsort(pairs[0])]
        return frequencies, multipliers

    def factor(self) -> Taps:
        """Return minimum-phase taps whose power is the polynomial that `nonnegative` held on the whole circle.

        After `solve` they come from its answer in full precision, so they keep a stopband that rounding would lose.

        Raises
        ------
        SpecError
            If the inequality is of another kind, or its polynomial is negative by more than a solver's tolerance.
        """
        findings = list(self._current().values())
        if len(findings) != 1:
            raise SpecError("factor() needs one polynomial that is nonnegative on the whole circle")
        with blas_threads(0):
            return findings[0].factor()

    def matrices(self) -> dict[str, Taps]:
        """Return the Gram or KYP matrices by name, after a solve.

        Raises
        ------
        SpecError
            If no problem that holds the inequality has been solved.
        """
        if self._expressions and all(matrix.valued for matrix in self._expressions.values()):
            return {name: np.array(matrix.np2d) for name, matrix in self._expressions.items()}
        forms = {key: form for key, form in self._forms.items() if not isinstance(form, AtPoint)}
        if not all(key in self._findings and self._findings[key].is_solved for key in forms):
            raise SpecError(f"the matrices have {_UNSOLVED}")
        with blas_threads(0):
            return {key + name: m.copy() for key in forms for name, m in self._findings[key].matrices.items()}

    def basis(self, frequencies: ArrayLike) -> dict[str, Taps]:
        """Return, for each semidefinite matrix `M`, one row `v` a frequency.

        On the band, the sum of `v.conj() @ M @ v` over these matrices is the polynomial that was constrained
        to be nonnegative, or the bound of `bounded_real`. Off the band the rows mean nothing. Where the inequality
        is one of matrices, each `v` is a matrix too, and the terms are `v.conj().T @ M @ v`.
        """
        points = np.asarray(frequencies, dtype=float).ravel()
        return {key + name: v for key, form in self._forms.items() for name, v in form.basis(points).items()}

    def _forget(self) -> None:
        """Drop what earlier solves left."""
        self._findings = {}
        own = {variable for form in self._forms.values() for variable in form.condition.variables}
        for variable in {v for matrix in self._expressions.values() for v in matrix.variables} - own:
            variable.value = None

    def _current(self) -> dict[str, Finding]:
        """What is known at the values that the variables have now."""
        findings = {}
        for key, form in self._forms.items():
            if (x := form.unknowns.point()) is None:
                raise SpecError(f"the variables have {_UNSOLVED}")
            known = self._findings.get(key)
            findings[key] = known if known and known.is_at(x) else Finding.at(form, x)
        return findings


def stated(conditions: Mapping[str, Condition], form: str, remainder: float = 0.0) -> Inequality:
    """All conditions as one inequality, with each one's key before the names of its matrices."""
    if not isinstance(form, str) or form not in _FORMS:
        raise SpecError(f"unknown form {form!r}: choose from {', '.join(_FORMS)}")
    forms = {key: AtPoint(c) if c.is_point else _FORMS[form](c) for key, c in conditions.items()}
    return Inequality(remainder=remainder, _forms=forms)
