"""Defaults that the commands and the Python functions share."""

from normalizer.errors import LtlError

BOUND = 6
LARGEST_BOUND = 10_000
COMPARE_SECONDS = 30.0
VERIFY_SECONDS = 120.0
REWRITER_SECONDS = 10.0
MEMORY_MIB = 2048
LEAST_MEMORY_MIB = 256


def check_search(bound: int, seconds: float | None) -> None:
    if not isinstance(bound, int) or not 1 <= bound <= LARGEST_BOUND:
        raise LtlError(f"the bound must be a whole number from 1 to {LARGEST_BOUND:,}, not {bound!r}")
    if seconds is not None and not seconds > 0:
        raise LtlError(f"the time-out must be above 0 seconds, not {seconds!r}")
