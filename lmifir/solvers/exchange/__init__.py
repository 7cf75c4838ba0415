"""Remez's exchange for a corridor that moves with the level, in time and memory that are linear in the dimension.

`loop` runs the `steps`. `reference` has what one set of frequencies says, `alternation` how the next set is chosen, and
`start` the first one.
"""

from lmifir.solvers.exchange.loop import TooEasyError, solve
from lmifir.solvers.exchange.steps import dual_of

__all__ = ["TooEasyError", "dual_of", "solve"]
