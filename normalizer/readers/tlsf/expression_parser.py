"""Parse the expressions of TLSF."""

import re
from typing import Any

from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF, STRONG_NEXT, Ambiguity
from normalizer.syntax.dialects import TLSF
from normalizer.syntax.parse_tree import CALL, INDEX, NAME, SET, Node, TreeParser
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
