"""The sign of the amplitude of mirrored taps in its passbands: the real or the imaginary part of `G`."""

from flint import acb, arb

from lmifir._types import Taps
from lmifir.proof.axis import Axis
from lmifir.proof.balls import precise
from lmifir.spec import Spec
from lmifir.spec.limits import limits_of, passbands


@precise
def has_one_polarity(taps: Taps, spec: Spec) -> bool:
    """Whether `A` is proven to have the same sign at the start of every passband.

    Taps that meet the mask with a finite objective have no zero in a passband, so that is their sign on all of it.
    """
    bands = passbands(limits_of(spec))
    if len(bands) < 2:
        return True
    axis, terms = Axis.of(spec), list(enumerate(taps.tolist()))
    centred = [
        sum(acb(tap) * acb(arb(f * (len(terms) - 1 - 2 * k) / 2)).exp_pi_i() for k, tap in terms)
        for f in (axis.rational(low) for low, _ in bands)
    ]
    amplitudes = [value.imag if spec.phase == "antisymmetric" else value.real for value in centred]
    return all(value > 0 for value in amplitudes) or all(value < 0 for value in amplitudes)
