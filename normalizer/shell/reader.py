"""Parse an entry, and put errors and warnings in terms of its file."""

from collections.abc import Iterable
from typing import NamedTuple

from normalizer.errors import LtlError, ParseError, Warned
from normalizer.formula import Formula
from normalizer.limits import Limits
from normalizer.properties import Property, conjunction
from normalizer.readers.formulas import spot_text
from normalizer.shell.inputs import ARGUMENT, Entry

_CUT_HINT = "\n  If the file is one formula on several lines, use --whole-file."
_SHOWN_INPUT = 4000


class _PartError(LtlError):
    """Holds the entry and the error of one property of a file that stands for a formula."""


class Reader(NamedTuple):
    whole_words: bool
    limits: Limits
    syntax: str = "spot"
    """That of a formula on the command line."""
    params: tuple[tuple[str, int], ...] = ()
    strict: bool = False

    def formula(self, entry: Entry, warnings: list[str]) -> Formula:
        return self.read(entry, warnings).formula

    def read(self, entry: Entry, warnings: list[str]) -> Property:
        if entry.parts:
            return conjunction([self._part(part, warnings) for part in entry.parts])
        found = entry.read(self.whole_words, self.limits, self.params)
        self.warn(entry, found.warnings, warnings)
        return found

    def _part(self, entry: Entry, warnings: list[str]) -> Property:
        try:
            return self.read(entry, warnings)
        except LtlError as error:
            raise _PartError(entry, error) from None

    def warn(self, entry: Entry, ambiguities: Iterable[str], warnings: list[str]) -> None:
        if self.strict and (reasons := "; ".join(ambiguities)):
            raise LtlError(f"{reasons} (--strict)")
        file = entry.source if entry.file == ARGUMENT else entry.file
        warnings += (
            Warned(f"{entry.source}: warning: {ambiguity}", (file, getattr(ambiguity, "kind", ambiguity)))
            for ambiguity in ambiguities
        )

    def spot_text(self, found: Property) -> str:
        """Text that means the property's formula without any flag."""
        return spot_text(found, self.limits)


def described(entry: Entry, warnings: Iterable[str]) -> dict[str, object]:
    """The keys `name` and `warnings`, where they apply."""
    keys = {"name": entry.name, "warnings": [str(text) for text in warnings if type(text) is Warned]}
    return {key: value for key, value in keys.items() if value}


def failure(entry: Entry, error: Exception, multiline: bool = True) -> tuple[str, str]:
    """The verdict and the message for an exception. `multiline` says that `--whole-file` could help."""
    if isinstance(error, _PartError):
        return failure(*error.args)
    if isinstance(error, ParseError):
        place = f"{entry.file}:{entry.line + error.line - 1}:{error.column}"
        is_line = multiline and entry.file != ARGUMENT and not entry.is_cell
        hint = _CUT_HINT if is_line and _looks_cut(error) else ""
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


def clipped(text: str, length: int = _SHOWN_INPUT) -> str:
    return text[:length] + "…" * (len(text) > length)


def _looks_cut(error: ParseError) -> bool:
    before, after = error.text[: error.offset].strip(), error.text[error.offset :].strip()
    starts_inside = after.startswith(")") or (not before and after.startswith(tuple("&|-<=UWRM*")))
    return "\n" not in error.text and (not after or starts_inside or "comment is not closed" in error.reason)
