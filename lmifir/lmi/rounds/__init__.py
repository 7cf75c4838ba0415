"""The rounds of a solve, and the proofs that they ask the checker for."""
