"""`python -m tests.benchmarks [PART ...]`. Exits with 1 if a target is missed."""

import importlib
import sys

PARTS = ("targets", "long", "lmi", "structure", "words", "proofs", "lengths", "masks", "engines", "agreement")

if __name__ == "__main__":
    names = sys.argv[1:] or PARTS
    if not set(names) <= set(PARTS):
        sys.exit(f"{__doc__} The parts: {', '.join(PARTS)}.")
    sys.exit(min(1, sum(importlib.import_module(f"tests.benchmarks.{name}").main() for name in names)))
