"""A program in, a solution with its duals out. Solvers know neither specs nor taps."""
