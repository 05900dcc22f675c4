"""The formulas of NuSMV and nuXmv, bare or as `LTLSPEC NAME n := formula;`."""

import re
from collections.abc import Mapping
from typing import Any

from normalizer.errors import ParseError
from normalizer.formula import AND, FALSE, IFF, NOT, OR, TRUE, XOR, Formula, subformulas
from normalizer.limits import Limits
from normalizer.models.elaborator import NO_CASE
from normalizer.models.expressions import BOOLEAN
from normalizer.models.operators import OPAQUE, WORD
from normalizer.properties import Domain
from normalizer.readers.diagnostics import CTL, Reading
from normalizer.readers.model_parser import ModelParser
from normalizer.syntax.dialects import CHOICE, RELATIONS, SMV
from normalizer.syntax.parse_tree import (
    CALL,
    FIELD,
    INDEX,
    LOGICAL,
    NAME,
    NUMBER,
    SET,
    Node,
    TreeParser,
    blanked,
)
from normalizer.syntax.strict.precedence import Operator, Pending
from normalizer.syntax.strict.ranges import count
from normalizer.syntax.terms import DECIMAL, WORD_CONSTANT, is_variable, nodes_of, spelled

# NuSMV would take the `-` of `a->b` for part of a name, and then find no such name.
NAME_PATTERN = r"[A-Za-z_](?:[A-Za-z0-9_$#]|-(?![->]))*"
QUOTED = '"[^"`\n]+"'
COMMENT = rf"{QUOTED}|(?P<comment>/--(?s:.*?)(?:--/|\Z)|--.*)"
HEADING = re.compile(
    rf"\s*LTLSPEC\b(?:\s+NAME\s+({QUOTED}|{NAME_PATTERN}(?:\.{NAME_PATTERN}|\[[0-9]+\])*)\s*:=)?"
)
_BOUNDS = re.compile(r"\s*\[\s*([0-9]+)\s*,\s*([0-9]+)\s*\]")
_ON_VALUES = frozenset({*RELATIONS, "in", "union", "<<", ">>", "+", "-", "*", "/", "%", "::"})
_FUNCTIONS = re.compile(
    "next|init|abs|max|min|count|toint|bool|floor|word1|signed|unsigned|extend|resize|sizeof|[su]wconst"
    "|sin|cos|tan|asin|acos|atan|exp|ln|pow|sqrt|READ|WRITE"
)
_TRUTHS = {"TRUE": TRUE, "FALSE": FALSE, "1": TRUE, "0": FALSE}


def read_smv(text: str, limits: Limits, types: Mapping[str, Domain]) -> Reading:
    return _PropertyParser.read(blanked(text, COMMENT), limits, types)


def unquoted(name: str) -> str:
    return name if name[1:-1] in _TRUTHS or not name.startswith('"') else name[1:-1]


