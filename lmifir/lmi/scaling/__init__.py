"""Each constraint measured at a point, and written in rows that are scaled by its slack there."""
