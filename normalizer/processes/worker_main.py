"""The inside of a worker process: take a pickled call, and send back its result."""

import os
import pickle
import signal
import sys
import warnings

from normalizer.processes import collect_rarely


def serve() -> None:
    lifeline, memory = map(int, sys.argv[1:3])
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    silence = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(silence, stream)
    collect_rarely()
    warnings.simplefilter("ignore")  # Under `-W error`, importing Spot crashes.
    end_with_parent(lifeline)
    _limit_memory(memory)

    def send(value: object) -> None:
        pickle.dump(value, replies)
        replies.flush()

    send(True)
    while requests.peek(1):
        request = pickle.load(requests)
        send(True)
        send(_reply(request))
    os._exit(0)


def _reply(request: bytes) -> bytes:
    try:
        function, args = pickle.loads(request)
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
    if sys.platform == "linux":
        import fcntl

        # The kernel sends SIGIO when the parent's end closes, which ends even a call into Spot.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    elif os.name == "posix":
        import threading

        def follow_parent() -> None:
            os.read(lifeline, 1)
            os._exit(1)

        threading.Thread(target=follow_parent, daemon=True).start()


def _limit_memory(memory: int) -> None:
    if sys.platform == "linux" and memory:
        import resource

        inherited, hard = resource.getrlimit(resource.RLIMIT_AS)
        if inherited == resource.RLIM_INFINITY or memory < inherited:
            resource.setrlimit(resource.RLIMIT_AS, (memory, hard))
