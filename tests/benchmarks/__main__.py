"""`python -m tests.benchmarks [targets] [lengths] [engines] [agreement]`. Exits with 1 if a target is missed."""

import sys

from tests.benchmarks import agreement, engines, lengths, targets

PARTS = {"targets": targets, "lengths": lengths, "engines": engines, "agreement": agreement}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    if not PARTS.keys() >= set(names):
        sys.exit(__doc__)
    sys.exit(min(1, sum(PARTS[name].main() for name in names)))
