"""The sign of a symmetric filter's amplitude `A(f) = sum_k h_k cos(pi f (k - (n - 1) / 2))` in its passbands."""

from flint import arb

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
    axis, terms = Axis.of(spec), list(enumerate(taps.real.tolist()))
    amplitudes = [
        sum(tap * arb.cos_pi_fmpq(f * (2 * k + 1 - len(terms)) / 2) for k, tap in terms)
        for f in (axis.rational(low) for low, _ in bands)
    ]
    return all(value > 0 for value in amplitudes) or all(value < 0 for value in amplitudes)
