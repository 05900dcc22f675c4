"""The errors and warnings that bad or oversized input causes."""

from collections.abc import Hashable
from typing import Self

_EXCERPT_RADIUS = 36


class LtlError(ValueError):
    """The input cannot be processed. The message names the cause."""


class LimitError(LtlError):
    """The input or its result passes a limit. The message names the flag that raises it."""


class ParseError(LtlError):
    """A syntax error at `offset` in `text`. `line` and `column` count from 1."""

    def __init__(self, reason: str, text: str, offset: int) -> None:
        super().__init__(reason, text, offset)
        self.reason = reason
        self.text = text
        self.offset = offset
        self.line, self.column = line_and_column(text, offset)

    def excerpt(self) -> str:
        """Two lines: the text around the error, and a caret under it."""
        row = self.text.split("\n")[self.line - 1]
        at = self.column - 1
        start = max(0, at - _EXCERPT_RADIUS)
        before = ("..." if start else "") + row[start:at]
        after = row[at : at + _EXCERPT_RADIUS] + ("..." if len(row) > at + _EXCERPT_RADIUS else "")
        shown = "".join(char if char.isprintable() else " " for char in before + after)
        return f"  {shown.rstrip()}\n  {' ' * _display_width(before)}^"

    def __str__(self) -> str:
        line = f"line {self.line}, " if "\n" in self.text else ""
        return f"{line}column {self.column}: {self.reason}\n{self.excerpt()}"


class OversizedText(ParseError, LimitError):
    """The text at `offset` nests or expands past a limit."""


class AtomWarning(UserWarning):
    """Text was probably meant otherwise than it is read, as `Grant` is read as `G(rant)`."""


class Warned(str):
    """The text of a warning. A command says each `kind` once."""

    kind: Hashable

    def __new__(cls, text: str, kind: Hashable = None) -> Self:
        warned = super().__new__(cls, text)
        warned.kind = kind
        return warned


class Note(Warned):
    """Is said once, like a warning, but tells of no fault, so `--strict` lets it pass."""


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def _display_width(text: str) -> int:
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(char) else 2 if east_asian_width(char) in "WF" else 1 for char in text)
