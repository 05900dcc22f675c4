"""Run the Lean checker: a line goes in, and its report comes back."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from normalizer.errors import LtlError
from normalizer.limits import DEFAULT_LIMITS
from normalizer.processes.pool import Cause, WorkerFailure
from verify.kernel.ledger import LEDGER

RULE_PROOFS = LEDGER.with_name("rules.jsonl")
# Lean reserves this much for the stack on which deep formulas are walked, and uses what it needs.
_STACK = 1 << 30
# conda-forge's Lean allocates with glibc, and is a fifth faster if more freed blocks are kept at hand.
_ALLOCATOR = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=65535"}

Report = dict[str, Any]
"""What the checker prints for one certificate. LtlCert/Report.lean has the keys."""


class LeanChecker:
    """Each thread that is checking has a process, which keeps the rules whose proofs it has checked."""

    def __init__(
        self,
        program: Path,
        rules: Path = RULE_PROOFS,
        max_range: int = DEFAULT_LIMITS.max_range,
        memory: int | None = None,
    ) -> None:
        self._command = [str(program), str(rules), "-", str(max_range)]
        self._memory = memory
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._idle: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def check(self, certificate: str, seconds: float | None = None) -> Report:
        """Raises `WorkerFailure` if the checker runs out of time or dies."""
        line = _one_line(certificate)
        process = self._take()
        late = threading.Event()

        def stop() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), stop)
        timer.daemon = True
        if seconds:
            timer.start()
        assert process.stdin and process.stdout
        try:
            with suppress(OSError, ValueError):
                process.stdin.write(line)
                process.stdin.flush()
                if (reply := process.stdout.readline()).endswith(b"\n"):
                    report: Report = json.loads(reply)
                    if seconds:
                        timer.cancel()
                        timer.join()
                    if not late.is_set():
                        self._idle.append(process)
                        return report
        finally:
            timer.cancel()
        last_words = self._end(process)
        raise WorkerFailure(Cause.TIME if late.is_set() else f"the Lean checker died ({last_words})")

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerFailure(Cause.STOPPED)
            if self._idle:
                return self._idle.pop()
            pipe = subprocess.PIPE
            try:
                process = subprocess.Popen(
                    self._command, stdin=pipe, stdout=pipe, stderr=pipe, env=_ALLOCATOR | os.environ
                )
            except OSError as error:
                raise WorkerFailure(f"the Lean checker could not be started: {error.strerror}") from None
            self._running.add(process)
        if self._memory and sys.platform == "linux":
            import resource

            with suppress(OSError, ValueError):
                resource.prlimit(process.pid, resource.RLIMIT_DATA, (self._memory + _STACK,) * 2)
        return process

    def _end(self, process: subprocess.Popen[bytes]) -> str:
        """Returns the last line of its standard error, or else its exit status."""
        with self._lock:
            if process not in self._running:
                return Cause.STOPPED
            self._running.remove(process)
        process.kill()
        assert process.stderr
        said = process.stderr.read().decode(errors="replace").strip().rpartition("\n")[2]
        with suppress(OSError), process:
            pass
        status = process.wait()
        return said or (f"signal {-status}" if status < 0 else f"status {status}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._closed = True
        for process in list(self._running):
            self._end(process)


def _one_line(certificate: str) -> bytes:
    """The same JSON with no line break in it, and one after it."""
    # The checker would pass over a blank line or a comment, and never answer.
    if not re.match(r"[ \t\r\n]*[^ \t\r\n#/]", certificate):
        raise LtlError("not a certificate: invalid JSON (expecting value)")
    if "\n" in certificate:
        in_strings = re.sub(r'(?s)"(?:[^"\\]|\\.)*"?', _with_escaped_breaks, certificate)
        certificate = in_strings.replace("\n", " ")
    try:
        return certificate.encode() + b"\n"
    except UnicodeEncodeError:
        raise LtlError("not a certificate: it is not UTF-8") from None


def _with_escaped_breaks(string: re.Match[str]) -> str:
    return re.sub(r"(?s)(\\.)|\n", lambda found: found[1] or "\\n", string[0])
