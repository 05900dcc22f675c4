"""The checker of rewrite steps, which docs/certificate-format.md specifies.

It keeps classes of formulas that are known to agree at every position of every word. Each step
joins two classes, and in the end the input and the output must be in the same one. For a claim
about the first position only, `Z 0 & input` and `Z 0 & output` must.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

from normalizer.formula import (
    AND,
    ATOM,
    CONTEXT,
    FALSE,
    FUTURE_OPS,
    HOLE,
    JUNCTIONS,
    TRUE,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
)
from normalizer.syntax.strict.rule import Rule
from verify.kernel.certificate import Certificate, OperandStep, RuleStep, Step, SubstitutionStep
from verify.kernel.form import Shape, shape_of
from verify.kernel.ledger import proved_rule

# What a formula has below it. A larger value wins.
_NO_HOLE, _SAFE_HOLES, _UNSAFE_HOLE = range(3)
_MAY_HOLD_HOLES = FUTURE_OPS | JUNCTIONS
# `Z 0` holds at the first position and nowhere else.
_FIRST_POSITION = make("Z", (FALSE,))


class InvalidStep(Exception):
    pass


class Judgement(NamedTuple):
    verdict: Literal["proved", "refuted"]
    fault: str
    shape: Shape


def judge(certificate: Certificate) -> Judgement:
    shape = shape_of(certificate.output, certificate.claimed_class or certificate.form)
    fault = _fault_in_proof(certificate) or shape.fault
    if not fault and shape.has_sugar:
        fault = "the output is not in negation normal form"
    return Judgement("refuted" if fault else "proved", fault, shape)


def _fault_in_proof(certificate: Certificate) -> str:
    try:
        known = classes_after(certificate.steps)
    except InvalidStep as fault:
        return str(fault)
    sides = [certificate.input, certificate.output]
    if certificate.initial:
        sides = [make(AND, (_FIRST_POSITION, side)) for side in sides]
    if not known.equivalent(*sides):
        last = f"after step {len(certificate.steps)}, the last" if certificate.steps else "with no steps"
        return f"{last}, the input and the output are not connected"
    return ""


def classes_after(steps: list[Step]) -> "EquivalenceClasses":
    known = EquivalenceClasses()
    for number, step in enumerate(steps, 1):
        try:
            if isinstance(step, RuleStep):
                known.add_rule_step(step)
            elif isinstance(step, OperandStep):
                known.add_operand_step(step)
            else:
                known.add_substitution_step(step)
        except InvalidStep as fault:
            raise InvalidStep(f"step {number} ({_label(step)!r}): {fault}") from None
    return known


def _label(step: Step) -> str:
    if isinstance(step, RuleStep):
        return step.rule[:60]
    return f"operands of {step.lhs[1]}" if isinstance(step, OperandStep) else "substitution"


class _Parts(NamedTuple):
    rule: Rule
    names: list[str]
    """Those of its atoms and contexts, in order."""
    atoms: list[str]
    leaves: list[Formula]
    """An atom for each name."""
    inner: list[Formula]
    """Its subformulas that have operands, from the bottom up."""


@lru_cache(maxsize=4096)
def _parts(name: str) -> _Parts:
    if (rule := proved_rule(name)) is None:
        raise InvalidStep("no proved rule has this name")
    names = sorted(rule.names(ATOM) + rule.names(CONTEXT))
    inner = [pattern for pattern in subformulas(*rule.formulas()) if pattern.args]
    return _Parts(rule, names, rule.names(ATOM), list(map(atom, names)), inner)


class EquivalenceClasses:
    def __init__(self) -> None:
        self._parents: dict[Formula, Formula] = {}
        self._holes: dict[Formula, int] = {HOLE: _SAFE_HOLES}

    def equivalent(self, one: Formula, other: Formula) -> bool:
        return one is other or self._representative(one) is self._representative(other)

    def add_operand_step(self, step: OperandStep) -> None:
        (lhs, op, old), (rhs, other_op, new) = step
        # Without operands, equal operators would make any two atoms equivalent.
        if op != other_op or not old:
            raise InvalidStep("its sides are not one operator over operands")
        if len(old) != len(new):
            raise InvalidStep("its sides have different numbers of operands")
        for index, operand in enumerate(old):
            if operand is not new[index] and not self.equivalent(operand, new[index]):
                raise InvalidStep(f"no earlier steps connect the two versions of operand {index + 1}")
        self._join(lhs, rhs)

    def add_substitution_step(self, step: SubstitutionStep) -> None:
        if not self.equivalent(step.lhs, step.rhs):
            raise InvalidStep("no earlier steps connect its two formulas")
        if any(replaced.op != ATOM for replaced in step.replacements):
            raise InvalidStep("it replaces a formula that is not an atom")
        self._join(substitute(step.lhs, step.replacements), substitute(step.rhs, step.replacements))

    def add_rule_step(self, step: RuleStep) -> None:
        rule, instance = self.instantiate(step)
        lhs, rhs = instance[rule.lhs], instance[rule.rhs]
        if step.stated and step.stated[1:] != (lhs, rhs):
            raise InvalidStep(f"it is not an instance of {rule.statement()}")
        for position, (left, right) in enumerate(rule.conditions, 1):
            if not self.equivalent(instance[left], instance[right]):
                raise InvalidStep(f"no earlier steps establish condition {position} of {rule.statement()}")
        self._join(lhs, rhs)

    def instantiate(self, step: RuleStep) -> tuple[Rule, dict[Formula, Formula]]:
        """The step's rule, and the instance of each of its subformulas. All names are replaced at once."""
        rule, names, atoms, leaves, inner = _parts(step.rule)
        if len(step.values) != len(names) or (step.stated and step.stated[0] != names):
            raise InvalidStep(f"it must bind exactly: {', '.join(names) or 'nothing'}")
        instance = dict(zip(leaves, step.values))  # noqa: B905
        for name in atoms if step.may_have_holes else ():
            if self._holes_in(instance[atom(name)]) != _NO_HOLE:
                raise InvalidStep(f"the formula for {name} has a hole")
        instance[TRUE], instance[FALSE] = TRUE, FALSE
        for pattern in inner:
            op, args = pattern.op, pattern.args
            if len(args) == 2:
                instance[pattern] = make(op, (instance[args[0]], instance[args[1]]))
            elif op == CONTEXT:
                instance[pattern] = self.filled(pattern.name, instance[atom(pattern.name)], instance[args[0]])
            else:
                instance[pattern] = make(op, tuple(map(instance.__getitem__, args)))
        return rule, instance

    def filled(self, name: str, context: Formula, filler: Formula) -> Formula:
        if self._holes_in(context) == _NO_HOLE:
            raise InvalidStep(f"the context {name} has no hole")
        if self._holes_in(context) == _UNSAFE_HOLE:
            raise InvalidStep(f"the context {name} has a hole under a past operator, !, ->, <-> or xor")
        return substitute(context, {HOLE: filler}, self._holes_in)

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
        parents = self._parents
        while formula in parents:
            parent = parents[formula]
            parents[formula] = parents.get(parent, parent)
            formula = parent
        return formula
