"""Run each item of a command in a worker, so that `--timeout` and `--max-memory` bound all of it.

That worker reads the item, asks the engines, replays their words and formats the result. The engines run
in workers of its own, so one that hangs or dies does not take the item with it.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from time import monotonic
from typing import Any, Generic, Self, TextIO, TypeVar

from normalizer.errors import LtlError
from normalizer.processes import worker_main
from normalizer.processes.pool import WorkerFailure, Workers
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.reader import described
from verify.decide.portfolio import Deadline, Portfolio
from verify.defaults import BOUND, LEAST_MEMORY_MIB, MEMORY_MIB, check_search
from verify.reports.rows import Row, attempt, failed_row

R = TypeVar("R")

# A worker's first item also loads the solvers, so with less time no item might ever finish.
_SHORTEST_LIMIT = 1.0
_LONGEST_PREPARATION = 150.0


def add_solver_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bound",
        type=arguments.whole_number,
        default=BOUND,
        metavar="K",
        help=f"longest lasso for Z3 (default: {BOUND})",
    )
    arguments.add_memory(parser, MEMORY_MIB)


def add_certificate_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--certificate",
        metavar="FILE",
        help="write a certificate of each proved or refuted verdict; with -, in place of the verdicts",
    )


def certificate_file(options: Namespace, inputs: Inputs) -> AbstractContextManager[TextIO | None]:
    if options.certificate is None:
        return nullcontext()
    if options.certificate != "-":
        return inputs.open_output(options.certificate)
    if options.json:
        raise LtlError("--json and --certificate - cannot share standard output: name a file")
    return nullcontext(sys.stdout)


def checked_workers(options: Namespace, fork_first: bool = True) -> Workers:
    check_search(getattr(options, "bound", BOUND), options.timeout)
    if options.max_memory < LEAST_MEMORY_MIB:
        raise LtlError(f"--max-memory must be at least {LEAST_MEMORY_MIB}, or no solver can start")
    return Workers(options.jobs, options.max_memory, fork_first=fork_first)


class Session:
    """What a worker keeps from one item to the next. `deadline` is that of the present item."""

    def __init__(self, options: Namespace, workers: Workers) -> None:
        self.options = options
        self.reader = arguments.reader_of(options)
        self.portfolio = Portfolio(workers)
        self.deadline = Deadline(0)


S = TypeVar("S", bound=Session)


class Runner(Generic[S]):
    """Functions and their arguments must survive pickling. One item asks `engine_jobs` engines at a time."""

    def __init__(self, options: Namespace, session: type[S], engine_jobs: int = 1) -> None:
        self._workers = checked_workers(options)
        # Each call carries the options, so it should not carry all the inputs.
        sent = Namespace(**vars(options) | {"paths": [], "formulas": [], "jobs": engine_jobs})
        self._in_session: Callable[..., Any] = partial(_in_session, session, sent)
        self._seconds = options.timeout

    def call(self, function: Callable[..., R], *args: Any, seconds: float | None = None) -> R:
        """`function(session, *args)`, within `--timeout` or else `seconds`. Raises `WorkerFailure`."""
        seconds = seconds or self._seconds
        limit = max(seconds, _SHORTEST_LIMIT)
        # The engines stop a little earlier, so that what they have found can still be reported.
        margin = min(limit / 10, 1.0)
        soft, engines = min(seconds, limit - margin), limit - margin / 2
        call: Callable[..., R] = self._in_session
        return self._workers.call(call, soft, engines, function, args, seconds=limit)

    def prepare(self, function: Callable[[S], R]) -> R:
        """A call before the first item. If that fails, so would they all."""
        try:
            return self.call(function, seconds=_LONGEST_PREPARATION)
        except WorkerFailure as failure:
            raise LtlError(f"the solvers could not be loaded: {failure}") from None

    def row(
        self, check: Callable[..., Row], entry: Entry, *args: Any, multiline: bool = True, seconds: float = 0
    ) -> Row:
        """`check(session, *args, entry, warnings)`. Whatever goes wrong costs this entry alone."""
        start = monotonic()
        try:
            return self.call(_attempt, check, entry, args, multiline, seconds=seconds)
        except Exception as error:
            return unfinished(entry, error, start)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._workers.close()


def unfinished(entry: Entry, error: Exception, start: float) -> Row:
    row = failed_row(entry, TimeoutError(error) if isinstance(error, WorkerFailure) else error)
    row.record.update(described(entry, []), seconds=round(monotonic() - start, 4))
    return row


_sessions: dict[type[Session], Session] = {}


def _in_session(
    kind: type[Session],
    options: Namespace,
    seconds: float,
    most_seconds: float,
    function: Callable[..., R],
    args: tuple[Any, ...],
) -> R:
    start = worker_main.call_started
    if kind not in _sessions:
        workers = Workers(options.jobs, options.max_memory, fork_first=True)
        _sessions[kind] = kind(options, worker_main.at_exit.enter_context(workers))
    session = _sessions[kind]
    session.deadline = Deadline(start + seconds - monotonic())
    session.portfolio.workers.end_of_calls = start + most_seconds
    return function(session, *args)


def _attempt(
    session: Session, check: Callable[..., Row], entry: Entry, args: tuple[Any, ...], multiline: bool
) -> Row:
    return attempt(entry, partial(check, session, *args), multiline)
