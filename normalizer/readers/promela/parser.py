"""The formulas of Spin, bare or as `ltl name { formula }`."""

import re
from collections.abc import Mapping

from normalizer.errors import ParseError
from normalizer.formula import FALSE, NOT, TRUE, Formula
from normalizer.limits import Limits
from normalizer.properties import Domain
from normalizer.readers.diagnostics import LTLF, Reading
from normalizer.readers.model_parser import ModelParser
from normalizer.syntax.dialects import RELATIONS, SPIN
from normalizer.syntax.parse_tree import CALL, NAME, NUMBER, Node, blanked
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.terms import POLL

COMMENT = r""""(?:[^"\\\n]|\\.)*"|'\\?.'|(?P<comment>/\*(?s:.*?)\*/|//.*|\\(?=\n))"""
HEADING = re.compile(r"\s*ltl\b\s*([A-Za-z_][A-Za-z0-9_]*)?\s*\{")
_CONSTANTS = {"true": TRUE, "skip": TRUE, "false": FALSE}
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "f": "\f"}


def read_spin(text: str, limits: Limits, types: Mapping[str, Domain]) -> Reading:
    return ExpressionParser.read(blanked(text, COMMENT), limits, types)


class ExpressionParser(ModelParser):
    dialect = SPIN
    number_pattern = r"[0-9]+|'\\?.'"
    symbols = "?? /*"

    def whole_property(self) -> tuple[Node, str | None]:
        heading = HEADING.match(self.text)
        root, end = self.expression(heading.end() if heading else 0)
        if heading:
            end = self.expect("}", self._past_semicolon(end), "an operator")
        if self.token(end := self._past_semicolon(end))[0]:
            raise self.unexpected(end, "an operator or the end of the formula")
        return root, heading[1] if heading else None

    def _past_semicolon(self, position: int) -> int:
        token, _, end = self.token(position)
        return end if token == ";" else position

    def _start(self, position: int, pending: list[Pending]) -> tuple[Node | None, int]:
        node, end = super()._start(position, pending)
        if node and node.op == NUMBER and node.text.startswith("'"):
            character = node.text[-2]
            node.text = str(ord(_ESCAPES.get(character, character) if len(node.text) == 4 else character))
        return node, end

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        if node.text in SPIN.infix:
            raise self.unexpected(node.offset, "a name, a constant, '(' or a prefix operator")
        named, position = super()._named(node, position)
        if named.op == CALL and re.fullmatch("[FGXYZOH]+|not|never|once", node.text):
            raise self.error(f"{node.text} is no operator of Spin, which has !, [], <> and X", node.offset)
        token, _, end = self.token(position)
        if token in ("?", "??"):
            message, position = self.items(self.expect("[", end), "]")
            named = Node(POLL, (named, *message), node.offset, token + "[")
        return named, position

    def _field(self, token: str, start: int, end: int) -> tuple[str, int] | None:
        """A field, a label of a process (`@`), or a variable of one (`:`)."""
        if token not in (".", "@", ":") or not self.is_name(end):
            return None
        name, _, end = self.token(end)
        return token + name, end

    def _apply(self, operator: Pending, last: Node) -> Node:
        node = super()._apply(operator, last)
        left = operator[2]
        if left and node.op in RELATIONS and left.op == NOT and not left.bracketed:
            message = "as in Spin, ! applies to the left side alone, not to the comparison: add brackets"
            self._warn("comparison", left.offset, message)
        if left is None and last.op in RELATIONS and not last.bracketed:
            symbol = SPIN.printed[node.op]
            message = f"this is read as {symbol}(…), around the comparison, but Spin applies {symbol}"
            self._warn("comparison", node.offset, f"{message} to the left side alone: add brackets")
        return node

    def _meaning(self, node: Node) -> Formula | Node:
        if node.op == NUMBER:
            return TRUE if node.text.strip("0") else FALSE
        if node.op == NAME and node.text in _CONSTANTS:
            return _CONSTANTS[node.text]
        return self._atom(node)

    def unexpected(self, position: int, expected: str) -> ParseError:
        token, start, _ = self.token(position)
        if token == "/*":
            return self.error("this comment is not closed: expected '*/'", start)
        if self.text.startswith("[!]", start):
            return self.error(f"X[!] {LTLF}", start)
        return super().unexpected(position, expected)
