"""`design` for a spec with `bits`: the real design gives the bound, and a lattice search the words."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS
from lmifir.errors import SolverError
from lmifir.figures import at_most
from lmifir.operations import word_searches
from lmifir.operations.word_searches import Outcome
from lmifir.operations.word_starts import Designer, Starts
from lmifir.process import blas_threads
from lmifir.progress import TimeLimitError
from lmifir.proof.polarity import has_one_polarity
from lmifir.quantize import accumulator_growth_bits
from lmifir.results.remarks import notes_about, warnings_about
from lmifir.results.types import Design
from lmifir.search.optimum import STATED_PAD_DB
from lmifir.search.settings import GAP_DB, Settings
from lmifir.spec import Spec
from lmifir.spec.classes import length_of
from lmifir.spec.edges import moving_edge, plain_spec
from lmifir.tapclass import TapClass
from lmifir.words.finding import MOST_UNKNOWNS
from lmifir.words.formats import best_words, float32_words
from lmifir.words.requirements import ROOT_NYQUIST_BITS, require_words, without_words


class NoWordsError(SolverError):
    """The search found none, and knows with how many bits it does."""

    def __init__(self, message: str, nearest_bits: int = 0) -> None:
        super().__init__(message)
        self.nearest_bits = nearest_bits


@contextmanager
def _arithmetic() -> Iterator[None]:
    """One thread, so that sums, and so words, are the same. Floating-point flags are ignored, since Apple's Accelerate
    sets them in correct matrix products: the search tests its results instead."""
    with blas_threads(0), np.errstate(all="ignore"):
        yield


def design_words(spec: Spec, settings: Settings, designer: Designer) -> Design:
    """`designer` makes real designs."""
    require_words(spec)
    with _arithmetic():
        # Words are real numbers, so a proof that there are no real taps holds for them.
        real = designer(without_words(spec), settings)
        starts, bits, outcome = Starts(spec, real, designer, settings), spec.bits, None
        if not isinstance(bits, int):
            fewest = word_searches.fewest_bits(starts, spec.fraction_bits)
            bits, is_possible = fewest.words.bits if fewest else MAX_BITS, fewest is not None
        elif length_of(spec) is None:
            starts, is_possible = word_searches.shortest(starts, bits, designer, settings)
        else:
            is_possible = True
        if is_possible:
            outcome = word_searches.best(starts, bits, spec.fraction_bits, _enough_db(starts.real))
        if outcome is None:
            raise _none_found(starts, real.numtaps)
        return _design_of(outcome, real)


def words_for_file(
    result: Design, bits: int | None, fraction_bits: int | None, settings: Settings, designer: Designer
) -> Taps | None:
    """Taps near a real design's that meet its mask, in words of this format, or with None in float32."""
    spec = plain_spec(result.spec, result.edge)
    starts = Starts(spec, result, designer, settings)
    # The lattice keeps a Nyquist filter's zeros, and its centre as nearly as it can.
    spec = dataclasses.replace(spec, nyquist=None) if TapClass(spec).mirror and (spec.mask or spec.minimize) else spec
    if spec.nyquist and not TapClass(spec).mirror and bits is not None and bits < ROOT_NYQUIST_BITS:
        return None
    with _arithmetic():
        if bits is None:
            found = float32_words(next(starts.targets(spec)), _enough_db(result))
        else:
            words = best_words(starts.targets(spec), bits, fraction_bits, _enough_db(result))
            found = words.found if words else None
    return found.taps if found else None


def _enough_db(real: Design) -> float:
    """Words that reach this are optimal; or, where the real design is not, as good as it is."""
    gap_db = real._claims.gap_db or GAP_DB
    if real.objective_db is None:
        return math.inf
    is_closed = real.bound_db is not None and real.objective_db - real.bound_db <= gap_db
    return (real.bound_db or 0.0 if is_closed else real.objective_db) + gap_db - 2 * STATED_PAD_DB


