"""What the commands that need solvers share."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from normalizer.cli.arguments import whole_number
from verify.defaults import BOUND, MEMORY_MIB, check_search

if TYPE_CHECKING:
    from verify.solvers import Solvers

NO_SPOT = (
    "note: Spot is not installed, so the proofs rest on Z3 alone. "
    "To add it: conda install -c conda-forge spot (on Linux x86-64: pip install spottl)"
)


def add_solver_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--bound",
        type=whole_number,
        default=BOUND,
        metavar="K",
        help=f"longest lasso for Z3 (default: {BOUND})",
    )
    add(
        "--max-memory",
        type=whole_number,
        default=MEMORY_MIB,
        metavar="MIB",
        help=f"for each worker ({MEMORY_MIB})",
    )


@contextmanager
def solvers_of(options: Namespace) -> Iterator["Solvers"]:
    from normalizer.workers import Workers
    from verify.solvers import Solvers

    check_search(options.bound, options.timeout)
    with Workers(options.jobs, min(options.max_memory, 1 << 40) << 20) as workers:
        solvers = Solvers(workers)
        if not solvers.has_spot:
            print(NO_SPOT, file=sys.stderr)
        yield solvers
