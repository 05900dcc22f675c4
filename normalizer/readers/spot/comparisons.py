"""Find a comparison, or a name with indices or arguments, where a formula needs an operand."""

import re
from itertools import pairwise

from normalizer.errors import ParseError
from normalizer.readers.spot.spellings import is_operator_call
from normalizer.syntax.dialects import ARITHMETIC, ARITHMETIC_RELATIONS
from normalizer.syntax.parse_tree import CALL, NAME, Node, TreeParser
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.strict.tokens import SPACE
from normalizer.syntax.terms import DECIMAL

# `a <- b` could be meant as an implication, so it is no comparison. `x<-1` is one.
RELATION = re.compile(rf"{SPACE}(==(?!>)|!=|<=(?!=?>)|>=|<(?![>=]|-(?![0-9]))|>|=(?![>=<])|[≤≥≠])")


class _NoTerm(ParseError):
    """Raised at most operands, so it skips the search for a line and a column."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason, "", 0)
        self.position = position


class Comparisons(TreeParser):
    dialect = ARITHMETIC
    number_pattern = DECIMAL
    symbols = "-> --> -- /\\ /* // []"
    blank_after_name = False
    _none_before = 0

    def chain(self, start: int) -> tuple[list[Node], int] | None:
        """The comparison at `start`, or the two of `0 <= x < 5`, and the position after them."""
        # A failed attempt rules out all that it read, which keeps the whole linear.
        if start < self._none_before:
            return None
        try:
            side, end = self.expression(start)
        except _NoTerm as error:
            self._none_before = error.position
            return None
        self._none_before = end
        sides, relations = [side], []
        while relation := RELATION.match(self.text, end):
            relations.append(ARITHMETIC_RELATIONS[relation[1]])
            if len(relations) > 1 and {op[0] for op in relations[-2:]} not in ({"<"}, {">"}):
                raise ParseError("comparisons in a row must all point one way", self.text, relation.start(1))
            try:
                side, end = self.expression(relation.end())
            except _NoTerm as error:
                reason = f"this side of the comparison is no number or variable: {error.reason}"
                position = len(self.text) - len(self.text[relation.end() :].lstrip())
                raise ParseError(reason, self.text, position) from None
            sides.append(side)
        found = [Node(op, pair, start) for op, pair in zip(relations, pairwise(sides), strict=True)]
        return (found, end) if found else None

    def compound_name(self, start: int) -> tuple[Node, int] | None:
        """A name such as `flag[0]`, `worker@done` or `at(robot, kitchen)`."""
        name, _, end = self.token(start)
        try:
            node, end = self._named(Node(NAME, (), start, name), end)
        except _NoTerm:
            return None
        return None if re.fullmatch(r"[\w.]+", self.text[start:end]) else (node, end)

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        named, end = super()._named(node, position)
        base = named
        while base.op not in (CALL, NAME):
            base = base.args[0]
        if base.op == CALL and is_operator_call(base.text, len(base.args)):
            raise self.error(f"{base.text} is an operator", node.offset)
        return named, end

    def _field(self, token: str, start: int, end: int) -> tuple[str, int] | None:
        found = re.compile(r"[.@][A-Za-z0-9_]+").match(self.text, start)
        return (found[0], found.end()) if found else None

    def _close(self, bracket: Pending, value: Node, position: int) -> tuple[Node, int]:
        if not self.text.startswith(")", position):
            raise self.error("expected ')'", bracket[3] + 1)
        return super()._close(bracket, value, position)

    def error(self, reason: str, position: int) -> ParseError:
        return _NoTerm(reason, position)
