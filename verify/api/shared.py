"""The solvers that all calls of one process share."""

import atexit
import os
from functools import cache
from typing import TYPE_CHECKING

from normalizer.shell.process import cores
from verify.defaults import MEMORY_MIB

if TYPE_CHECKING:
    from verify.decide.solvers import Solvers


def shared_solvers() -> "Solvers":
    return _solvers_of(os.getpid())


@cache
def _solvers_of(process: int) -> "Solvers":
    """One set of workers for each process, since a fork cannot use its parent's."""
    from normalizer.shell.workers import Workers
    from verify.decide.solvers import Solvers

    workers = Workers(cores(), MEMORY_MIB << 20)
    atexit.register(lambda: workers.close() if os.getpid() == process else None)
    return Solvers(workers)
