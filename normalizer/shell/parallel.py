"""Run a job on each entry: in this process while that is faster, and then on all cores."""

import gc
from collections.abc import Callable, Generator, Iterable
from functools import partial
from itertools import chain
from time import monotonic
from typing import TypeVar

from normalizer.shell.inputs import Entry

R = TypeVar("R")

# Starting workers takes about this long, and handing one an entry about that long.
_WORTH_STARTING = 0.2
_WORTH_SENDING = 0.003


def spread(
    job: Callable[[Entry], R],
    failed: Callable[[Entry, Exception], R],
    entries: Iterable[Entry],
    jobs: int,
    kill_after: float | None = None,
) -> Generator[R, None, None]:
    """The results in order. With `kill_after`, every entry goes to a worker, which has that many seconds."""
    source = iter(entries)
    busy = 0.0
    for count, entry in enumerate(source):
        if kill_after or (jobs > 1 and busy > max(_WORTH_STARTING, count * _WORTH_SENDING)):
            break
        start = monotonic()
        result = _without_collecting(job, entry)
        busy += monotonic() - start
        yield result
    else:
        return

    from normalizer.shell.threads import in_order
    from normalizer.shell.workers import WorkerFailure, Workers

    def in_worker(entry: Entry) -> R:
        try:
            return workers.call(partial(_without_collecting, job), entry, seconds=kill_after)
        except WorkerFailure as failure:
            return failed(entry, TimeoutError(failure))

    with Workers(jobs) as workers:
        yield from in_order(in_worker, chain([entry], source), jobs)


def _without_collecting(job: Callable[[Entry], R], entry: Entry) -> R:
    """Garbage waits for the end of the job. Until then nearly all is alive, and a search for it is wasted."""
    gc.disable()
    try:
        return job(entry)
    finally:
        gc.enable()
