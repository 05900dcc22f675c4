"""Run a job on each entry: in this process while that is faster, and then on all cores."""

import gc
from collections.abc import Callable, Generator, Iterable
from functools import partial
from itertools import chain
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_RESULTS_AHEAD = 256
# Workers pay off once the run has taken this long, and its entries that long on average.
_WORTH_STARTING = 0.05
_WORTH_SENDING = 0.001


def spread(
    job: Callable[[T], R],
    failed: Callable[[T, Exception], R],
    entries: Iterable[T],
    jobs: int,
    kill_after: float | None = None,
    memory_mib: int | None = None,
) -> Generator[R, None, None]:
    """The results in order. With a limit on the seconds or the memory, every entry goes to a worker."""
    source = iter(entries)
    busy = 0.0
    for count, entry in enumerate(source):
        if kill_after or memory_mib or (jobs > 1 and busy > max(_WORTH_STARTING, count * _WORTH_SENDING)):
            break
        start = monotonic()
        result = _without_collecting(job, entry)
        busy += monotonic() - start
        yield result
    else:
        return

    from normalizer.processes.pool import WorkerFailure, Workers

    def in_worker(entry: T) -> R:
        try:
            return workers.call(partial(_without_collecting, job), entry, seconds=kill_after)
        except WorkerFailure as failure:
            return failed(entry, TimeoutError(failure))

    with Workers(jobs, memory_mib, fork_first=True) as workers:
        yield from in_order(in_worker, chain([entry], source), jobs)


def _without_collecting(job: Callable[[T], R], entry: T) -> R:
    """Garbage waits for the end of the job. Until then nearly all is alive, and a search for it is wasted."""
    gc.disable()
    try:
        return job(entry)
    finally:
        gc.enable()


def in_order(function: Callable[[T], R], items: Iterable[T], threads: int) -> Generator[R, None, None]:
    """`map` on several threads. Each result comes as soon as those before it have, even while
    `items` blocks, and only a bounded number wait in memory."""
    # Most runs of `ltl-normalize` never come here, and start faster without these.
    import threading
    from queue import Queue, SimpleQueue

    # Each item has a slot for its result or its error. `concurrent.futures` takes too long to import.
    results: Queue[SimpleQueue[tuple[bool, Any]] | None] = Queue(_RESULTS_AHEAD + threads)
    source = iter(items)
    reading = threading.Lock()
    finished = threading.Event()

    def serve(more_threads: int) -> None:
        while True:
            slot: SimpleQueue[tuple[bool, Any]] = SimpleQueue()
            with reading:
                if finished.is_set():
                    return
                try:
                    item = next(source)
                except BaseException as error:
                    finished.set()
                    slot.put((False, error))
                    results.put(None if isinstance(error, StopIteration) else slot)
                    return
                results.put(slot)
            if more_threads:
                threading.Thread(target=serve, args=[more_threads - 1], daemon=True).start()
                more_threads = 0
            try:
                slot.put((True, function(item)))
            except BaseException as error:
                slot.put((False, error))

    threading.Thread(target=serve, args=[threads - 1], daemon=True).start()
    try:
        while (slot := results.get()) is not None:
            returned, value = slot.get()
            if not returned:
                raise value
            yield value
    finally:
        finished.set()
