"""The question that engines answer: can these two formulas differ?"""

from itertools import permutations
from typing import NamedTuple

from normalizer.formula import (
    AND,
    ATOM,
    CONTEXT,
    FALSE,
    IFF,
    IMPLIES,
    NOT,
    PAST_OPS,
    TRUE,
    XOR,
    Formula,
    atom,
    join,
    make,
    negation,
    subformulas,
    with_args,
)
from normalizer.syntax.strict.rule import Rule
from verify.kernel.form import nnf
from verify.lasso import Lasso, truth


class Monotone(NamedTuple):
    """What is assumed of two atoms that stand for one context with two fillers."""

    smaller: Formula
    larger: Formula
    assumption: Formula


class Claim(NamedTuple):
    """On each word that satisfies `given`, the sides agree at the first position, or `everywhere`."""

    lhs: Formula
    rhs: Formula
    given: Formula = TRUE
    everywhere: bool = False
    contexts: tuple[Monotone, ...] = ()

    def gaps(self) -> list[Formula]:
        """For each side that may be the true one, that it is and the other is not."""
        return [
            make(AND, (one, negation(other)))
            for one, other in ((self.lhs, self.rhs), (self.rhs, self.lhs))
            if one is not FALSE
        ]

    def negations(self) -> list[Formula]:
        """A formula for each gap. If none has a model, the claim holds."""
        gaps = self.gaps()
        # Without past operators, a difference anywhere is one at the start of a suffix.
        parts = [self.lhs, self.rhs, self.given, *(pair.assumption for pair in self.contexts)]
        if self.everywhere and any(node.op in PAST_OPS for node in subformulas(*parts)):
            gaps = [make("F", (gap,)) for gap in gaps]
        return [self.with_assumptions(gap) for gap in gaps]

    def first_difference(self, word: Lasso) -> int | None:
        """The position at which the evaluator sees the claim fail on a word, if it does."""
        differs = truth(make(XOR, (self.lhs, self.rhs)), word)[: None if self.everywhere else 1]
        return differs.index(True) if any(differs) and word.satisfies(self.given) else None

    def with_assumptions(self, gap: Formula) -> Formula:
        """Add `given`, and the assumptions that lead from an atom the gap wants true to one it wants false.

        Leaving out the others is sound, and makes the proof several times faster. Nested contexts
        occur inside the assumptions too, so there all are kept.
        """
        negated = make(AND, (self.given, gap))
        if not self.contexts:
            return negated
        literals = set(subformulas(nnf(negated), enter=lambda node: node.op != NOT))
        fillers = set(subformulas(*(pair.assumption.args[0].args[0] for pair in self.contexts)))
        nested = any(pair.smaller in fillers for pair in self.contexts)
        useful = [
            pair
            for pair in self.contexts
            if nested or (pair.smaller in literals and negation(pair.larger) in literals)
        ]
        return join(AND, [negated, *(pair.assumption for pair in useful)])


def always(formula: Formula) -> Formula:
    return make("G", (formula,))


def conditions_hold(rule: Rule) -> Formula:
    equations = [left if right is TRUE else make(IFF, (left, right)) for left, right in rule.conditions]
    return always(join(AND, equations)) if equations else TRUE


def for_all_contexts(rule: Rule) -> Claim:
    """A claim without contexts that implies the rule. If the rule has none, they are equivalent.

    Each `c[x]` becomes an atom, about which only this is assumed: wherever x implies y from now
    on, `c[x]` implies `c[y]`. All atoms are renamed, so a fresh one cannot collide with the rule's.
    """
    given, done = conditions_hold(rule), without_contexts(rule)
    pairs = []
    for x, y in permutations([node for node in done if node.op == CONTEXT], 2):
        if x.name == y.name:
            fillers_ordered = always(_implies(done[x.args[0]], done[y.args[0]]))
            pairs.append(
                Monotone(done[x], done[y], always(_implies(fillers_ordered, _implies(done[x], done[y]))))
            )
    return Claim(done[rule.lhs], done[rule.rhs], done[given], everywhere=True, contexts=tuple(pairs))


def without_contexts(rule: Rule) -> dict[Formula, Formula]:
    """What each subformula of the rule becomes in `for_all_contexts`."""
    done: dict[Formula, Formula] = {}
    for node in subformulas(rule.lhs, rule.rhs, conditions_hold(rule)):
        if node.op in (ATOM, CONTEXT):
            done[node] = atom(f"v{len(done)}")
        else:
            done[node] = with_args(node, [done[arg] for arg in node.args])
    return done


def _implies(premise: Formula, conclusion: Formula) -> Formula:
    return make(IMPLIES, (premise, conclusion))
