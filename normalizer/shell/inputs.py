"""Files, folders, standard input and `-f`, as one stream of entries."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TextIO

from normalizer.errors import LtlError, line_and_column
from normalizer.formats.decoding import chunks, decoded, lines, tidied

ARGUMENT = "<formula>"
_SKIPPED = re.compile(r"[\s\u200b\ufeff]*(?:$|#|//|/\*(?:(?!\*/|/\*).)*\*/\s*$)")
_TLSF = r"(?m)^\s*INFO\s*\{"


class Entry(NamedTuple):
    """The text of one formula, rule or certificate, and any `problem` in reading it or its file."""

    file: str
    line: int
    text: str
    problem: str = ""

    @property
    def source(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Inputs:
    """Folders are listed at once, and files are read only as far as entries are asked for."""

    def __init__(
        self,
        paths: Sequence[str],
        formulas: Sequence[str] = (),
        *,
        longest: int,
        whole_file: bool = False,
        suffixes: tuple[str, ...] = (".ltl",),
        tidy: bool = True,
    ) -> None:
        self._files = [file for path in paths for file in _expanded(path, suffixes)]
        self._formulas = formulas
        self._longest = longest
        self._whole_file = whole_file
        self._tidy = tidy
        self._suffixes = suffixes
        self._refuse_as_output(1, "standard output")

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry in self.with_blanks() if entry.text or entry.problem)

    def with_blanks(self) -> Iterator[Entry]:
        """The entries, and one with no text for each blank line."""
        for path in self._files:
            name = "<stdin>" if path == "-" else path
            try:
                yield from self._read(path, name)
            except OSError as error:
                hint = "; for a formula, use -f" if re.search(r"[()&|!]| [UWRM] |^[FGX]+ ", path) else ""
                yield Entry(name, 0, "", f"cannot read this file: {error.strerror}{hint}")
            except LtlError as error:
                yield Entry(name, 0, "", str(error))
        for number, text in enumerate(self._formulas, 1):
            yield argument(number, text)

    @property
    def typed_by_hand(self) -> bool:
        return "-" in self._files and os.isatty(0)

    def count(self) -> int | None:
        """How many entries there are, if reading them twice is harmless."""
        return (
            sum(1 for _ in self)
            if all(path != "-" and os.path.isfile(path) for path in self._files)
            else None
        )

    def open_output(self, path: str) -> TextIO:
        self._refuse_as_output(path, path)
        if (written := _identity(path)) and written == _identity(1):
            raise LtlError(f"{path} is also standard output: choose another name")
        if path.lower().endswith((".ltl", ".rules")) and os.path.exists(path):
            raise LtlError(f"{path} looks like an input, so it is not overwritten: choose another name")
        return open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n")

    def _refuse_as_output(self, target: str | int, name: str) -> None:
        written = _identity(target)
        for path in self._files:
            same_name = (
                isinstance(target, str) and path != "-" and os.path.abspath(path) == os.path.abspath(target)
            )
            if same_name or (written and written == _identity(0 if path == "-" else path)):
                raise LtlError(f"{name} is also an input, so it is not written to: choose another name")

    def _read(self, path: str, name: str) -> Iterator[Entry]:
        if os.path.isdir(path) and path != "-":
            raise LtlError(f"this folder has no {' or '.join(self._suffixes)} files")
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            text = chunks(file.fileno())
            head = next(text, "")
            _check_kind(path, head)
            numbered = enumerate(lines(chain([head], text), self._longest), 1)
            if self._whole_file:
                if whole := self._joined(line for _, line in numbered):
                    yield self._entry(name, 1, whole)
                return
            for number, line in numbered:
                if not _SKIPPED.match(line):
                    yield self._entry(name, number, line)
                elif not line.strip():
                    yield Entry(name, number, "")

    def _entry(self, name: str, line: int, text: str) -> Entry:
        return _checked(Entry(name, line, tidied(text) if self._tidy else text))

    def _joined(self, rows: Iterable[str]) -> str:
        kept, length = [], 0
        for row in rows:
            kept.append("" if row.lstrip().startswith(("#", "//")) and "*/" not in row else row)
            length += len(kept[-1]) + 1
            if length > self._longest + 1:
                return "\n".join(kept)
        return "\n".join(kept).rstrip()


def argument(number: int, text: str) -> Entry:
    """A formula from the command line. An empty one is an error, not a blank line."""
    return _checked(Entry(ARGUMENT, number, tidied(decoded(text)) or " "))


def _checked(entry: Entry) -> Entry:
    """Bytes that could not be decoded all look alike, and would make different atoms one."""
    if (offset := entry.text.find("\ufffd")) < 0:
        return entry
    line, column = line_and_column(entry.text, offset)
    problem = f"column {column} has bytes that are not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"
    return entry._replace(line=entry.line + line - 1, problem=problem)


def _expanded(path: str, suffixes: tuple[str, ...]) -> list[str]:
    if path == "-" or not os.path.isdir(path):
        return [path]
    found = []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        wanted = (name for name in names if name.lower().endswith(suffixes) and not name.startswith("."))
        found += [os.path.join(folder, name) for name in sorted(wanted)]
    return found or [path]


def _identity(file: str | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _check_kind(path: str, head: str) -> None:
    if path.lower().endswith(".tlsf") or ("INFO" in head and re.search(_TLSF, head)):
        from shlex import quote

        command = f"syfco --format ltlxba --mode fully {'FILE.tlsf' if path == '-' else quote(path)}"
        raise LtlError(f"this is a TLSF specification, not LTL; convert it with: {command}")
    # A stray zero byte spoils one line. Several mean that this is no text at all.
    if head.count("\0") > 4:
        raise LtlError("this is a binary file, not text")
