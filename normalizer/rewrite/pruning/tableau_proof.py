"""Derive, by the rules in `tableau.rules`, what a tableau has found."""

from collections.abc import Iterable
from functools import cache, lru_cache, partial
from operator import attrgetter

from normalizer.formula import AND, FALSE, OR, Formula, join, make, negation, operands
from normalizer.limits import DEFAULT_LIMITS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import Builder, builder, filled
from normalizer.rewrite.engine.strong_weak import bind, decisive
from normalizer.rewrite.engine.trace import Proof, Trace
from normalizer.rewrite.engine.traits import SUGAR, traits
from normalizer.rewrite.pruning.tableau import Component, Negations
from normalizer.rewrite.simplify.implication import combined
from normalizer.rewrite.simplify.nnf import Nnf
from normalizer.rules.catalogue import rule_named
from normalizer.trampoline import Task, run

Facts = frozenset[Formula]
Closed = tuple[Facts, Proof]
"""Facts, and the proof that together they imply the target."""

_UNFOLDED = frozenset({OR, "G", "W", "R", "F", "U", "M", "GF", "FG"})
# A set's own order would change from run to run, and the certificate with it.
_by_key = attrgetter("key")
_by_size = attrgetter("size", "key")


def _following(formulas: Iterable[Formula]) -> list[Formula]:
    return [make("X", (formula,)) for formula in formulas]


def _facts(state: Iterable[Formula]) -> Facts:
    return frozenset([fact for member in state for fact in operands(AND, member)])


def _goal(formula: Formula) -> Formula:
    if formula.op == "FG":
        return make("X", (make("G", formula.args),))
    return formula.args[0] if formula.op == "GF" else decisive(formula)


@cache
def _premises(op: str) -> list[Builder]:
    return [builder(left.args[0]) for left, _ in rule_named(f"unfold-{op}").conditions]


@lru_cache(maxsize=1024)
def _cases(formula: Formula) -> list[Facts]:
    cases: Iterable[Formula] = formula.args
    if formula.op != OR:
        bindings = bind(formula) | {"r": formula}
        cases = [premise(bindings, filled) for premise in _premises(formula.op)]
    return [frozenset(operands(AND, case)) - {formula} for case in cases]


@lru_cache(maxsize=1024)
def _negated(formula: Formula) -> tuple[Formula, Proof]:
    """The negation normal form of a formula's negation, and its derivation."""
    trace, negated = Trace(), negation(formula)
    result = Nnf(Engine(formula, trace, DEFAULT_LIMITS))(negated)
    return result, list(trace.proof(negated, result))


def _next_state(state: Facts) -> Proof:
    """That `Xp & Xq & ...` implies `X(p & q & ...)`."""
    members = sorted(state, key=_by_key)
    nexts = _following(members)
    steps: Proof = [("same", {"p": nexts[0]})]
    for at in range(1, len(members)):
        steps.append(
            ("next-state", {"r": join(AND, nexts[:at]), "q": join(AND, members[:at]), "p": members[at]})
        )
    return steps


def _weakened(closed: Closed, facts: Facts, target: Formula) -> Proof:
    needed, proof = closed
    if needed == facts:
        return proof
    return [proof, ("from-and", {"p": join(AND, needed), "q": join(AND, facts), "r": target})]


def _unfolding(
    formula: Formula, needed: Facts, branches: list[tuple[Facts, Closed]], target: Formula
) -> Proof:
    steps: Proof = [_weakened(closed, needed | case, target) for case, closed in branches]
    rest = join(AND, needed)
    if formula.op != OR:
        return [*steps, (f"unfold-{formula.op}", {"r": rest, "t": target, **bind(formula)})]
    for at in range(1, len(formula.args)):
        steps.append(
            ("from-and-or", {"p": rest, "q": join(OR, formula.args[:at]), "r": formula.args[at], "s": target})
        )
    return steps


def _contradiction(fact: Formula, target: Formula) -> Proof:
    opposite, proof = _negated(fact)
    return [proof, ("refute-opposite", {"p": fact, "q": opposite, "t": target})]


def _into_refuted(state: Facts, proof: Proof, target: Formula) -> Proof:
    bindings = {"r": join(AND, _following(state)), "p": join(AND, state), "t": target}
    return [proof, _next_state(state), ("next-refuted", bindings)]


def _into_component(state: Facts, goal: Formula, invariant: Formula) -> Proof:
    bindings = {"r": join(AND, _following(state)), "p": join(AND, state), "q": goal, "s": invariant}
    return [_next_state(state), ("next-inside", bindings)]


