"""A throwaway PostgreSQL installation and its servers, for the tests, demo and benchmarks."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = CHECKOUT / "build"


class Failure(Exception):
    """A problem whose message says all that the user needs: shown without a traceback."""
