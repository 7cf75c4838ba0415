from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import lmifir
from lmifir import Curve, Mask, Minimize, Spec
from tests.locations import case

TILT = Curve([50, 500, 4000], [83, 80, 74], "log", name=r"$\frac{ a$ <b>.txt")
OTHER = Curve([50, 4000], [82, 75], "log", name="other.txt")


def fit(kind, responses, **keys):
    goal = Minimize(kind, [(200, 3200)], target_db=80, responses=responses, **keys)
    return lmifir.design(Spec(fs=8000, numtaps=6, mask=[Mask((0, 4000), max_db=12)], minimize=goal))


_MAKERS = {
    "design": lambda: lmifir.design(case("cvx-lowpass")),
    "broken": lambda: lmifir.verify(np.full(8, 1 / 8), case("cvx-lowpass")),
    "silent": lambda: lmifir.verify([0.0], case("cvx-lowpass")),
    "comparison": lambda: lmifir.compare(case("cvx-lowpass"), [100, 300]),
    "array": lambda: lmifir.design(case("paper-array")),
    "arrays": lambda: lmifir.compare(case("paper-array"), [60, 200]),
    "equalizer": lambda: fit("deviation", [TILT]),
    "two systems": lambda: fit("deviation", [TILT, OTHER], gain_db=(-3, 3), gain="each"),
    "averages": lambda: fit("band_average", [TILT], per_octave=1),
    "edge": lambda: lmifir.design(
        Spec(
            fs=2, numtaps=4, mask=[Mask((0, 0.1), -1, 1), Mask((0.9, 1), None, -20)], minimize={"kind": "stopband_edge"}
        )
    ),
}


@pytest.fixture(scope="session")
def result():
    """A function from a name to a result, each made once."""
    return cache(lambda name: _MAKERS[name]())


@pytest.fixture(params=_MAKERS)
def any_result(request, result):
    return result(request.param)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")
