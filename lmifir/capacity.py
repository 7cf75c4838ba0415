"""The stated limits on input. Past one, the input is refused before memory is taken."""

MAX_NUMTAPS = 65_536
"""Longest design with real taps."""

MAX_COMPLEX_TAPS = 4096
"""Longest design with complex taps, and largest array."""

MAX_VERIFIED_TAPS = 131_072
"""Longest filter that is read or verified."""

MAX_NYQUIST = 256
"""Largest M of an Mth-band filter. Its proof looks at M aliases of every node."""

MAX_BANDS = 256
"""Most masks, slopes, objective bands or responses in one spec."""

MAX_CURVE_POINTS = 200_000
"""Most points in one curve; an unsmoothed 256k-point measurement has 131072."""

MAX_FILE_BYTES = 64 * 2**20
"""Largest file that is read."""

MAX_LEVEL_DB = 500.0
"""Largest magnitude of a level, so that products of a few powers stay far inside the range of float64."""

MAX_BITS = 53
"""Widest word: a float64 holds every integer of this many bits."""

MAX_FRACTION_BITS = 1022
"""Largest shift either way, so that `2**fraction_bits` and its inverse are normal float64 numbers."""
