"""Running work in other processes."""

import gc
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from threading import Thread


def collect_rarely(allocations: int = 100_000) -> None:
    """Formulas form no cycles, so the usual pace only costs time. Old garbage must not pile up, though."""
    gc.set_threshold(allocations, 1, 1)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_thread(thread: "Thread") -> None:
    thread.daemon = True
    try:
        thread.start()
    except RuntimeError:  # There is no room for its stack.
        raise MemoryError from None
