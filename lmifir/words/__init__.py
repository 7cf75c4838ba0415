"""Fixed-point taps near a real design. Nothing here is trusted: the words that it finds are proven like any taps.

The taps of one format are a `lattice`, and the spec at `samples` leaves them a `room`. The largest ellipsoid in that
room gives a `centre` and a metric. After a `reduction` of the lattice in that metric, a `beam` picks one word after
the other. `finding` repeats that with more effort, and at lower levels of the objective. A filter that is too long
for this is rounded from a design with room, whose spec is one of the `start_specs`.
"""
