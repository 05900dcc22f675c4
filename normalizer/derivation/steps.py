"""The kinds of step in a derivation."""

from collections.abc import Mapping
from typing import NamedTuple

from normalizer.formula import ATOM, Formula, atom, make, substitute
from normalizer.rules.catalogue import group_of, paper_number, rule_named

Operands = tuple[Formula, ...]

_GROUP_STAGES = {
    "negation": "negation normal form",
    "paper": "shared goal",
    "implication": "side condition",
    "tableau": "side condition",
    "small": "restructure",
    "past": "separation",
    "initial": "first position",
}


class Step(NamedTuple):
    """One application of a catalogue rule: `before` is rewritten to `after`.

    `bindings` gives the formula or context for each name in the rule. If `backwards`, the rule
    is applied from right to left.
    """

    rule: str
    before: Formula
    after: Formula
    bindings: Mapping[str, Formula]
    backwards: bool = False

    @property
    def paper_number(self) -> str | None:
        """The paper's number for the rule, such as `(2)`, if it is one of the paper's."""
        return paper_number(self.rule)

    @property
    def stage(self) -> str:
        if number := self.paper_number:
            return f"stage {(int(number[1]) + 1) // 2}"
        return _GROUP_STAGES.get(group_of(self.rule) or "", "simplify")


class Instance(NamedTuple):
    """A step by a rule without contexts, as a certificate has it. Its two sides are seldom asked for."""

    rule: str
    values: Operands
    """What the rule's atoms stand for, in the order of their names."""

    def as_step(self) -> Step:
        rule = rule_named(self.rule)
        bindings = dict(zip(sorted(rule.names(ATOM)), self.values, strict=True))
        values = {atom(name): value for name, value in bindings.items()}
        return Step(self.rule, substitute(rule.lhs, values), substitute(rule.rhs, values), bindings)


class Congruence(NamedTuple):
    """Operands are replaced by formulas that earlier steps showed equivalent to them."""

    op: str
    old: Operands
    new: Operands

    @property
    def before(self) -> Formula:
        return make(self.op, self.old)

    @property
    def after(self) -> Formula:
        return make(self.op, self.new)


def partners_of(wanted: Operands, one: Operands, other: Operands) -> Operands | None:
    """What `other` pairs with each wanted operand, if those are just the operands of `one`, in any order."""
    partners = dict(zip(one, other, strict=True))
    if len(partners) != len(one) or partners.keys() != set(wanted):
        return None
    return tuple(map(partners.__getitem__, wanted))


class Substitution(NamedTuple):
    """Earlier steps rewrote `before` to `after`, and the same holds with `values` in place of atoms."""

    before: Formula
    after: Formula
    values: Mapping[Formula, Formula]


AnyStep = Step | Instance | Congruence | Substitution
