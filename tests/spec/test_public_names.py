import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import lmifir

FUNCTIONS = {
    *("design", "verify", "compare", "check", "lowpass", "highpass", "bandpass", "bandstop"),
    *("remez", "halfband", "hilbert", "root_nyquist"),
    *("spectral_factor", "minimum_phase", "load_spec", "read_response", "read_taps", "write_taps"),
}
CLASSES = {
    *("Spec", "Mask", "Minimize", "Slope", "Array", "Curve"),
    *("Design", "Verification", "Comparison", "Sampled", "Check"),
    *("LmifirError", "SpecError", "InfeasibleError", "SolverError"),
}


def test_the_surface_is_what_all_says():
    assert set(lmifir.__all__) == FUNCTIONS | CLASSES | {"lmi"} == set(dir(lmifir)) - {"__version__"}
    for names, is_kind in ((FUNCTIONS, inspect.isfunction), (CLASSES, inspect.isclass)):
        for name in names:
            value = getattr(lmifir, name)
            assert is_kind(value) and value.__name__ == name and value.__doc__
    with pytest.raises(AttributeError, match="desing"):
        _ = lmifir.desing


def test_no_submodule_has_the_name_of_a_function():
    modules = {module.name for module in pkgutil.iter_modules(lmifir.__path__)}
    assert "spec" in modules and not modules & FUNCTIONS


def test_errors_share_a_base():
    assert all(issubclass(getattr(lmifir, name), lmifir.LmifirError) for name in CLASSES if name.endswith("Error"))
    assert issubclass(lmifir.SpecError, ValueError) and not issubclass(lmifir.SolverError, lmifir.InfeasibleError)


def test_nothing_is_loaded_before_it_is_needed():
    script = "import sys, lmifir; print(*sys.modules); lmifir.lowpass(0.2, 0.6, fs=2, numtaps=6, ripple_db=1)"
    command = [sys.executable, "-c", f"{script}; print(*sys.modules)"]
    run = subprocess.run(command, cwd=Path(lmifir.__file__).parents[1], capture_output=True, text=True, check=True)
    imported, designed = (set(line.split()) for line in run.stdout.splitlines())
    assert not imported & {"lmifir.solvers", "scipy", "flint", "click"}
    assert "lmifir.solvers" in designed and not designed & {"picos", "cvxopt", "mosek", "matplotlib"}
