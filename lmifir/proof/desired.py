"""A limit's desired response `D = d(f) exp(-j pi f delay)`, and integrals against it in closed form.

    integral of (a + b f) exp(-j x f) df  =  exp(-j x f) (j (a + b f) / x + b / x^2)

Antisymmetric taps aim at `j D`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flint import acb, arb, fmpq

from lmifir._types import Taps
from lmifir.proof.axis import Axis
from lmifir.proof.balls import exact
from lmifir.proof.series import autocorrelation
from lmifir.spec import Spec
from lmifir.spec.limits import Limit

_NO_TURN = fmpq(1, 2**60)
"""A lag this small is enclosed around 0, since the closed form would divide by its square."""


@dataclass(frozen=True)
class Line:
    """`d = intercept + slope * f` from `low` to `high`, exactly, and the weight of the error there."""

    low: fmpq
    high: fmpq
    intercept: fmpq
    slope: fmpq
    weight: fmpq

    def at(self, f: arb | fmpq) -> arb | fmpq:
        return self.intercept + self.slope * f

    def flat(self) -> "Line":
        return Line(self.low, self.high, fmpq(1), fmpq(0), self.weight)

    def transform(self, lag: fmpq) -> acb:
        """The weight times the integral of `d exp(-j pi f lag)`."""
        ends, width = (self.at(self.low), self.at(self.high)), self.high - self.low
        if abs(lag) < _NO_TURN:
            turned = arb(4 * abs(lag) * width * max(map(abs, ends))) * acb(arb(0, 1), arb(0, 1))
            return (turned + arb(width * sum(ends) / 2)) * arb(self.weight)
        x = arb.pi() * lag
        first, last = (
            acb(arb(-f * lag)).exp_pi_i() * acb(self.slope / (x * x), d / x)
            for f, d in zip((self.low, self.high), ends, strict=True)
        )
        return (last - first) * arb(self.weight)

    def energy(self) -> fmpq:
        """The weight times the integral of `d^2`."""
        start, end = self.at(self.low), self.at(self.high)
        return self.weight * (self.high - self.low) * (start * start + start * end + end * end) / 3


class Target:
    """The desired response of one limit, for filters of one length."""

    def __init__(self, limit: Limit, spec: Spec, numtaps: int) -> None:
        assert limit.desired is not None and spec.array is None
        self._numtaps, self._centre = numtaps, fmpq(numtaps - 1, 2)
        self.delay = self._centre if limit.desired.delay is None else exact(limit.desired.delay)
        self.unit = acb(0, 1) if spec.phase == "antisymmetric" else acb(1)
        self.lines = list(_lines(limit, Axis.of(spec)))

    def centred(self, f: arb) -> acb:
        """`D exp(j pi f (n - 1) / 2)` at a place in the limit's only band."""
        (line,) = self.lines
        return self.unit * line.at(f) * acb(f * (self._centre - self.delay)).exp_pi_i()

    def weight_moments(self) -> list[acb]:
        """The weighted integral of each `exp(-j pi f k)`."""
        flat = [line.flat() for line in self.lines]
        return [sum(line.transform(fmpq(k)) for line in flat) for k in range(self._numtaps)]

    def correlations(self) -> list[acb]:
        """`c`, for which the weighted integral of `H conj(D)` is `sum_k h_k c_k`."""
        lines = [line for line in self.lines if line.intercept != 0 or line.slope != 0]
        sums = (sum((line.transform(k - self.delay) for line in lines), acb(0)) for k in range(self._numtaps))
        return [value * self.unit.conjugate() for value in sums]

    def energy(self) -> arb:
        return arb(sum(line.energy() for line in self.lines))

    def squared_error(self, taps: Taps, gain: float) -> arb:
        """The weighted integral of `|gain H - D|^2`."""
        lags = zip(*autocorrelation(taps, gain), self.weight_moments(), strict=True)
        power = [(acb(arb(real), arb(imaginary)) * moment).real for real, imaginary, moment in lags]
        cross = sum((acb(tap) * c).real for tap, c in zip(taps.tolist(), self.correlations(), strict=True))
        return 2 * sum(power) - power[0] - 2 * cross * gain + self.energy()


def _lines(limit: Limit, axis: Axis) -> Iterator[Line]:
    assert limit.desired is not None
    for band, gains, weight in zip(limit.bands, limit.desired.gains, limit.desired.weights, strict=True):
        (low, high), (start, end) = map(axis.rational, band), map(exact, gains)
        slope = (end - start) / (high - low) if high > low else fmpq(0)
        yield Line(low, high, start - slope * low, slope, exact(weight))
