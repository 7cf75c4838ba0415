"""`verify`: proofs about taps from anywhere."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS, MAX_VERIFIED_TAPS
from lmifir.errors import InfeasibleError, SolverError, SpecError
from lmifir.operations.designing import design
from lmifir.proof.masks import Examination, require_tap_range
from lmifir.proof.polarity import has_one_polarity
from lmifir.quantize import as_taps, check_bits, quantize
from lmifir.results.remarks import notes_about, warnings_about
from lmifir.results.types import Verification
from lmifir.spec import Spec, fields
from lmifir.spec.limits import mask_limits, objective_limits
from lmifir.spec.model import is_complex, length_of, require_spec, whole_range, with_length


def verify(
    taps: ArrayLike,
    spec: Spec,
    *,
    free_gain: bool = False,
    bits: int | None = None,
    fewest_bits: bool = False,
    optimum: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Verification:
    """Prove that taps meet a spec at every frequency, or that they do not.

    Parameters
    ----------
    taps : array_like
        One dimension, real or complex.
    spec : Spec
        Its `numtaps`, `phase` and `polarity` do not enter the verdict; a mismatch gets a note.
    free_gain : bool
        First apply the overall gain that leaves equal room above and below.
    bits : int, optional
        First round the taps to signed fixed-point words of this length.
    fewest_bits : bool
        Also find the shortest word that passes.
    optimum : bool
        Also design the best filter of this length, and report the distance to it.
    progress : callable, optional
        Called with a line of text at every long step.

    Returns
    -------
    Verification

    Examples
    --------
    >>> from lmifir import Mask
    >>> verify([0.25, 0.5, 0.25], Spec(fs=2, mask=[Mask((0, 1), max_db=0)])).passed
    True
    """
    require_spec(spec)
    progress = fields.progress_function(progress)
    for key, flag in (("free_gain", free_gain), ("fewest_bits", fewest_bits), ("optimum", optimum)):
        if not isinstance(flag, bool | np.bool_):
            raise SpecError(f"{key} must be True or False, not {fields.show(flag)}")
    given = _as_taps(taps)
    result = _verdict(given, spec, free_gain, None if bits is None else check_bits(bits))
    if fewest_bits:
        count, notes = _fewest_bits(given, spec, free_gain, progress)
        result = dataclasses.replace(result, fewest_bits=count, notes=(*result.notes, *notes))
    return _with_optimum(result, progress) if optimum else result


def _as_taps(taps: ArrayLike) -> Taps:
    if isinstance(taps, str | os.PathLike):
        raise SpecError(f"taps must be numbers, not {fields.show(taps)}: read a file with lmifir.read_taps")
    is_column_or_row = isinstance(taps, np.ndarray) and taps.ndim == 2 and 1 in taps.shape
    values = as_taps(np.ravel(taps) if is_column_or_row else taps)
    fields.whole("the number of taps", len(values), 1, MAX_VERIFIED_TAPS)
    require_tap_range(values)
    return values


def _rounded(taps: Taps, bits: int) -> tuple[Taps, int]:
    integers, fraction_bits = quantize(taps, bits)
    return integers * 2.0**-fraction_bits, fraction_bits


def _fewest_bits(
    taps: Taps, spec: Spec, free_gain: bool, progress: Callable[[str], None] | None
) -> tuple[int | None, list[str]]:
    """A longer word can fail where a shorter one passes, so every length is tried in turn. Also returns notes."""
    notes: list[str] = []
    for count in range(2, MAX_BITS + 1):
        if progress:
            progress(f"trying {count} bits")
        rounded = _rounded(taps, count)[0]
        if _may_pass(rounded, spec, free_gain):
            verdict = _examined(rounded, spec, free_gain)[0].findings().verdict
            if verdict:
                return count, notes
            if verdict is None:
                notes.append(f"whether {count} bits pass is undecided")
        if np.array_equal(rounded, taps):
            break
    return None, [*notes, f"no word of up to {MAX_BITS} bits {'is proven to pass' if notes else 'passes'}"]


def _may_pass(taps: Taps, spec: Spec, free_gain: bool) -> bool:
    """False only where samples alone show the masks broken by far more than their rounding."""
    count = 4 * len(taps) + 64
    gain, f = abs(np.fft.fft(taps, count)), np.fft.fftfreq(count) * (spec.fs or 1.0)
    if spec.array:
        visible = abs(f) <= spec.array.spacing
        gain, f = gain[visible], np.degrees(np.arccos(-f[visible] / spec.array.spacing))
    noise, room = 1e-12 * abs(taps).sum() + 1e-300, {-1: math.inf, 1: math.inf}
    for limit in mask_limits(spec):
        inside = (f > limit.band[0]) & (f < limit.band[1]) & (limit.measure == "point")
        level = 20 * np.log10(np.maximum(gain[inside] - limit.side * noise, 1e-300))
        room[limit.side] = min(
            room[limit.side], (limit.side * (limit.level_db(f[inside]) - level)).min(initial=math.inf)
        )
    return (sum(room.values()) if free_gain else min(room.values())) > -1e-6


def _centring_gain_db(examination: Examination, spec: Spec) -> float:
    for limits in (mask_limits(spec), objective_limits(spec.minimize)):
        below, above = examination.room_db(limits)
        if math.isfinite(below) and math.isfinite(above):
            return (above - below) / 2
    # With bounds on one side only some gain always passes, so a natural one is taken instead.
    below = examination.room_db(mask_limits(spec))[0]
    return 1e-6 - below if math.isfinite(below) else -1e-4 - examination.peak(whole_range(spec)).peak_db


def _examined(taps: Taps, spec: Spec, free_gain: bool) -> tuple[Examination, float]:
    """Also returns the gain in dB that is applied first."""
    examination = Examination(taps, spec)
    if not (free_gain and taps.any()):
        return examination, 0.0
    gain_db = _centring_gain_db(examination, spec)
    return Examination(taps, spec, 10 ** (gain_db / 20)), gain_db


def _mismatches(taps: Taps, spec: Spec) -> Iterator[str]:
    if length_of(spec) not in (None, len(taps)):
        yield f"the spec asks for {length_of(spec)} taps, and these are {len(taps)}"
    if spec.phase == "linear" and not np.array_equal(taps, taps[::-1]):
        yield "the spec asks for linear phase, and these taps are not exactly symmetric"
    elif spec.phase == "linear" and spec.polarity == "same" and not has_one_polarity(taps, spec):
        yield "the spec asks for passbands of one sign, and those of these taps are not"


def _verdict(taps: Taps, spec: Spec, free_gain: bool, bits: int | None) -> Verification:
    fraction_bits = None
    if bits is not None:
        taps, fraction_bits = _rounded(taps, bits)
    examination, gain_db = _examined(taps, spec, free_gain)
    findings, gaps = examination.findings(), examination.free_gaps()
    notes, warnings = notes_about(spec), warnings_about(taps * 10 ** (gain_db / 20), spec, findings, gaps)
    notes += _mismatches(taps, spec)
    if free_gain and taps.any() and findings.verdict is False and len({lim.side for lim in mask_limits(spec)}) == 1:
        notes.append("the mask bounds the gain from one side only, so the verdict is for this gain and no other")
    if taps.imag.any() and not is_complex(spec):
        warnings.append("the taps are complex, and only the positive frequencies of the spec's bands were checked")
    if not (spec.mask or findings.limits):
        warnings.append("the spec has no mask, so any taps pass: read the objective")
    return Verification(
        passed=findings.verdict is True,
        status={True: "passed", False: "broken", None: "undecided"}[findings.verdict],
        numtaps=len(taps),
        bands=findings.bands,
        limits=findings.limits,
        gaps=gaps,
        objective_db=findings.objective_db,
        gains_db=findings.gains_db,
        gain_db=gain_db,
        warnings=tuple(warnings),
        notes=tuple(notes),
        taps=taps,
        spec=spec,
        bits=bits,
        fraction_bits=fraction_bits,
    )


def _with_optimum(result: Verification, progress: Callable[[str], None] | None) -> Verification:
    spec = result.spec
    try:
        if result.objective_db is None:
            best = design(with_length(dataclasses.replace(spec, minimize=None), None), progress=progress)
            result = dataclasses.replace(result, fewest_numtaps=best.numtaps)
        else:
            best = design(with_length(spec, result.numtaps), progress=progress)
            distance = result.objective_db - (best.objective_db or 0.0)
            result = dataclasses.replace(result, optimum_db=best.objective_db, distance_db=distance)
        remark = best.reason and f"the best filter found is not proven optimal: {best.reason}"
    except (InfeasibleError, SolverError, SpecError) as error:
        remark = f"there is no optimum to compare with: {error}"
    return dataclasses.replace(result, notes=(*result.notes, remark)) if remark else result
