"""The checker of `lmi.solve`: bounds, infeasibility, feasible points and rays, from a model's own numbers."""
