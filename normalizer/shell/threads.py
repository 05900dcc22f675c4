"""Keep several workers busy, each from a thread that waits for it."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from queue import Queue
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_RESULTS_AHEAD = 256


def in_order(function: Callable[[T], R], items: Iterable[T], threads: int) -> Generator[R, None, None]:
    """`map` on several threads. Each result comes as soon as those before it have, even while
    `items` blocks, and only a bounded number wait in memory."""
    results: Queue[Future[R] | None] = Queue(_RESULTS_AHEAD + threads)
    source = iter(items)
    reading = threading.Lock()
    finished = threading.Event()

    def serve(more_threads: int) -> None:
        while True:
            future: Future[R] = Future()
            with reading:
                if finished.is_set():
                    return
                try:
                    item = next(source)
                except BaseException as error:
                    finished.set()
                    future.set_exception(error)
                    results.put(None if isinstance(error, StopIteration) else future)
                    return
                results.put(future)
            if more_threads:
                threading.Thread(target=serve, args=[more_threads - 1], daemon=True).start()
                more_threads = 0
            try:
                future.set_result(function(item))
            except BaseException as error:
                future.set_exception(error)

    threading.Thread(target=serve, args=[threads - 1], daemon=True).start()
    try:
        while (future := results.get()) is not None:
            yield future.result()
    finally:
        finished.set()
