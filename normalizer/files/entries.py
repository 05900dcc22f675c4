"""The text of one property, with its place in a file."""

import re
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
    is_cell: bool = False
    """Whether the text is a cell of a table, and so cannot go on in the next line."""
    parts: tuple["Entry", ...] = ()
    """The properties of a file that stands where one formula is due."""

    @property
    def source(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file

    def read(self, whole_words: bool, limits: Limits, params: tuple[tuple[str, int], ...]) -> Property:
        if self.problem:
            raise LtlError(self.problem)
        setting = Setting(
            self.syntax, whole_words, limits, params, self.types, self.elsewhere, self.line, self.ambiguities
        )
        found = read_text(self.text, setting)
        return found._replace(name=self.name) if self.name else found


class Line(NamedTuple):
    """A line of a file, or the formula in a row of a table."""

    number: int
    text: str
    name: str | None = None
    ambiguities: tuple[Ambiguity, ...] = ()
    is_cell: bool = False
    problem: str = ""


_NAMED = re.compile(
    r'[\s\ufeff]*(?:(\w[\w.-]*+(?:[^\S\n]\w[\w.-]*+){,7})|["“]([^"“”\n]+)["”])[^\S\n]*:(?![:=])'
)


def split_name(text: str, syntax: str) -> tuple[str | None, str]:
    """The two parts of `NAME: formula`. Blanks stand for the name in the formula, so columns stay."""
    found = _NAMED.match(text) if ":" in text else None
    # To Spin, `worker:count` is a variable of a process.
    if not found or (syntax == "spin" and re.match(r"\w", text[found.end() :])):
        return None, text
    return " ".join((found[1] or found[2]).split()), " " * found.end() + text[found.end() :]
