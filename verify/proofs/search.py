"""Find the proof of a statement: the values of a certificate's keys `nodes`, `steps`, `roots` and `proof`."""

import json
from contextlib import suppress
from typing import Any

from normalizer.formula import AND, ATOM, CONTEXT, FALSE, IFF, TRUE, Formula, join, make, negation
from normalizer.limits import Limits
from normalizer.syntax.strict.rule import Rule
from verify.decide.portfolio import Deadline
from verify.engines.claim import Claim, for_all_contexts, without_contexts
from verify.kernel.form import nnf
from verify.kernel.questions import Statement
from verify.proofs.builder import Builder, Nodes
from verify.proofs.normal_forms import NormalForms
from verify.proofs.propagation import Fact, NotDerivable
from verify.proofs.refutation import Refutation, Satisfiable, find_refutation
from verify.result import EngineContradiction

Proof = dict[str, Any]


class NoProofThisWay(NotDerivable):
    pass


def rule_of(sides: list[Formula], premises: list[Formula], name: str = "") -> Rule:
    conditions = [(one.args[0], one.args[1]) if one.op == IFF else (one, TRUE) for one in premises]
    return Rule(name, sides[0], sides[1], tuple(conditions))


class ProofSearch:
    """Rewriting stays within `limits`. Without them there is none, so the proof uses no rule."""

    def __init__(self, statement: Statement, limits: Limits | None) -> None:
        self._statement, self._limits = statement, limits
        lhs, rhs = [*statement.sides, FALSE][:2]
        # The engine sees atoms in the place of a rule's contexts.
        self._meanings: dict[Formula, Formula] = {}
        self._claim = Claim(lhs, rhs, join(AND, statement.premises))
        if statement.claim == "rule":
            renamed = without_contexts(rule := rule_of(statement.sides, statement.premises))
            self._meanings = {name: node for node, name in renamed.items() if node.op in (ATOM, CONTEXT)}
            self._claim = for_all_contexts(rule)

    def find(self, deadline: Deadline) -> Proof:
        """Raises `TimeoutError`, and `EngineContradiction` if the statement turns out to be false."""
        # From cheap to dear, each with its share of the time that is left, and with its most seconds.
        attempts = [(self.of_whole, 0.25, 0.3), (self.by_rewriting, 0.1, 1), (self.by_parts, 0.2, 1)]
        attempts += [(self.by_rewriting, 0.25, 1e6), (self.by_parts, 0.5, 1e6)]
        try:
            if self._statement.claim == "satisfiable":
                return self.of_whole(deadline)
            if nnf(self._claim.lhs) is nnf(self._claim.rhs):
                return self.by_parts(deadline)
            for attempt, share, longest in attempts:
                with suppress(TimeoutError, NoProofThisWay):
                    return attempt(Deadline(deadline.left(share, longest)))
            return self.of_whole(deadline)
        except Satisfiable as found:
            raise EngineContradiction(f"the search for a proof finds the counterexample {found}") from None

    def of_whole(self, deadline: Deadline) -> Proof:
        claim = self._claim
        if self._statement.claim == "implies":
            claim = claim._replace(lhs=make(AND, (claim.lhs, negation(claim.rhs))), rhs=FALSE)
        refutations, builder = _refutations(claim, deadline), self._begin()
        if claim.everywhere:
            _add_assumptions(builder, claim)
        _conclude(builder, claim, refutations, builder.atoms)
        return _finish(self._statement, builder)

    def by_parts(self, deadline: Deadline) -> Proof:
        """The parts in which the sides' negation normal forms differ, if any, agree everywhere."""
        # This loads the rewriter, which most questions never need.
        from verify.decide.abstraction import abstractions, decomposition

        sides = [self._claim.lhs, self._claim.rhs]
        lhs, rhs = map(nnf, sides)
        pairs, proved = decomposition(lhs, rhs), []
        for part in (pair for pair, below in pairs.items() if not below):
            for claim, meanings in abstractions(*part).items():
                with suppress(Satisfiable):
                    proved.append((claim, _refutations(claim, deadline), meanings))
                    break
            else:
                raise NoProofThisWay("two parts differ")
        forms = NormalForms(builder := self._begin())
        # The parts' proofs speak of the normal forms' own nodes, so these come first.
        for side in [lhs, rhs] * bool(proved) + sides:
            forms.add(side)
        for claim, refutations, meanings in proved:
            _conclude(builder, claim, refutations, {name: builder.number(x) for name, x in meanings.items()})
        forms.equate((lhs, rhs), pairs)
        return _finish(self._statement, builder)

    def by_rewriting(self, deadline: Deadline) -> Proof:
        """The steps of two derivations lead to one formula, whose node is then the root of both sides."""
        from normalizer.api import derive_parsed
        from verify.certified_rewrite import find_meeting

        (lhs, rhs), limits = self._statement.sides, self._limits
        if not limits or any(node.op == CONTEXT for node in self._meanings.values()):
            raise NoProofThisWay("rules may not be used")
        if not (meeting := find_meeting(lhs, rhs, deadline.left(), limits)):
            raise NoProofThisWay("the derivations do not meet")
        proof = _finish(self._statement._replace(sides=[meeting.output] * 2), self._begin())
        for task in meeting.tasks:
            derivation = derive_parsed(task.formula, None, task.form, task.strategy, limits, None)
            written, offset = json.loads(derivation.certificate()), len(proof["nodes"])
            for key in ("nodes", "steps"):
                proof[key] += [[x + offset if isinstance(x, int) else x for x in row] for row in written[key]]
        return proof

    def _begin(self) -> Builder:
        nodes = Nodes()
        builder = Builder(nodes, {name: nodes.number(node) for name, node in self._meanings.items()})
        premises = [builder.define(nodes.literal(premise)) for premise in self._statement.premises]
        for clause in self._statement.clauses([0], premises)[0]:
            builder.add(Fact(clause, ""))
        return builder


