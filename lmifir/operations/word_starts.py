"""The real designs near which words of one length are sought."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lmifir._types import Taps
from lmifir.errors import InfeasibleError, LmifirError
from lmifir.program.lowering import Lowering
from lmifir.progress import TimeLimitError
from lmifir.results.types import Design
from lmifir.search.settings import Settings
from lmifir.spec import Spec
from lmifir.spec.edges import plain_spec
from lmifir.spec.limits import fixes_sign
from lmifir.spec.model import with_length
from lmifir.tapclass import TapClass
from lmifir.words.requirements import without_words
from lmifir.words.start_specs import with_dc_gain, with_room
from lmifir.words.target import Target

Designer = Callable[[Spec, Settings], Design]

_CAPS_DB = (40.0, 20.0, 6.0)
"""Gain where the spec is silent makes taps large, and so wastes bits. These ceilings over the passband are tried."""
_WORTH_DB = 6.0
"""A ceiling is tried if it could save a bit."""


def attempted(designer: Designer, spec: Spec, settings: Settings) -> Design | LmifirError:
    """A design of the search's own making. That there is none says nothing about the user's spec."""
    try:
        return designer(spec, settings)
    except TimeLimitError:
        raise
    except LmifirError as error:  # It is kept, and its traceback would keep the callers' arrays alive.
        error.__context__ = error.__cause__ = None
        return error.with_traceback(None)


class Starts:
    def __init__(self, spec: Spec, real: Design, designer: Designer, settings: Settings) -> None:
        """`real` is the design of `spec` without its words, at one length."""
        self.spec, self.real, self._designer, self._settings = spec, real, designer, settings
        self._plain = with_length(without_words(plain_spec(spec, real.edge)), real.numtaps)
        self._capped: dict[float, Design | LmifirError] = {}
        self._roomy: dict[tuple[Design, float], Design | LmifirError] = {}

    def _changed(self, design: Design, change: Callable[[Spec], Spec]) -> Design | LmifirError:
        """The design again, for a changed spec. The change may be refused too."""
        return attempted(
            lambda spec, settings: self._designer(change(spec), settings), self._spec_of(design), self._settings
        )

    @cached_property
    def _with_dc_gain(self) -> Design | LmifirError:
        gain = self.spec.dc_gain
        return self.real if gain is None else self._changed(self.real, partial(with_dc_gain, gain=gain))

    @property
    def is_dc_gain_out_of_reach(self) -> bool:
        """Even of real taps."""
        return isinstance(self._with_dc_gain, InfeasibleError)

    @property
    def first(self) -> Design:
        return self._with_dc_gain if isinstance(self._with_dc_gain, Design) else self.real

    def _spec_of(self, design: Design) -> Spec:
        return self._plain if design is self.real else design.spec

    def _tamed(self) -> Iterator[Design]:
        """Under ever lower ceilings. A plain mask's design is as tame as it can be."""
        first, spec = self.first, self._spec_of(self.first)
        reference_db = Lowering(spec, first.numtaps).reference_db
        if spec.array:  # Its gain is also free where no angle sees it, so the ceiling is on its energy.
            peak_db, reference_db = 20 * math.log10(np.linalg.norm(first.taps)), reference_db - _WORTH_DB
        else:
            peak_db = max((gap.peak_db for gap in first.gaps), default=-math.inf)
        for cap_db in (reference_db + cap_db for cap_db in _CAPS_DB if first.objective_db is not None):
            if cap_db + _WORTH_DB < peak_db:
                if cap_db not in self._capped:
                    change: dict[str, Any] = {"max_energy_db" if spec.array else "transition_max_db": cap_db}
                    self._capped[cap_db] = self._changed(first, partial(replace, **change))
                if not isinstance(design := self._capped[cap_db], Design):
                    return
                yield design

    def at_edge(self, edge: float | None) -> "Starts | None":
        """For the plain mask with a moving edge there, or with None where it starts. Without one, these."""
        if self.real.edge is None:
            return self
        spec = plain_spec(self.spec, edge)
        real = self.real if edge == self.real.edge else attempted(self._designer, without_words(spec), self._settings)
        return Starts(spec, real, self._designer, self._settings) if isinstance(real, Design) else None

    def targets(self, spec: Spec | None = None) -> Iterator[Target]:
        """For words that are to meet this spec, whose edges are fixed, or `spec`, which has a part of it."""
        spec = spec or self.spec
        if not self.is_dc_gain_out_of_reach:
            yield self._target(spec, self.first)
            yield from (self._target(spec, design) for design in self._tamed())

    def _target(self, spec: Spec, design: Design) -> Target:
        taps, roomier = self._scaled(design.taps), partial(self._with_room, design)
        return Target(spec, TapClass(self.spec), taps, design.gains_db, self._settings.progress, roomier)

    def _with_room(self, design: Design, room: float) -> Taps | None:
        if (design, room) not in self._roomy:
            change = partial(with_room, numtaps=design.numtaps, room=room, has_exact_sum=self.spec.dc_gain is not None)
            self._roomy[design, room] = self._changed(design, change)
        roomy = self._roomy[design, room]
        return self._scaled(roomy.taps) if isinstance(roomy, Design) else None

    def _scaled(self, taps: Taps) -> Taps:
        """With the sign or the phase that makes their sum the gain at DC, and exactly so if it is nearly that."""
        total = taps.sum().real if TapClass(self.spec).mirror else taps.sum()
        if self.spec.dc_gain is None or not total or fixes_sign(self.spec):
            return taps
        is_near = 0.5 < abs(total) / self.spec.dc_gain < 2
        return np.asarray(taps * ((self.spec.dc_gain if is_near else abs(total)) / total))
