"""`python -m lmifir`."""

from lmifir.cli import main

if __name__ == "__main__":
    main()