def _finish(statement: Statement, builder: Builder) -> Proof:
    nodes = builder.nodes
    _, goals = statement.clauses([builder.define(nodes.literal(side)) for side in statement.sides], [])
    roots = list(map(nodes.number, statement.sides + statement.premises))
    return {"nodes": nodes.rows, "steps": [], "roots": roots, "proof": builder.steps(goals)}


def _gaps(claim: Claim) -> list[Formula]:
    return [make("F", (gap,)) if claim.everywhere else gap for gap in claim.gaps()]


def _refutations(claim: Claim, deadline: Deadline) -> list[Refutation]:
    return [find_refutation(claim.with_assumptions(gap), deadline.left()) for gap in _gaps(claim)]


def _conclude(
    builder: Builder, claim: Claim, refutations: list[Refutation], atoms: dict[Formula, int]
) -> None:
    """Derive that no gap opens. `atoms` has the other nodes that the claim's atoms stand for, if any."""
    for gap, refutation in zip(_gaps(claim), refutations, strict=True):
        refutation.add_to(builder, atoms)
        if claim.everywhere:
            builder.by_induction([builder.nodes.literal(gap, dict(atoms)) ^ 1])


def _add_assumptions(builder: Builder, claim: Claim) -> None:
    """Derive what the engine takes for granted of a rule: its conditions, and that contexts are monotone."""
    operands = builder.nodes.operands
    for smaller, larger, assumption in claim.contexts:
        ordered, x, y = map(builder.literal, (assumption.args[0].args[0], smaller, larger))
        fillers = builder.derive([ordered ^ 1, operands(x)[0] ^ 1, operands(y)[0]])
        premises = [builder.persistence(ordered), fillers]
        builder.add(Fact([ordered ^ 1, x ^ 1, y], "monotone", [ordered, x // 4, y // 4], premises))
    for always in (claim.given, *(pair.assumption for pair in claim.contexts)):
        if always is not TRUE:
            builder.by_fairness([builder.literal(always)], builder.literal(always) ^ 1)
