"""The commonest filters with a structure, without writing a spec: half-bands, Hilbert transformers and pulses."""

from typing import Any, TypedDict, Unpack

from lmifir._types import Band
from lmifir.capacity import MAX_NYQUIST
from lmifir.errors import SpecError
from lmifir.operations.designing import design
from lmifir.results.types import Design
from lmifir.spec import Mask, Minimize, Spec, fields

_HILBERT_CAP_DB = 3.0
"""Outside a band that is off centre the best Hilbert transformer has enormous gain. No useful one has this much."""


class Options(TypedDict, total=False):
    method: str
    lengths: str | int | None
    bits: int | str | None
    fraction_bits: int | None


def halfband(
    pass_edge: float,
    *,
    fs: float,
    numtaps: int | None = None,
    attenuation_db: float | None = None,
    **options: Unpack[Options],
) -> Design:
    """Design a proven half-band lowpass: its centre tap is 0.5, and every second tap from there exactly 0.

    Give `numtaps` for the deepest stopband, or `attenuation_db` for the shortest filter.

    Parameters
    ----------
    pass_edge : float
        Below `fs / 4`. The stopband starts at `fs / 2 - pass_edge`, and the passband's error is the stopband's gain.
    fs : float
    numtaps : int, optional
        Odd. With 4 k + 1 the end taps are 0.
    attenuation_db : float, optional
    method, lengths, bits, fraction_bits
        As for `design` and `Spec`.

    Examples
    --------
    >>> halfband(0.2, fs=1, attenuation_db=57).numtaps
    31
    """
    edge, fs = fields.number("pass_edge", pass_edge), fields.positive("fs", fs)
    if not 0 < edge < fs / 4:
        raise SpecError(f"pass_edge = {edge:g} must lie between 0 and fs/4 = {fs / 4:g}")
    return _nyquist((fs / 2 - edge, fs / 2), numtaps, attenuation_db, fs=fs, nyquist=2, phase="linear", **options)


def root_nyquist(
    samples_per_symbol: int,
    rolloff: float,
    *,
    numtaps: int | None = None,
    attenuation_db: float | None = None,
    phase: str = "minimum",
    method: str = "auto",
) -> Design:
    """Design a proven pulse that has no interference between symbols after its matched filter.

    Give `numtaps` for the deepest stopband, or `attenuation_db` for the shortest pulse. Frequencies in the result
    are in symbol rates. The passband is at 0 dB, so the taps' energy is `1 / samples_per_symbol`.

    Parameters
    ----------
    samples_per_symbol : int
    rolloff : float
        The excess bandwidth, above 0 and at most 1. The stopband starts at `(1 + rolloff) / 2`.
    numtaps : int, optional
    attenuation_db : float, optional
    phase : {"minimum", "maximum"}
        Each is the other's matched filter.
    method : str
        As for `design`.

    Examples
    --------
    >>> round(root_nyquist(2, 0.2, numtaps=32).objective_db, 2)
    -49.29
    """
    every = fields.whole("samples_per_symbol", samples_per_symbol, 2, MAX_NYQUIST)
    if not 0 < fields.number("rolloff", rolloff) <= 1:
        raise SpecError(f"rolloff = {rolloff:g} must be above 0 and at most 1")
    keys = {"fs": every, "nyquist": every, "phase": fields.choice("phase", phase, ("minimum", "maximum"))}
    return _nyquist(((1 + rolloff) / 2, every / 2), numtaps, attenuation_db, method=method, **keys)


def hilbert(
    band: Band, *, fs: float, numtaps: int | None = None, ripple_db: float | None = None, **options: Unpack[Options]
) -> Design:
    """Design a proven Hilbert transformer. Its response is `j` times a delay, as that of `scipy.signal.remez`.

    Give `numtaps` for the least error, or `ripple_db` for the shortest filter. The gain outside the band is capped:
    at +3 dB, or at the top of the ripple.

    Parameters
    ----------
    band : (float, float)
        Above 0. Only an even length can reach `fs / 2`.
    fs : float
    numtaps : int, optional
    ripple_db : float, optional
        Peak to peak, centred on 0 dB.
    method, lengths, bits, fraction_bits
        As for `design` and `Spec`. An odd length has a whole number of samples of delay.

    Examples
    --------
    >>> hilbert((0.05, 0.45), fs=1, ripple_db=0.1, lengths="odd").numtaps
    27
    """
    if (numtaps is None) == (ripple_db is None):
        raise SpecError("give exactly one of numtaps and ripple_db; the other is optimized")
    keys: dict[str, Any] = {"fs": fs, "numtaps": numtaps, "phase": "antisymmetric", **options}
    if ripple_db is None:
        keys |= {"minimize": Minimize("error", [band], desired=[1]), "transition_max_db": _HILBERT_CAP_DB}
    else:
        half = fields.positive("ripple_db", ripple_db) / 2
        keys |= {"mask": [Mask(band, -half, half)], "transition_max_db": half}
    return _designed(**keys)


def _nyquist(stopband: Band, numtaps: int | None, attenuation_db: float | None, **keys: Any) -> Design:
    if (numtaps is None) == (attenuation_db is None):
        raise SpecError("give exactly one of numtaps and attenuation_db; the other is optimized")
    if attenuation_db is None:
        return _designed(numtaps=numtaps, minimize=Minimize("peak", [stopband]), **keys)
    return _designed(mask=[Mask(stopband, max_db=-fields.positive("attenuation_db", attenuation_db))], **keys)


def _designed(method: str = "auto", **keys: Any) -> Design:
    return design(Spec(**keys), method)
