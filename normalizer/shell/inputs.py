"""Files, folders, standard input and `-f`, as one stream of entries."""

import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import TextIO

from normalizer.errors import LtlError
from normalizer.files.encodings import decoded
from normalizer.files.entries import Entry as Entry
from normalizer.files.formats import (
    FORMULA_SUFFIXES,
    TABLE_SUFFIXES,
    WORKBOOK_SUFFIXES,
    Layout,
    NoProperties,
    bare_entry,
    entries_in,
    split_column,
)
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.spot.ambiguity import names_in
from normalizer.shell.lifecycle import complain

ARGUMENT = "<formula>"
_PROTECTED_SUFFIXES = (*FORMULA_SUFFIXES, *WORKBOOK_SUFFIXES, ".rules", ".csv", ".tsv")
_FILE_SUFFIX = "|".join(map(re.escape, (*FORMULA_SUFFIXES, *TABLE_SUFFIXES, ".xlsx", ".props", ".txt")))
_LIKE_A_FILE = rf"(?i)[\w./~-]*(?:{_FILE_SUFFIX})(?:/[\w-]+)?"


class Inputs:
    """Folders are listed at once, and files are read only as far as entries are asked for."""

    def __init__(
        self,
        paths: Sequence[str],
        formulas: Sequence[str] = (),
        *,
        longest: int,
        whole_file: bool = False,
        suffixes: tuple[str, ...] = FORMULA_SUFFIXES,
        tidy: bool = True,
        syntax: str | None = None,
        column: str | None = None,
    ) -> None:
        self._files = [file for path in paths for file in _expanded(path, suffixes)]
        self._formulas = formulas
        self._named = set(paths)
        self._layout = Layout(longest, syntax, whole_file, suffixes == FORMULA_SUFFIXES, tidy, column)
        self._noted: set[str] = set()
        self._suffixes = suffixes
        self._refuse_as_output(1, "standard output")

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry in self.with_blanks() if entry.text or entry.problem)

    def with_blanks(self) -> Iterator[Entry]:
        """The entries, and one with no text for each blank line."""
        for path in self._files:
            yield from self._entries(path, is_named=path in self._named)
        names = cache(lambda: names_in("\n".join(self._formulas)))
        for number, text in enumerate(self._formulas, 1):
            yield (self.argument if _may_be_path(text) else self._formula)(number, text, ARGUMENT, names)

    def argument(self, number: int, text: str, place: str, names: Callable[[], set[str]] = set) -> Entry:
        """A formula from the command line, or a file that stands for the conjunction of its properties."""
        file = split_column(text)[0]
        if os.path.exists(file) and not os.path.isdir(file):
            return self._conjunction(text)
        entry = self._formula(number, text, place, names)
        if re.fullmatch(_LIKE_A_FILE, text):
            return entry._replace(problem=f'there is no file {text}; for an atom, write "{text}"')
        return entry

    @property
    def typed_by_hand(self) -> bool:
        return "-" in self._files and os.isatty(0)

    def count(self) -> int | None:
        """How many entries there are, if reading them twice is harmless."""
        if any(path == "-" or not os.path.isfile(split_column(path)[0]) for path in self._files):
            return None
        in_files = (entry for path in self._files for entry in self._entries(path, path in self._named))
        return sum(bool(entry.text or entry.problem) for entry in in_files) + len(self._formulas)

    def open_output(self, path: str) -> TextIO:
        self._refuse_as_output(path, path)
        if (written := _identity(path)) and written == _identity(1):
            raise LtlError(f"{path} is also standard output: choose another name")
        if path.lower().endswith(_PROTECTED_SUFFIXES) and os.path.exists(path):
            raise LtlError(f"{path} looks like an input, so it is not overwritten: choose another name")
        return open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n")

    def _refuse_as_output(self, target: str | int, name: str) -> None:
        written = _identity(target)
        for path, _ in map(split_column, [*self._files, *filter(_may_be_path, self._formulas)]):
            same_name = (
                isinstance(target, str) and path != "-" and os.path.abspath(path) == os.path.abspath(target)
            )
            if same_name or (written and written == _identity(0 if path == "-" else path)):
                raise LtlError(f"{name} is also an input, so it is not written to: choose another name")

    def _formula(self, number: int, text: str, place: str, names: Callable[[], set[str]]) -> Entry:
        """An empty formula is an error, not a blank line."""
        return bare_entry(place, number, decoded(text) or " ", self._layout.syntax or "spot", names=names)

    def _conjunction(self, path: str) -> Entry:
        parts = [entry for entry in self._entries(path, is_named=True) if entry.text or entry.problem]
        if not parts:
            return Entry(path, 0, path, "this file has no formula")
        if not _may_be_path(path):
            message = f"{path} is read as a file; write ./{path} to say so, or ({path}) for a formula"
            parts[0] = parts[0]._replace(ambiguities=(Ambiguity("file", 0, message), *parts[0].ambiguities))
        return Entry(path, 0, path, parts=tuple(parts))

    def _entries(self, path: str, is_named: bool) -> Iterator[Entry]:
        file, column = split_column(path)
        name = "<stdin>" if file == "-" else file
        try:
            yield from self._read(file, name, self._layout._replace(column=column or self._layout.column))
        except OSError as error:
            hint = "; for a formula, use -f" if re.search(r"[()&|!]| [UWRM] |^[FGX]+ ", path) else ""
            yield Entry(name, 0, "", f"cannot read this file: {error.strerror}{hint}")
        except LtlError as error:
            if isinstance(error, NoProperties) and not is_named:
                self._note(name, str(error))
            else:
                yield Entry(name, 0, "", str(error))

    def _read(self, path: str, name: str, layout: Layout) -> Iterator[Entry]:
        if os.path.isdir(path) and path != "-":
            first, *others = self._suffixes
            raise LtlError(
                f"this folder has no {first} files" + "".join(f", nor {other}" for other in others)
            )
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            yield from entries_in(file.fileno(), name, layout, partial(self._note, name))

    def _note(self, name: str, text: str) -> None:
        # Files are read twice when they are counted.
        if name not in self._noted:
            self._noted.add(name)
            complain(f"{name}: note: {text}")


def _may_be_path(formula: str) -> bool:
    """`-f` announces a formula, so after it a bare word stays an atom, whatever files there are."""
    return "." in formula or "/" in formula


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
