"""The search for taps and a bound: where solvers, factorization and proofs meet."""