class ExpressionParser(ModelParser):
    """NuSMV's grammar, to the letter."""

    dialect = SMV
    name_pattern = f"{NAME_PATTERN}|{QUOTED}"
    number_pattern = f"{WORD_CONSTANT}|{DECIMAL}"
    symbols = ":= && || =="

    def declared_name(self, position: int) -> tuple[Node, int]:
        token, start, end = self.token(position)
        return TreeParser._named(self, Node(NAME, (), start, unquoted(token)), end)

    def _bounds(self, op: str, end: int) -> tuple[Any, int]:
        if not op.isupper() or self.token(end)[0] != "[":
            return None, end
        found = _BOUNDS.match(self.text, end)
        if not found or op in "XYZ" or count(found[1]) > count(found[2]):
            reason = "expected a range as in F[1,3], after F, G, O, H, U, V, S or T"
            raise self.error(reason, self.token(end)[1])
        return (count(found[1]), count(found[2])), found.end()

    def _prefix(self, op: str, start: int, end: int) -> tuple[Any, int] | None:
        return self._bounds(op, end)

    def _operator(self, value: Node, position: int) -> tuple[Operator | None, Node, int, int]:
        operator, value, start, end = super()._operator(value, position)
        return operator, value, start, self._bounds(operator.op, end)[1] if operator else end

    def _apply(self, operator: Pending, last: Node) -> Node:
        node = super()._apply(operator, last)
        if operator[2] is not None:
            node.detail = self._bounds(node.op, node.offset + 1)[0]
        return Node(IFF, node.args, node.offset) if node.op == "xnor" else node

    def _field(self, token: str, start: int, end: int) -> tuple[str, int] | None:
        found = super()._field(token, start, end)
        return found and ("." + unquoted(found[0][1:]), found[1])

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        if node.text.startswith('"'):
            return self.declared_name(node.offset)
        if node.text == "case":
            return self._cases(node.offset, position)
        if node.text in ("A", "E") and self.token(position)[0] == "[":
            raise self.error(f"{node.text}[…] {CTL}", node.offset)
        if node.text in SMV.infix or node.text == "esac":
            raise self.unexpected(node.offset, "a name, a constant, '(' or a prefix operator")
        named, end = super()._named(node, position)
        if self.token(position)[0] == "(" and not _FUNCTIONS.fullmatch(node.text):
            hint = (
                ": put blanks between operators, as in G F" if re.fullmatch("[FGXYZOH]+", node.text) else ""
            )
            raise self.error(f"{node.text} is no operator or function of NuSMV{hint}", node.offset)
        return named, end

    def _cases(self, start: int, position: int) -> tuple[Node, int]:
        cases: list[tuple[Node, Node]] = []
        while not cases or self.token(position)[0] != "esac":
            condition, position = self.inner(position)
            value, position = self.inner(self.expect(":", position, "an operator"))
            position = self.expect(";", position, "an operator")
            cases.append((condition, value))
        result = self._last_case(*cases.pop(), start)
        for condition, value in reversed(cases):
            result = Node(CHOICE, (condition, value, result), start)
        result.bracketed = True
        return result, self.token(position)[2]

    def _last_case(self, condition: Node, value: Node, start: int) -> Node:
        return (
            value
            if condition.text in ("TRUE", "1")
            else Node(CHOICE, (condition, value, Node(NO_CASE)), start)
        )

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        if token != "{":
            return super()._other_leaf(token, start, end)
        members, end = self.items(end, "}")
        return Node(SET, members, start), end

    def unexpected(self, position: int, expected: str) -> ParseError:
        token, start, _ = self.token(position)
        advice = {"W": "has no W: write b V (a | b) for a W b", "M": "has no M", "R": "spells release V"}
        advice |= {"&&": "spells this &", "||": "spells this |", "==": "spells this ="}
        if token in advice:
            return self.error(f"found {token!r}, and NuSMV {advice[token]}", start)
        return super().unexpected(position, expected)