def _none_found(starts: Starts, shortest_real: int) -> SolverError:
    spec, numtaps = starts.spec, starts.real.numtaps
    size = f"{numtaps} taps" if length_of(spec) or spec.bits == "fewest" else f"{shortest_real} taps or more"
    point = "" if spec.fraction_bits is None else f" with {spec.fraction_bits} fraction bits"
    words = f"{spec.bits}-bit words" if isinstance(spec.bits, int) else f"words of up to {MAX_BITS} bits"
    message = f"none found: no {words}{point} were found that meet the mask in {size}, though there may be some. "
    if starts.real.edge is None and starts.is_dc_gain_out_of_reach:
        return SolverError(
            f"none found: with {numtaps} taps, the mask leaves no room for dc_gain: change it, or add taps"
        )
    if TapClass(spec).dimension(numtaps) > MOST_UNKNOWNS:
        message += f"With more than {MOST_UNKNOWNS} unknowns, taps are only rounded. "
    lowest = 2 if not isinstance(spec.bits, int) else spec.bits + (spec.fraction_bits is None)
    try:
        is_worth_it = isinstance(spec.bits, int) or spec.fraction_bits is not None
        nearest = word_searches.fewest_bits(starts, None, lowest) if is_worth_it else None
    except TimeLimitError:
        return SolverError(message + "The time limit passed while more bits were tried")
    if nearest is None:
        return SolverError(message + "More bits do not help: loosen the tightest bound a little, or add taps")
    keys = [f"bits = {nearest.words.bits}"]
    keys += [] if spec.fraction_bits is None else [f"fraction_bits = {nearest.words.fraction_bits}"]
    keys += [] if length_of(spec) else [f"{'elements' if spec.array else 'numtaps'} = {numtaps}"]
    return NoWordsError(message + f"The nearest that passes is {', '.join(keys)}", nearest.words.bits)


def _design_of(outcome: Outcome, shortest_real: Design) -> Design:
    spec, real, words = outcome.starts.spec, outcome.starts.real, outcome.words
    found, findings, gaps = words.found, words.found.findings, words.found.examination.free_gaps()
    objective_db = None if real.objective_db is None else found.objective_db + STATED_PAD_DB
    reasons = _reasons(outcome, shortest_real, objective_db)
    status = "feasible" if reasons else "optimal"
    shared = {"spec": spec, "status": status, "objective_db": objective_db, "edge": outcome.edge}
    shared |= {"bits": words.bits, "fraction_bits": words.fraction_bits}
    gain = found.gain if spec.free_gain else None
    return dataclasses.replace(
        real,
        **shared,  # type: ignore[arg-type]
        taps=found.taps.copy(),
        reason="; ".join(reasons) or None,
        gains_db=findings.gains_db,
        bands=findings.bands,
        limits=findings.limits,
        gaps=gaps,
        binding=(),
        warnings=tuple(warnings_about(found.gain * found.taps, plain_spec(spec, outcome.edge), findings, gaps)),
        notes=(*notes_about(spec), *_notes(spec, found.taps)),
        accumulator_growth_bits=accumulator_growth_bits(found.taps, words.fraction_bits),
        gain=found.gain,
        _claims=dataclasses.replace(real._claims, **shared, taps=found.taps, gain=gain),  # type: ignore[arg-type]
    )


def _reasons(outcome: Outcome, shortest_real: Design, objective_db: float | None) -> list[str]:
    """Why the words are not called optimal."""
    spec, real, bits, moving = (
        outcome.starts.spec,
        outcome.starts.real,
        outcome.words.bits,
        moving_edge(outcome.starts.spec),
    )
    found = [real.reason] if real.reason and (real is shortest_real or spec.minimize) else []
    if real is not shortest_real:
        found.append(
            f"no {bits}-bit words of fewer taps were found, but there may be some: real taps meet the mask with "
            f"{shortest_real.numtaps}"
        )
    if spec.bits == "fewest":
        found = [reason for reason in found if spec.minimize or length_of(spec) is None]
        found.append(f"no words of fewer than {bits} bits were found, but there may be some")
    if (
        objective_db is not None
        and real.bound_db is not None
        and objective_db - real.bound_db > (real._claims.gap_db or 0)
    ):
        cost = at_most(objective_db - real.bound_db, ".3g")
        of_any = "" if spec.dc_gain is None else " of any gain at DC"
        found.append(f"the bound is for real taps{of_any}, against which these words lose at most {cost} dB")
    if moving and outcome.edge is not None and outcome.edge != real.edge:
        reach = math.inf if real.edge_bound is None else abs(real.edge_bound - outcome.edge)
        if reach > moving.resolution:
            found.append("the bound is for real taps, which reach a farther edge than any words that were found")
    return found


def _notes(spec: Spec, taps: Taps) -> list[str]:
    found = []
    if spec.phase in ("minimum", "maximum"):
        side = "inside" if spec.phase == "minimum" else "outside"
        found.append(
            f"words are near a filter of {spec.phase} phase, but need not keep every zero {side} the unit circle"
        )
    if TapClass(spec).mirror and not has_one_polarity(taps, plain_spec(spec)):
        found.append('some passbands are inverted against the others; polarity = "same" forbids that')
    if spec.bits == "fewest" and length_of(spec) is None:
        found.append("the length is the shortest, which leaves the least room: a few more taps may save several bits")
    return found
