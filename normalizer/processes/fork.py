"""Run a call in a fork of the worker.

What Spot returns depends on the formulas and BDDs that the process has seen before, so each call
starts from a copy of a process that has seen none. A fork also ends without the cost of a new worker.
"""

import os
import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

from normalizer.errors import LtlError
from normalizer.processes.worker_main import end_with_parent, sendable

R = TypeVar("R")


class Overworked(TimeoutError):
    """A call used up its processor time, though the clock had time left."""


def forked(call: Callable[[], Iterable[R]], seconds: float, processor_seconds: float = 0) -> Iterator[R]:
    """What the call yields within `seconds`, as it comes. Each item may take `processor_seconds`, unless 0.

    Closing the iterator ends the fork. Raises what the call raised, `TimeoutError`, or `MemoryError`.
    """
    if seconds <= 0:
        raise TimeoutError("ran out of time")
    if not hasattr(os, "fork"):
        raise LtlError("automata need os.fork, which this system lacks; on Windows, use WSL")
    (reading, writing), (lifeline, held) = os.pipe(), os.pipe()
    if not (child := os.fork()):
        try:
            os.close(held)
            end_with_parent(lifeline)
            # The default action of both timers' signals ends the process, even inside Spot.
            for number in (signal.SIGALRM, signal.SIGPROF):
                signal.signal(number, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, seconds)
            with open(writing, "wb") as pipe:
                _send_all(call, pipe, processor_seconds)
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)
    os.close(lifeline)
    try:
        with open(reading, "rb") as pipe:
            for item in _received(pipe):
                if isinstance(item, Exception):
                    raise item
                yield item
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os.close(held)
    if status == -signal.SIGALRM:
        raise TimeoutError("ran out of time")
    if status == -signal.SIGPROF:
        raise Overworked("ran out of time")
    if status:  # Without heap or stack, Spot and its BDD library abort, exit or crash.
        raise MemoryError


def _received(pipe: BinaryIO) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _send_all(call: Callable[[], Iterable[object]], pipe: BinaryIO, processor_seconds: float) -> None:
    try:
        signal.setitimer(signal.ITIMER_PROF, processor_seconds)
        for item in call():
            signal.setitimer(signal.ITIMER_PROF, processor_seconds)
            pickle.dump(item, pipe)
            pipe.flush()
    except Exception as error:
        pickle.dump(sendable(error), pipe)
