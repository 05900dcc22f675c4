"""Find a comparison, or a name with indices or arguments, where a formula needs an operand."""

import re
from itertools import pairwise

from normalizer.errors import ParseError
from normalizer.readers.spot.spellings import PROPOSITION, is_operator_call
from normalizer.syntax.dialects import ARITHMETIC, ARITHMETIC_RELATIONS
from normalizer.syntax.parse_tree import CALL, INDEX, NAME, NUMBER, Node, TreeParser
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.strict.tokens import SPACE
from normalizer.syntax.terms import DECIMAL, is_variable, nodes_of

# `a <- b` could be meant as an implication, so it is no comparison. `x<-1` is one.
RELATION = re.compile(rf"{SPACE}(==(?!>)|!=|<=(?!=?>)|>=|<(?![>=]|-(?![0-9]))|>|=(?![>=<])|[≤≥≠])")

_TRUTHS = ("true", "false")
_STRING = r"""["“][^"“”\\`\n]*["”]|['‘][^"'‘’\\`\n]*['’]"""


def is_string(node: Node) -> bool:
    return node.op == NUMBER and node.text.startswith('"')


class _NoTerm(ParseError):
    """Raised at most operands, so it skips the search for a line and a column."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason, "", 0)
        self.position = position


class ComparisonParser(TreeParser):
    dialect = ARITHMETIC
    number_pattern = f"{DECIMAL}|{_STRING}"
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
        for comparison in found:
            self._check_strings(comparison)
        return (found, end) if found else None

    def _check_strings(self, comparison: Node) -> None:
        left, right = comparison.args
        for parent in nodes_of(comparison):
            string = next(filter(is_string, parent.args), None) if parent.op not in (CALL, INDEX) else None
            other = left if string is right else right
            is_named = other.op == CALL or is_variable(other, any_index=True)
            if string and not (parent.op in ("==", "!=") and is_named and other.text.lower() not in _TRUTHS):
                reason = (
                    "text in quotes is a string here, and can only be compared with a variable, by == or !="
                )
                raise ParseError(reason, self.text, string.offset)

    def _start(self, position: int, pending: list[Pending]) -> tuple[Node | None, int]:
        node, end = super()._start(position, pending)
        if node and node.op == NUMBER and not node.text[0].isdigit():
            node.text = f'"{node.text[1:-1]}"'
        return node, end

    def compound_name(self, start: int) -> tuple[Node, int] | None:
        """A name such as `flag[0]`, `worker@done` or `at(robot, kitchen)`."""
        name, _, end = self.token(start)
        try:
            node, end = self._named(Node(NAME, (), start, name), end)
        except _NoTerm:
            return None
        return None if re.fullmatch(r"[\w.]+", self.text[start:end]) else (node, end)

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        try:
            named, end = super()._named(node, position)
        except _NoTerm as error:
            # What `AP(…)` wraps is read again, and may be a comparison.
            error.position = node.offset if node.text == PROPOSITION else error.position
            raise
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
