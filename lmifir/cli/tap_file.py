"""The taps of a design in the file of `-o`. Where the file cannot hold them, numbers that it can are searched for."""

import contextlib
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lmifir import __version__
from lmifir._types import Taps
from lmifir.errors import SolverError, SpecError
from lmifir.figures import at_most
from lmifir.io.export import check_format, encode_taps
from lmifir.io.formats.records import Remarks
from lmifir.io.storage import Storage
from lmifir.io.text import naming
from lmifir.operations.designing import design_with
from lmifir.operations.fixed_point import words_for_file
from lmifir.operations.verification import verify
from lmifir.quantize import accumulator_growth_bits, quantize
from lmifir.results.summary import objective_text
from lmifir.results.types import Design, Verification
from lmifir.results.words import accumulator_text
from lmifir.search.realization import FLOAT32_BACKOFF
from lmifir.search.settings import Settings
from lmifir.spec import Spec
from lmifir.spec.classes import is_complex, length_of
from lmifir.spec.edges import plain_spec
from lmifir.spec.limits import objective_limits

STORAGE_OPTIONS = ("bits", "fraction_bits", "format", "sample_format", "decimation")
VISIBLE_LOSS_DB = 0.01
"""Rounding that costs the objective more than this gets a warning."""


@dataclass(frozen=True)
class Written:
    content: bytes
    lines: Sequence[str]
    verdict: Verification | None = None
    """None if the file holds the design's own taps."""
    rounding: Sequence[str] = ()
    """The verdict as a line, and then the format of any words."""
    warnings: Sequence[str] = ()


class TapFile:
    def __init__(self, path: str, options: dict[str, Any], name: str | None, spec: Spec) -> None:
        """Refuses what can be known to fail before the design is made."""
        self.path, self.options, self._name, self._spec = path, options, name, spec
        if isinstance(spec.bits, int) and options["bits"] is not None and options["bits"] < spec.bits:
            raise SpecError(f"the spec has bits = {spec.bits}, which --bits {options['bits']} cannot hold: remove one")
        self._storage(self._for_words(2 if isinstance(spec.bits, str) else spec.bits))

    @property
    def storage(self) -> Storage:
        """For a spec without `bits`."""
        return self._storage(self.options)

    def changed(self, bits: int | None, options: dict[str, Any]) -> "TapFile":
        """With `bits` in the spec, and some other options."""
        return TapFile(self.path, self.options | options, self._name, dataclasses.replace(self._spec, bits=bits))

    def _storage(self, options: dict[str, Any]) -> Storage:
        spec = self._spec
        return check_format(self.path, is_complex=is_complex(spec), fs=spec.fs, numtaps=length_of(spec), **options)

    def _for_words(self, bits: int | None, fraction_bits: int | None = None) -> dict[str, Any]:
        """The options, where those that were left out are the ones that hold a design's words exactly."""
        if bits is None:
            return self.options
        options, plain = dict(self.options), self._storage(self.options | {"bits": None, "fraction_bits": None})
        if options["bits"] is None and (not plain.is_float32 or options["format"]):
            options["bits"] = next((width for width in plain.widths if width >= bits), bits)
        if options["bits"] is not None and options["fraction_bits"] is None and not plain.widths:
            options["fraction_bits"] = fraction_bits
        return options

    def design(self, settings: Settings) -> Design:
        spec = self._spec
        if spec.bits is None and self.storage.is_float32 and objective_limits(spec.minimize):
            # A design first keeps room to be rounded, if it is optimal even so.
            with contextlib.suppress(SolverError):
                roomy = design_with(spec, dataclasses.replace(settings, backoff=FLOAT32_BACKOFF))
                if roomy.status == "optimal":
                    return roomy
        result = design_with(spec, settings)
        if result.fraction_bits is not None and spec.fraction_bits is None:
            finest = self._storage(self._for_words(result.bits)).fraction_bits
            if finest is not None and result.fraction_bits > finest:  # The file fixes the binary point.
                return design_with(dataclasses.replace(spec, fraction_bits=finest), settings)
        return result

    def _encoded(self, result: Design, taps: Taps, options: dict[str, Any]) -> tuple[bytes, Taps, Remarks]:
        comment = f"{result.numtaps} taps from lmifir {__version__}"
        comment += f", which meet their spec times {result.gain!r}" if result.spec.free_gain else ""
        with naming(self.path):
            suffix, fs = Path(self.path).suffix, result.spec.fs
            return encode_taps(suffix, taps, fs=fs, comment=comment, name=self._name, **options)

    def written(self, result: Design, settings: Settings) -> Written:
        options = self._for_words(result.bits, result.fraction_bits)
        storage, (content, padded, remarks) = self._storage(options), self._encoded(result, result.taps, options)
        taps, lines = padded[: result.numtaps], []
        if len(padded) > result.numtaps:
            lines.append(
                f"{self.path} has {len(padded)} taps, of which {len(padded) - result.numtaps} are appended zeros"
            )
            if result.numtaps % storage.multiple:
                lines[-1] += f": a multiple of {storage.multiple} for numtaps or lengths puts them to use"
        if np.array_equal(taps, result.taps):
            return self._with(remarks, Written(content, lines))
        if result.bits is not None:
            raise SpecError(
                f"{self.path} cannot hold words of {result.bits} bits with {result.fraction_bits} after the point: "
                "change bits or fraction_bits in the spec, or the file's format"
            )
        spec, point = plain_spec(result.spec, result.edge), None
        if storage.bits is not None:
            point = quantize(result.taps, storage.bits, storage.fraction_bits)[1]
        verdict = verify(taps, spec)
        if not verdict.passed or loss_db(result, verdict) > (0 if storage.bits else VISIBLE_LOSS_DB):
            found = words_for_file(result, storage.bits, point, settings, design_with)
            if found is not None:
                content, padded, remarks = self._encoded(result, found, options | {"fraction_bits": point})
                verdict = verify(padded[: result.numtaps], spec)
        rounding = [f"as rounded in {self.path}: {_verdict_text(verdict)}"]
        if point is not None:
            growth = accumulator_growth_bits(verdict.taps, point)
            rounding.append(f"its words: {storage.bits} bits, {point} after the point; {accumulator_text(growth)}")
        return self._with(remarks, Written(content, lines, verdict, rounding))

    def _with(self, remarks: Remarks, written: Written) -> Written:
        notes, warnings = ([f"{self.path}: {text}" for text in texts] for texts in (remarks.notes, remarks.warnings))
        return dataclasses.replace(written, lines=[*written.lines, *notes], warnings=warnings)


def loss_db(result: Design, verdict: Verification) -> float:
    return (verdict.objective_db or 0) - (result.objective_db or 0)


def _verdict_text(verdict: Verification) -> str:
    text = "proven to meet the mask" if verdict.passed else f"the mask is {verdict.status}"
    if verdict.objective_db is None:
        return text
    return f"{text}, objective at most {objective_text(verdict.spec, verdict.objective_db, at_most)} dB"
