"""Proofs about taps, lower bounds and certificates. Nothing here imports a solver or shares code with one."""
