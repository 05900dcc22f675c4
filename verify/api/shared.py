"""The solvers that all calls of one process share."""

import atexit
import os
from functools import cache
from typing import TYPE_CHECKING

from normalizer.processes import cores
from verify.defaults import MEMORY_MIB

if TYPE_CHECKING:
    from verify.decide.portfolio import Portfolio


def shared_portfolio() -> "Portfolio":
    return _portfolio_of(os.getpid())


@cache
def _portfolio_of(process: int) -> "Portfolio":
    """One set of workers for each process, since a fork cannot use its parent's."""
    from normalizer.processes.pool import Workers
    from verify.decide.portfolio import Portfolio

    workers = Workers(cores(), MEMORY_MIB)
    atexit.register(lambda: workers.close() if os.getpid() == process else None)
    return Portfolio(workers)
