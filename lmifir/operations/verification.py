"""`verify`: proofs about taps from anywhere."""

import dataclasses
import os
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS, MAX_VERIFIED_TAPS
from lmifir.errors import InfeasibleError, SolverError, SpecError
from lmifir.operations.designing import design
from lmifir.operations.free_gain import examined
from lmifir.operations.roundings import shortest_roundings
from lmifir.proof.masks import require_tap_range
from lmifir.proof.polarity import has_one_polarity
from lmifir.proof.tapclass import is_mirrored
from lmifir.proof.words import unmet_by
from lmifir.quantize import ROUNDED_TO_FLOAT64, check_bits, nearest_taps, quantize, rounded
from lmifir.results.remarks import notes_about, warnings_about
from lmifir.results.types import Design, Verification
from lmifir.spec import Spec, fields
from lmifir.spec.classes import class_name, is_complex, is_in_lengths, length_of, lengths_text
from lmifir.spec.limits import mask_limits
from lmifir.spec.model import require_spec, with_length
from lmifir.tapclass import TapClass
from lmifir.words.requirements import without_words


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
        Its `numtaps`, `lengths`, `polarity`, `bits` and `dc_gain` do not enter the verdict, nor does the symmetry of
        real linear-phase taps; a mismatch gets a note.
    free_gain : bool
        First apply the overall gain that leaves equal room above and below. The spec's `free_gain` does so too,
        and like `design` it takes any other gain that is needed to pass.
    bits : int, optional
        First round the taps to signed fixed-point words of this length.
    fewest_bits : bool
        Also find the shortest rounding that passes, with the default binary point and with the best.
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
    (given, is_exact), free_gain = _as_taps(taps), free_gain or spec.free_gain
    result = _verdict(given, spec, free_gain, None if bits is None else check_bits(bits))
    if not is_exact:
        warning = f"{ROUNDED_TO_FLOAT64}: the verdict is for the rounded ones"
        result = dataclasses.replace(result, warnings=(warning, *result.warnings))
    if fewest_bits:
        found = shortest_roundings(given, spec, free_gain, progress)
        result = dataclasses.replace(
            result,
            fewest_bits=found.default_bits,
            best_bits=found.best_bits,
            best_fraction_bits=found.best_fraction_bits,
            notes=(*result.notes, *found.notes),
        )
    return _with_optimum(result, progress) if optimum else result


def _as_taps(taps: ArrayLike) -> tuple[Taps, bool]:
    """Also returns whether float64 holds them exactly."""
    if isinstance(taps, str | os.PathLike):
        raise SpecError(f"taps must be numbers, not {fields.show(taps)}: read a file with lmifir.read_taps")
    is_column_or_row = isinstance(taps, np.ndarray) and taps.ndim == 2 and 1 in taps.shape
    values, is_exact = nearest_taps(np.ravel(taps) if is_column_or_row else taps)
    fields.whole("the number of taps", len(values), 1, MAX_VERIFIED_TAPS)
    require_tap_range(values)
    return values, is_exact


def _mismatches(taps: Taps, spec: Spec) -> Iterator[str]:
    if length_of(spec) not in (None, len(taps)):
        yield f"the spec asks for {length_of(spec)} taps, and these are {len(taps)}"
    elif not is_in_lengths(spec, len(taps)):
        yield f"the spec asks for a filter{lengths_text(spec)}, and these are {len(taps)} taps"
    if not is_mirrored(taps, spec):
        symmetry = "symmetric" if spec.phase == "linear" else spec.phase
        yield f"the spec asks for {spec.phase} phase, and these taps are not exactly {symmetry}"
    elif not _has_polarity(taps, spec):
        yield "the spec asks for passbands of one sign, and those of these taps are not"
    bits = spec.bits if isinstance(spec.bits, int) else MAX_BITS
    if spec.bits is not None and (fault := unmet_by(taps, bits, spec.fraction_bits, spec.dc_gain)):
        yield f"the spec asks for fixed-point words, and these taps {fault}"


def _has_polarity(taps: Taps, spec: Spec) -> bool:
    return spec.polarity != "same" or not TapClass(spec).mirror or has_one_polarity(taps, spec)


def _verdict(taps: Taps, spec: Spec, free_gain: bool, bits: int | None) -> Verification:
    fraction_bits = None
    if bits is not None:
        fraction_bits = quantize(taps, bits)[1]
        taps = rounded(taps, fraction_bits)
    examination, gain_db = examined(taps, spec, free_gain)
    findings, gaps = examination.findings(), examination.free_gaps()
    notes, warnings = notes_about(spec), warnings_about(taps * 10 ** (gain_db / 20), spec, findings, gaps)
    notes += _mismatches(taps, spec)
    is_one_sided = len({limit.side for limit in mask_limits(spec)}) == 1 and not spec.nyquist
    if free_gain and not spec.free_gain and taps.any() and findings.verdict is False and is_one_sided:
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
    spec, remarks = without_words(result.spec), []
    try:
        if result.objective_db is None:
            plain = dataclasses.replace(spec, minimize=None) if spec.mask or spec.nyquist else spec
            best = design(with_length(plain, None), progress=progress)
            result = dataclasses.replace(result, fewest_numtaps=best.numtaps)
            if best.numtaps > result.numtaps:
                remarks.append(f"these taps are fewer than that {_why_ahead(result, best)}")
        else:
            best = design(with_length(spec, result.numtaps), progress=progress)
            distance = result.objective_db - (best.objective_db or 0.0)
            result = dataclasses.replace(result, optimum_db=best.objective_db, distance_db=distance)
            if distance < 0:
                remarks.append(f"these taps are below the optimum {_why_ahead(result, best)}")
        if best.reason:
            result = dataclasses.replace(result, _is_proven_best=False)
            remarks.append(f"the best filter found is not proven optimal: {best.reason}")
    except (InfeasibleError, SolverError, SpecError) as error:
        remarks.append(f"there is no optimum to compare with: {error}")
    return dataclasses.replace(result, notes=(*result.notes, *remarks))


def _why_ahead(result: Verification, best: Design) -> str:
    """How taps can do better than the best design."""
    taps, spec = result.taps, result.spec
    if not result.passed:
        return f"because they {'break' if result.status == 'broken' else 'may break'} the mask"
    if (taps.imag.any() and not is_complex(spec)) or not is_mirrored(taps, spec) or not _has_polarity(taps, spec):
        return f"because they are of another class: it is the best {class_name(spec)}"
    if result.objective_db is None and not TapClass(spec).allows(len(taps)):
        return "because the spec does not allow their length"
    return "because the design is only as good as " + ("the search could make it" if best.reason else "its gap demands")
