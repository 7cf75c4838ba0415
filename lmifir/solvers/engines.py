"""The table of methods and solvers: what each can do, how long it takes, and the order in which `auto` tries them."""

import dataclasses
import importlib
from dataclasses import dataclass
from functools import partial

import numpy as np

from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.program.estimate import Transitions
from lmifir.program.model import Program, Solution, State
from lmifir.progress import Progress
from lmifir.solvers import exchange, native, refinement

METHODS = ("auto", "gram", "kyp", "sampled", "exchange")
SOLVERS = ("native", "cvxopt", "mosek")
SAMPLES_PER_TAP = 15
"""The grid density that Wu, Boyd and Vandenberghe recommend."""
MOST_POINTS = 100_000
_MOST_ENTRIES = 2e7
"""Of the dense matrix of a sampled program: about 3 GB inside HiGHS."""
_EXCHANGE_PAYS = 96
"""From this dimension on the exchange is clearly faster than the SDP."""
_FALLBACK_SECONDS = 600.0
"""`auto` turns to another engine only if that is expected to take less."""


@dataclass(frozen=True)
class Method:
    """What a result names as having run."""

    method: str
    solver: str


LEAST_SQUARES, SMOOTH_FIT = Method("least_squares", "native"), Method("smooth_fit", "native")
"""`nearest` and `smoothest`. Only `auto` runs them, and only on fits."""


@dataclass(frozen=True)
class Engine(Method):
    """A method for any program. `seconds` is a rough time at dimension 100, which grows with the power `growth`."""

    largest: int
    seconds: float
    growth: float
    points: int | None = None
    """The grid of the sampled method, if it is not the default."""

    def on_grid(self, points: int) -> "Engine":
        return dataclasses.replace(self, points=points)

    def expected_seconds(self, size: int) -> float:
        return float(self.seconds * (size / 100) ** self.growth)

    def objection(self, program: Program) -> str | None:
        """Why it cannot take the program."""
        if self.method == "exchange" and not program.is_pointwise:
            return (
                "the exchange takes no slope limits, energies, band averages or floating gains, "
                "and of the Nyquist filters only symmetric half-bands"
            )
        if self.method == "sampled" and program.amplitude and program.averages:
            return "with linear phase an energy is quadratic, which a linear program cannot hold"
        if program.space.size > self.largest:
            return (
                f"method {self.method} on {self.solver} would take minutes to hours on {program.space.size} unknowns "
                f"(its limit is {self.largest})"
            )
        if (self.points or 0) * program.space.size > _MOST_ENTRIES:
            return f"{self.points} points on {program.space.size} unknowns would take too much memory"
        return None

    def solve(self, program: Program, progress: Progress, *, refined: bool = True) -> Solution:
        """Raises ArithmeticError on a breakdown."""
        try:
            with np.errstate(all="ignore"):
                if self.method == "exchange":
                    return exchange.solve(program, progress)
                points = self.points or SAMPLES_PER_TAP * program.space.size
                grid = refinement.Grid(points, refined) if self.method == "sampled" else None
                return refinement.solve(program, _units(program, progress), self._backend(), progress, grid)
        except np.linalg.LinAlgError as error:
            raise ArithmeticError(str(error)) from None

    def _backend(self) -> refinement.Backend:
        if self.solver == "native":
            return native.solve
        if self.solver == "highs":
            from lmifir.solvers import highs

            return highs.solve
        from lmifir.solvers import modelled

        return partial(modelled.solve, form=self.method, solver=self.solver)


_ENGINES = {
    (engine.method, engine.solver): engine
    for engine in (
        Engine("exchange", "native", MAX_NUMTAPS, 0.02, 1.3),
        Engine("gram", "native", 4096, 0.06, 2.7),
        # With its P eliminated the KYP form is the Gram form, so the native solver gets the same program.
        Engine("kyp", "native", 4096, 0.06, 2.7),
        Engine("gram", "cvxopt", 200, 3, 3),
        Engine("gram", "mosek", 200, 3, 3),
        Engine("kyp", "cvxopt", 64, 5000, 6),
        Engine("kyp", "mosek", 64, 5000, 6),
        Engine("sampled", "highs", 768, 3, 3),
    )
}
EXCHANGE, GRAM, SAMPLED = (_ENGINES[key] for key in (("exchange", "native"), ("gram", "native"), ("sampled", "highs")))


def _units(program: Program, progress: Progress) -> Solution | State:
    """The level by which a conic solve is scaled. It decides nothing: a wrong one costs another round."""
    fallback = dataclasses.replace(program.start, level=Transitions(program).level())
    if any(average.side < 0 for average in program.averages):
        return program.start
    try:
        guess = program.guess or exchange.solve(dataclasses.replace(program, enough=np.inf), progress, rough=True)
    except ArithmeticError:
        return fallback
    return fallback if guess.status == "infeasible" else guess


def named_engine(method: str, solver: str | None) -> Engine | None:
    """The one engine that the user's choice means; None for `auto` on the native solver."""
    if method == "auto" and solver in (None, "native"):
        return None
    if method == "sampled" and solver in (None, "native"):
        return SAMPLED
    key = "gram" if method == "auto" else method, solver or ("cvxopt" if method == "kyp" else "native")
    if key not in _ENGINES:
        ways = {"sampled": "it runs on HiGHS, so name no solver"}
        raise SpecError(
            f"method {method} cannot run on solver {solver}: {ways.get(method, 'name no solver, or use method gram')}"
        )
    if key[1] == "mosek":
        importlib.import_module("lmifir.solvers.modelled").require_mosek()
    return _ENGINES[key]


def engines_for(program: Program, named: Engine | None, *, quick: bool = False) -> list[Engine]:
    """The engines to try, in order. With `quick` the exchange comes first at any size."""
    if named is not None:
        if objection := named.objection(program):
            raise SpecError(f"{objection}: use method auto")
        return (
            [named, GRAM]
            if named == EXCHANGE and GRAM.expected_seconds(program.space.size) < _FALLBACK_SECONDS
            else [named]
        )
    # A curve costs the SDP rounds of samples, and a null at one frequency can lie deeper than it resolves.
    suits_exchange = any(
        not b.is_constant or (b.band[0] == b.band[1] and b.side > 0 and 0 < abs(b.band[0]) < 1) for b in program.bounds
    )
    exchange_first = quick or suits_exchange or program.space.size >= _EXCHANGE_PAYS
    order = [EXCHANGE, GRAM, SAMPLED] if exchange_first else [GRAM, EXCHANGE, SAMPLED]
    able = [engine for engine in order if not engine.objection(program)]
    if not able:
        raise SpecError(f"{GRAM.objection(program)}, and {EXCHANGE.objection(program)}: use fewer taps")
    return able[:1] + [
        e for e in able[1:] if e.expected_seconds(program.space.size) < _FALLBACK_SECONDS / (20 if e == SAMPLED else 1)
    ]
