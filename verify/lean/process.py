"""Run the Lean checker: a line goes in, and its report comes back."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from normalizer.errors import LtlError
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.processes.pool import Cause
from verify.checks import answer_of, rests_on_word, with_word
from verify.kernel.certificate import read_json, read_text
from verify.kernel.form import shape_of
from verify.kernel.ledger import LEDGER
from verify.kernel.questions import read_statement
from verify.result import Result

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
        """Raises `TimeoutError` if no report comes, because time ran out or the checker died."""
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
        raise TimeoutError(Cause.TIME if late.is_set() else f"the Lean checker died ({last_words})")

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise TimeoutError(Cause.STOPPED)
            if self._idle:
                return self._idle.pop()
            pipe = subprocess.PIPE
            try:
                process = subprocess.Popen(
                    self._command, stdin=pipe, stdout=pipe, stderr=pipe, env=_ALLOCATOR | os.environ
                )
            except OSError as error:
                raise TimeoutError(f"the Lean checker could not be started: {error.strerror}") from None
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


def result_of(report: Report, certificate: str, limits: Limits) -> Result:
    """Lean's verdict and claim, but for the formulas, which stay texts. Raises `LtlError` for an `error`.

    Python reads the certificate only to show more than the claim: a word, or where a form is broken.
    """
    if report["verdict"] == "error":
        raise LtlError(report["message"])
    result = Result(verdict=report["verdict"], message=report.get("message", ""))
    if "claim" not in report:
        form = report["form_name"]
        steps = {"total": report["steps"]}
        result = replace(
            result, form=form, initial=report["initial"], formula_class=report.get("class"), steps=steps
        )
        if result:
            return result
        output = read_text(read_json(certificate)["output"], "output", limits)
        return replace(result, output=output, violations=shape_of(output, form).violations)
    result = replace(
        result,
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
