"""What the commands that need solvers share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from normalizer.cli.arguments import whole_number
from normalizer.cli.process import complain
from normalizer.errors import LtlError
from verify.defaults import BOUND, LEAST_MEMORY_MIB, MEMORY_MIB, check_search

if TYPE_CHECKING:
    from verify.solvers import Solvers


def spot_note(solvers: "Solvers") -> str:
    return solvers.spot_trouble and (
        f"note: Spot {solvers.spot_trouble}, so the proofs rest on Z3 alone. "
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
    if options.max_memory < LEAST_MEMORY_MIB:
        raise LtlError(f"--max-memory must be at least {LEAST_MEMORY_MIB}, or no solver can start")
    with Workers(options.jobs, min(options.max_memory, 1 << 40) << 20) as workers:
        solvers = Solvers(workers)
        if note := spot_note(solvers):
            complain(note)
        yield solvers
