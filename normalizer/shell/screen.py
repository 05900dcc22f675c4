"""Standard output and standard error, with colour and progress on a terminal only."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Self, TextIO

from normalizer.errors import Warned
from normalizer.shell.lifecycle import complain, printable

if TYPE_CHECKING:
    from threading import Timer

    from rich.progress import Progress

Styled = Sequence[str | tuple[str, str]]
"""Pieces of text, some with the name of a style."""

_PATIENCE = 0.7


def plain(pieces: Styled) -> str:
    return "".join(piece if isinstance(piece, str) else piece[0] for piece in pieces)


class Screen:
    """While entered, a run that takes long shows its progress towards `total()` items."""

    def __init__(self, activity: str, total: Callable[[], int | None] | None) -> None:
        self.showed_progress = False
        self._activity = activity
        self._total = total
        self._done = 0
        self._warned: set[object] = set()
        self._is_terminal = {stream: stream.isatty() for stream in (sys.stdout, sys.stderr)}
        self._timer: Timer | None = None
        self._progress: Progress | None = None

    def __enter__(self) -> Self:
        if self._total and sys.stderr.isatty():
            import threading

            self._lock = threading.Lock()
            self._timer = threading.Timer(_PATIENCE, self._show_progress, [self._total])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()
            self._timer = None
        if self._progress:
            self._progress.stop()
            self._progress = None

    def _show_progress(self, total: Callable[[], int | None]) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

        progress = Progress(
            *(SpinnerColumn(), self._activity, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()),
            console=Console(stderr=True, color_system=None if os.environ.get("NO_COLOR") else "auto"),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        progress.add_task("", total=total(), completed=self._done)
        with self._lock:
            progress.start()
            self._progress, self.showed_progress = progress, True

    def advance(self) -> None:
        self._done += 1
        if self._progress:
            self._progress.update(self._progress.task_ids[0], completed=self._done)

    def out(self, *pieces: str | tuple[str, str]) -> None:
        self._line(sys.stdout, pieces)

    def report(self, lines: Sequence[Styled]) -> None:
        """Lines for a person to read. On a pipe they go in one write, since a timeline can have very many."""
        if self._is_terminal[sys.stdout]:
            for line in lines:
                self.out(*line)
        elif lines:
            self.out(printable("\n".join(map(plain, lines))))

    def err(self, *pieces: str | tuple[str, str]) -> None:
        """Of each kind of warning, only the first is shown."""
        if pieces and isinstance(pieces[0], Warned):
            if pieces[0].kind in self._warned:
                return
            self._warned.add(pieces[0].kind)
        self._line(sys.stderr, pieces)

    def _line(self, stream: TextIO, pieces: Styled) -> None:
        if self._timer:
            with self._lock:
                self._write(stream, pieces)
        else:
            self._write(stream, pieces)

    def _write(self, stream: TextIO, pieces: Styled) -> None:
        # Plain text on a pipe is data, and stays as it is. A line with styles is meant for a person.
        styled = not all(isinstance(piece, str) for piece in pieces)
        if styled or self._is_terminal[stream]:
            pieces = [
                printable(piece) if isinstance(piece, str) else (printable(piece[0]), piece[1])
                for piece in pieces
            ]
        coloured = styled and not os.environ.get("NO_COLOR")
        if (coloured or self._progress) and self._is_terminal[stream]:
            from rich.console import Console
            from rich.text import Text

            # The progress bar's own console keeps the bar below what it prints.
            console = self._progress.console if self._progress else Console(file=stream)
            console.print(Text.assemble(*pieces), soft_wrap=True)
        elif stream is sys.stderr:
            complain(plain(pieces))
        else:
            stream.write(plain(pieces) + "\n")
            stream.flush()
