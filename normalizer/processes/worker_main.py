"""The inside of a worker process: take a pickled call, and send back its result."""

import os
import pickle
import signal
import sys
import warnings
from contextlib import ExitStack, suppress
from time import monotonic
from typing import Any, NoReturn

from normalizer.processes import collect_rarely

OUT_OF_MEMORY = 12
"""The exit status of a worker that had no memory left to say so."""
_M_ARENA_MAX = -8
# A large formula and its clauses all stay alive, so searching them for garbage is wasted.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 1_000_000
_TIGHT_MEMORY = 1 << 30

at_exit = ExitStack()
"""Closed when the worker ends in good order."""
call_started = 0.0
"""When the present call arrived, by `time.monotonic`."""


def serve(requests_fd: int, replies_fd: int, lifeline: int, memory_mib: int) -> NoReturn:
    global call_started
    requests, replies = open(requests_fd, "rb"), open(replies_fd, "wb")  # noqa: SIM115
    silence = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(silence, stream)
    collect_rarely(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    warnings.simplefilter("ignore")  # Under `-W error`, importing Spot crashes.
    end_with_parent(lifeline)
    _limit_memory(min(memory_mib, 1 << 40) << 20)

    def send(value: object) -> None:
        pickle.dump(value, replies)
        replies.flush()

    send(True)
    first = True
    while requests.peek(1):
        call_started = monotonic()
        if not (request := pickle.load(requests)):
            break
        send(True)
        try:
            call = None
            if first:
                with suppress(Exception):  # The reply will tell.
                    call = pickle.loads(request)
                first, call_started = False, monotonic()
                send(True)
            send(_reply(request, call))
        except (MemoryError, SystemError):  # The latter is how Python fails when it cannot even raise.
            os._exit(OUT_OF_MEMORY)
    at_exit.close()
    os._exit(0)


def _reply(request: bytes, call: Any) -> bytes:
    try:
        function, args = call or pickle.loads(request)
        return pickle.dumps((True, function(*args)))
    except MemoryError:
        failure: Exception = MemoryError()
    except Exception as error:
        failure = error.with_traceback(None)
    return pickle.dumps((False, sendable(failure)))


def sendable(error: Exception) -> Exception:
    """The error, or its message if it would not survive pickling, as those of Spot do not."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def end_with_parent(lifeline: int) -> None:
    """End when the other end of this pipe closes. A thread could not do it during a call into Spot."""
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    elif hasattr(os, "fork"):
        # Elsewhere SIGIO ends no process, so a second one keeps watch. It must hold no other pipe open.
        watched = os.getpid()
        if not os.fork():
            try:
                os.dup2(lifeline, 0)
                os.closerange(1, min(os.sysconf("SC_OPEN_MAX"), 1 << 12))
                os.read(0, 1)
                if os.getppid() == watched:
                    os.kill(watched, signal.SIGKILL)
            finally:
                os._exit(0)


def _limit_memory(memory: int) -> None:
    if sys.platform == "linux" and memory:
        import resource

        if memory < _TIGHT_MEMORY:
            # Otherwise glibc reserves 64 MiB for each thread, and that counts against the limit.
            with suppress(ImportError, AttributeError):
                import ctypes

                ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
        inherited, hard = resource.getrlimit(resource.RLIMIT_AS)
        if inherited == resource.RLIM_INFINITY or memory < inherited:
            resource.setrlimit(resource.RLIMIT_AS, (memory, hard))
