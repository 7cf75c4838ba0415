"""Remez's exchange for a corridor that moves with the level, in time and memory that are linear in the dimension.

`loop` has the steps, `reference` what one set of frequencies says, `alternation` how the next is chosen, and `start`
the first one.
"""

from lmifir.solvers.exchange.loop import TooEasyError, dual_of, solve

__all__ = ["TooEasyError", "dual_of", "solve"]
