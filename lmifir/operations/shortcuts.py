"""The four classic filters, without writing a spec."""

from collections.abc import Sequence
from typing import TypedDict, Unpack

from lmifir._types import Band
from lmifir.errors import SpecError
from lmifir.operations.designing import design
from lmifir.results.types import Design
from lmifir.spec import Mask, Minimize, Spec, fields
from lmifir.spec.bands import complement


class Options(TypedDict, total=False):
    numtaps: int | None
    ripple_db: float | None
    attenuation_db: float | None
    phase: str
    method: str
    bits: int | str | None
    fraction_bits: int | None


def lowpass(pass_edge: float, stop_edge: float, *, fs: float, **options: Unpack[Options]) -> Design:
    """Design a proven lowpass filter.

    Give two of `numtaps`, `ripple_db` and `attenuation_db`; the third is optimized. The transition
    band is capped at the passband's upper bound.

    Parameters
    ----------
    pass_edge, stop_edge : float
        In the unit of `fs`.
    fs : float
    numtaps : int, optional
    ripple_db : float, optional
        Peak to peak, centred on 0 dB. When it is optimized, it is twice the result's `objective_db`.
    attenuation_db : float, optional
        Positive.
    phase : {"minimum", "maximum", "linear"}
    method : str
        As for `design`.
    bits : int or "fewest", optional
    fraction_bits : int, optional
        Fixed-point taps, as in a `Spec`.

    Examples
    --------
    >>> lowpass(0.12, 0.24, ripple_db=2, attenuation_db=30, fs=2).numtaps
    17
    """
    low, high = _rising(fs, ("pass_edge", pass_edge), ("stop_edge", stop_edge))
    return _design([(0, low)], [(high, fs / 2)], fs, **options)


def highpass(stop_edge: float, pass_edge: float, *, fs: float, **options: Unpack[Options]) -> Design:
    """Design a proven highpass filter. The edges are in rising order; the rest is as for `lowpass`."""
    low, high = _rising(fs, ("stop_edge", stop_edge), ("pass_edge", pass_edge))
    return _design([(high, fs / 2)], [(0, low)], fs, **options)


def bandpass(passband: Band, stop_edges: Band, *, fs: float, **options: Unpack[Options]) -> Design:
    """Design a proven bandpass filter; `stop_edges` lie outside `passband`. The rest is as for `lowpass`."""
    a, b, c, d = _nested(fs, ("passband", passband), ("stop_edges", stop_edges))
    return _design([(b, c)], [(0, a), (d, fs / 2)], fs, **options)


def bandstop(pass_edges: Band, stopband: Band, *, fs: float, **options: Unpack[Options]) -> Design:
    """Design a proven bandstop filter; `pass_edges` lie outside `stopband`. The rest is as for `lowpass`."""
    a, b, c, d = _nested(fs, ("stopband", stopband), ("pass_edges", pass_edges))
    return _design([(0, a), (d, fs / 2)], [(b, c)], fs, **options)


def _nested(fs: float, inner: tuple[str, Band], outer: tuple[str, Band]) -> list[float]:
    (b, c), (a, d) = fields.interval(*inner), fields.interval(*outer)
    return _rising(fs, (f"{outer[0]}[0]", a), (f"{inner[0]}[0]", b)) + _rising(
        fs, (f"{inner[0]}[1]", c), (f"{outer[0]}[1]", d)
    )


def _rising(fs: float, first: tuple[str, float], second: tuple[str, float]) -> list[float]:
    low, high, nyquist = fields.number(*first), fields.number(*second), fields.positive("fs", fs) / 2
    if not 0 <= low < high <= nyquist:
        raise SpecError(
            f"{first[0]} = {low:g} must lie below {second[0]} = {high:g}, and both from 0 to fs/2 = {nyquist:g}"
        )
    return [low, high]


def _design(
    passbands: Sequence[Band],
    stopbands: Sequence[Band],
    fs: float,
    *,
    numtaps: int | None = None,
    ripple_db: float | None = None,
    attenuation_db: float | None = None,
    phase: str = "minimum",
    method: str = "auto",
    bits: int | str | None = None,
    fraction_bits: int | None = None,
) -> Design:
    if [numtaps, ripple_db, attenuation_db].count(None) != 1:
        raise SpecError("give exactly two of numtaps, ripple_db and attenuation_db; the third is optimized")
    transitions = complement([*passbands, *stopbands], (0, fs / 2))
    stops = (
        []
        if attenuation_db is None
        else [Mask(b, max_db=-fields.positive("attenuation_db", attenuation_db)) for b in stopbands]
    )

    def run(masks: Sequence[Mask], minimize: Minimize | None, cap_db: float | None) -> Design:
        caps = [] if cap_db is None else [Mask(band, max_db=cap_db) for band in transitions]
        spec = Spec(
            fs=fs,
            numtaps=numtaps,
            phase=phase,
            mask=[*masks, *stops, *caps],
            minimize=minimize,
            polarity="same" if phase == "linear" else "any",
            bits=bits,
            fraction_bits=fraction_bits,
        )
        return design(spec, method)

    if ripple_db is not None:
        half = fields.positive("ripple_db", ripple_db) / 2
        return run(
            [Mask(band, -half, half) for band in passbands], None if stops else Minimize("peak", stopbands), half
        )
    # The cap is the optimum itself, so it is a fit whose target in the transitions has no lower side.
    return run([], Minimize("deviation", passbands, capped=transitions), None)
