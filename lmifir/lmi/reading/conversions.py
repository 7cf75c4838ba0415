"""A norm, mean, power, extreme or complex constraint as simpler ones that hold exactly where it does.

PICOS has a conversion for each. Some of those narrow the constraint or round its data, and are mended here.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import picos
from picos import constraints as kinds
from picos.reforms import SORTED_REFORMS

from lmifir.errors import SpecError
from lmifir.lmi.expressions.affine import Affine
from lmifir.proof.balls import precise
from lmifir.proof.lmi.affine import rational
from lmifir.proof.lmi.definite import is_semidefinite
from lmifir.solvers.lemmas import hermitian_variable, unique_name

INDEFINITE = 16 * float(np.finfo(float).eps)
"""For each row of a matrix whose entries are of order 1: a negative eigenvalue up to this is rounding."""


@dataclass(frozen=True, eq=False)
class Conversion:
    """A constraint as the `parts`. PICOS's `method`, if there is one, takes their duals to its own."""

    source: Any
    parts: list[Any]
    method: Any = None
    doubt: str = ""
    """Why the parts may not be quite the same as the constraint."""


def conversions(constraint: Any) -> Iterator[Conversion]:
    """Each way to write it."""
    if isinstance(constraint, kinds.SumExtremesConstraint):
        yield Conversion(constraint, _extremes(constraint))
    elif isinstance(constraint, kinds.SpectralNormConstraint | kinds.NuclearNormConstraint):
        yield Conversion(constraint, _matrix_norm(constraint))
    elif isinstance(constraint, kinds.ComplexLMIConstraint):
        # PICOS would subtract the sides first.
        yield Conversion(
            constraint, [_real(constraint.greater) >> _real(constraint.smaller)], constraint.RealConversion
        )
    else:
        doubt, (inner, others) = _weight_doubt(constraint), _prepared(constraint)
        for reform in SORTED_REFORMS:
            if getattr(reform, "CONSTRAINT_TYPE", None) is type(inner):
                try:
                    parts = list(reform.CONVERSION_TYPE.convert(inner, picos.Options()).constraints.values())
                except (AssertionError, TypeError):  # PICOS has no conversion for this case of the kind.
                    continue
                yield Conversion(constraint, parts + others, None if others else reform.CONVERSION_TYPE, doubt)


def _weight_doubt(constraint: Any) -> str:
    """The trace of a weight times a power is concave only if the weight is semidefinite, which PICOS tests roughly."""
    if not isinstance(constraint, kinds.PowerTraceConstraint) or (weight := constraint.power.m) is None:
        return ""
    matrix = np.array((_real(weight) if weight.complex else weight).np2d)
    values = np.linalg.eigvalsh(matrix + matrix.T)
    if weight.shape != constraint.power.x.shape or values[0] < -INDEFINITE * len(values) * abs(values).max():
        raise SpecError(f"the weight in {constraint.power.string} must be semidefinite, and of its base's shape")
    if precise(is_semidefinite)(rational([matrix, matrix.T])):
        return ""
    return f"the weight in {constraint.power.string} is semidefinite only to rounding"


def _real(hermitian: Affine) -> Affine:
    """A symmetric matrix that has each of its eigenvalues twice."""
    return picos.block([[hermitian.real, -hermitian.imag], [hermitian.imag, hermitian.real]])


def _fresh(shape: Any = 1) -> Affine:
    return picos.RealVariable(unique_name("part"), shape)


def _prepared(constraint: Any) -> tuple[Any, list[Any]]:
    """A constraint that PICOS converts rightly, and others that tie it to the given one.

    PICOS takes the bound under a mean or a root to be nonnegative, and the base of most even powers too. It adds up
    the entries of an expression in float64, and those of a variable exactly.
    """
    level, kind = _fresh(), type(constraint)
    if kind is kinds.GeometricMeanConstraint:
        return kind(constraint.geoMean, level), [level >= constraint.lowerBound]
    if kind is kinds.DetRootNConstraint:
        # PICOS takes the factor of a complex matrix to be real.
        x = constraint.detRootN.x
        return kind(picos.DetRootN(_real(x) if x.complex else x), level), [level >= constraint.lowerBound]
    if kind is kinds.PowerTraceConstraint:
        return _prepared_power(constraint, level)
    if kind is kinds.VectorNormConstraint and constraint.relation == constraint.GE and constraint.norm.p > -math.inf:
        if constraint.norm.p < 1:
            return kind(constraint.norm, constraint.GE, level), [level >= constraint.rhs]
        below = _fresh(constraint.norm.x.shape)
        return kind(picos.Norm(below, 1), constraint.GE, constraint.rhs), [constraint.norm.x >= below]
    if kind is kinds.SimplexConstraint:
        return kind(constraint.simplex, element := _fresh(constraint.element.shape)), [element == constraint.element]
    return constraint, []


def _prepared_power(constraint: Any, level: Affine) -> tuple[Any, list[Any]]:
    power, kind = constraint.power, type(constraint)

    def of(base: Affine) -> Any:
        return picos.PowerTrace(base, power.p, None, power.den)

    def above(larger: Affine, smaller: Affine) -> Any:
        return larger >> smaller if power.n > 1 else larger >= smaller

    if constraint.relation == constraint.GE:
        if power.n == 1 and power.m is not None:
            # PICOS would apply the factor of a scalar power wrongly.
            return kind(of(power.x), constraint.GE, level), [power.m * level >= constraint.rhs]
        return kind(power, constraint.GE, level), [level >= constraint.rhs]
    if power.den == 1 and power.num > 0 and power.num % 2 == 0:
        size = hermitian_variable("size", power.n, power.x.complex) if power.n > 1 else level
        return kind(of(size), constraint.LE, constraint.rhs), [above(size, power.x), above(size, -power.x)]
    return constraint, [above(power.x, 0 * power.x)]


def _extremes(constraint: Any) -> list[Any]:
    """A sum of extreme entries or eigenvalues. The names that PICOS gives its variables may be the user's."""
    total, sign = constraint.theSum, 1 if constraint.relation == constraint.LE else -1
    x, bound, shift = sign * total.x, sign * constraint.rhs, _fresh()
    if not total.eigenvalues:
        if total.k == 1:
            return [x <= bound]
        excess = _fresh(x.shape)
        if total.k == len(x):
            return [x <= excess, excess.sum <= bound]
        return [x <= excess + shift, excess >= 0, excess.sum + total.k * shift <= bound]
    identity, excess = picos.I(x.shape[0]), hermitian_variable("excess", x.shape[0], x.complex)
    if total.k == 1:
        return [x << bound * identity]
    if total.k == x.shape[0]:
        return [x << excess, excess.tr.real <= bound]
    return [x << excess + shift * identity, excess >> 0, excess.tr.real + total.k * shift <= bound]


def _matrix_norm(constraint: Any) -> list[Any]:
    """PICOS has shorter forms for a matrix that is Hermitian, and takes a nearly Hermitian one for that."""
    x, bound = constraint.norm.x, constraint.upperBound
    if isinstance(constraint, kinds.SpectralNormConstraint):
        return [picos.block([[bound * picos.I(x.shape[0]), x], [x.H, bound * picos.I(x.shape[1])]]) >> 0]
    left, right = (hermitian_variable("factor", order, x.complex) for order in x.shape)
    return [picos.block([[left, x], [x.H, right]]) >> 0, left.tr.real + right.tr.real <= 2 * bound]
