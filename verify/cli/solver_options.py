"""What the commands that need solvers share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from normalizer.errors import LtlError
from normalizer.shell.arguments import whole_number
from normalizer.shell.lifecycle import complain
from verify.defaults import BOUND, LEAST_MEMORY_MIB, MEMORY_MIB, check_search
from verify.engines.spot_backend import how_to_get_spot

if TYPE_CHECKING:
    from verify.decide.portfolio import Portfolio


def spot_note(portfolio: "Portfolio") -> str:
    failure = portfolio.spot_failure
    return failure and f"note: Spot {failure}, so only the symbolic engine proves. {how_to_get_spot(failure)}"


def add_solver_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bound",
        type=whole_number,
        default=BOUND,
        metavar="K",
        help=f"longest lasso for Z3 (default: {BOUND})",
    )
    add_memory_option(parser)


def add_memory_option(parser: ArgumentParser) -> None:
    parser.set_defaults(bound=BOUND)
    parser.add_argument(
        "--max-memory",
        type=whole_number,
        default=MEMORY_MIB,
        metavar="MIB",
        help=f"for each worker ({MEMORY_MIB})",
    )


@contextmanager
def portfolio_of(options: Namespace, misses_spot: bool = True) -> Iterator["Portfolio"]:
    """With `misses_spot`, a note says so if Spot cannot be used."""
    from normalizer.processes.pool import Workers
    from verify.decide.portfolio import Portfolio

    check_search(options.bound, options.timeout)
    if options.max_memory < LEAST_MEMORY_MIB:
        raise LtlError(f"--max-memory must be at least {LEAST_MEMORY_MIB}, or no solver can start")
    with Workers(options.jobs, min(options.max_memory, 1 << 40) << 20) as workers:
        portfolio = Portfolio(workers)
        if misses_spot and (note := spot_note(portfolio)):
            complain(note)
        yield portfolio
