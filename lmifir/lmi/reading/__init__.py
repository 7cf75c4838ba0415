"""From a PICOS problem to a `Model`, and from its multipliers back to the problem's duals."""
