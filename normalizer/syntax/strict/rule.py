"""Rules, written `name: lhs == rhs`, optionally followed by `if condition, condition`."""

import re
from typing import NamedTuple

from normalizer.errors import ParseError
from normalizer.formula import ATOM, CONTEXT, TRUE, Formula, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.syntax.strict.parser import Parser

Equation = tuple[Formula, Formula]


class Rule(NamedTuple):
    """The claim that `lhs` and `rhs` agree at every position of every word on which the two
    sides of each condition do. Atoms stand for any formula, and `c[x]` for any context."""

    name: str
    lhs: Formula
    rhs: Formula
    conditions: tuple[Equation, ...] = ()

    def formulas(self) -> list[Formula]:
        return [self.lhs, self.rhs, *(side for condition in self.conditions for side in condition)]

    def names(self, op: str) -> list[str]:
        """The names of the rule's atoms (`op` is ATOM) or contexts (CONTEXT), sorted."""
        return sorted({node.name for node in subformulas(*self.formulas()) if node.op == op})

    def statement(self) -> str:
        conditions = [str(left) if right is TRUE else f"{left} == {right}" for left, right in self.conditions]
        return f"{self.lhs} == {self.rhs}" + (" if " + ", ".join(conditions) if conditions else "")

    def __str__(self) -> str:
        return f"{self.name}: {self.statement()}"


NAME = re.compile(r"[\s\ufeff]*([^\s:=\[\]\"“”]+(?: [^\s:=\[\]\"“”]+)*)\s*:")


def parse_rule(text: str, default_name: str = "", limits: Limits = DEFAULT_LIMITS) -> Rule:
    return read_rule(Parser(text, False, limits, contexts=True), default_name)


def read_rule(parser: Parser, default_name: str = "") -> Rule:
    """Read the parser's text as a rule. It may lack a name if there is a `default_name`."""
    text = parser.text
    heading = NAME.match(text)
    if not heading and not default_name:
        raise ParseError("expected a rule as in `name: lhs == rhs`", text, len(text) - len(text.lstrip()))
    lhs, position = parser.formula(heading.end() if heading else 0)
    if not text.startswith("==", position):
        raise parser.unexpected(position, "an operator or '=='")
    rhs, position = parser.formula(position + 2)
    conditions = []
    separator = "if"
    while position < len(text):
        if not text.startswith(separator, position) or re.match(r"if\w", text[position : position + 3]):
            raise parser.unexpected(position, f"an operator, '{separator}' or the end of the rule")
        left, position = parser.formula(position + len(separator))
        right, position = (
            parser.formula(position + 2) if text.startswith("==", position) else (TRUE, position)
        )
        conditions.append((left, right))
        separator = ","
    rule = Rule(heading[1] if heading else default_name, lhs, rhs, tuple(conditions))
    if "[" in text and (both := set(rule.names(ATOM)) & set(rule.names(CONTEXT))):
        name = min(both)
        raise ParseError(f"{name} is used both as an atom and as a context", text, text.find(f"{name}["))
    return rule