class _PropertyParser(ExpressionParser):
    """Also knows the types of names, and which parts of a property are formulas."""

    def whole_property(self) -> tuple[Node, str | None]:
        self._propositions: set[str] = set()
        self._equated: set[str] = set()
        heading = HEADING.match(self.text)
        root, end = self.expression(heading.end() if heading else 0)
        token, _, after = self.token(end)
        if self.token(end := after if token == ";" else end)[0]:
            raise self.unexpected(end, "an operator or the end of the property")
        return root, heading[1] and unquoted(heading[1]) if heading else None

    def reading(self, root: Node, name: str | None) -> Reading:
        reading = super().reading(root, name)
        # A name that also stands alone is a Boolean, and `=` on it is an equivalence.
        while (
            found := self._equated & {node.name for node in subformulas(reading.formula)} - self._propositions
        ):
            self._propositions |= found
            self._comparisons.clear()
            reading = super().reading(root, name)
        return reading

    def _kind(self, node: Node) -> str | None:
        """That of its value, or None if no model has a say in it."""
        scope = self._scope
        if scope is None or scope.model.is_open:
            return None
        kind = scope.kind_of(node)
        if kind == OPAQUE and not scope.place:
            # A formula from outside may have variables of its own.
            names = (one.text for one in nodes_of(node) if one.op == NAME)
            return kind if any(map(scope.declares, names)) else None
        return kind

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        if node.text in ("true", "false", "True", "False") and not self._is_declared(node.text):
            raise self.error(f"NuSMV spells this constant {node.text.upper()}", node.offset)
        return super()._named(node, position)

    def _last_case(self, condition: Node, value: Node, start: int) -> Node:
        if condition.text not in ("TRUE", "1"):
            message = "the last condition of this case is taken to hold where no other does: write TRUE"
            self._warn("case", condition.offset, message)
        return value

    def _apply(self, operator: Pending, last: Node) -> Node:
        """`!` binds first. Where it has no meaning there, as in `!state = idle`, it covers the comparison."""
        node, left = super()._apply(operator, last), operator[2]
        if not left or node.op not in _ON_VALUES or left.op != NOT or left.bracketed:
            return node
        operand, negations = left, 0
        while operand.op == NOT and not operand.bracketed:
            operand, negations = operand.args[0], negations + 1
        if operand.bracketed or operand.op not in _ON_VALUES:
            kind = self._kind(operand)
            is_word = kind == WORD or node.op == "::" or re.match(WORD_CONSTANT, last.text)
            is_truth = kind == BOOLEAN or any(one.text in ("TRUE", "FALSE") for one in last.args)
            # Between truth values, both readings of an equation agree.
            if is_word or kind == OPAQUE or (is_truth and node.op not in ("==", "!=")):
                return node
        node.args = operand, last
        for _ in range(negations):
            node = Node(NOT, (node,), left.offset)
        return node

    def _meaning(self, node: Node) -> Formula | Node:
        op, args, offset = node.op, node.args, node.offset
        if op in (NAME, NUMBER) and node.text in _TRUTHS:
            return _TRUTHS[node.text]
        if op == CHOICE:
            chosen = Node(AND, args[:2]), Node(AND, (Node(NOT, args[:1]), args[2]))
            return Node(OR, chosen)
        if op == CALL and node.text == "next" and len(args) == 1:
            return Node("X", args)
        if op == "in":
            return self._membership(args[0], args[1], offset)
        if op in ("==", "!=") and self._are_booleans(*args):
            for side, other in (args, args[::-1]):
                if side.text in _TRUTHS:
                    return other if (_TRUTHS[side.text] is TRUE) == (op == "==") else Node(NOT, (other,))
            return Node(IFF if op == "==" else XOR, args)
        if op not in RELATIONS and op not in (NAME, FIELD, INDEX, CALL):
            raise self.error("this is a value, not a formula: compare it with something", offset)
        return self._atom(node)

    def _membership(self, value: Node, members: Node, offset: int) -> Formula | Node:
        if members.op == "..":
            return Node(
                AND,
                (Node(">=", (value, members.args[0]), offset), Node("<=", (value, members.args[1]), offset)),
            )
        if members.op in (SET, "union"):
            op = "==" if members.op == SET else "in"
            return Node(OR, tuple(Node(op, (value, member), offset) for member in members.args))
        # A name here may be a DEFINE that stands for a set.
        return self._atom(Node("in", (value, members), offset))

    def _are_booleans(self, left: Node, right: Node) -> bool:
        answers = self._is_boolean(left), self._is_boolean(right)
        return True in answers and False not in answers

    def _is_boolean(self, node: Node) -> bool | None:
        """None if the text leaves it open."""
        is_logical = False
        while (
            node.op in LOGICAL or node.op == CHOICE or (node.op == CALL and node.text == "next" and node.args)
        ):
            is_logical |= node.op in LOGICAL
            node = node.args[-1]
        if node.op in RELATIONS or node.op == "in" or node.text in ("TRUE", "FALSE"):
            return True
        if node.text in _TRUTHS:
            return is_logical or None
        if kind := self._kind(node):
            return None if kind == OPAQUE else kind == BOOLEAN
        if is_variable(node, any_index=True):
            self._equated.add(name := spelled(node))
            return is_logical or name in self._propositions or None
        return (is_logical or None) if node.op == CALL else False
