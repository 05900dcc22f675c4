"""How a command starts and ends: signals, closed pipes and the exit status."""

import gc
import io
import os
import re
import signal
import sys
from collections.abc import Container
from importlib import import_module
from typing import TextIO

from normalizer.errors import LtlError
from normalizer.processes import collect_rarely

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# Unicode's pictures of the control characters, such as ␛. Each is one column wide, so carets stay in place.
_PICTURES = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n"}
_PICTURES |= dict.fromkeys(range(0x7F, 0xA0), 0xFFFD)
_CONTROLS = re.compile(f"[{''.join(map(chr, _PICTURES))}]+")


class _Interrupt(KeyboardInterrupt):
    pass


class _Uninterrupted:
    """While this is entered, a first Ctrl-C waits, so that what is being written stays whole."""

    _entered = False
    _pending = 0

    def __enter__(self) -> None:
        self._entered = True

    def __exit__(self, *exception: object) -> None:
        self._entered = False
        if self._pending:
            self.interrupt(self._pending, None)

    def interrupt(self, number: int, frame: object) -> None:
        if self._entered and not self._pending:
            self._pending = number
            return
        self._pending = 0
        for stop in _STOPS:
            signal.signal(stop, signal.SIG_IGN)  # Cleaning up is short, and must finish.
        raise _Interrupt(number)


uninterrupted = _Uninterrupted()


def exit_status(verdicts: Container[str]) -> int:
    """A run with no verdict at all checked nothing, which is an error."""
    for verdict, status in (("refuted", 1), ("error", 2), ("bounded", 3), ("unknown", 3), ("proved", 0)):
        if verdict in verdicts:
            return status
    return 2


def run(program: str, module: str) -> int:
    """Call the module's `main`. It is imported only once Ctrl-C can no longer show a traceback."""
    try:
        for stop in _STOPS:
            if stop == signal.SIGINT or signal.getsignal(stop) != signal.SIG_IGN:  # As under nohup.
                signal.signal(stop, uninterrupted.interrupt)
        collect_rarely()
        if sys.stderr is None:
            sys.stderr = open(os.devnull, "w")  # noqa: SIM115
        if sys.stdout is None:
            raise LtlError("standard output is closed")
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            status: int = import_module(module).main(sys.argv[1:])
        finally:
            gc.freeze()  # Or shutting down walks over every formula several times.
            sys.stdout.flush()
        return status
    except _Interrupt as interrupt:
        return 128 + int(interrupt.args[0])
    except BrokenPipeError:
        _drop(sys.stdout)
        return 141
    except OSError as error:
        _drop(sys.stdout)
        message = f"{error.filename or 'cannot write the output'}: {error.strerror}"
    except LtlError as error:
        message = str(error)
    except Exception as error:
        message = f"internal error, please report it: {type(error).__name__}: {error}"
    complain(f"{program}: error: {message}")
    return 2


def printable(text: str) -> str:
    """The name of a file or an atom may hold control characters, which a terminal would obey."""
    return _CONTROLS.sub(lambda found: found[0].translate(_PICTURES), text)


def complain(message: str) -> None:
    """Write to standard error. That nobody reads it must not cost the results."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _drop(sys.stderr)


def _drop(stream: TextIO) -> None:
    """Python flushes the stream at exit, and would complain a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
