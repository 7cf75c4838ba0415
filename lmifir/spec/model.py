"""A whole specification, and the checks that need more than one of its tables."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from lmifir._types import Band
from lmifir.capacity import MAX_BANDS, MAX_BITS, MAX_FRACTION_BITS, MAX_NUMTAPS, MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.spec import fields
from lmifir.spec.classes import PHASES, check_class
from lmifir.spec.curve import Curve
from lmifir.spec.minimize import DESIRED_KINDS, Minimize
from lmifir.spec.parts import Array, GapMask, Mask, Slope, store

_Part = TypeVar("_Part")
_OTHER_NAMES = {"order": "numtaps", "length": "numtaps", "n": "numtaps", "sample_rate": "fs", "objective": "minimize"}


def build(kind: type[_Part], table: object, where: str) -> _Part:
    """A dataclass from a table of its fields. Errors start with `where`."""
    if isinstance(table, kind):
        return table
    try:
        if not isinstance(table, Mapping):
            raise SpecError(f"expected one table of keys, not {fields.show(table)}")
        known = dataclasses.fields(kind)  # type: ignore[arg-type]
        names = [field.name for field in known]
        for key in table:
            if key not in names:
                if key in [field.name for field in dataclasses.fields(Spec)]:
                    raise SpecError(f"unknown key {key!r} here: move it above the first table")
                hint = fields.suggestion(_OTHER_NAMES.get(key, key), names)
                raise SpecError(f"unknown key {fields.show(key)}: {hint}")
        for field in known:
            if field.default is dataclasses.MISSING and field.name not in table:
                raise SpecError(f"the key {field.name} is missing: add it")
        return kind(**table)
    except SpecError as error:
        raise SpecError(f"{where}: {error}" if where else str(error)) from None


def _tables(key: str, given: object) -> list[Any]:
    gaps = sum(isinstance(table, GapMask) for table in given) if isinstance(given, list | tuple) else 0
    return fields.items(key, given, f"[[{key}]] tables", MAX_BANDS + gaps)


def _numtaps(value: object) -> int:
    try:
        return fields.whole("numtaps", value, 1, MAX_VERIFIED_TAPS)
    except SpecError as error:
        raise SpecError(f"{error} (at most {MAX_NUMTAPS} to design), or leave it out for the shortest filter") from None


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What a filter must do. It mirrors a spec file name for name; a table may be given as a dict.

    Parameters
    ----------
    fs : float
        The sampling rate, whose unit every frequency shares. Required, unless `array` is given.
    numtaps : int, optional
        Left out, the shortest filter inside the mask is found.
    phase : {"minimum", "maximum", "linear", "antisymmetric", "free"}
    mask : sequence of Mask
    minimize : Minimize, optional
    slope : sequence of Slope
    array : Array, optional
        An antenna array, in place of `fs` and `numtaps`.
    complex_taps : bool
        Complex taps, with bands from ``-fs/2`` to ``fs/2``.
    max_energy_db : float, optional
        A bound on ``10 log10 sum(abs(taps)**2)``, the gain for white noise.
    polarity : {"any", "same"}
        With linear phase: whether separate passbands may differ in sign.
    nyquist : int, optional
        M for an Mth-band filter. With minimum or maximum phase it is the power that is one: a root-Nyquist pulse.
    lengths : {"odd", "even"} or int, optional
        Holds the search for the shortest filter to these lengths, or to multiples of a number.
    transition_max_db : float, optional
        A `max_db` over every free gap.
    bits : int or "fewest", optional
        The taps are signed integers of this many bits, times ``2**-fraction_bits``.
    fraction_bits : int, optional
        With `bits`. Left out, the best binary point is chosen.
    free_gain : bool
        With `bits`: the words may meet the spec at any overall gain.
    dc_gain : float, optional
        With `bits`: the taps add up to exactly this.

    Examples
    --------
    >>> spec = Spec(
    ...     fs=48_000,
    ...     numtaps=30,
    ...     mask=[Mask((0, 2880), min_db=-0.5, max_db=0.5)],
    ...     minimize=Minimize("peak", bands=[(5760, 24_000)]),
    ... )
    >>> spec.mask[0].band
    (0.0, 2880.0)
    """

    fs: float | None = None
    numtaps: int | None = None
    phase: str = "minimum"
    mask: Sequence[Mask] = ()
    minimize: Minimize | None = None
    slope: Sequence[Slope] = ()
    array: Array | None = None
    complex_taps: bool = False
    max_energy_db: float | None = None
    polarity: str = "any"
    nyquist: int | None = None
    lengths: str | int | None = None
    transition_max_db: float | None = None
    bits: int | str | None = None
    fraction_bits: int | None = None
    free_gain: bool = False
    dc_gain: float | None = None

    def __post_init__(self) -> None:
        for key, kind in (("mask", Mask), ("slope", Slope)):
            given = getattr(self, key)
            tables = [given] if isinstance(given, Mapping | kind) else _tables(key, given)
            store(self, **{key: tuple(build(kind, t, f"{key} {k}") for k, t in enumerate(tables, 1))})
        if self.minimize is not None:
            store(self, minimize=build(Minimize, self.minimize, "minimize"))
        fields.choice("phase", self.phase, PHASES)
        fields.choice("polarity", self.polarity, ("any", "same"))
        if not isinstance(self.complex_taps, bool):
            raise SpecError(f"complex_taps must be true or false, not {fields.show(self.complex_taps)}")
        if self.max_energy_db is not None:
            store(self, max_energy_db=fields.decibels("max_energy_db", self.max_energy_db))
        if self.array is not None:
            store(self, array=build(Array, self.array, "array"))
            self._check_array()
        elif self.fs is None:
            raise SpecError("fs is missing: give the sampling rate, or fs = 2 for edges as fractions of Nyquist")
        else:
            store(self, fs=fields.positive("fs", self.fs))
        if self.numtaps is not None:
            store(self, numtaps=_numtaps(self.numtaps))
        if self.transition_max_db is not None:
            store(self, transition_max_db=fields.decibels("transition_max_db", self.transition_max_db))
        check_class(self)
        self._check_words()
        if not (self.mask or self.minimize or self.slope or self.nyquist or self.max_energy_db is not None):
            raise SpecError("the spec asks for nothing: add a [[mask]] or a [minimize] table")
        self._check_bands()

    def _check_words(self) -> None:
        if isinstance(self.bits, str):
            fields.choice("bits", self.bits, ("fewest",))
        elif self.bits is not None:
            store(self, bits=fields.whole("bits", self.bits, 2, MAX_BITS))
        if self.fraction_bits is not None:
            most = MAX_FRACTION_BITS
            store(self, fraction_bits=fields.whole("fraction_bits", self.fraction_bits, -most, most))
        if not isinstance(self.free_gain, bool):
            raise SpecError(f"free_gain must be true or false, not {fields.show(self.free_gain)}")
        if self.dc_gain is not None:
            store(self, dc_gain=fields.positive("dc_gain", self.dc_gain))
        for key, default in (("fraction_bits", None), ("free_gain", False), ("dc_gain", None)):
            if self.bits is None and getattr(self, key) is not default:
                raise SpecError(f"{key} describes fixed-point taps: add bits, such as bits = 16")
        if self.free_gain and (self.dc_gain is not None or self.nyquist):
            raise SpecError(f"{'nyquist' if self.nyquist else 'dc_gain'} fixes the gain: remove it, or free_gain")

    def _check_array(self) -> None:
        for key in ("fs", "numtaps"):
            if getattr(self, key) is not None:
                raise SpecError(f"[array] stands in place of fs and numtaps: remove {key}")
        if self.slope or (self.minimize and self.minimize.kind == "band_average"):
            raise SpecError("slope limits and band averages are for filters: remove them, or [array]")
        if self.minimize and self.minimize.kind in DESIRED_KINDS:
            raise SpecError(f"kind = {self.minimize.kind!r} is for filters: use complex_taps in place of [array]")
        if self.minimize and self.minimize.kind == "energy" and self.minimize.responses:
            raise SpecError('an array\'s energy takes no responses: remove them, or use kind = "peak"')
        if any(curve.axis == "log" for curve in curves_of(self)):
            raise SpecError('angles have no log axis: give an array\'s levels as points, with axis = "linear"')

    def _check_bands(self) -> None:
        low, high = whole_range(self)
        named = [(f"mask {k}: band", mask.band) for k, mask in enumerate(self.mask, 1)]
        named += [(f"slope {k}: band", slope.band) for k, slope in enumerate(self.slope, 1)]
        named += [("minimize: bands", band) for band in (self.minimize.bands if self.minimize else ())]
        named += [("minimize: capped", band) for band in (self.minimize.capped if self.minimize else ())]
        for key, band in named:
            if band[0] < low or band[1] > high:
                hint = "edges are in the unit of fs and end at fs/2"
                if self.array:
                    hint = "angles are degrees from the array's axis"
                elif band[0] < 0 and not self.complex_taps:
                    hint = "negative frequencies need complex_taps = true"
                raise SpecError(f"{key} {fields.span(band)} reaches outside {fields.span((low, high))}: {hint}")


def require_spec(spec: object) -> None:
    if not isinstance(spec, Spec):
        raise SpecError(f"spec must be a Spec, not {fields.show(spec)}: read a file with lmifir.load_spec")


def whole_range(spec: Spec) -> Band:
    """Every frequency, or every angle, that a band may hold."""
    if spec.fs is None:
        return 0.0, 180.0
    return (-spec.fs / 2 if spec.complex_taps else 0.0), spec.fs / 2


def with_length(spec: Spec, numtaps: int | None) -> Spec:
    """The spec at a given length, which no rule on lengths then binds; or with None, for the shortest."""
    lengths = None if numtaps else spec.lengths
    if spec.array:
        return dataclasses.replace(spec, array=Array(numtaps, spec.array.spacing), lengths=lengths)
    return dataclasses.replace(spec, numtaps=numtaps, lengths=lengths)


def curves_of(spec: Spec) -> list[Curve]:
    levels: list[Any] = [level for mask in spec.mask for level in (mask.min_db, mask.max_db, *mask.responses)]
    if spec.minimize:
        levels += [spec.minimize.target_db, *spec.minimize.responses, *(spec.minimize.weights_db or ())]
    return [level for level in levels if isinstance(level, Curve)]
