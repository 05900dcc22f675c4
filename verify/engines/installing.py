"""How to get Spot on this machine."""

import sys

MISSING = "is not installed"


def how_to_get_spot(trouble: str = MISSING) -> str:
    """The wheel is named only where it can work, and not if it is what failed to load."""
    wheel = "pip install spottl, or " if trouble == MISSING and _wheel_can_work() else ""
    return f"To add it: {wheel}conda install -c conda-forge spot"


def _wheel_can_work() -> bool:
    import platform

    library, version = platform.libc_ver()
    return (
        (sys.platform, platform.machine(), sys.implementation.name) == ("linux", "x86_64", "cpython")
        and sys.version_info < (3, 14)
        and library == "glibc"
        and [int(part) for part in version.split(".")[:2] if part.isdigit()] >= [2, 34]
    )
