"""Parse the expressions of TLSF, and the sections of a whole specification."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from normalizer.errors import ParseError
from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF, STRONG_NEXT, Ambiguity
from normalizer.syntax.dialects import TLSF
from normalizer.syntax.parse_tree import CALL, INDEX, NAME, SET, Node, TreeParser, blank
from normalizer.syntax.strict.precedence import Pending

IDENTIFIER = r"[A-Za-z_@][A-Za-z0-9_@']*"
RANGE = ".."
BIG_OPERATORS = frozenset({"all", "any", "sum", "product", "union", "intersection"})
_STRONG_PAST = "H[n:m] is written out with Y, as syfco does, so it is false at the first m positions"
_FUNCTION_HEADING = re.compile(rf"[;{{]\s*({IDENTIFIER})\s*\([^()]*\)\s*=(?!=)")


class ExpressionParser(TreeParser):
    """A big operator has its binders in `detail`, and a bounded operator its bounds."""

    dialect = TLSF
    name_pattern = IDENTIFIER
    number_pattern = "[0-9]+"
    symbols = RANGE

    def __init__(self, text: str, limits: Limits) -> None:
        super().__init__(text, limits)
        self.ambiguities: dict[str, Ambiguity] = {}
        self._functions = set(_FUNCTION_HEADING.findall(text)) if "DEFINITIONS" in text else set()

    def _prefix(self, op: str, start: int, end: int) -> tuple[Any, int] | None:
        token, _, after = self.token(end)
        if token == "(" and op not in BIG_OPERATORS:
            return None, end
        is_word = self.text[start].isalpha()
        if op in BIG_OPERATORS:
            return self.items(after, "]") if token == "[" else None
        if token != "[" or op not in ("X", "F", "G", "Y", "O", "H"):
            return (None, end) if not is_word or self._operand_follows(end) else None
        bounds, is_strong, after = self._range(after)
        if not (is_strong or self._operand_follows(after)):
            return None  # A bus may be called G.
        is_strong_next = is_strong and op == "X" and not bounds
        if not is_strong_next and (len(bounds) != (1 if op in "XY" else 2) or (is_strong and op in "YOH")):
            raise self.error(f"expected a range as in {op}{'[2]' if op in 'XY' else '[1:3]'}", start)
        if is_strong:
            self._warn("strong", start, STRONG_NEXT)
        elif op == "H":
            self._warn("historically", start, _STRONG_PAST)
        return bounds or None, after

    def _range(self, position: int) -> tuple[tuple[Node, ...], bool, int]:
        """The bounds after a `[`, whether a `!` stands before or after them, and the end of the range."""
        token, _, end = self.token(position)
        is_strong = token == "!"
        position = end if is_strong else position
        bounds: list[Node] = []
        while (token := self.token(position)[0]) != "]" and not (bounds and token == "!"):
            bound, position = self.inner(
                self.expect(":", position, "an operator, ']'") if bounds else position
            )
            bounds.append(bound)
        if token == "!":
            is_strong, position = True, self.token(position)[2]
        return tuple(bounds), is_strong, self.expect("]", position)

    def _warn(self, kind: str, offset: int, message: str) -> None:
        self.ambiguities.setdefault(kind, Ambiguity(kind, offset, message))

    def _operand_follows(self, position: int) -> bool:
        # In a run of words that can be names or binary operators, the two alternate.
        odd = False
        while True:
            token, _, end = self.token(position)
            if token in TLSF.prefix and TLSF.prefix[token].op in BIG_OPERATORS and self.token(end)[0] == "[":
                return not odd
            if token not in TLSF.infix or not token.isalpha():
                starts = token in ("(", "!", "{", "|") or token.isdigit() or self.is_name(position)
                return odd != (starts and token != "otherwise")
            position, odd = end, not odd

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        if self.text[position : position + 1] in (")", ";", ","):
            return node, position
        token, start, end = self.token(position)
        # Nothing separates the cases of a definition, so a bracket after a blank may start the next guard.
        if token == "(" and (start == position or node.text in self._functions):
            args, end = self.items(end, ")")
            return Node(CALL, args, node.offset, node.text), end
        if token == "[":
            index, end = self.inner(end)
            return Node(INDEX, (node, index), node.offset), self.expect("]", end, "an operator")
        if node.text == "WX" and self._operand_follows(position):
            raise self.error(f"WX {LTLF}", node.offset)
        return node, position

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        if token == "|":
            members, end = self.inner(end)
            return Node("SIZE", (members,), start), self.expect("|", end, "an operator")
        if token == "{":
            return self._set(start, end)
        return super()._other_leaf(token, start, end)

    def _set(self, start: int, position: int) -> tuple[Node, int]:
        members: list[Node] = []
        token, _, end = self.token(position)
        while token != "}":
            member, position = self.inner(position)
            members.append(member)
            token, at, end = self.token(position)
            if token == RANGE and len(members) <= 2:
                last, end = self.inner(end)
                return Node(RANGE, (*members, last), start), self.expect("}", end, "an operator")
            if token not in (",", "}"):
                raise self.unexpected(at, "an operator, ',' or '}'")
            position = end
        return Node(SET, tuple(members), start), end

    def _between(self, earlier: Pending, value: Node, op: str, position: int) -> None:
        if earlier[1] in ("/", "%") and op in ("*", "/", "%"):
            message = f"this is read as a {earlier[1]} (b {op} c), as TLSF groups it: add brackets"
            self._warn("division", position, message)

    def name(self, position: int, meaning: str) -> tuple[Node, int]:
        token, start, end = self.token(position)
        if not self.is_name(position):
            raise self.unexpected(start, meaning)
        return Node(NAME, (), start, token), end


_STRING = r'"(?:[^"\\]|\\.)*"'
_SECTIONS = {name: name for name in ("INITIALLY", "PRESET", "REQUIRE", "ASSERT", "ASSUME", "GUARANTEE")} | {
    "REQUIREMENTS": "REQUIRE",
    "INVARIANTS": "ASSERT",
    "ASSUMPTIONS": "ASSUME",
    "GUARANTEES": "GUARANTEE",
}
_TITLE = re.compile(rf"\bINFO\s*\{{(?:{_STRING}|[^\"}}])*?\bTITLE\s*:\s*({_STRING})", re.DOTALL)
_ENUM_VALUE = re.compile(rf"\s*({IDENTIFIER})\s*:\s*([01*]+(?:\s*,\s*[01*]+)*)")


class Definition(NamedTuple):
    name: str
    offset: int
    parameters: tuple[str, ...]
    cases: tuple[tuple[Node | None, Node], ...]
    """Each guard, or None for one that always holds, with its value."""


class Signal(NamedTuple):
    name: Node
    is_output: bool
    width: Node | None = None
    enumeration: Node | None = None


@dataclass
class Specification:
    is_strict: bool = False
    parameters: list[str] = field(default_factory=list)
    definitions: dict[str, Definition] = field(default_factory=dict)
    """The parameters too."""
    enumerations: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    """For each value of each, its bit patterns."""
    signals: list[Signal] = field(default_factory=list)
    sections: dict[str, list[Node]] = field(default_factory=lambda: {name: [] for name in _SECTIONS.values()})


def without_comments(text: str) -> str:
    """The text with blanks for its comments. They nest, as for syfco, if the inner ones are closed."""
    parts: list[str] = []
    position, nests = 0, True
    while found := re.compile(rf"(?s:{_STRING}|\".*)|(//.*)|(/\*)").search(text, position):
        end = found.end()
        if found[2]:
            nested_end = _nested_end(text, found.start()) if nests else 0
            nests = bool(nested_end)
            end = nested_end or text.find("*/", end) + 2
            if end == 1:
                raise ParseError("this comment is not closed: expected '*/'", text, found.start())
        stretch = text[found.start() : end]
        parts += text[position : found.start()], blank(stretch) if found.lastindex else stretch
        position = end
    return "".join([*parts, text[position:]])


def _nested_end(text: str, start: int) -> int:
    depth = 0
    for mark in re.compile(r"/\*|\*/").finditer(text, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return 0


def title_in(text: str) -> str | None:
    """For text without comments."""
    found = _TITLE.search(text)
    return (" ".join(re.sub(r"\\(.)", r"\1", found[1][1:-1]).split()) or None) if found else None


class SpecificationParser(ExpressionParser):
    """Each method for a part takes the position before it, and returns the one after it."""

    def specification(self) -> Specification:
        self._found = Specification()
        self._declared: set[str] = set()
        parts = {"INFO": self._info, "GLOBAL": self._global, "MAIN": self._main}
        position = 0
        while (token := self.token(position))[0] or "MAIN" in parts:
            if token[0] not in parts:
                raise self.unexpected(position, " or ".join(parts) or "the end of the file")
            position = self._block(token[2], parts.pop(token[0]))
        if "INFO" in parts:
            raise self.error("this specification has no INFO, which gives its SEMANTICS", 0)
        return self._found

    def _block(self, position: int, item: Callable[[int], int]) -> int:
        position = self.expect("{", position)
        while (token := self.token(position))[0] != "}":
            position = item(position)
        return token[2]

    def _statements(self, position: int, statement: Callable[[int], int]) -> int:
        def with_semicolon(position: int) -> int:
            position = position if self.token(position)[0] == ";" else statement(position)
            return position if self.token(position)[0] == "}" else self.expect(";", position, "an operator")

        return self._block(position, with_semicolon)

    def _info(self, position: int) -> int:
        key, start, position = self.token(position)
        if key not in ("TITLE", "DESCRIPTION", "SEMANTICS", "TARGET", "TAGS"):
            raise self.unexpected(start, "TITLE, DESCRIPTION, SEMANTICS, TARGET, TAGS or '}'")
        position = self.expect(":", position)
        item = _STRING if key in ("TITLE", "DESCRIPTION") else rf"{_STRING}|[\w@'-]++(?!\s*:)"
        while found := re.compile(item, re.DOTALL).match(self.text, start := self.token(position)[1]):
            if key == "SEMANTICS":
                self._semantics(found[0], start)
            token, _, position = self.token(found.end())
            if token != ",":
                return position if token == ";" else found.end()
        if key != "TAGS":
            raise self.unexpected(start, "text in double quotes" if item == _STRING else "Mealy or Moore")
        return position

    def _semantics(self, word: str, start: int) -> None:
        if word == "Finite":
            raise self.error(f"the semantics Finite {LTLF}", start)
        if word not in ("Mealy", "Moore", "Strict"):
            raise self.unexpected(start, "Mealy, Moore or Strict")
        self._found.is_strict |= word == "Strict"

    def _global(self, position: int) -> int:
        key, start, end = self.token(position)
        if key not in ("PARAMETERS", "DEFINITIONS"):
            raise self.unexpected(start, "PARAMETERS, DEFINITIONS or '}'")
        return self._statements(end, self._parameter if key == "PARAMETERS" else self._definition)

    def _new_name(self, position: int, meaning: str) -> tuple[Node, int]:
        name, end = self.name(position, meaning)
        if name.text in self._declared or name.text in ("true", "false"):
            raise self.error(f"the name {name.text} is already taken", name.offset)
        self._declared.add(name.text)
        return name, end

    def _parameter(self, position: int) -> int:
        name, position = self._new_name(position, "the name of a parameter")
        value, position = self.expression(self.expect("=", position))
        self._found.parameters.append(name.text)
        self._found.definitions[name.text] = Definition(name.text, name.offset, (), ((None, value),))
        return position

    def _definition(self, position: int) -> int:
        token, _, end = self.token(position)
        if token == "enum" and self.is_name(end):
            return self._enumeration(end)
        name, position = self._new_name(position, "the name of a definition")
        parameters: list[str] = []
        token, _, end = self.token(position)
        if token == "(":
            names, position = self.items(end, ")")
            for parameter in names:
                if parameter.args or not self.is_name(parameter.offset) or parameter.text in parameters:
                    raise self.error("expected a new name for an argument", parameter.offset)
                parameters.append(parameter.text)
        position = self.expect("=", position)
        cases: list[tuple[Node | None, Node]] = []
        while not cases or (cases[-1][0] and self.token(position)[0] not in (";", "}")):
            value, position = self.expression(position)
            guard = None
            if cases or self.token(position)[0] == ":":
                guard, (value, position) = value, self.expression(self.expect(":", position, "an operator"))
            cases.append((guard, value))
        # `otherwise` means that no other guard holds, wherever it stands.
        cases.sort(key=lambda case: case[0] is not None and case[0].text == "otherwise")
        self._found.definitions[name.text] = Definition(
            name.text, name.offset, tuple(parameters), tuple(cases)
        )
        return position

    def _enumeration(self, position: int) -> int:
        name, position = self._new_name(position, "the name of an enumeration")
        position = self.expect("=", position)
        values = self._found.enumerations[name.text] = {}
        widths = set()
        while found := _ENUM_VALUE.match(self.text, position):
            self._new_name(position, "a value")
            values[found[1]] = tuple(re.findall("[01*]+", found[2]))
            widths |= set(map(len, values[found[1]]))
            if len(widths) > 1:
                raise self.error(f"the values of {name.text} differ in their number of bits", found.start(2))
            position = found.end()
        if not values:
            raise self.unexpected(position, "a value and its bits, as in Left: 10")
        return position

    def _main(self, position: int) -> int:
        key, start, end = self.token(position)
        if key in ("INPUTS", "OUTPUTS"):
            return self._statements(end, partial(self._signal, key == "OUTPUTS"))
        if key not in _SECTIONS:
            raise self.unexpected(start, "a section, such as INPUTS or GUARANTEE, or '}'")
        return self._statements(end, partial(self._formula, self._found.sections[_SECTIONS[key]]))

    def _signal(self, is_output: bool, position: int) -> int:
        first, end = self.name(position, "the name of a signal")
        enumeration = first if self.is_name(end) else None
        name, position = self._new_name(end if enumeration else position, "the name of a signal")
        token, _, end = self.token(position)
        width = None
        if token == "[" and not enumeration:
            width, position = self.inner(end)
            position = self.expect("]", position, "an operator")
        self._found.signals.append(Signal(name, is_output, width, enumeration))
        return position

    def _formula(self, section: list[Node], position: int) -> int:
        formula, position = self.expression(position)
        section.append(formula)
        return position
