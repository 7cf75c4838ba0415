"""PICOS expressions as arrays, the arithmetic that holds them, and the limits on their size."""
