"""The strategy `small`: try several moves, and keep the one whose final result is smallest.

Termination: a chain of moves is cut when it returns to a formula or grows longer than a bound
that is linear in the input, and the paper's procedure, which terminates, finishes what is left.
"""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice

from normalizer.formula import JUNCTIONS, LIMIT_OPS, WEAK_OPS, Formula, subformulas
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.matching import RuleIndex
from normalizer.rewrite.engine.shapes import bind, decisive, highest, other_operand
from normalizer.rewrite.engine.tasks import Task, run
from normalizer.rewrite.engine.traits import (
    LIMIT,
    NESTED_LIMIT,
    NOT_NORMAL,
    STRONG,
    STRONG_UNDER_WEAK,
    WEAK,
    traits,
)
from normalizer.rewrite.paper.stages import Paper, split_limit, split_weak
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.reduce import Reducer
from normalizer.rewrite.simplify.splitting import at_goal, by_work, split
from normalizer.rewrite.small.cases import pivots, split_on
from normalizer.rewrite.small.tails import Tails, split_universal

_TAKE_APART = RuleIndex("small")
_SEARCH_PER_NODE, _MOST_SEARCH = 60, 20_000
_PIVOTS_COMPARED = 3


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


def _search_work(part: Formula, first_result: Formula) -> int:
    """Search in proportion to what there is to gain."""
    excess = max(0, first_result.size - 5 * part.size // 2)
    return min(_MOST_SEARCH, _SEARCH_PER_NODE * excess)


class Small:
    def __init__(self, engine: Engine, basic: Simplifier) -> None:
        self.simplify = Reducer(engine)
        self._engine = engine
        self._paper = Paper(engine, basic)
        self._cases, self._clauses = Tails(self.simplify, clauses=False), Tails(self.simplify, clauses=True)
        self._quick: dict[Formula, Formula] = {}
        self._best: dict[Formula, Formula] = {}
        self._open: set[Formula] = set()
        self._longest_chain = 0
        self._search_until = 0

    def __call__(self, formula: Formula) -> Formula:
        self._longest_chain = 100 + 4 * formula.size
        result = self.simplify(formula)
        if traits[result] & NOT_NORMAL:
            result = run(self._solve(result, Effort.TOP))
        return formula if not traits[formula] & NOT_NORMAL and formula.size < result.size else result

    def _solve(self, formula: Formula, effort: Effort) -> Task[Formula]:
        """A normal form of a simplified formula."""
        if not traits[formula] & NOT_NORMAL:
            return formula
        engine = self._engine
        if effort is Effort.SEARCH and engine.work >= self._search_until:
            effort = Effort.QUICK
        known = self._quick if effort is Effort.QUICK else self._best
        if formula in known:
            return known[formula]
        if formula in self._open or len(self._open) > self._longest_chain:
            return self._paper(formula)
        engine.charge(1)
        self._open.add(formula)
        if formula.op in JUNCTIONS:
            parts = []
            for part in formula.args:
                parts.append((yield self._solve(part, effort)) if traits[part] & NOT_NORMAL else part)
            result = yield self._solve(self.simplify(engine.rebuild(formula, parts)), effort.below_top)
        else:
            result = yield self._by_moves(formula, effort)
        self._open.remove(formula)
        known[formula] = engine.check_size(result)
        return known[formula]

    def _by_moves(self, formula: Formula, effort: Effort) -> Task[Formula]:
        """Finish each move quickly, then search on from the one that ended smallest."""
        engine = self._engine
        if formula.op in ("G", "F", "X", "GF", "FG"):
            obstacle = {"G": STRONG, "FG": STRONG, "GF": WEAK}.get(formula.op, 0)
            parts = split(engine, formula, by_work(obstacle | LIMIT, 1))
            if parts and (parts := self.simplify(parts)) is not formula:
                solved: Formula = yield self._solve(parts, effort)
                return solved
        outcomes: dict[Formula, Formula] = {}
        for move in self._moves(formula, effort.below_top):
            moved = self.simplify(move if isinstance(move, Formula) else (yield move))
            if moved not in outcomes and moved not in self._open:
                outcomes[moved] = yield self._solve(moved, Effort.QUICK)
                if effort is Effort.TOP and len(outcomes) == 1:
                    self._search_until = engine.work + _search_work(formula, outcomes[moved])
                if effort is Effort.QUICK or engine.work >= self._search_until:
                    break
        if not outcomes:
            return self._paper(formula)
        moved, result = min(outcomes.items(), key=lambda outcome: outcome[1].size)
        if effort is not Effort.QUICK:
            result = min(result, (yield self._solve(moved, Effort.SEARCH)), key=lambda result: result.size)
        return result

    def _moves(self, formula: Formula, effort: Effort) -> Iterator[Formula | Task[Formula]]:
        """Equivalent formulas that are nearer to the normal form, the most promising first."""
        engine, op = self._engine, formula.op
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
            if parts := split_universal(self.simplify, formula):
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

    def _weak_moves(self, node: Formula) -> Iterator[Formula | Task[Formula]]:
        engine, invariant, exit = self._engine, decisive(node), other_operand(node)
        if not traits[invariant] & STRONG:
            yield engine.apply(f"{node.op}-goal", **bind(node))
            yield from self._taken_apart(node)
            return
        yield from self._taken_apart(node)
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

    def _taken_apart(self, node: Formula) -> Iterator[Formula]:
        for rule, match in _TAKE_APART[(node.op, *(arg.op for arg in node.args))]:
            if (bindings := match(self.simplify.bits, self.simplify.implies, *node.args)) is not None:
                yield self._engine.apply(rule, **bindings)

    def _case_splits(self, formula: Formula) -> Iterator[Formula]:
        splits = [split_on(self.simplify, formula, pivot) for pivot in pivots(formula)[:_PIVOTS_COMPARED]]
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
