"""Worker processes that can be killed, and that never outlive their parent.

They are plain subprocesses, but the first few may be forks. Those of `multiprocessing`, and of the
pools built on it, start with the current folder on their path, and so run a `signal.py` that lies there.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Self, TypeVar

from normalizer.processes import start_thread, worker_main

if TYPE_CHECKING:
    import subprocess

R = TypeVar("R")

_LONGEST_WAIT = 1e6
_START_UP_SECONDS = 60
_SHUT_DOWN_SECONDS = 5
_LOWEST_PRIORITY = 19
# Forks must be made before any thread starts, and so before we know that they are needed.
_MOST_FORKS = 4
_START = (
    "import os, sys; sys.path[:] = sys.argv[3:]; from normalizer.processes.worker_main import serve; "
    "serve(os.dup(0), os.dup(1), *map(int, sys.argv[1:3]))"
)


class Cause(StrEnum):
    """Why a call in a worker gave no result."""

    TIME = "ran out of time"
    MEMORY = "ran out of memory"
    STOPPED = "was stopped"
    OTHER = "failed"


class WorkerFailure(Exception):
    """A call gave no result. A `reason` that is no `Cause` describes some other failure."""

    def __init__(self, reason: Cause | str) -> None:
        super().__init__(reason)
        self.cause = reason if isinstance(reason, Cause) else Cause.OTHER


class _NotTaken(Exception):
    """The worker died before it took the call, so nothing has run."""


def _import_path() -> list[str]:
    """This process's path, without the current folder that `python -c`, `-m` or a notebook put there."""
    try:
        here = os.path.realpath(".")
    except OSError:
        return [entry for entry in sys.path if os.path.isabs(entry)]
    asked_for = filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    libraries = here == os.path.realpath(os.path.dirname(os.__file__)) or here.endswith(
        ("site-packages", "dist-packages", "lib-dynload")
    )
    if libraries or here in map(os.path.realpath, asked_for):
        return [os.path.abspath(entry) for entry in sys.path]
    path = [os.path.abspath(entry) for entry in sys.path if os.path.realpath(entry) != here]
    # If ltlcert itself is run from here, it is found after all that is installed.
    home = os.path.realpath(os.path.join(os.path.dirname(__file__), "..", ".."))
    return path + [home] * (home == here)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C is for the parent alone, and a worker inherits the mask."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _pipe() -> tuple[int, int]:
    """A new pipe. If a standard stream is closed, it must not take that number, which a worker reuses."""

    def above_standard(end: int) -> int:
        if end > 2:
            return end
        copy = above_standard(os.dup(end))
        os.close(end)
        return copy

    reading, writing = os.pipe()
    return above_standard(reading), above_standard(writing)


class _Fork:
    """A copy of this process that serves calls, with what a worker needs of `subprocess.Popen`."""

    def __init__(self, ours: Iterable[int], *arguments: int) -> None:
        self._status: int | None = None
        self.pid = os.fork()
        if not self.pid:
            try:
                gc.freeze()
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                for end in ours:
                    os.close(end)
                worker_main.at_exit.pop_all()
                worker_main.serve(*arguments)
            finally:
                os._exit(1)

    def kill(self) -> None:
        if self._status is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        if self._status is None:
            try:
                self._status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            except ChildProcessError:  # As where SIGCHLD is ignored.
                self._status = 0
        return self._status


def _spawn(requests: int, replies: int, lifeline: int, memory_mib: int) -> "subprocess.Popen[bytes]":
    import subprocess

    options = ["-P", *["-E"] * sys.flags.ignore_environment, *["-s"] * sys.flags.no_user_site]
    path = _import_path()
    return subprocess.Popen(
        [sys.executable, *options, "-c", _START, str(lifeline), str(memory_mib), *path],
        stdin=requests,
        stdout=replies,
        stderr=subprocess.DEVNULL,
        pass_fds=[lifeline] * (os.name == "posix"),
        # A relative entry would name the current folder again.
        env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
    )


