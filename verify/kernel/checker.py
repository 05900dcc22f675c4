"""The certificate checker. docs/certificates.md argues why it is sound.

It keeps classes of formulas that are known to agree at every position of every word. Each step
joins two classes, and in the end the input and the output must be in the same one.
"""

from functools import cache
from typing import Literal, NamedTuple

from normalizer.formula import (
    ATOM,
    CONTEXT,
    FUTURE_OPS,
    HOLE,
    JUNCTIONS,
    Formula,
    is_sugar,
    make,
    subformulas,
    substitute,
    with_args,
)
from normalizer.syntax.rule import Rule
from verify.kernel.certificate import Certificate, OperandStep, RuleStep
from verify.kernel.form import Shape, shape_of
from verify.kernel.ledger import proved_rule

# What a formula has below it. A larger value wins.
_NO_HOLE, _SAFE_HOLES, _UNSAFE_HOLE = range(3)
_MAY_HOLD_HOLES = FUTURE_OPS | JUNCTIONS


class InvalidStep(Exception):
    pass


class Judgement(NamedTuple):
    verdict: Literal["proved", "refuted"]
    fault: str
    shape: Shape


def judge(certificate: Certificate) -> Judgement:
    shape = shape_of(certificate.output, certificate.form)
    fault = _fault_in_proof(certificate) or shape.fault
    if not fault and any(map(is_sugar, subformulas(certificate.output))):
        fault = "the output is not in negation normal form"
    return Judgement("refuted" if fault else "proved", fault, shape)


def _fault_in_proof(certificate: Certificate) -> str:
    known = _Knowledge()
    for number, step in enumerate(certificate.steps, 1):
        try:
            if isinstance(step, RuleStep):
                known.add_rule_step(step)
            else:
                known.add_operand_step(step)
        except InvalidStep as fault:
            label = step.rule[:60] if isinstance(step, RuleStep) else f"operands of {step.op}"
            return f"step {number} ({label!r}): {fault}"
    if not known.equivalent(certificate.input, certificate.output):
        last = f"after step {len(certificate.steps)}, the last" if certificate.steps else "with no steps"
        return f"{last}, the input and the output are not connected"
    return ""


@cache
def _parts(rule: Rule) -> tuple[list[Formula], list[str], list[str]]:
    return list(subformulas(*rule.formulas())), rule.names(ATOM), rule.names(CONTEXT)


class _Knowledge:
    def __init__(self) -> None:
        self._parents: dict[Formula, Formula] = {}
        self._holes: dict[Formula, int] = {HOLE: _SAFE_HOLES}

    def equivalent(self, one: Formula, other: Formula) -> bool:
        return self._representative(one) is self._representative(other)

    def add_operand_step(self, step: OperandStep) -> None:
        if len(step.lhs) != len(step.rhs):
            raise InvalidStep("its sides have different numbers of operands")
        for position, (old, new) in enumerate(zip(step.lhs, step.rhs, strict=True), 1):
            if not self.equivalent(old, new):
                raise InvalidStep(f"no earlier steps connect the two versions of operand {position}")
        self._join(make(step.op, step.lhs), make(step.op, step.rhs))

    def add_rule_step(self, step: RuleStep) -> None:
        rule = proved_rule(step.rule)
        if rule is None:
            raise InvalidStep("no proved rule has this name")
        instance = self._instantiate(rule, step.bindings)
        if instance[rule.lhs] is not step.lhs or instance[rule.rhs] is not step.rhs:
            raise InvalidStep(f"it is not an instance of {rule.statement()}")
        for position, (left, right) in enumerate(rule.conditions, 1):
            if not self.equivalent(instance[left], instance[right]):
                raise InvalidStep(f"no earlier steps establish condition {position} of {rule.statement()}")
        self._join(step.lhs, step.rhs)

    def _instantiate(self, rule: Rule, bindings: dict[str, Formula]) -> dict[Formula, Formula]:
        """The instance of each subformula of the rule. All names are replaced at once."""
        patterns, variables, contexts = _parts(rule)
        if bindings.keys() != {*variables, *contexts}:
            raise InvalidStep(f"it must bind exactly: {', '.join(variables + contexts) or 'nothing'}")
        for name in variables:
            if self._holes_in(bindings[name]) != _NO_HOLE:
                raise InvalidStep(f"the formula for {name} has a hole")
        for name in contexts:
            if self._holes_in(bindings[name]) == _NO_HOLE:
                raise InvalidStep(f"the context {name} has no hole")
            if self._holes_in(bindings[name]) == _UNSAFE_HOLE:
                raise InvalidStep(f"the context {name} has a hole under a past operator, !, ->, <-> or xor")
        instance: dict[Formula, Formula] = {}
        for pattern in patterns:
            args = [instance[arg] for arg in pattern.args]
            if pattern.op == ATOM:
                instance[pattern] = bindings[pattern.name]
            elif pattern.op == CONTEXT:
                instance[pattern] = substitute(bindings[pattern.name], {HOLE: args[0]}, self._holes_in)
            else:
                instance[pattern] = with_args(pattern, args)
        return instance

    def _holes_in(self, formula: Formula) -> int:
        holes = self._holes
        if formula not in holes:
            for node in subformulas(formula, skip=holes):
                below = max([holes[arg] for arg in node.args], default=_NO_HOLE)
                holes[node] = _UNSAFE_HOLE if below and node.op not in _MAY_HOLD_HOLES else below
        return holes[formula]

    def _join(self, one: Formula, other: Formula) -> None:
        one, other = self._representative(one), self._representative(other)
        if one is not other:
            self._parents[one] = other

    def _representative(self, formula: Formula) -> Formula:
        path = []
        while formula in self._parents:
            path.append(formula)
            formula = self._parents[formula]
        for member in path:
            self._parents[member] = formula
        return formula
