"""Files, folders, standard input and `-f`, as one stream of entries."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import TextIO

from normalizer.errors import LtlError
from normalizer.files.encodings import decoded
from normalizer.files.entries import Entry as Entry
from normalizer.files.formats import MODEL_SUFFIXES, Layout, NoProperties, bare_entry, entries_in
from normalizer.readers.spot.glued_names import names_in
from normalizer.shell.lifecycle import complain

ARGUMENT = "<formula>"
_FORMULA_SUFFIXES = (".ltl", *MODEL_SUFFIXES)


class Inputs:
    """Folders are listed at once, and files are read only as far as entries are asked for."""

    def __init__(
        self,
        paths: Sequence[str],
        formulas: Sequence[str] = (),
        *,
        longest: int,
        whole_file: bool = False,
        suffixes: tuple[str, ...] = _FORMULA_SUFFIXES,
        tidy: bool = True,
        syntax: str | None = None,
    ) -> None:
        self._files = [file for path in paths for file in _expanded(path, suffixes)]
        self._formulas = formulas
        self._named = set(paths)
        self._layout = Layout(longest, syntax, whole_file, suffixes == _FORMULA_SUFFIXES, tidy)
        self._noted: set[str] = set()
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
                if isinstance(error, NoProperties) and path not in self._named:
                    self._note(name, str(error))
                else:
                    yield Entry(name, 0, "", str(error))
        names = cache(lambda: names_in("\n".join(self._formulas)))
        for number, text in enumerate(self._formulas, 1):
            yield bare_entry(
                ARGUMENT, number, decoded(text) or " ", self._layout.syntax or "spot", names=names
            )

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
        if path.lower().endswith((*_FORMULA_SUFFIXES, ".rules")) and os.path.exists(path):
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
            first, *others = self._suffixes
            raise LtlError(
                f"this folder has no {first} files" + "".join(f", nor {other}" for other in others)
            )
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            yield from entries_in(file.fileno(), name, self._layout, partial(self._note, name))

    def _note(self, name: str, text: str) -> None:
        # Files are read twice when they are counted.
        if name not in self._noted:
            self._noted.add(name)
            complain(f"{name}: note: {text}")


def argument(number: int, text: str) -> Entry:
    """A formula from the command line. An empty one is an error, not a blank line."""
    return bare_entry(ARGUMENT, number, decoded(text) or " ", "spot")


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
