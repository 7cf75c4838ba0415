"""The costly parts of a check that a design has already computed.

An `Examination` depends on nothing but its taps, spec and gain, and a `Contradiction` on nothing but its spec, length
and witness. So one with the same arguments gives the verdict that a new one would.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from lmifir._types import Taps
from lmifir.proof.farkas import Contradiction
from lmifir.proof.masks import Examination
from lmifir.proof.witness import Witness
from lmifir.spec import Spec


@dataclass(frozen=True)
class Computed:
    """Each method returns the object that has exactly these arguments, or else a new one."""

    examinations: Sequence[Examination] = ()
    contradictions: Sequence[Contradiction] = ()

    def examination(self, taps: Taps, spec: Spec, gain: float) -> Examination:
        same = (one for one in self.examinations if one.is_of(taps, spec, gain))
        return next(same, None) or Examination(taps, spec, gain)

    def contradiction(self, spec: Spec, numtaps: int, witness: Witness, *, confined: bool) -> Contradiction:
        same = (one for one in self.contradictions if one.is_of(spec, numtaps, witness, confined=confined))
        return next(same, None) or Contradiction(spec, numtaps, witness, confined=confined)


NOTHING_COMPUTED = Computed()