class _Worker:
    def __init__(self, memory_mib: int, fork: bool = False, siblings: Iterable["_Worker"] = ()) -> None:
        self._cause: Cause | None = None
        self._ready = False
        # Nothing is ever written to the third pipe. The worker ends when our end closes.
        requests, replies, lifeline = _pipe(), _pipe(), _pipe()
        ours, theirs = (requests[1], replies[0], lifeline[1]), (requests[0], replies[1], lifeline[0])
        self._pipes = open(ours[0], "wb"), open(ours[1], "rb"), open(ours[2], "wb")  # noqa: SIM115
        # A fork that kept a sibling's pipes open would keep that sibling alive.
        held = [pipe.fileno() for worker in (self, *siblings) for pipe in worker._pipes]
        try:
            with _deaf_to_ctrl_c() if os.name == "posix" else nullcontext():
                self._process = _Fork(held, *theirs, memory_mib) if fork else _spawn(*theirs, memory_mib)
        finally:
            for end in theirs:
                os.close(end)

    @property
    def usable(self) -> bool:
        return not self._cause

    def call(self, request: bytes, seconds: float, end: float) -> tuple[bool, Any]:
        """Whether the call returned, and its result or its exception."""
        requests, replies, _ = self._pipes
        taken = False

        def hand_over() -> None:
            nonlocal taken
            pickle.dump(request, requests)
            requests.flush()
            taken = pickle.load(replies)

        try:
            if not self._ready:
                # Starting, and importing what the first call needs, do not count as that call's time.
                with self._within(min(_START_UP_SECONDS, end - time.monotonic())):
                    pickle.load(replies)
                    hand_over()
                    self._ready = pickle.load(replies)
            with self._within(min(seconds, end - time.monotonic())):
                if not taken:
                    hand_over()
                reply: bytes = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            if self.usable and not taken:
                self.kill(Cause.OTHER)
                raise _NotTaken() from None
            raise WorkerFailure(self._cause or self._death()) from None
        except BaseException:
            self.kill(Cause.STOPPED)
            raise
        return pickle.loads(reply)  # type: ignore[no-any-return]

    @contextmanager
    def _within(self, seconds: float) -> Iterator[None]:
        if seconds >= _LONGEST_WAIT:  # A thread for each call would cost more than a small job.
            yield
            return
        timer = threading.Timer(seconds, self.kill, [Cause.TIME])
        start_thread(timer)
        try:
            yield
        finally:
            timer.cancel()

    def _death(self) -> Cause | str:
        with self._within(_SHUT_DOWN_SECONDS):
            status = self._process.wait()
        self.kill(Cause.OTHER)
        if status == worker_main.OUT_OF_MEMORY:
            return Cause.MEMORY
        return "its worker died with " + (f"signal {-status}" if status < 0 else f"status {status}")

    def processor_seconds(self) -> float:
        """What the process has used. Where the system does not tell, the clock stands in."""
        if sys.platform == "linux":
            with suppress(OSError):
                return time.clock_gettime(~self._process.pid << 3 | 2)  # As clock_getcpuclockid(3) gives.
        return time.monotonic()

    def stand_back(self) -> None:
        """Leave the cores to all others. There is no way back from this."""
        if os.name == "posix":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)

    def kill(self, cause: Cause) -> None:
        self._cause = self._cause or cause
        self._process.kill()

    def close(self) -> None:
        """An idle worker ends by itself, and first waits for any workers of its own."""
        with suppress(OSError, MemoryError):
            if self.usable and self._ready:
                with self._within(_SHUT_DOWN_SECONDS):
                    pickle.dump(b"", self._pipes[0])
                    self._pipes[0].flush()
                    self._process.wait()
        self.kill(Cause.STOPPED)
        self._process.wait()
        for pipe in self._pipes:
            with suppress(OSError):
                pipe.close()


