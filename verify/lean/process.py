"""Run the Lean checker: a line goes in, and its report comes back."""

import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from normalizer.errors import LtlError
from normalizer.limits import DEFAULT_LIMITS, Limits
from verify.checks import answer_of, rests_on_word, with_word
from verify.kernel.certificate import read_json, read_text
from verify.kernel.form import shape_of
from verify.kernel.ledger import LEDGER
from verify.kernel.questions import read_statement
from verify.result import Result

RULE_PROOFS = LEDGER.with_name("rules.jsonl")
# conda-forge's Lean allocates with glibc, and is a fifth faster if more freed blocks are kept at hand.
ALLOCATOR = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=65535"}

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
        """Raises `TimeoutError` if no report comes, because time ran out or the checker died."""
        line = _one_line(certificate)
        process = self._take()
        with _killed_after(seconds, process) as late:
            reply = _ask(process, line)
        if late or not reply.endswith(b"\n"):
            last_words = self._end(process)
            raise TimeoutError("ran out of time" if late else f"the Lean checker died ({last_words})")
        self._idle.append(process)
        report: Report = json.loads(reply)
        return report

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise TimeoutError("was stopped")
            if self._idle:
                return self._idle.pop()
            pipe = subprocess.PIPE
            try:
                process = subprocess.Popen(
                    self._command, stdin=pipe, stdout=pipe, stderr=pipe, env=ALLOCATOR | os.environ
                )
            except OSError as error:
                raise TimeoutError(f"the Lean checker could not be started: {error.strerror}") from None
            self._running.add(process)
        if self._memory and sys.platform == "linux":
            _limit_memory(process, self._memory)
        return process

    def _end(self, process: subprocess.Popen[bytes]) -> str:
        """Returns the last line of its standard error, or else its exit status."""
        with self._lock:
            if process not in self._running:
                return "stopped"
            self._running.remove(process)
        process.kill()
        assert process.stderr
        said = process.stderr.read().decode(errors="replace").strip().rpartition("\n")[2].strip()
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


def _ask(process: subprocess.Popen[bytes], line: bytes) -> bytes:
    """The reply, which lacks its line break if the process died."""
    assert process.stdin and process.stdout
    with suppress(OSError, ValueError):
        process.stdin.write(line)
        process.stdin.flush()
        return process.stdout.readline()
    return b""


@contextmanager
def _killed_after(seconds: float | None, process: subprocess.Popen[bytes]) -> Iterator[list[bool]]:
    """Gives a list that is empty in the end unless the process was killed."""
    late: list[bool] = []
    if not seconds:
        yield late
        return

    def kill() -> None:
        late.append(True)
        process.kill()

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), kill)
    timer.daemon = True
    timer.start()
    try:
        yield late
    finally:
        timer.cancel()
        timer.join()


def _limit_memory(process: subprocess.Popen[bytes], memory: int) -> None:
    """Lean reserves gigabytes for the stacks of its threads, so count from what it has once it answers."""
    import resource

    _ask(process, b"{}\n")
    with suppress(OSError, ValueError):
        pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[5])
        resource.prlimit(process.pid, resource.RLIMIT_DATA, (pages * resource.getpagesize() + memory,) * 2)


def result_of(report: Report, certificate: str, limits: Limits) -> Result:
    """Lean's verdict and claim, but for the formulas, which stay texts. Raises `LtlError` for an `error`.

    Python reads the certificate only to show more than the claim: a word, or where a form is broken.
    """
    if report["verdict"] == "error":
        raise LtlError(report["message"])
    said = {"verdict": report["verdict"], "message": report.get("message", "")}
    if "claim" not in report:
        form, least, steps = report["form_name"], report.get("class"), {"total": report["steps"]}
        result = Result(**said, form=form, initial=report["initial"], formula_class=least, steps=steps)
        if result:
            return result
        output = read_text(read_json(certificate)["output"], "output", limits)
        return replace(result, output=output, violations=shape_of(output, form).violations)
    result = Result(
        **said,
        claim=report["claim"],
        holds=report["holds"],
        rule=report["rule"] if report["claim"] == "rule" else None,
        form={"Δ2": "delta2"}.get(form := report.get("form", ""), form) or None,
        in_form=report.get("in_form"),
    )
    if not result:
        return result
    result = replace(result, message=answer_of(result, bool(report["assume"])))
    if not rests_on_word(result):
        return result
    statement = read_statement(data := read_json(certificate), limits)
    lhs, rhs, *_ = *statement.sides, None
    return with_word(replace(result, input=lhs, output=rhs), statement, data)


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
