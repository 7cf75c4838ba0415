"""A first guess at the size of each unknown, from the data alone. It follows any change of the user's units."""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import lsqr

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.reading.model import Model
from lmifir.lmi.scaling.ordinary import Ordinary
from lmifir.lmi.scaling.parts import Part, group_units
from lmifir.lmi.scaling.shapes import Row

_IDLE = 1e-3
"""The weight of a constant in a constraint that 0 meets. It may be a bound of 1e9 or a stopband of 1e-12."""
_MOST_DECADES = 150
"""The square of a unit must be a normal float64 number."""


def units_of(model: Model) -> Floats:
    """One for each unknown, and 1 for the constant."""
    size, parts = model.unknowns.size, list(model.parts)
    zero = Double.of(np.eye(1, size + 1, size)[0])
    demands = [part.read(zero, group_units(part, np.ones(size + 1))).shortfall() > 0 for part in parts]
    if len(model.equalities):
        parts.append(Ordinary(Row(1), Double.of(model.equalities[:, None]), is_ray=False))
        demands.append(model.equalities[:, -1] != 0)
    owners = np.repeat(np.arange(len(model.unknowns.variables) + 1), [v.dim for v in model.unknowns.variables] + [1])
    units = _balanced(parts, demands, owners)[owners]
    # Within a variable, each unknown is to fill some row.
    reach = np.zeros(size + 1)
    for part in parts:
        shares = (
            abs(part.terms) / np.sqrt(group_units(part, units * (owners < owners[-1])))[part.pairs].prod(1)[:, None]
        )
        reach[part.columns] = np.maximum(reach[part.columns], shares.max(axis=0))
    units[:-1] = np.where(reach > 0, 1 / np.where(reach > 0, reach, 1), units)[:-1]
    if not (abs(np.log10(units)) < _MOST_DECADES).all():
        raise SpecError(
            f"the data make some unknown larger than 1e{_MOST_DECADES} or as much smaller than 1: rescale it"
        )
    return np.asarray(np.exp2(np.round(np.log2(units))))


def _balanced(parts: list[Part], demands: list[np.ndarray], owners: np.ndarray) -> Floats:
    """For each variable, so that its largest entries are near 1 in the mean of their logarithms (Curtis and Reid)."""
    constant = first = int(owners[-1])
    places, logarithms, weights = [np.zeros((0, 3), dtype=int)], [np.zeros(0)], [np.zeros(0)]
    for part, is_demanding in zip(parts, demands, strict=True):
        pairs, which = np.unique(part.pairs, axis=0, return_inverse=True)
        variables, starts = np.unique(owners[part.columns], return_index=True)
        largest = np.zeros((len(pairs), len(variables)))
        np.maximum.at(largest, which.ravel(), np.maximum.reduceat(abs(part.terms), starts, axis=1))
        rows, columns = np.nonzero(largest)
        places.append(np.c_[variables[columns], first + 1 + pairs[rows]])
        logarithms.append(np.log(largest[rows, columns]))
        # A constant on the diagonal of a matrix sets the units of its row, whether 0 meets it or not.
        is_matrix = (part.pairs[:, 0] != part.pairs[:, 1]).any()
        weights.append(np.where((variables[columns] < constant) | is_demanding[pairs[rows, 0]] | is_matrix, 1, _IDLE))
        first += part.count
    place, weight = np.vstack(places), np.concatenate(weights)
    entries = np.outer(weight, [-1, 0.5, 0.5]) * (place != constant)
    matrix = scipy.sparse.csr_array(
        (entries.ravel(), (np.repeat(np.arange(len(place)), 3), place.ravel())), shape=(len(place), first + 1)
    )
    found = lsqr(matrix, weight * np.concatenate(logarithms), atol=1e-12, btol=1e-12, conlim=0, iter_lim=500)[0]
    return np.asarray(np.exp(found[: constant + 1]))
