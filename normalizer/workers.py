"""Worker processes that can be killed, and that never outlive their parent."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import suppress
from multiprocessing import current_process, parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from queue import Queue
from time import monotonic
from types import ModuleType
from typing import Any, Self, TypeVar

from pebble import ProcessExpired, ProcessPool

T = TypeVar("T")
R = TypeVar("R")

_LONGEST_WAIT = 1e6
_START_UP_SECONDS = 20
_RESULTS_AHEAD = 256
_starting = threading.Lock()


class WorkerFailure(Exception):
    """A call ran out of time or memory, or its process died. The message says which."""


class _Process(SpawnProcess):
    def start(self) -> None:
        with _starting:
            main, me = sys.modules["__main__"], current_process()
            daemon = me.daemon
            # Hide the caller's script, or each worker would run it again. The caller may itself be
            # a pool's daemon. Ctrl-C is for the parent alone, and workers inherit the mask.
            sys.modules["__main__"], me.daemon = ModuleType("__main__"), False
            mask = (
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
                if os.name == "posix"
                else None
            )
            try:
                super().start()
            finally:
                sys.modules["__main__"], me.daemon = main, daemon
                if mask is not None:
                    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class _Context(SpawnContext):
    Process = _Process


def _prepare_worker(memory: int | None) -> None:
    from normalizer.cli.process import collect_rarely

    collect_rarely()
    warnings.simplefilter("ignore")  # Under `-W error`, importing Spot crashes.
    # A handler written in Python would never run during a call into Spot.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    silence = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(silence, stream)
    parent = parent_process()
    assert parent
    if sys.platform == "linux":
        import fcntl
        import resource

        # The kernel ends this process with SIGIO when the parent's end of the pipe closes.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)
        inherited, hard = resource.getrlimit(resource.RLIMIT_AS)
        if memory and (inherited == resource.RLIM_INFINITY or memory < inherited):
            resource.setrlimit(resource.RLIMIT_AS, (memory, hard))
    else:

        def follow_parent() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=follow_parent, daemon=True).start()


def _join(pool: ProcessPool) -> None:
    with suppress(RuntimeError, OSError):
        pool.join()


class Workers:
    """Up to `jobs` processes, each started when first needed and limited to `memory` bytes.

    Each has a pool to itself, so one that dies holding a lock cannot stall the others.
    """

    def __init__(self, jobs: int, memory: int | None = None) -> None:
        self.jobs = jobs
        self._memory = memory
        self._free = threading.Semaphore(jobs)
        self._lock = threading.Lock()
        self._all: list[ProcessPool] = []
        self._idle: list[ProcessPool] = []
        self._closed = False

    def call(self, function: Callable[..., R], *args: Any, seconds: float | None = None) -> R:
        """`function(*args)` in a worker. Raises `WorkerFailure`, or what the function raised."""
        seconds = min(seconds or _LONGEST_WAIT, _LONGEST_WAIT)
        with self._free:
            for _ in range(3):
                # A pool breaks if its worker dies before it takes the call, so nothing has run yet.
                with suppress(BrokenExecutor):
                    return self._attempt(function, args, seconds)
        raise WorkerFailure("no worker process could be started")

    def _attempt(self, function: Callable[..., R], args: Any, seconds: float) -> R:
        pool, future = self._schedule(function, args, seconds)
        try:
            end = monotonic() + seconds + _START_UP_SECONDS
            while not wait([future], 0.5).done and monotonic() < end:
                if not pool.active and not future.done():
                    raise BrokenExecutor()
            result: R = future.result(0)
        except TimeoutError:
            raise WorkerFailure("ran out of time") from None
        except MemoryError:
            raise WorkerFailure("ran out of memory") from None
        except ProcessExpired as death:
            cause = f"signal {-death.exitcode}" if death.exitcode < 0 else f"status {death.exitcode}"
            raise WorkerFailure(f"its worker died with {cause}") from None
        finally:
            self._release(pool, reusable=future.done())
        return result

    def _schedule(
        self, function: Callable[..., R], args: Any, seconds: float
    ) -> tuple[ProcessPool, Future[R]]:
        with self._lock:
            if self._closed:
                raise WorkerFailure("the run was stopped")
            if not self._idle:
                context: Any = _Context()
                self._all.append(ProcessPool(1, 0, _prepare_worker, [self._memory], context))
                self._idle.append(self._all[-1])
            pool = self._idle.pop()
            try:
                return pool, pool.schedule(function, args, timeout=seconds)
            except (RuntimeError, OSError) as error:
                raise BrokenExecutor() from error

    def _release(self, pool: ProcessPool, reusable: bool) -> None:
        with self._lock:
            if reusable and pool.active:
                self._idle.append(pool)
            else:
                pool.stop()  # type: ignore[no-untyped-call]

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for pool in self._all:
                pool.stop()  # type: ignore[no-untyped-call]
        for pool in self._all:
            # A broken pool may never finish joining. Its worker is dead already.
            with suppress(RuntimeError):
                joining = threading.Thread(target=_join, args=[pool], daemon=True)
                joining.start()
                joining.join(5)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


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
