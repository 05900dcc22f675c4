"""Parse an entry, and put errors and warnings in terms of its file."""

from typing import NamedTuple

from normalizer.errors import LtlError, ParseError
from normalizer.formula import Formula
from normalizer.limits import Limits
from normalizer.properties import Property
from normalizer.shell.inputs import ARGUMENT, Entry
from normalizer.syntax.parser import Parser

_CUT_HINT = "\n  If the file is one formula on several lines, use --whole-file."
_SHOWN_INPUT = 4000


class Reader(NamedTuple):
    whole_words: bool
    limits: Limits

    def formula(self, entry: Entry, warnings: list[str]) -> Formula:
        return self.read(entry, warnings).formula

    def read(self, entry: Entry, warnings: list[str]) -> Property:
        if entry.problem:
            raise LtlError(entry.problem)
        parser = Parser(entry.text, self.whole_words, self.limits)
        formula = parser.whole_text()
        warnings += located_doubts(entry, parser)
        return Property(formula, line=entry.line)

    def spot_text(self, entry: Entry, formula: Formula) -> str:
        """Text that means `formula` without any flag."""
        if not self.whole_words:
            return entry.text.strip()
        if formula.size > self.limits.max_input:
            raise self.limits.exceeded("max_input")
        return str(formula)


def located_doubts(entry: Entry, parser: Parser) -> list[str]:
    return [f"{entry.source}: warning: {doubt}" for doubt in parser.doubts()]


def failure(entry: Entry, error: Exception, multiline: bool = True) -> tuple[str, str]:
    """The verdict and the message for an exception. `multiline` says that `--whole-file` could help."""
    if isinstance(error, ParseError):
        place = f"{entry.file}:{entry.line + error.line - 1}:{error.column}"
        hint = _CUT_HINT if multiline and entry.file != ARGUMENT and _looks_cut(error) else ""
        if "PSL" in error.reason and error.text.startswith('{"version"'):
            return "error", f"{place}: error: this is a certificate, not a formula: use ltl-certify proof"
        return "error", f"{place}: error: {error.reason}\n{error.excerpt()}{hint}"
    if isinstance(error, LtlError):
        return "error", f"{entry.source}: error: {error}"
    if isinstance(error, MemoryError):
        return "unknown", f"{entry.source}: gave up: ran out of memory"
    if isinstance(error, TimeoutError):
        return "unknown", f"{entry.source}: gave up: {error}"
    return "error", f"{entry.source}: internal error, please report it: {type(error).__name__}: {error}"


def failed_input(entry: Entry) -> dict[str, object]:
    """The key `input` for an entry that failed, which may be too long to repeat."""
    return {"input": clipped(entry.text.strip())} if entry.text else {}


def clipped(text: str) -> str:
    return text[:_SHOWN_INPUT] + "…" * (len(text) > _SHOWN_INPUT)


def _looks_cut(error: ParseError) -> bool:
    before, after = error.text[: error.offset].strip(), error.text[error.offset :].strip()
    starts_inside = after.startswith(")") or (not before and after.startswith(tuple("&|-<=UWRM*")))
    return "\n" not in error.text and (not after or starts_inside or "comment is not closed" in error.reason)
