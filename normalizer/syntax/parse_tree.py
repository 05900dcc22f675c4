"""Parse an expression into a tree, for dialects in which formulas and arithmetic share one grammar."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from normalizer.errors import ParseError
from normalizer.formula import BINARY_OPS, JUNCTIONS, UNARY_OPS, Formula, make
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.syntax.bounded_until import bounded_until
from normalizer.syntax.dialects import CHOICE
from normalizer.syntax.strict.precedence import BRACKET, Dialect, Operator, Pending, PrecedenceParser
from normalizer.syntax.strict.ranges import Ranges
from normalizer.syntax.strict.tokens import SPACE

NAME, NUMBER, INDEX, CALL, FIELD, SET = "name", "number", "index", "call", "field", "set"
LOGICAL = UNARY_OPS | BINARY_OPS | JUNCTIONS
_DEEPEST_LIST = 60


class Node:
    """A leaf or a call has its `text`. A bounded operator has its bounds in `detail`."""

    __slots__ = ("args", "bracketed", "detail", "offset", "op", "text")

    def __init__(
        self, op: str, args: tuple[Node, ...] = (), offset: int = 0, text: str = "", detail: Any = None
    ) -> None:
        self.op, self.args, self.offset, self.text, self.detail = op, args, offset, text, detail
        self.bracketed = False


@cache
def _lexer(dialect: Dialect, name: str, number: str, symbols: str) -> Callable[[str, int], Any]:
    spellings = {text for text in (*dialect.prefix, *dialect.infix, *symbols.split()) if not text.isalpha()}
    known = "|".join(map(re.escape, sorted(spellings, key=lambda text: (-len(text), text))))
    pattern = rf"{SPACE}(?:(?P<name>{name})|(?P<number>{number})|(?P<symbol>{known}|.|\Z))"
    return re.compile(pattern, re.DOTALL).match


class TreeParser(PrecedenceParser[Node]):
    """A subclass names its table and its tokens, and may add kinds of leaves."""

    dialect: Dialect
    name_pattern = r"[A-Za-z_][A-Za-z0-9_]*"
    number_pattern = r"[0-9]+(?:\.[0-9]+)?"
    symbols = ""
    """Tokens of several characters that are not in the table."""
    blank_after_name = True
    """Whether `f (x)` is a call and `a [0]` an element."""

    def __init__(self, text: str, limits: Limits = DEFAULT_LIMITS) -> None:
        super().__init__(text, limits)
        self._match = _lexer(self.dialect, self.name_pattern, self.number_pattern, self.symbols)
        self._open_lists = 0
        self._choices: list[Node] = []

    def whole_text(self, position: int = 0) -> Node:
        node, end = self.expression(position)
        if end < len(self.text):
            raise self.unexpected(end, "an operator or the end of the formula")
        return node

    def token(self, position: int) -> tuple[str, int, int]:
        """The next token, which is empty at the end of the text, with its start and its end."""
        found = self._match(self.text, position)
        kind = found.lastgroup
        return found[kind], found.start(kind), found.end()

    def is_name(self, position: int) -> bool:
        return bool(self._match(self.text, position).lastgroup == NAME)

    def expect(self, symbol: str, position: int, or_else: str = "") -> int:
        token, start, end = self.token(position)
        if token != symbol:
            raise self.unexpected(start, f"{or_else} or '{symbol}'" if or_else else f"'{symbol}'")
        return end

    def inner(self, position: int) -> tuple[Node, int]:
        """An index, an argument or the like. Unlike brackets, these are read by recursion."""
        if self._open_lists >= _DEEPEST_LIST:
            raise self.error(f"indices, calls and sets are nested more than {_DEEPEST_LIST} deep", position)
        self._open_lists += 1
        try:
            return self.expression(position)
        finally:
            self._open_lists -= 1

    def items(self, position: int, closer: str, separator: str = ",") -> tuple[tuple[Node, ...], int]:
        """A list up to `closer`, and the position after that."""
        token, _, end = self.token(position)
        found = []
        while token != closer:
            node, position = self.inner(position)
            found.append(node)
            token, start, end = self.token(position)
            if token not in (closer, separator):
                raise self.unexpected(start, f"an operator, '{separator}' or '{closer}'")
            position = end
        return tuple(found), end

    def error(self, reason: str, position: int) -> ParseError:
        return ParseError(reason, self.text, position)

    def unexpected(self, position: int, expected: str) -> ParseError:
        token, start, _ = self.token(position)
        if not token:
            return self.error(f"the text ends too early: expected {expected}", len(self.text.rstrip()))
        return self.error(f"found {token[:30]!r}, expected {expected}", start)

    def _start(self, position: int, pending: list[Pending]) -> tuple[Node | None, int]:
        found = self._match(self.text, position)
        kind = found.lastgroup
        token, start, end = found[kind], found.start(kind), found.end()
        if token == "(":
            pending.append((BRACKET, "", None, start))
            return None, end
        operator = self.dialect.prefix.get(token)
        if operator and (prefix := self._prefix(operator.op, start, end)):
            pending.append((operator.level, operator.op, None, (start, prefix[0])))
            return None, prefix[1]
        if kind == NAME:
            return self._named(Node(NAME, (), start, token), end)
        if kind == NUMBER:
            return Node(NUMBER, (), start, token), end
        return self._other_leaf(token, start, end)

    def _prefix(self, op: str, start: int, end: int) -> tuple[Any, int] | None:
        """The bounds of a prefix operator and the position after them, or None if it is a name here."""
        return None, end

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        """A name with its arguments, indices and fields."""
        while True:
            token, start, end = self.token(position)
            if start > position and not self.blank_after_name:
                return node, position
            if token == "(" and node.op == NAME:
                args, position = self.items(end, ")")
                node = Node(CALL, args, node.offset, node.text)
            elif token == "[":
                args, position = self.items(end, "]", ":")
                if not args:
                    raise self.unexpected(end, "an index")
                node = Node(INDEX, (node, *args), node.offset)
            elif field := self._field(token, start, end):
                node, position = Node(FIELD, (node,), node.offset, field[0]), field[1]
            else:
                return node, position

    def _field(self, token: str, start: int, end: int) -> tuple[str, int] | None:
        """The text and the end of a part such as `.state` that starts with `token`."""
        if token != "." or not self.is_name(end):
            return None
        name, _, end = self.token(end)
        return token + name, end

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        raise self.unexpected(start, "a name, a constant, '(' or a prefix operator")

    def _operator(self, value: Node, position: int) -> tuple[Operator | None, Node, int, int]:
        found = self._match(self.text, position)
        kind = found.lastgroup
        operator, end = self.dialect.infix.get(found[kind]), found.end()
        if operator and operator.op == CHOICE:
            middle, end = self.inner(end)
            self._choices.append(middle)
            end = self.expect(":", end, "an operator")
        return operator, value, found.start(kind), end

    def _apply(self, operator: Pending, last: Node) -> Node:
        _, op, left, detail = operator
        if left is None:
            return Node(op, (last,), detail[0], "", detail[1])
        return Node(op, (left, self._choices.pop(), last) if op == CHOICE else (left, last), detail)

    def _close(self, bracket: Pending, value: Node, position: int) -> tuple[Node, int]:
        if not self.text.startswith(")", position):
            column = bracket[3] - self.text.rfind("\n", 0, bracket[3])
            lines_above = self.text.count("\n", bracket[3], position)
            place = f"column {column}" + (f", {lines_above} line(s) above" if lines_above else "")
            raise self.unexpected(position, f"an operator, or the ')' that closes {place}")
        value.bracketed = True
        return value, position + 1


def lowered(root: Node, meaning: Callable[[Node], Formula | Node], limits: Limits) -> Formula:
    """For a node that is no operator of LTL, `meaning` gives its formula, or a tree that says the same."""
    ranges = Ranges(limits)
    done: dict[Node, Formula] = {}
    work: list[tuple[Node, Sequence[Node] | None]] = [(root, None)]
    while work:
        node, parts = work.pop()
        op = node.op
        if parts is not None:
            if op not in LOGICAL:
                done[node] = done[parts[0]]
            elif node.detail and len(parts) == 2:
                done[node] = bounded_until(op, done[parts[0]], done[parts[1]], node.detail, ranges, limits)
            elif node.detail:
                done[node] = ranges.expand(op, done[parts[0]], *node.detail)
            else:
                done[node] = make(op, tuple([done[part] for part in parts]))
        elif node not in done:
            if op in LOGICAL:
                parts = chain_operands(node) if op in JUNCTIONS else node.args
            elif isinstance(meant := meaning(node), Formula):
                done[node] = meant
                continue
            else:
                parts = (meant,)
            work.append((node, parts))
            work += [(part, None) for part in reversed(parts) if part not in done]
    return done[root]


def replaced(root: Node, replacement: Callable[[Node], Node | None]) -> Node:
    """A copy of the tree, with each outermost node replaced for which `replacement` gives another."""
    done: dict[Node, Node] = {}
    work = [(root, False)]
    while work:
        node, is_ready = work.pop()
        if is_ready:
            done[node] = Node(
                node.op, tuple(done[arg] for arg in node.args), node.offset, node.text, node.detail
            )
        elif other := replacement(node):
            done[node] = other
        else:
            work += [(node, True), *((arg, False) for arg in node.args)]
    return done[root]


def chain_operands(junction: Node, to_the_left: bool = False) -> tuple[Node, ...]:
    """Those of a whole chain, since building each stage of it would be quadratic.

    With `to_the_left`, only first operands are opened, so the grouping can be restored.
    """
    found: list[Node] = []
    stack = [junction]
    while stack:
        node = stack.pop()
        if node.op == junction.op and not (to_the_left and found):
            stack += reversed(node.args)
        else:
            found.append(node)
    return tuple(found)


def blanked(text: str, comment: str) -> str:
    """The text with blanks for what the group `comment` matches, so that lines and columns stay."""
    return re.sub(comment, lambda found: blank(found[0]) if found["comment"] else found[0], text)


def blank(text: str) -> str:
    return re.sub("[^\n]", " ", text)
