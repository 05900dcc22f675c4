"""Simplifiers with one wrong rule: a law with one slip, alone or among true rules."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations
from pathlib import Path
from random import Random
from typing import NamedTuple

from normalizer import parse
from normalizer.formula import ATOM, JUNCTIONS, LIMIT_OPS, Formula, join, make, substitute
from normalizer.syntax.strict.rule import parse_rule
from verify.engines.random_lassos import find_difference
from verify.rewriters.terms import Term, atoms_in, edited, formula_of, operators_in, term_of

MOST_OPERATORS = 5
_EXCHANGED = [list("XFG"), list("UWRM"), list("&|"), ["->", "<->"], list("01")]

Bindings = dict[Formula, Formula]


class Law(NamedTuple):
    lhs: Formula
    rhs: Formula
    condition: tuple[Formula, str] | None = None
    """An operand, and the operator that must leave it as it is: F if it is eventual, G if universal."""

    def __str__(self) -> str:
        kind = self.condition and {"F": "eventual", "G": "universal"}[self.condition[1]]
        return f"{self.lhs} => {self.rhs}" + (f" if {self.condition[0]} is {kind}" if self.condition else "")

    def is_wrong(self) -> bool:
        values = {self.condition[0]: make(self.condition[1], self.condition[:1])} if self.condition else {}
        return find_difference(substitute(self.lhs, values), substitute(self.rhs, values)) is not None


def laws_in(path: Path) -> list[Law]:
    """Those with no past operator, and with no condition other than `Xe -> e` or `u -> Xu`."""
    laws = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if not line or line.startswith("#"):
            continue
        _, lhs, rhs, conditions = parse_rule(line, "law")
        ops = operators_in(term_of(lhs))
        if not 0 < len(ops) <= MOST_OPERATORS or not set("YZOHST").isdisjoint(ops) or conditions[1:]:
            continue
        if not conditions:
            laws.append(Law(lhs, rhs))
            continue
        one, other = conditions[0][0].args
        if one.args == (other,) or other.args == (one,):
            laws.append(Law(lhs, rhs, (other, "F") if one.args else (one, "G")))
    return laws


def slips(law: Law) -> list[Law]:
    """Each wrong rule that differs from the law in one operator, operand or order, or in its condition."""
    lhs, rhs = term_of(law.lhs), term_of(law.rhs)

    def edits(node: Term) -> Iterator[Term]:
        op, *args = node
        yield from ((new, *args) for group in _EXCHANGED if op in group for new in group)
        yield from args if len(args) == 1 else [(op, *reversed(args))] if args else atoms_in(lhs)

    found = [law._replace(rhs=formula_of(term)) for term in edited(rhs, edits)]
    found += [
        law._replace(lhs=formula_of(term))
        for term in edited(lhs, edits)
        if set(atoms_in(term)) == set(atoms_in(lhs)) and formula_of(term).args
    ]
    if law.condition:
        operand, op = law.condition
        found += [law._replace(condition=None), law._replace(condition=(operand, "FG".replace(op, "")))]
    return [one for one in dict.fromkeys(found) if one.is_wrong()]


class Simplifier:
    """Rewrites each node once, from the leaves up, by the first rule that matches."""

    def __init__(self, rules: Sequence[Law]) -> None:
        self.rules = rules

    def __call__(self, text: str) -> str:
        return str(self._rewritten(parse(text)))

    def _rewritten(self, formula: Formula) -> Formula:
        if not formula.args:
            return formula
        op, args = _unfused(formula)
        node = make(op, tuple(map(self._rewritten, args)))
        for lhs, rhs, condition in self.rules:
            for values in _matches(lhs, node, {}):
                if not condition or _is_invariant(values[condition[0]], condition[1]):
                    return substitute(rhs, values)
        return node


def among(wrong: Law, laws: Sequence[Law], count: int, random: Random) -> Simplifier:
    """With true rules, none of which hides the wrong one on its own left side."""
    condition = wrong.condition
    text = str(substitute(wrong.lhs, {condition[0]: make(condition[1], condition[:1])} if condition else {}))
    while True:
        rules = [wrong, *random.sample(laws, count)]
        random.shuffle(rules)
        if not count or find_difference(parse(text), parse(Simplifier(rules)(text))):
            return Simplifier(rules)


def _unfused(formula: Formula) -> tuple[str, tuple[Formula, ...]]:
    if formula.op in LIMIT_OPS:
        return formula.op[0], (make(formula.op[1], formula.args),)
    return formula.op, formula.args


_pattern_parts = cache(_unfused)


def _matches(pattern: Formula, formula: Formula, values: Bindings) -> Iterator[Bindings]:
    if pattern.op == ATOM:
        if values.get(pattern, formula) is formula:
            yield values | {pattern: formula}
    elif pattern.op[0] == formula.op[0]:
        parts, (op, args) = _pattern_parts(pattern)[1], _unfused(formula)
        if op not in JUNCTIONS:
            yield from _all_match(parts, args, values)
        elif len(parts) <= len(args) <= 4:
            # The last part takes all remaining operands.
            for order in permutations(args):
                last = join(op, order[len(parts) - 1 :])
                yield from _all_match(parts, (*order[: len(parts) - 1], last), values)


def _all_match(parts: Sequence[Formula], args: Sequence[Formula], values: Bindings) -> Iterator[Bindings]:
    if not parts:
        yield values
        return
    for more in _matches(parts[0], args[0], values):
        yield from _all_match(parts[1:], args[1:], more)


def _is_invariant(formula: Formula, op: str) -> bool:
    """Whether the syntax shows that F, or G, leaves the formula as it is."""
    if formula.op in (op, *LIMIT_OPS):
        return True
    return formula.op in ("X", *JUNCTIONS) and all(_is_invariant(arg, op) for arg in formula.args)
