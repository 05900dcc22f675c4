import os
import signal
import sys
import threading
import time

import pytest

from normalizer import LtlError
from normalizer.processes.fork import forked
from normalizer.processes.pool import Cause, Stop, WorkerFailure, Workers
from tests.support import run


def test_a_worker_that_hangs_or_dies_costs_one_call():
    with Workers(1, 1024) as workers:
        for call, reason in [
            ((time.sleep, 600), "out of time"),
            ((signal.raise_signal, signal.SIGKILL), "died with signal 9"),
        ]:
            with pytest.raises(WorkerFailure, match=reason):
                workers.call(*call, seconds=0.2 if "time" in reason else 60)
            assert workers.call(abs, -1, seconds=60) == 1
        if os.uname().sysname == "Linux":
            with pytest.raises(WorkerFailure, match="out of memory"):
                workers.call(bytearray, 2 << 30, seconds=60)


def test_a_stop_ends_a_call():
    with Workers(1) as workers:
        stop = Stop()
        threading.Timer(0.2, stop.set).start()
        for _ in range(2):
            with pytest.raises(WorkerFailure, match="stopped"):
                workers.call(time.sleep, 600, stop=stop)
        with pytest.raises(ZeroDivisionError):
            workers.call(divmod, 1, 0)


def test_no_call_runs_past_the_end_of_calls():
    with Workers(1) as workers:
        workers.end_of_calls = time.monotonic() + 0.2
        for call in [(time.sleep, 600), (abs, 1)]:
            with pytest.raises(WorkerFailure) as caught:
                workers.call(*call, seconds=600)
            assert caught.value.cause is Cause.TIME


def test_a_fork_yields_as_it_goes_and_ends_when_closed():
    def slow():
        yield os.getpid()
        time.sleep(600)

    child = next(items := forked(slow, 600))
    items.close()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_without_fork(monkeypatch):
    monkeypatch.delattr(os, "fork")
    with pytest.raises(LtlError, match=r"need os\.fork"):
        next(forked(list, 60))
    with Workers(1, fork_first=True) as workers:
        assert workers.call(abs, -1) == 1


@pytest.fixture
def traps(folder):
    """Modules in the current folder that leave a mark if they are ever run."""

    def lay(*names):
        for name in names:
            (folder / f"{name}.py").write_text("open(__file__ + '.ran', 'w')\n")

    yield lay
    assert not list(folder.glob("*.ran"))


API = "import verify; print(verify.equivalent('a U b', 'b M (a | b)').verdict)"


@pytest.mark.parametrize(
    "command",
    [
        ["verify-rules", "-f", "G(a U b)"],
        ["ltl-certify", "form", "-f", "a", "--timeout", "60"],
        [sys.executable, "-P", "-c", API],
        [sys.executable, "-P", "-E", "-c", API],
    ],
    ids=range(4),
)
def test_no_file_in_the_current_folder_is_run(traps, command):
    traps(*sys.stdlib_module_names, "spot", "z3", "normalizer", "verify", "sitecustomize")
    assert "proved" in run(*command).stdout


def test_workers_do_not_inherit_the_current_folder_from_the_callers_path(traps):
    traps("spot", "z3", "resource", "ctypes")
    assert run(sys.executable, "-c", API).stdout == "proved\n"
