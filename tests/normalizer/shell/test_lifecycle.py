"""Pipes, signals and terminals."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from benchmarks.sat_families import counter
from tests.support import HAS_SPOT, corpus_lines, run, verdicts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@contextmanager
def started(*command):
    with subprocess.Popen(command, **PIPES, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def ask(process, line):
    process.stdin.write(line + "\n")
    process.stdin.flush()
    return process.stdout.readline()


def members(process):
    """The command lines of the live processes in the command's session, by their numbers."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, _, _, session = (folder / "stat").read_text().rpartition(")")[2].split()[:4]
            if int(session) == process.pid and state != "Z":
                found[int(folder.name)] = (folder / "cmdline").read_text()
    return found


def ending(process):
    """The exit status and standard error, once no process is left."""
    status = process.wait(60)
    for _ in range(600):
        if not members(process):
            return status, process.stderr.read()
        time.sleep(0.1)
    raise AssertionError(f"left behind: {members(process)}")


def test_the_filter_answers_line_by_line():
    with started("ltl-normalize") as process:
        assert [ask(process, line) for line in ("a", "F F b", "a U", "c")] == ["a\n", "Fb\n", "\n", "c\n"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind(folder, stop):
    with started("verify-rules", "-", "--json", "--report", "report.html") as process:
        assert json.loads(ask(process, "(a U b) W c"))["verdict"] == "proved"
        assert len(members(process)) > 1
        os.killpg(process.pid, stop)
        status, errors = ending(process)
    assert status == 128 + stop and "Traceback" not in errors and "leaked" not in errors
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<h2>Proved: 1 formula" in page and "Incomplete" in page


def test_workers_do_not_outlive_a_killed_parent():
    with started("verify-rules", "-", "--json") as process:
        ask(process, "G(a U b)")
        process.kill()
        assert "Traceback" not in ending(process)[1]


def test_workers_end_with_a_killed_command_whose_input_is_closed():
    slow = f"exec ltl-certify sat --timeout 600 -f '{counter(22)}' <&-"
    with started("sh", "-c", slow) as process:
        # The command, the item's worker, the symbolic engine and Spot.
        while len(members(process)) < 3 + HAS_SPOT:
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
        ending(process)


BUSY_WORKER = """
import os, sys
from normalizer.processes.fork import forked
from normalizer.processes.pool import Workers

def hold_the_interpreter():
    yield
    sum(range(10**15))

sys.platform = {platform!r}
os.close(0)
workers = Workers(1, fork_first={fork})
if {fork} is None:
    next(running := forked(hold_the_interpreter, 600))
else:
    workers.call(abs, 1)
    import threading
    threading.Thread(target=workers.call, args=[sum, range(10**15)]).start()
print(flush=True)
import time
time.sleep(600)
"""


@pytest.mark.parametrize(
    ("platform", "fork"),
    [("linux", False), ("linux", True), ("linux", None), ("darwin", True), ("darwin", None)],
)
def test_a_worker_inside_a_long_native_call_ends_with_its_parent(platform, fork):
    def is_running(number):
        return Path(f"/proc/{number}/stat").read_text().rpartition(")")[2].split()[0] == "R"

    with started(sys.executable, "-c", BUSY_WORKER.format(platform=platform, fork=fork)) as process:
        assert process.stdout.readline() == "\n"
        while not any(map(is_running, members(process).keys() - {process.pid})):
            time.sleep(0.05)
        process.kill()
        ending(process)


FORKED_WORKERS = """
import sys
from normalizer.processes.pool import Workers

workers = Workers(3, fork_first=True)
print(flush=True)
sys.stdin.read()
"""


def test_a_forked_worker_holds_no_pipe_of_another():
    def pipes(number):
        ends = Path(f"/proc/{number}/fd").iterdir()
        targets = {os.path.realpath(end).rpartition("/")[2] for end in ends if int(end.name) > 2}
        return {target for target in targets if target.startswith("pipe:")}

    with started(sys.executable, "-c", FORKED_WORKERS) as process:
        assert process.stdout.readline() == "\n"
        workers = members(process).keys() - {process.pid}
        assert len(workers) == 3
        # A fork closes what it inherited soon after it starts.
        for _ in range(600):
            if [len(pipes(worker)) for worker in workers] == [3, 3, 3]:
                break
            time.sleep(0.05)
        assert sum(len(pipes(worker)) for worker in workers) == len(set().union(*map(pipes, workers))) == 9
        process.kill()
        ending(process)


@pytest.mark.parametrize(
    "command",
    [
        ["ltl-normalize", "--explain"],
        ["ltl-certify", "form"],
        ["ltl-certify", "sat", "--together"],
        ["ltl-certify", "sat", "--no\x1b[2J"],
        ["verify-rules", "missing\x1b[2J"],
    ],
    ids=range(5),
)
def test_a_control_character_in_a_file_name_is_shown_as_text(folder, command):
    (folder / "a\x1b[2J.ltl").write_text("G a\nF !a\n")
    done = run(*command, "a\x1b[2J.ltl")
    assert "\x1b" not in done.stdout + done.stderr and "␛[2J" in done.stdout + done.stderr


def test_a_result_on_a_pipe_keeps_its_control_characters():
    assert run("ltl-normalize", "-f", '"a\x1b"').stdout == '"a\x1b"\n'


def test_certificates_stay_whole_after_ctrl_c(folder):
    (folder / "many.ltl").write_text("\n".join(corpus_lines("random.ltl") * 200))
    with started("ltl-normalize", "many.ltl", "--certificate", "proofs") as process:
        lines = [process.stdout.readline() for _ in range(50)]
        os.killpg(process.pid, signal.SIGINT)
        lines += process.stdout.readlines()
        assert ending(process) == (130, "")
    assert verdicts("ltl-certify", "proof", "proofs") == (0, ["proved"] * len(lines))


@pytest.mark.parametrize("command", ["ltl-normalize", "verify-rules"])
def test_a_closed_pipe_is_quiet(command):
    with started(command, "-") as process:
        ask(process, "a")
        process.stdout.close()
        process.stdin.write("b\n")
        process.stdin.flush()
        status, errors = ending(process)
    assert status == 141 and "rror" not in errors


def test_the_run_goes_on_after_its_workers_are_killed():
    with started("verify-rules", "-", "--json") as process:
        ask(process, "G(a U b)")
        for number in members(process):
            if number != process.pid:
                with suppress(ProcessLookupError):  # A worker's own workers end with it.
                    os.kill(number, signal.SIGKILL)
        assert json.loads(ask(process, "(a U b) W c"))["verdict"] == "proved"
        process.stdin.close()
        assert ending(process)[0] == 0


def on_a_terminal(line, **environment):
    ours, theirs = pty.openpty()
    inherited = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    with subprocess.Popen(line, shell=True, stdout=theirs, stderr=theirs, env=inherited | environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return shown.decode()


def test_colour_only_on_a_terminal_that_wants_it():
    assert "\x1b[32mproved" in on_a_terminal("ltl-certify form -f a", TERM="xterm")
    assert "\x1b[32m" not in on_a_terminal("ltl-certify form -f a", TERM="xterm", NO_COLOR="1")
    assert "\x1b[32m" not in on_a_terminal("ltl-certify form -f a 2>&1 | cat", TERM="xterm")


def test_a_long_run_shows_progress_and_a_summary():
    # More than a pipe holds, so the pause begins only once the command is reading.
    feed = "(echo a; head -c 200000 /dev/zero | tr '\\0' '\\n'; sleep 3; echo b)"
    shown = on_a_terminal(f"{feed} | ltl-normalize", TERM="xterm")
    assert "normalizing" in shown and "2 normalized, 0 failed" in shown