class Stop:
    """Ends the calls that it was given to, as when one of several engines has answered.

    With `spare_time`, these calls get only the processor time that nothing else wants.
    """

    def __init__(self, spare_time: bool = False) -> None:
        self._spare_time = spare_time
        self._lock = threading.Lock()
        self._running: dict[_Worker, float] = {}
        self._event = threading.Event()

    @property
    def is_set(self) -> bool:
        return self._event.is_set()

    def wait_for_work(self, seconds: float, at_most: float) -> None:
        """Wait until this is set, or a call has had `seconds` of processor time, however busy the machine."""
        end, done = time.monotonic() + at_most, 0.0
        while done < seconds and (left := end - time.monotonic()) > 0:
            if self._event.wait(min(left, seconds - done + 0.01)):
                return
            with self._lock:
                used = [worker.processor_seconds() - start for worker, start in self._running.items()]
            done = max(used, default=seconds)

    def set(self) -> None:
        with self._lock:
            self._event.set()
            for worker in self._running:
                worker.kill(Cause.STOPPED)

    @contextmanager
    def _watching(self, worker: _Worker) -> Iterator[None]:
        with self._lock:
            if self.is_set:
                raise WorkerFailure(Cause.STOPPED)
            self._running[worker] = worker.processor_seconds()
        try:
            if self._spare_time:
                worker.stand_back()
            yield
        finally:
            if self._spare_time:
                worker.kill(Cause.STOPPED)
            with self._lock:
                del self._running[worker]


class Workers:
    """Up to `jobs` calls at a time, in processes that are started when first needed.

    `fork_first` saves the first few their start-up. It is for our own commands, whose state is safe to copy.
    """

    def __init__(self, jobs: int, memory_mib: int | None = None, fork_first: bool = False) -> None:
        self.jobs = jobs
        self.end_of_calls = float("inf")
        """No call runs past this time of `time.monotonic`."""
        self._memory = memory_mib or 0
        self._free = threading.Semaphore(jobs)
        self._lock = threading.Lock()
        self._busy: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._closed = False
        if fork_first and hasattr(os, "fork") and threading.active_count() == 1:
            with suppress(OSError):
                for _ in range(min(jobs, _MOST_FORKS)):
                    self._idle.append(_Worker(self._memory, fork=True, siblings=self._idle))

    def call(
        self, function: Callable[..., R], *args: Any, seconds: float | None = None, stop: Stop | None = None
    ) -> R:
        """`function(*args)` in a worker. Raises `WorkerFailure`, or what the function raised.

        Calls with a `stop` race each other, so they do not wait for a turn.
        """
        request = pickle.dumps((function, args))
        with nullcontext() if stop else self._free:
            for _ in range(len(self._idle) + 3):
                if time.monotonic() >= self.end_of_calls:
                    raise WorkerFailure(Cause.TIME)
                with suppress(_NotTaken), self._worker() as worker, (stop or Stop())._watching(worker):
                    returned, value = worker.call(
                        request, min(seconds or _LONGEST_WAIT, _LONGEST_WAIT), self.end_of_calls
                    )
                    if returned:
                        return value  # type: ignore[no-any-return]
                    if isinstance(value, TimeoutError):
                        raise WorkerFailure(Cause.TIME)
                    if not isinstance(value, MemoryError):
                        raise value
                    worker.kill(Cause.MEMORY)
                    raise WorkerFailure(Cause.MEMORY)
        raise WorkerFailure("no worker process could be started")

    @contextmanager
    def _worker(self) -> Iterator[_Worker]:
        with self._lock:
            if self._closed:
                raise WorkerFailure(Cause.STOPPED)
            try:
                worker = self._idle.pop() if self._idle else _Worker(self._memory)
            except OSError as error:
                raise WorkerFailure(f"no worker process could be started: {error.strerror}") from None
            self._busy.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.usable:
                    self._idle.append(worker)
                else:
                    worker.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill(Cause.STOPPED)
            while self._idle:
                self._idle.pop().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
