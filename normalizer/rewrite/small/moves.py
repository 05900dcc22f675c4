"""The moves that `small` chooses from."""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from itertools import islice

from normalizer.formula import LIMIT_OPS, STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.rewrite.engine.rule_compiler import RuleIndex
from normalizer.rewrite.engine.strong_weak import bind, decisive, has_strong, highest, other_operand
from normalizer.rewrite.engine.traits import (
    LIMIT,
    NESTED_LIMIT,
    STRONG,
    STRONG_UNDER_WEAK,
    WEAK,
    traits,
)
from normalizer.rewrite.paper import split_limit, split_weak
from normalizer.rewrite.simplify.distribution import at_goal, by_work, split
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.rewrite.small.case_splits import at_choice, pivots, split_on, split_on_opposites
from normalizer.rewrite.small.tails import Tails, split_universal
from normalizer.trampoline import Task

_TAKE_APART = RuleIndex("small")
_PIVOTS_COMPARED = 3

Move = Formula | Task[Formula]
"""A formula, or a task that gives one."""


class Effort(Enum):
    """The state of the search at one formula."""

    QUICK = auto()
    """Take the first move each time."""
    SEARCH = auto()
    """Compare moves while the budget lasts."""
    TOP = auto()
    """A top-level part. Its first result sets a new budget."""

    @property
    def below_top(self) -> "Effort":
        return Effort.SEARCH if self is Effort.TOP else self


class Moves:
    def __init__(self, simplify: Reducer, solve: Callable[[Formula, Effort], Task[Formula]]) -> None:
        self._simplify = simplify
        self._engine = simplify.engine
        self._solve = solve
        self._cases, self._clauses = Tails(simplify, clauses=False), Tails(simplify, clauses=True)

    def __call__(self, formula: Formula, effort: Effort) -> Iterator[Move]:
        """Equivalent formulas that are nearer to the normal form, the most promising first."""
        engine, op = self._engine, formula.op
        if traits[formula] & NESTED_LIMIT and (cases := split_on_opposites(self._simplify, formula)):
            yield cases
        if op in LIMIT_OPS:
            if traits[formula.args[0]] & LIMIT:
                yield from self._case_splits(formula)
            yield from self._taken_apart(formula)
            obstacle = WEAK if op == "GF" else STRONG
            if parts := split(engine, formula, by_work(obstacle, 2), depth=4):
                yield parts
            for target in islice(highest(formula.args[0], strong=op == "FG"), 2):
                yield split_limit(engine, formula, target)
            return
        if op in WEAK_OPS and traits[formula] & STRONG:
            yield from self._weak_moves(formula)
        elif traits[formula] & STRONG_UNDER_WEAK:
            several = self._has_several_goals(formula)
            yield self._below(formula, self._cases if several else None)
            yield self._below(formula, None if several else self._cases, effort)
            if several:
                yield self._below(formula, self._clauses)
        if traits[formula] & NESTED_LIMIT:
            if parts := split_universal(self._simplify, formula):
                yield parts
            yield from self._case_splits(formula)
        if parts := split(engine, formula, by_work(LIMIT, 1)):
            yield parts

    def _has_several_goals(self, formula: Formula) -> bool:
        goals = set()
        offenders = [decisive(node) for node in self._offenders(formula)]
        for node in subformulas(*offenders, enter=lambda node: traits[node] & STRONG):
            if node.op in ("U", "M", "F"):
                goals.add(decisive(node))
        return len(goals) > 1

    def _offenders(self, formula: Formula) -> list[Formula]:
        below = subformulas(
            formula, enter=lambda node: traits[node] & STRONG_UNDER_WEAK and node.op not in WEAK_OPS
        )
        return [node for node in below if node.op in WEAK_OPS and traits[node] & STRONG]

    def _weak_moves(self, node: Formula) -> Iterator[Move]:
        engine, invariant, exit = self._engine, decisive(node), other_operand(node)
        if not traits[invariant] & STRONG:
            yield engine.apply(f"{node.op}-goal", **bind(node))
            yield from self._taken_apart(node)
            return
        yield from self._taken_apart(node)
        if parts := split(engine, node, at_choice(self._simplify), depth=4):
            yield parts
        if parts := split(engine, node, by_work(STRONG, 2), depth=4):
            yield parts
        if exit and (traits[exit] & STRONG or self._has_several_goals(node)):
            yield self._below(node, self._cases)
        if exit and traits[exit] & STRONG:
            yield engine.apply(f"{node.op}-goal", **bind(node))
        for target in islice(highest(invariant, strong=True), 2):
            yield split_weak(engine, node, target)
        if parts := split(engine, node, at_goal(engine), depth=4):
            yield parts
        if exit:
            yield engine.apply(f"{node.op}-goal", **bind(node))
        yield self._below(node, self._cases)
        if self._has_several_goals(node):
            yield self._below(node, self._clauses)
        if node.op == "G":
            lowest = next(part for part in subformulas(invariant, enter=has_strong) if part.op in STRONG_OPS)
            for target in dict.fromkeys([next(highest(invariant, strong=True)), lowest]):
                yield split_weak(engine, node, target, rule="clause")

    def _taken_apart(self, node: Formula) -> Iterator[Formula]:
        for rule, match in _TAKE_APART[(node.op, *(arg.op for arg in node.args))]:
            if (bindings := match(self._simplify.bits, self._simplify.implies, *node.args)) is not None:
                yield self._engine.apply(rule, **bindings)

    def _case_splits(self, formula: Formula) -> Iterator[Formula]:
        splits = [split_on(self._simplify, formula, pivot) for pivot in pivots(formula)[:_PIVOTS_COMPARED]]
        for result, _ in sorted(splits, key=lambda split: split[1]):
            yield result

    def _below(self, formula: Formula, tails: Tails | None, effort: Effort = Effort.QUICK) -> Task[Formula]:
        """Rewrite the W, R and G nodes that have a U below them: all by tails, or each of the
        highest by its own normal form."""
        engine = self._engine
        done: dict[Formula, Formula] = {}

        def visit(node: Formula) -> Task[Formula]:
            if node not in done:
                engine.charge(1)
                if node.op in WEAK_OPS and not tails:
                    done[node] = yield self._solve(node, effort)
                    return done[node]
                new = (yield tails.expand(node)) if tails and node.op in WEAK_OPS else node
                args = []
                for arg in new.args:
                    args.append((yield visit(arg)) if traits[arg] & STRONG_UNDER_WEAK else arg)
                done[node] = engine.rebuild(new, args)
            return done[node]

        return visit(formula)
