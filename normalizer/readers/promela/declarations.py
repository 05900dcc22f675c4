"""Parse the declarations of a Promela model into a symbol table, and find its `ltl` blocks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from normalizer.errors import LtlError, ParseError
from normalizer.models.elaborator import Elaborator
from normalizer.models.operators import INT_32, Unsupported
from normalizer.models.symbols import (
    MAIN,
    MOST_PROCESSES,
    Array,
    Channel,
    Declaration,
    Instantiation,
    Model,
    Module,
    Proctype,
    Range,
    Type,
    Unread,
)
from normalizer.properties import Domain
from normalizer.readers.model_parser import Contents, Stretch
from normalizer.readers.preprocessor import Source
from normalizer.readers.promela.parser import COMMENT, HEADING, ExpressionParser
from normalizer.syntax.macros import TOKEN
from normalizer.syntax.parse_tree import NUMBER, Node, blanked

_QUOTED = r"""(?P<comment>"(?:[^"\\\n]|\\.)*"|'\\?.')"""
_BYTE = Domain("integer", 0, 255)
_TYPES: dict[str, Type] = {
    "bit": Domain("boolean"),
    "bool": Domain("boolean"),
    "byte": _BYTE,
    "pid": _BYTE,
    "short": Domain("integer", -(2**15), 2**15 - 1),
    "int": Domain("integer", *INT_32),
    "unsigned": Unread("it has no width"),
    "chan": Unread("it is given no capacity"),
}
_PREDEFINED = {"timeout": _TYPES["bool"], "np_": _TYPES["bool"], "_nr_pr": _BYTE, "_last": _BYTE}
_STARTS_UNIT = {"active", "proctype", "D_proctype", "init", "inline", "typedef", "never", "hidden", "show"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_FUNCTIONS = {"printf", "printm", "assert", "len", "empty", "nempty", "full", "nfull", "for", "select"}
_ENTRY = ""
"""As a label, it stands before the first statement of an inline."""


class _Token(NamedTuple):
    text: str
    line: int


def _blocks(code: str) -> Iterator[Stretch]:
    code = blanked(code, _QUOTED)
    headings = [
        found for start in re.finditer(r"\bltl\b", code) if (found := HEADING.match(code, start.start()))
    ]
    limits = [*(heading.start() for heading in headings[1:]), len(code)]
    for heading, limit in zip(headings, limits, strict=False):
        yield Stretch(heading.start(), code.find("}", heading.start(), limit) + 1 or limit, heading[1], MAIN)


def has_only_blocks(text: str) -> bool:
    """Whether a text holds nothing but `ltl` blocks, comments and directives."""
    code = blanked(re.sub(r"\\\n", " ", text), COMMENT)
    return not re.sub(r"(?m)^\s*#.*|\bltl\b\s*\w*\s*\{[^{}]*\};?", "", code).strip()


def _model(source: Source) -> Model:
    return contents(source).model


@lru_cache(maxsize=8)
def contents(source: Source) -> Contents:
    model = Model(source.file, "spin", source.macros())
    model.recipe, model.expanded = (_model, (source,)), ExpressionParser.expander(model.macros)
    code = source.expanded(model.macros, (block[:2] for block in _blocks(source.code)))
    blocks = list(_blocks(code))
    parser = _DeclarationParser(model, source, _tokens(code, blocks))
    parser.units()
    main = model.modules[MAIN]
    model.is_open = not (source.unread or main.declarations or model.constants)
    for name, kind in _PREDEFINED.items() if not model.is_open else ():
        if name not in main.declarations:
            main.declare(name, Declaration(kind, source.file))
    return Contents(
        model, code, blocks, ["skipped the never claim: only ltl blocks are read"] * parser.has_claim
    )


def _tokens(code: str, blocks: list[Stretch]) -> list[_Token]:
    """Those outside the blocks."""
    tokens, line, position = [], 1, 0
    for start, end in [*(block[:2] for block in blocks), (len(code), len(code))]:
        for text in TOKEN.findall(code, position, start):
            line += text == "\n"
            if not text.isspace():
                tokens.append(_Token(text, line))
        tokens.append(_Token(";", line))
        line, position = line + code.count("\n", start, end), end
    return tokens


class _DeclarationParser:
    """Passes over statements. A declaration that it cannot read costs that name alone."""

    def __init__(self, model: Model, source: Source, tokens: list[_Token]) -> None:
        self.has_claim = False
        self._model, self._source, self._tokens = model, source, tokens
        self._at = 0
        self._inlines: dict[str, dict[str, int]] = {}
        self._next_pid: int | None = 0
        self._started = {after.text for one, after in pairwise(tokens) if one.text == "run"}
        # A later declaration may add to an mtype, so these are read first.
        self._values = self._mtype_values()

    def _peek(self, ahead: int = 0) -> str:
        at = self._at + ahead
        return self._tokens[at].text if at < len(self._tokens) else ""

    def _take(self) -> str:
        self._at += 1
        return self._peek(-1)

    def _accept(self, text: str) -> bool:
        self._at += (found := self._peek() == text)
        return found

    def _place(self) -> str:
        return self._source.place(self._tokens[min(self._at, len(self._tokens) - 1)].line)

    def _group(self) -> list[str]:
        """Pass over one token, or a pair of brackets with what they enclose."""
        start, opener, depth = self._at, self._take(), 1
        while opener in _CLOSERS and depth and (token := self._take()):
            depth += (token == opener) - (token == _CLOSERS[opener])
        return [token.text for token in self._tokens[start : self._at]]

    def _note(self, behaviour: str) -> None:
        self._model.behaviour += [behaviour] * (behaviour not in self._model.behaviour)

    def _mtype_values(self) -> dict[str, Domain]:
        """Spin numbers the names of each declaration from its last to its first."""
        mtypes: dict[str, list[str]] = {}
        while token := self._take():
            if token != "mtype":
                continue
            subtype = self._take() if self._accept(":") else ""
            self._accept("=")
            if self._peek() == "{":
                names = [name for name in self._group() if name.isidentifier()]
                known = mtypes.setdefault(subtype, [])
                self._model.constants.update(
                    {name: len(known) + len(names) - n for n, name in enumerate(names)}
                )
                known += names
        self._at = 0
        # A variable starts as 0, which is none of the named values.
        return {subtype: Domain("enumeration", values=(0, *names)) for subtype, names in mtypes.items()}

    def units(self) -> None:
        main = self._model.modules[MAIN]
        while token := self._peek():
            if token == "typedef":
                name, module = self._peek(1), Module()
                self._at += 2
                self._body(module)
                self._model.modules["typedef " + name] = module
            elif token == "inline":
                self._inline()
            elif token in ("active", "proctype", "D_proctype", "init"):
                self._process()
            elif not self._declaration(main):
                self.has_claim |= token == "never"
                self._group()

    def _process(self) -> None:
        place = self._place()
        count: int | None = int(self._peek() == "init")
        if self._accept("active"):
            count = self._count() if self._peek() == "[" else 1
        is_init = self._take() == "init"
        name, module = "" if is_init else self._take(), Module()
        if self._accept("("):
            while self._peek() not in (")", ""):
                _ = self._declaration(module) or self._group()
        while self._peek() not in ("{", ""):
            self._group()
        labels = self._body(module)
        self._note("process bodies")
        first = self._next_pid
        self._next_pid = None if first is None or count is None else first + count
        if not is_init:
            kind: Type = Unread("the number of processes before it is not known")
            if first is not None and self._next_pid is not None:
                kind = Proctype(
                    "proctype " + name, labels, range(first, self._next_pid), name in self._started
                )
            self._model.modules["proctype " + name] = module
            self._model.modules[MAIN].declare(name, Declaration(kind, place))

    def _count(self) -> int | None:
        try:
            count = Elaborator(self._model).constant(_expression(self._group()[1:-1]))
        except (LtlError, Unsupported):
            return None
        return count if 0 <= count <= MOST_PROCESSES else None

    def _inline(self) -> None:
        self._take()
        name, parameters = self._take(), self._group()
        labels = self._body(Module(), [_ENTRY])
        self._inlines[name] = {label: number for label, number in labels.items() if label not in parameters}

    def _body(self, module: Module, pending: Sequence[str] = ()) -> dict[str, int]:
        """Declare what stands between braces, and number its labels. Those `pending` stand before it."""
        placed: list[tuple[str, tuple[int, int]]] = []
        depth = 0
        while token := self._peek():
            if token not in ("mtype", "unsigned") and token.isidentifier() and self._peek(1) == ":":
                pending = [*pending, token]
                self._at += 2
                continue
            if token not in ("{", "atomic", "d_step"):
                inner = self._statement_labels()
                placed += [(label, (self._at, inner[_ENTRY])) for label in pending if _ENTRY in inner]
                placed += [(label, (self._at, number)) for label, number in inner.items() if label != _ENTRY]
                pending = ()
            if token in ("{", "}"):
                depth += 1 if self._take() == "{" else -1
            elif not self._declaration(module):
                self._group()
                if token.startswith("c_") and self._peek() == "{":
                    self._group()
            if depth <= 0:
                break
        # An inline that is called twice has its labels twice.
        counts, numbers = Counter(label for label, _ in placed), dict[tuple[int, int], int]()
        return {
            label: numbers.setdefault(statement, len(numbers) + 1)
            for label, statement in placed
            if counts[label] == 1
        }

    def _statement_labels(self) -> dict[str, int]:
        """Those inside the next statement, with `_ENTRY` if a label before it stays there."""
        token = self._peek()
        if token.isidentifier() and self._peek(1) == "(" and token not in _FUNCTIONS:
            return self._inlines.get(token, {})
        # Spin moves the label of a jump to its target.
        return {} if token in ("goto", "break", "}") or self._starts_unit() else {_ENTRY: 0}

    def _type(self) -> Type | None:
        token = self._peek()
        if token == "mtype":
            self._at += 1
            subtype = self._take() if self._accept(":") else ""
            return self._values.get(subtype, Unread("its mtype has no values"))
        if token in _TYPES or "typedef " + token in self._model.modules:
            self._at += 1
            return _TYPES.get(token) or Instantiation("typedef " + token)
        return None

    def _declaration(self, module: Module) -> bool:
        word = self._peek()
        if (base := self._type()) is None:
            return False
        while self._peek().isidentifier() and not self._starts_unit():
            place, name = self._place(), self._take()
            try:
                kind = self._declarator(word, base)
            except ParseError as error:
                kind = Unread(error.reason)
            module.declare(name, Declaration(kind, place))
            if not self._accept(","):
                break
        return True

    def _starts_unit(self) -> bool:
        token = self._peek()
        return (
            token in _TYPES
            or token in _STARTS_UNIT
            or token == "mtype"
            or "typedef " + token in self._model.modules
        )

    def _declarator(self, word: str, kind: Type) -> Type:
        size = self._group()[1:-1] if self._peek() == "[" else None
        if self._accept(":"):
            width = "".join(self._group()).strip("()")
            is_known = word == "unsigned" and width.isdigit() and len(width) < 3 and 0 < int(width) < 32
            kind = Domain("integer", 0, 2 ** int(width) - 1) if is_known else Unread("its width is not known")
        if self._accept("="):
            kind = self._channel() if word == "chan" and self._peek() == "[" else kind
            if not isinstance(kind, Channel):
                self._note("initial values")
                self._initial_value()
        if size is None:
            return kind
        last = Node("-", (_expression(size), Node(NUMBER, text="1")))
        return Array(Range(Node(NUMBER, text="0"), last), kind)

    def _initial_value(self) -> None:
        """Pass over it. Without a semicolon, it ends where one operand follows another."""
        after_operand = False
        while (token := self._peek()) not in (",", ";", "}", ")", "::", ""):
            is_operand = token[0].isalnum() or token[0] in "_'"
            if (is_operand and after_operand) or (token == "-" and self._peek(1) == ">" != self._peek(2)):
                return
            after_operand = is_operand or token in _CLOSERS
            self._group()

    def _channel(self) -> Type:
        capacity, fields = self._group()[1:-1], []
        if self._accept("of") and self._accept("{"):
            while self._peek() not in ("}", ""):
                fields.append(self._type() or Unread(f"{self._take()} is no type"))
                self._accept(",")
            self._accept("}")
        return Channel(_expression(capacity), tuple(fields))


def _expression(tokens: list[str]) -> Node:
    # Operators were cut into characters, and only words need a blank between them.
    return ExpressionParser("".join(f" {one} " if one[0].isalnum() else one for one in tokens)).whole_text()
