"""The formulas of Owl and Strix."""

import re

from normalizer.formula import JUNCTIONS, Formula, atom
from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF, Ambiguity, Reading
from normalizer.readers.spot.ambiguity import ambiguous_words
from normalizer.syntax.dialects import OWL, OWL_CONSTANTS, OWL_NAME
from normalizer.syntax.parse_tree import NAME, Node, TreeParser, lowered
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.strict.tokens import WORD


def read_owl(text: str, limits: Limits) -> Reading:
    parser = _Parser(text, limits)
    formula = lowered(parser.whole_text(), _leaf, limits)
    for word, offset, reading in ambiguous_words(parser.glued, text, ()):
        message = f'{word} is read as {reading}, as in Owl; for an atom, write "{word}"'
        parser.ambiguities[word] = Ambiguity("word", offset, message)
    return Reading(formula, list(parser.ambiguities.values()))


def _leaf(node: Node) -> Formula:
    return OWL_CONSTANTS.get(node.text) or atom(node.text[1:-1] if node.text[0] in "'\"" else node.text)


class _Parser(TreeParser):
    dialect = OWL
    # The operators that are words count as names until the table is asked.
    name_pattern = f"""{OWL_NAME}|"[^"]*"|'[^']*'|NOT|AND|OR|IMP|BIIMP|XOR"""
    number_pattern = "[01]"

    def __init__(self, text: str, limits: Limits) -> None:
        super().__init__(text, limits)
        self.ambiguities: dict[str, Ambiguity] = {}
        self.glued: dict[str, int] = {}

    def _prefix(self, op: str, start: int, end: int) -> tuple[None, int]:
        if self.text.startswith("[!]", end):
            raise self.error(f"X[!] {LTLF}", start)
        word = None if self.text[start - 1 : start].isalpha() else WORD.match(self.text, start)
        if word and word[0][0] in "FGX" and len(word[0]) > 2:
            self.glued.setdefault(word[0], start)
        return None, end

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        if node.text == "last":
            raise self.error(f'last {LTLF}; for an atom, write "last"', node.offset)
        if node.text in OWL.infix:
            raise self.unexpected(node.offset, "a name, a constant, '(' or a prefix operator")
        return node, position

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        if self.text.startswith("WX", start):
            raise self.error(f"WX {LTLF}", start)
        if token in ("'", '"'):
            raise self.error(f"this quoted atom is not closed: expected {token}", start)
        if word := re.compile(r"[A-Z]\w*").match(self.text, start):
            reason = f"found {word[0][:30]!r}, and in Owl a name with a capital needs quotes"
            raise self.error(reason, start)
        return super()._other_leaf(token, start, end)

    def _apply(self, operator: Pending, last: Node) -> Node:
        node = super()._apply(operator, last)
        left = operator[2]
        if left and node.op not in JUNCTIONS and left.op in ("X", "F", "G") and not left.bracketed:
            one, other = f"({left.op} …) {node.op} …", f"{left.op}(… {node.op} …)"
            if left.args[0].op == last.op == NAME:
                first, second = left.args[0].text, last.text
                one, other = (
                    f"({left.op} {first}) {node.op} {second}",
                    f"{left.op}({first} {node.op} {second})",
                )
            message = f"this is read as {one}, but Owl's grammar also allows {other}: add brackets"
            self.ambiguities.setdefault("", Ambiguity("scope", node.offset, message))
        return node
