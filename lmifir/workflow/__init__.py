"""Designs, searches, comparisons and shortcuts: where solvers, factorization and proofs meet."""
