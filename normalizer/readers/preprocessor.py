"""The directives of the C preprocessor: `#define`, `#if` and `#include`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from normalizer.errors import LimitError, LtlError
from normalizer.models.elaborator import Elaborator
from normalizer.models.operators import Unsupported
from normalizer.models.symbols import Model
from normalizer.syntax.macros import TOKEN, Macro, Macros
from normalizer.syntax.parse_tree import blanked
from normalizer.syntax.terms import expression_in

Load = Callable[[str], str]
"""Gives the text of a file, or raises `OSError`."""

_DEEPEST_INCLUDE = 32
_MOST_INCLUDES = 1000
_DIRECTIVE = re.compile(r"[^\S\n]*#[^\S\n]*(\w*)\s*(.*)", re.DOTALL)
_DEFINITION = re.compile(r"([A-Za-z_]\w*)(?:\(([^)]*)\))?(.*)", re.DOTALL)


class Source(NamedTuple):
    """A model with its included files spliced in, and blanks for comments and for what is switched off."""

    file: str
    code: str
    runs: tuple[tuple[int, str, int], ...]
    """Where lines start to come from another file: the line of `code`, that file, and its own line."""
    definitions: tuple[tuple[str, int, Macro | None], ...]
    unread: tuple[str, ...]
    """A sentence for each `#include` that was not followed."""
    switched_off: tuple[str, ...]
    """The places of the properties that an `#if` leaves out."""

    def origin(self, line: int) -> tuple[str, int]:
        start, file, own = next(run for run in reversed(self.runs) if run[0] <= line)
        return file, own + line - start

    def place(self, line: int) -> str:
        return "{}:{}".format(*self.origin(line))

    def macros(self) -> Macros:
        macros = Macros()
        for definition in self.definitions:
            macros.define(*definition)
        return macros

    def expanded(self, macros: Macros, kept: Iterable[tuple[int, int]]) -> str:
        """The code with its macros expanded, apart from those in the stretches `kept`."""
        parts, position, line = [], 0, 1
        for start, end in [*kept, (len(self.code), len(self.code))]:
            parts += [macros.expand(self.code[position:start], line, strict=False), self.code[start:end]]
            line += self.code.count("\n", position, end)
            position = end
        return "".join(parts)


class _Conditional(NamedTuple):
    place: str
    is_on: bool
    is_settled: bool
    """No later branch is taken."""


class Preprocessor:
    """As with no `-D` on the command line. `comment` and `keyword` are patterns of the model's language."""

    def __init__(self, comment: str, keyword: str, load: Load, longest: int) -> None:
        self._comment, self._keyword, self._load, self._room = comment, re.compile(keyword), load, longest
        self._rows: list[str] = []
        self._runs: list[tuple[int, str, int]] = []
        self._macros = Macros()
        self._definitions: list[tuple[str, int, Macro | None]] = []
        self._unread: list[str] = []
        self._switched_off: list[str] = []
        self._once: set[str] = set()
        self._folder = ""

    def read(self, file: str, text: str) -> Source:
        self._folder = os.path.realpath(os.path.dirname(file))
        self._splice(file, text, 0)
        found = self._runs, self._definitions, self._unread, self._switched_off
        return Source(file, "\n".join(self._rows), *map(tuple, found))  # type: ignore[arg-type]

    def _splice(self, file: str, text: str, depth: int) -> None:
        self._runs.append((len(self._rows) + 1, file, 1))
        conditionals: list[_Conditional] = []
        code = blanked(text, self._comment)
        # A directive goes on after a backslash, and inside a comment that starts on its line.
        breaks = [found.start() for found in re.finditer("\n", text)] if "#" in code else []
        joined = {
            found.start() + inner.start()
            for found in (re.finditer(self._comment, text) if breaks else ())
            for inner in re.finditer("\n", found[0])
        }
        directive, first = "", 0
        for number, row in enumerate(code.split("\n"), 1):
            is_on = not conditionals or conditionals[-1].is_on
            if not directive and not row.lstrip().startswith("#"):
                self._rows.append(row if is_on else "")
                self._switched_off += [f"{file}:{number}"] * bool(not is_on and self._keyword.search(row))
                continue
            self._rows.append("")
            directive, first = directive + row, first if directive else number
            end = breaks[number - 1] if number <= len(breaks) else None
            if end and (end in joined or text[end - 1] == "\\"):
                directive = directive[:-1] if text[end - 1] == "\\" else directive
                continue
            found, directive = _DIRECTIVE.match(directive), ""
            word, rest, place = (
                found[1] if found else "",
                found[2].strip() if found else "",
                f"{file}:{first}",
            )
            if word in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
                self._branch(conditionals, word, rest, place)
            elif is_on and word == "include":
                self._include(file, rest, place, depth)
                self._runs.append((len(self._rows) + 1, file, number + 1))
            elif is_on:
                self._obey(file, word, rest, place)
        if conditionals:
            raise LtlError(f"the #if at {conditionals[-1].place} has no #endif")

    def _branch(self, conditionals: list[_Conditional], word: str, rest: str, place: str) -> None:
        if word.startswith("if"):
            is_settled = bool(conditionals) and not conditionals[-1].is_on
        elif not conditionals:
            raise LtlError(f"the #{word} at {place} has no #if")
        else:
            is_settled = conditionals.pop().is_settled
        if word != "endif":
            is_on = not is_settled and (word == "else" or self._holds(word, rest, place))
            conditionals.append(_Conditional(place, is_on, is_on or is_settled))

    def _holds(self, word: str, condition: str, place: str) -> bool:
        if word.endswith("def"):
            return bool(self._macros.get("".join(TOKEN.findall(condition)[:1]))) == (word == "ifdef")
        text = re.sub(
            r"\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))",
            lambda found: f" {int(bool(self._macros.get(found[1] or found[2])))} ",
            condition,
        )
        try:
            # A name that is left counts as 0.
            tree = expression_in(re.sub(r"\w+", _decimal, self._macros.expand(text, strict=False)))
            if tree:
                return bool(Elaborator(Model(language="spin")).constant(tree))
        except (Unsupported, ValueError):
            pass
        raise LtlError(f"the condition of the #{word} at {place} is not understood")

    def _obey(self, file: str, word: str, rest: str, place: str) -> None:
        if word == "error":
            raise LtlError(f"the model stops at {place} with #error {rest[:80]}")
        if word == "pragma" and rest == "once":
            self._once.add(os.path.realpath(file))
        if word in ("define", "undef") and (found := _DEFINITION.match(rest)):
            names = found[2] and found[2].replace("...", "__VA_ARGS__")
            parameters = None if names is None else tuple(re.findall(r"\w+", names))
            body = tuple(TOKEN.findall(re.sub(r"\s*(##)\s*|(#)\s+", r"\1\2", found[3].strip())))
            definition = (
                found[1],
                len(self._rows),
                Macro(parameters, body, place) if word == "define" else None,
            )
            self._definitions.append(definition)
            self._macros.define(*definition)

    def _include(self, file: str, target: str, place: str, depth: int) -> None:
        if depth >= _DEEPEST_INCLUDE or len(self._runs) > 2 * _MOST_INCLUDES:
            limit = (
                f"nests more than {_DEEPEST_INCLUDE} deep, or adds up to more than {_MOST_INCLUDES:,} files"
            )
            raise LimitError(f"#include {target[:80]} at {place} is circular, {limit}")
        found = re.fullmatch(
            r'\s*["<]([^">\0]+)[">]\s*', target if '"' in target else self._macros.expand(target)
        )
        path = os.path.normpath(os.path.join(os.path.dirname(file), found[1] if found else ""))
        real = os.path.realpath(path)
        if real in self._once:
            return
        try:
            if not os.path.isfile(real) or os.path.commonpath([real, self._folder]) != self._folder:
                raise OSError(0, "there is no such file in the model's folder")
            text = self._load(path)
        except OSError as error:
            self._unread.append(f"#include {target[:80]} at {place} was not read: {error.strerror}")
            return
        self._room -= len(text)
        if self._room < 0:
            raise LimitError(
                f"with #include {target[:80]} at {place}, the model is too long: raise --max-input"
            )
        self._splice(path, text, depth + 1)


def _decimal(found: re.Match[str]) -> str:
    digits = found[0].rstrip("uUlL")
    if not digits[:1].isdigit():
        return "0"
    return str(int(digits, 8) if digits.isdigit() and digits[0] == "0" else int(digits, 0))
