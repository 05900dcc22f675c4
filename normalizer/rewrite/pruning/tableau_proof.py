"""Derive, by the rules in `tableau.rules`, what a tableau has found."""

from collections.abc import Iterable, Iterator

from normalizer.formula import AND, FALSE, OR, Formula, join, make, negation, operands
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.strong_weak import bind, decisive
from normalizer.rewrite.engine.traits import SUGAR, traits
from normalizer.rewrite.pruning.tableau import Component, Negations
from normalizer.rewrite.simplify.nnf import Nnf
from normalizer.rules.catalogue import rule_named
from normalizer.trampoline import Task, run

Facts = frozenset[Formula]
State = tuple[Formula, ...]
_UNFOLDED = frozenset({OR, "G", "W", "R", "F", "U", "M", "GF", "FG"})


def _following(formulas: Iterable[Formula]) -> list[Formula]:
    return [make("X", (formula,)) for formula in formulas]


def _goal(formula: Formula) -> Formula:
    if formula.op == "FG":
        return make("X", (make("G", formula.args),))
    return formula.args[0] if formula.op == "GF" else decisive(formula)


def _in_order(formulas: Iterable[Formula]) -> list[Formula]:
    """A set's own order would change from run to run, and the certificate with it."""
    return sorted(formulas, key=lambda formula: formula.key)


class TableauProof:
    """Shows for each state that it implies a target: `0`, or that the word stays in the component.

    Each branch gives back the facts that it needed, so that a case split which played no part is
    left out, and a later branch with the same facts ends at once.
    """

    def __init__(self, engine: Engine, negations: Negations) -> None:
        self._engine = engine
        self._negations = negations
        self._negate = Nnf(engine)
        self._refuted: dict[Facts, State] = {}
        self._inside: dict[Facts, State] = {}
        self._cases: dict[Formula, list[Facts]] = {}
        self._needed: dict[Formula, list[Facts]] = {}
        self._target = self._goal = self._invariant = FALSE

    def derive(self, premise: Formula, conclusion: Formula, components: list[Component]) -> None:
        for component in components:
            self._refute(component)
        self._engine.log("refute", {"p": premise, "q": conclusion, "r": self._negate(negation(conclusion))})

    def _refute(self, component: Component) -> None:
        states, promised = component
        wholes = [join(AND, state) for state in states]
        self._target, self._inside = FALSE, {}
        if promised:
            self._goal, self._invariant = _goal(promised), join(OR, wholes)
            self._target = join(AND, (negation(self._goal), make("X", (self._invariant,))))
            self._inside = {frozenset([negation(self._goal), *_following(state)]): state for state in states}
        for whole in wholes:
            facts = frozenset(operands(AND, whole))
            self._weaken(run(self._close(facts, facts, facts)), whole)
        if promised:
            for count in range(1, len(wholes)):
                self._log("from-or", p=self._target, q=join(OR, wholes[:count]), r=wholes[count])
            for whole in wholes:
                self._log(f"endless-{promised.op}", r=whole, s=self._invariant, **bind(promised))
        self._refuted.update({frozenset(_following(state)): state for state in states})

    def _close(self, facts: Facts, pending: Facts, latest: Facts) -> Task[Facts]:
        """Some of the facts, after deriving that they imply the target. Only `pending` ones may unfold."""
        if needed := self._closed(facts, latest):
            return needed
        formula = self._next_to_unfold([fact for fact in pending if fact.op in _UNFOLDED], facts)
        branches = []
        for case in self._cases_of(formula):
            new = case - facts
            used: Facts = yield self._close(facts | new, pending - {formula} | new, new)
            if used.isdisjoint(new):
                return used
            branches.append((case, used))
        needed = frozenset([formula]).union(*(used - case for case, used in branches))
        rest = join(AND, needed)
        for case, used in branches:
            self._weaken(used, join(AND, needed | case))
        if formula.op == OR:
            for count in range(1, len(formula.args)):
                some = join(OR, formula.args[:count])
                self._log("from-and-or", p=rest, q=some, r=formula.args[count], s=self._target)
        else:
            self._log(f"unfold-{formula.op}", r=rest, t=self._target, **bind(formula))
        return self._keep(needed)

    def _next_to_unfold(self, formulas: list[Formula], facts: Facts) -> Formula:
        certain = [formula for formula in formulas if formula.op == "G"]
        if certain or len(formulas) == 1:
            return _in_order(certain or formulas)[0]
        return min(formulas, key=lambda formula: self._rank(formula, facts))

    def _rank(self, formula: Formula, facts: Facts) -> tuple[object, ...]:
        """First what leaves the fewest cases open."""
        cases = [case for case in self._cases_of(formula) if not self._clashes(case, facts)]
        return any(case <= facts for case in cases), len(cases), formula.key

    def _clashes(self, case: Facts, facts: Facts) -> bool:
        if any(self._opposite(fact) in facts for fact in case):
            return True
        both = case | facts
        return any(map(both.issuperset, self._endings()))

    def _endings(self) -> Iterator[Facts]:
        yield from self._needed.get(self._target, ())
        yield from self._refuted
        yield from self._inside

    def _opposite(self, fact: Formula) -> Formula | None:
        return None if traits[fact] & SUGAR else self._negations[fact]

    def _cases_of(self, formula: Formula) -> list[Facts]:
        if formula not in self._cases:
            cases: Iterable[Formula] = formula.args
            if formula.op != OR:
                bindings = bind(formula) | {"r": formula}
                premises = [left.args[0] for left, _ in rule_named(f"unfold-{formula.op}").conditions]
                cases = [self._engine.instance(premise, bindings) for premise in premises]
            self._cases[formula] = [frozenset(operands(AND, case)) - {formula} for case in cases]
        return self._cases[formula]

    def _closed(self, facts: Facts, latest: Facts) -> Facts | None:
        target = self._target
        if FALSE in facts:
            self._log("from-false", p=target)
            return frozenset([FALSE])
        for fact in _in_order(fact for fact in latest if self._opposite(fact) in facts):
            self._log("refute-opposite", p=fact, q=self._negate(negation(fact)), t=target)
            return frozenset([fact, self._negations[fact]])
        ending = min(filter(facts.issuperset, self._endings()), key=len, default=None)
        if ending is None or ending in self._needed.get(target, ()):
            return ending
        state = self._refuted.get(ending) or self._inside[ending]
        self._log("same", p=make("X", state[:1]))
        for count in range(1, len(state)):
            some = state[:count]
            self._log("next-state", r=join(AND, _following(some)), q=join(AND, some), p=state[count])
        before, after = join(AND, _following(state)), join(AND, state)
        if ending in self._refuted:
            self._log("next-refuted", r=before, p=after, t=target)
        else:
            self._log("next-inside", r=before, p=after, q=self._goal, s=self._invariant)
        return self._keep(ending)

    def _keep(self, needed: Facts) -> Facts:
        self._needed.setdefault(self._target, []).append(needed)
        return needed

    def _weaken(self, needed: Facts, whole: Formula) -> None:
        if (part := join(AND, needed)) is not whole:
            self._log("from-and", p=part, q=whole, r=self._target)

    def _log(self, rule: str, **bindings: Formula) -> None:
        self._engine.log(rule, bindings)
