"""From a solver's duals to witnesses, and the strongest claim that each one proves."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lmifir.program.corridor import usable
from lmifir.program.frequencies import FrequencyMap
from lmifir.program.lowering import Lowering
from lmifir.program.model import Dual, Multiplier, Program, Solution
from lmifir.progress import Progress
from lmifir.proof.farkas import Contradiction, UnusableWitness
from lmifir.proof.witness import Invisible, Place, Row, Witness
from lmifir.solvers import exchange
from lmifir.solvers.duals import sampled_dual
from lmifir.spec import Spec
from lmifir.spec.limits import fixes_sign, signed_passbands
from lmifir.spec.minimize import FIT_KINDS
from lmifir.trigpoly.points import band_points, chebyshev, leja

MOST_SIGNED_PASSBANDS = 7
"""With linear phase every pattern of passband signs is solved, up to this many passbands: 64 patterns."""
_LARGEST_SAMPLED_DUAL = 1200
"""Beyond this dimension a witness with many rows takes too long to find and to check."""


def sign_patterns(spec: Spec) -> list[tuple[int, ...]]:
    """The passband signs to try, all positive first."""
    count, firsts = len(signed_passbands(spec)), (1, -1) if fixes_sign(spec) else (1,)
    if count < 2 or spec.polarity == "same" or count > MOST_SIGNED_PASSBANDS:
        return list(dict.fromkeys((first,) * count for first in firsts))
    return [(first, *rest) for first in firsts for rest in itertools.product((1, -1), repeat=count - 1)]


@dataclass(frozen=True, eq=False)
class Evidence:
    """A witness, with the sum that it makes."""

    witness: Witness
    contradiction: Contradiction
    binding: list[float]
    """The places at which the constraints press on the optimum."""


def evidence_of(lowering: Lowering, dual: Dual) -> Evidence | None:
    """A dual solution in the user's units. None if the proof has no use for it."""
    frequencies, gain = FrequencyMap(lowering.spec), 10 ** (lowering.reference_db / 20)

    def place(f: float) -> Place:
        position = frequencies.position(f)
        return Invisible(f) if position is None else position

    rows = []
    for multiplier in dual.multipliers:
        # An amplitude's energy is quadratic, where every other row is linear in the overall gain.
        value = multiplier.value / gain if lowering.taps.unknown != "power" and multiplier.anchor else multiplier.value
        anchor = tuple(gain * a for a in multiplier.anchor)
        rows.append(Row(value, place(multiplier.f), multiplier.label, anchor, multiplier.angle))
    signs = lowering.signs
    if not len(dual.nodes) and signs and not (lowering.spec.nyquist or lowering.taps.is_complex):
        # Such a witness needs the sign only where it stands, unless aliases of that place take part.
        bands = signed_passbands(lowering.spec)
        touched = [row.position for row in rows if isinstance(row.position, float)]
        signs = tuple(
            s if any(low <= f <= high for f in touched) else 0 for s, (low, high) in zip(signs, bands, strict=True)
        )
    if not all(math.isfinite(number) for row in rows for number in (row.multiplier, *row.anchor)):
        return None
    binding = [position for position in map(place, sorted(set(dual.binding))) if isinstance(position, float)]
    witness = Witness(tuple(map(place, dual.nodes.tolist())), tuple(rows), signs)
    try:
        return Evidence(witness, Contradiction(lowering.spec, lowering.numtaps, witness), binding)
    except (UnusableWitness, ArithmeticError):
        return None


def evidence_from(
    lowering: Lowering, program: Program, solution: Solution, progress: Progress, *, thorough: bool = True
) -> Iterator[Evidence]:
    """Witnesses for a solution's level, the cheapest first. Unless `thorough`, only the cheapest."""
    ways: list[Callable[[], Dual | None]] = []
    if program.is_pointwise:
        ways.append(lambda: solution.dual or exchange.dual_of(program, solution.state, solution.polynomial))
    if program.space.size <= _LARGEST_SAMPLED_DUAL:
        ways.append(lambda: sampled_dual(dataclasses.replace(program, backoff=1), solution, progress))
    for way in ways if thorough else ways[:1]:
        progress.step("proving the bound")
        dual = None
        with contextlib.suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            dual = way()
        if dual is not None and (evidence := evidence_of(lowering, dual)):
            yield evidence


def exact_arithmetic_evidence(lowering: Lowering, program: Program, progress: Progress) -> Evidence | None:
    """A witness for a program whose solution leans on the cap in a free gap, which is no part of the spec."""
    if program.averages or program.start.gains:
        return None
    try:
        with np.errstate(all="ignore"):
            dual = exchange.solve(program.in_exact_arithmetic(), progress).dual
    except ArithmeticError:
        return None
    return evidence_of(lowering, dual) if dual else None


def crude_evidence(lowering: Lowering) -> Evidence | None:
    """Chebyshev's argument: what is small all over the objective's bands cannot rise to a passband."""
    program = lowering.program("objective")
    held = [
        bound for bound in program.bounds if bound.label and bound.side * bound.base_at(np.array(bound.band))[0] < 0
    ]
    bands = {bound.band for bound in program.bounds if bound.factor.rate and bound.band[0] < bound.band[1]}
    if not held or not bands or lowering.spec.minimize is None or lowering.spec.minimize.kind in FIT_KINDS:
        return None
    u = chebyshev(2 * program.space.size + 2)
    f = usable(program, np.concatenate([band_points(program.space, band, u) for band in bands]))
    try:
        nodes = f[leja(program.space, f, np.ones(len(f)), program.space.size)]
    except ArithmeticError:
        return None
    nearest = min((abs(edge - nodes).min(), edge, bound.side) for bound in held for edge in bound.band)
    return evidence_of(lowering, Dual(nodes, (Multiplier(float(nearest[2]), nearest[1]),)))


def highest(holds: Callable[[float], bool], ceiling: float, reach: float) -> float | None:
    """Nearly the highest value at which `holds`, looking down from `ceiling` by at most `reach`."""
    near, far = 0.0, 1e-6
    while not holds(ceiling - far):
        if far >= reach:
            return None
        near, far = far, min(8 * far, reach)
    while far - near > max(1e-6, 1e-3 * far if far > 1e-3 else 0.05 * far):
        middle = (near + far) / 2
        near, far = (near, middle) if holds(ceiling - middle) else (middle, far)
    return ceiling - far
