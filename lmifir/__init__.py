"""Provably optimal FIR filters for magnitude specifications.

The names in `__all__`, and those of `lmifir.lmi`, are the public surface. Each is imported on first use, so that
`import lmifir` loads no solver and no plotting library.
"""

import importlib
from typing import TYPE_CHECKING, Any

from lmifir.errors import InfeasibleError, LmifirError, SolverError, SpecError

if TYPE_CHECKING:
    from lmifir import lmi
    from lmifir.factor import minimum_phase, spectral_factor
    from lmifir.io.certificates import check
    from lmifir.io.responses import read_response
    from lmifir.io.specs import load_spec
    from lmifir.io.taps import read_taps, write_taps
    from lmifir.operations.comparison import Comparison, compare
    from lmifir.operations.designing import design
    from lmifir.operations.remez import remez
    from lmifir.operations.shortcuts import bandpass, bandstop, highpass, lowpass
    from lmifir.operations.structured import halfband, hilbert, root_nyquist
    from lmifir.operations.verification import verify
    from lmifir.proof.certificate import Check
    from lmifir.results.types import Design, Verification
    from lmifir.search.sampling import Sampled
    from lmifir.spec import Array, Curve, Mask, Minimize, Slope, Spec

__version__ = "0.1.0"

_HOMES = {
    "factor": ("minimum_phase", "spectral_factor"),
    "io.certificates": ("check",),
    "io.responses": ("read_response",),
    "io.specs": ("load_spec",),
    "io.taps": ("read_taps", "write_taps"),
    "proof.certificate": ("Check",),
    "spec": ("Array", "Curve", "Mask", "Minimize", "Slope", "Spec"),
    "operations.comparison": ("Comparison", "compare"),
    "operations.designing": ("design",),
    "search.sampling": ("Sampled",),
    "results.types": ("Design", "Verification"),
    "operations.shortcuts": ("bandpass", "bandstop", "highpass", "lowpass"),
    "operations.remez": ("remez",),
    "operations.structured": ("halfband", "hilbert", "root_nyquist"),
    "operations.verification": ("verify",),
}

__all__ = [
    "Array",
    "Check",
    "Comparison",
    "Curve",
    "Design",
    "InfeasibleError",
    "LmifirError",
    "Mask",
    "Minimize",
    "Sampled",
    "Slope",
    "SolverError",
    "Spec",
    "SpecError",
    "Verification",
    "bandpass",
    "bandstop",
    "check",
    "compare",
    "design",
    "halfband",
    "highpass",
    "hilbert",
    "lmi",
    "load_spec",
    "lowpass",
    "minimum_phase",
    "read_response",
    "read_taps",
    "remez",
    "root_nyquist",
    "spectral_factor",
    "verify",
    "write_taps",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "lmi":
            return importlib.import_module("lmifir.lmi")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"lmifir.{home}"), name)
        raise AttributeError(f"module 'lmifir' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
