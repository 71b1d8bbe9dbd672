"""`python -m pmsopt`."""

from pmsopt.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