class TableauProof:
    """Shows for each state that it implies a target: `0`, or that the word stays in the component.

    Each branch gives back the facts that it needed, so that a case split which played no part is
    left out, and a later branch with the same facts ends at once. Steps are built only if needed.
    """

    def __init__(self, negations: Negations) -> None:
        self._negations = negations
        self._refuted: dict[Facts, Proof] = {}
        """States that imply `0`."""
        self._contradictory: dict[Facts, Proof] = {}
        self._target, self._endings = FALSE, self._contradictory
        """What is being shown, and the sets of facts that are known to imply it."""

    def derive(self, premise: Formula, conclusion: Formula, components: list[Component]) -> Proof:
        for states, promised in components:
            if promised:
                self._refute_cycles(states, promised)
            else:
                self._refute_transient(states[0])
        opposite, negating = _negated(conclusion)
        start = frozenset([premise, opposite])
        state = next(state for state in self._refuted if state <= start)
        refuted = _weakened((_facts(state), self._refuted[state]), _facts(start), FALSE)
        return [refuted, negating, ("refute", {"p": premise, "q": conclusion, "r": opposite})]

    def _refute_transient(self, state: tuple[Formula, ...]) -> None:
        self._target, self._endings = FALSE, self._contradictory
        closed = self._close_state(state)
        # Part of the state may do, and then more branches end there.
        core = frozenset([member for member in state if not closed[0].isdisjoint(operands(AND, member))])
        self._add_refuted(core, [partial(_weakened, closed, _facts(core), FALSE)])

    def _refute_cycles(self, states: list[tuple[Formula, ...]], promised: Formula) -> None:
        wholes = [join(AND, state) for state in states]
        goal, invariant = _goal(promised), join(OR, wholes)
        target = self._target = join(AND, (negation(goal), make("X", (invariant,))))
        self._endings = {
            frozenset(_following(state)): [partial(_into_refuted, state, proof, target)]
            for state, proof in self._refuted.items()
        }
        for state in states:
            stays = frozenset([negation(goal), *_following(state)])
            self._endings[stays] = [partial(_into_component, frozenset(state), goal, invariant)]
        closed = [partial(_weakened, self._close_state(state), _facts(state), target) for state in states]
        closed.append(partial(combined, OR, target, wholes))
        for state, whole in zip(states, wholes, strict=True):
            endless = f"endless-{promised.op}", {"r": whole, "s": invariant, **bind(promised)}
            self._add_refuted(frozenset(state), [closed, endless])

    def _add_refuted(self, state: Facts, proof: Proof) -> None:
        if state not in self._refuted:
            self._refuted[state] = proof
            self._contradictory[frozenset(_following(state))] = [partial(_into_refuted, state, proof, FALSE)]

    def _close_state(self, state: Iterable[Formula]) -> Closed:
        facts = _facts(state)
        return self._ended(facts, facts) or run(self._unfolded(facts, facts))

    def _unfolded(self, facts: Facts, pending: Facts) -> Task[Closed]:
        """Close some facts by unfolding one of those that are `pending`."""
        formula = self._next_to_unfold([fact for fact in pending if fact.op in _UNFOLDED], facts)
        branches, needed, pending = [], frozenset([formula]), pending - {formula}
        for case in _cases(formula):
            new = case - facts
            both = facts | new
            closed: Closed = self._ended(both, new) or (yield self._unfolded(both, pending | new))
            if closed[0].isdisjoint(new):
                return closed
            branches.append((case, closed))
            needed |= closed[0] - case
        proof = [partial(_unfolding, formula, needed, branches, self._target)]
        return needed, self._endings.setdefault(needed, proof)

    def _next_to_unfold(self, formulas: list[Formula], facts: Facts) -> Formula:
        certain = [formula for formula in formulas if formula.op == "G"]
        if certain or len(formulas) == 1:
            return min(certain or formulas, key=_by_key)
        return min(formulas, key=partial(self._rank, facts))

    def _rank(self, facts: Facts, formula: Formula) -> tuple[object, ...]:
        """First what leaves the fewest cases open."""
        is_met, count = False, 0
        for case in _cases(formula):
            if not self._clashing(case, facts) and not any(map((case | facts).issuperset, self._endings)):
                is_met |= case <= facts
                count += 1
        return is_met, count, formula.key

    def _clashing(self, some: Facts, facts: Facts) -> list[Formula]:
        return [fact for fact in some if not traits[fact] & SUGAR and self._negations[fact] in facts]

    def _ended(self, facts: Facts, latest: Facts) -> Closed | None:
        if FALSE in latest:
            return frozenset([FALSE]), [("from-false", {"p": self._target})]
        if clashing := self._clashing(latest, facts):
            fact = min(clashing, key=_by_key)
            pair = frozenset([fact, self._negations[fact]])
            return pair, [partial(_contradiction, min(pair, key=_by_size), self._target)]
        ending = min(filter(facts.issuperset, self._endings), key=len, default=None)
        return None if ending is None else (ending, self._endings[ending])
