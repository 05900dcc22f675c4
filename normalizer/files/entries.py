"""The text of one property, with its place in a file."""

from collections.abc import Mapping
from typing import NamedTuple

from normalizer.errors import LtlError
from normalizer.limits import Limits
from normalizer.properties import NO_TYPES, Domain, Property
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.formulas import Setting, read_text


class Entry(NamedTuple):
    """The text of one formula, rule or certificate, and any `problem` in reading it or its file."""

    file: str
    line: int
    text: str
    problem: str = ""
    syntax: str = "spot"
    name: str | None = None
    types: Mapping[str, Domain] = NO_TYPES
    elsewhere: frozenset[str] = frozenset()
    """Names that stand alone in the file, and that the text has glued to an operator."""
    ambiguities: tuple[Ambiguity, ...] = ()
    """Warnings that only the rest of the file can give."""

    @property
    def source(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file

    def read(self, whole_words: bool, limits: Limits, params: tuple[tuple[str, int], ...]) -> Property:
        if self.problem:
            raise LtlError(self.problem)
        setting = Setting(
            self.syntax, whole_words, limits, params, self.types, self.elsewhere, self.line, self.ambiguities
        )
        return read_text(self.text, setting)


class Model(NamedTuple):
    """What a NuSMV or Promela file holds."""

    entries: list[Entry]
    skipped: str = ""
    """A note on the properties that are not LTL."""


class Cutter:
    """Cuts entries out of a file, in order. Blanks stand for the start of the line, so columns stay."""

    def __init__(self, file: str, text: str, syntax: str, types: Mapping[str, Domain]) -> None:
        self._file, self._text, self._syntax, self._types = file, text, syntax, types
        self._line, self._counted = 1, 0

    def line_at(self, offset: int) -> int:
        self._line += self._text.count("\n", self._counted, offset)
        self._counted = offset
        return self._line

    def entry(self, start: int, end: int, name: str | None) -> Entry:
        indent = start - self._text.rfind("\n", max(0, start - _WIDEST_INDENT), start) - 1
        text = " " * min(indent, _WIDEST_INDENT) + self._text[start:end].rstrip()
        return Entry(self._file, self.line_at(start), text, syntax=self._syntax, name=name, types=self._types)


_WIDEST_INDENT = 2000
