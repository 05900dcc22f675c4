"""Run the rewriter under test: a Python function, or a command that reads and writes one formula a line."""

import os
import selectors
import shlex
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple, Protocol

from normalizer.errors import LtlError

_PARTS = 8
_RINGS_AGAIN_SECONDS = 1.0
_MOST_OUTPUT = 1 << 27


class NoAnswer(NamedTuple):
    """The rewriter crashed, hung, or did not give one line."""

    reason: str
    hung: bool = False
    error: BaseException | None = None
    alone: bool = True
    """It fails on this input alone, and not only after those before it."""


class Subject(Protocol):
    def answers(self, texts: Sequence[str]) -> Iterator[object]:
        """The output for each text, or a `NoAnswer`, which may be the last."""

    def repeat(self, text: str) -> str:
        """How a user runs the rewriter on one input."""


class _Hang(BaseException):
    """No `Exception`, so that the function does not catch it by accident."""


@contextmanager
def _own_alarm() -> Iterator[None]:
    """An alarm raises `_Hang`. One that was already set, such as a test runner's, goes on afterwards."""

    def ring(*_: object) -> None:
        raise _Hang

    start, (delay, interval) = monotonic(), signal.setitimer(signal.ITIMER_REAL, 0)
    handler = signal.signal(signal.SIGALRM, ring)
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)
        if delay:
            signal.setitimer(signal.ITIMER_REAL, max(1e-6, start + delay - monotonic()), interval)


class Function:
    def __init__(self, function: Callable[[str], object], seconds: float) -> None:
        self._function, self._seconds = function, seconds

    def repeat(self, text: str) -> str:
        name = getattr(self._function, "__name__", "")
        return f"{name if name.isidentifier() else 'function'}({text!r})"

    def answers(self, texts: Sequence[str]) -> Iterator[object]:
        has_alarm = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        answers: list[object] = []
        with _own_alarm() if has_alarm else nullcontext():
            for text in texts:
                try:
                    answers.append(self._under_alarm(text) if has_alarm else self._in_thread(text))
                except _Hang:
                    answers.append(NoAnswer(f"it gives no answer within {self._seconds:g} s", hung=True))
                    break
                except (Exception, SystemExit) as error:
                    reason = f"it raises {type(error).__name__}: {error}".removesuffix(": ")
                    answers.append(NoAnswer(reason, error=error))
                    break
        return iter(answers)

    def _under_alarm(self, text: str) -> object:
        signal.setitimer(signal.ITIMER_REAL, self._seconds, _RINGS_AGAIN_SECONDS)
        try:
            return self._function(text)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _in_thread(self, text: str) -> object:
        """Only the main thread gets signals. Elsewhere, a call that hangs is left behind."""
        outcome: SimpleQueue[tuple[object, BaseException | None]] = SimpleQueue()

        def call() -> None:
            try:
                outcome.put((self._function(text), None))
            except BaseException as error:
                outcome.put((None, error))

        threading.Thread(target=call, daemon=True).start()
        try:
            output, error = outcome.get(timeout=self._seconds)
        except Empty:
            raise _Hang from None
        if error:
            raise error
        return output


class Command:
    """Each batch gets a process of its own and then the end of the input, so a tool need not flush."""

    def __init__(self, command: Sequence[str], seconds: float) -> None:
        self._command, self._seconds = command, seconds

    def repeat(self, text: str) -> str:
        return f"echo {shlex.quote(text)} | {shlex.join(self._command)}"

    def answers(self, texts: Sequence[str]) -> Iterator[object]:
        return self._narrowed(texts, self._seconds)

    def _narrowed(self, texts: Sequence[str], seconds: float) -> Iterator[object]:
        """After a failure, the parts of the batch are run again, since lost output hides the culprit."""
        outcome = self._run(texts, self._seconds if len(texts) == 1 else seconds)
        if not isinstance(outcome, NoAnswer):
            yield from outcome
            return
        if len(texts) == 1:
            yield outcome
            return
        step, explained = -(-len(texts) // _PARTS), outcome.hung
        for start in range(0, len(texts), step):
            part = texts[start : start + step]
            for number, answer in enumerate(self._narrowed(part, self._seconds / _PARTS), start + 1):
                explained |= isinstance(answer, NoAnswer)
                if number == len(texts) and not explained:
                    reason = f"{outcome.reason}, when this is the last of {number:,} lines, but not on fewer"
                    answer = NoAnswer(reason, alone=False)
                yield answer

    def _run(self, texts: Sequence[str], seconds: float) -> list[str] | NoAnswer:
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
            given.write("".join(text + "\n" for text in texts).encode())
            given.seek(0)
            try:
                process = subprocess.Popen(
                    self._command, stdin=given, stdout=subprocess.PIPE, stderr=errors, start_new_session=True
                )
            except OSError as error:
                raise LtlError(f"cannot run {self._command[0]}: {error.strerror}") from None
            with process:
                try:
                    output = _read(process, seconds, len(texts))
                except subprocess.TimeoutExpired:
                    return NoAnswer(f"it gives no answer within {seconds:g} s", hung=True)
                finally:
                    with suppress(ProcessLookupError, PermissionError):
                        os.killpg(process.pid, signal.SIGKILL)
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
            last_words = errors.read().decode(errors="replace").strip().splitlines()[-1:]
        lines = output.decode(errors="replace").split("\n")
        if not lines[-1]:
            lines.pop()
        if len(output) > _MOST_OUTPUT:
            reason = f"it writes over {_MOST_OUTPUT >> 20} MiB"
        elif len(lines) > len(texts):
            reason = f"it writes more lines than it reads, such as {lines[0][:80]!r} and {lines[1][:80]!r}"
        elif (status := process.returncode) < 0:
            reason = f"it is killed by signal {-status} ({signal.strsignal(-status)})"
        elif status:
            reason = f"it exits with status {status}"
        elif len(lines) < len(texts):
            reason = "it writes fewer lines than it reads"
        else:
            return lines
        return NoAnswer(": ".join([reason, *(line[:300] for line in last_words)]))


def _read(process: "subprocess.Popen[Any]", seconds: float, expected: int) -> bytes:
    """All output, unless there is too much. Each line must come within `seconds` of the one before."""
    assert process.stdout
    output, lines, end = bytearray(), 0, monotonic() + seconds
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        while len(output) <= _MOST_OUTPUT and lines <= expected:
            if monotonic() > end or not selector.select(end - monotonic()):
                raise subprocess.TimeoutExpired(process.args, seconds)
            if not (chunk := os.read(process.stdout.fileno(), 1 << 16)):
                process.wait(seconds)
                break
            output += chunk
            if ended := chunk.count(b"\n"):
                lines, end = lines + ended, monotonic() + seconds
    return bytes(output)
