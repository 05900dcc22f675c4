"""The strategy `small`: try several moves, and keep the one whose final result is smallest.

Termination: a chain of moves is cut when it returns to a formula or grows longer than a bound
that is linear in the input, and the paper's procedure, which terminates, finishes what is left.
"""

from collections.abc import Iterator
from itertools import islice

from normalizer.formula import (
    JUNCTIONS,
    LIMIT,
    LIMIT_OPS,
    NESTED_LIMIT,
    NOT_NORMAL,
    STRONG,
    STRONG_UNDER_WEAK,
    WEAK,
    WEAK_OPS,
    Formula,
    subformulas,
)
from normalizer.rewrite.cases import pivots, split_on
from normalizer.rewrite.engine import Engine
from normalizer.rewrite.matching import RuleIndex
from normalizer.rewrite.paper import Paper, split_limit, split_weak
from normalizer.rewrite.reduce import Reducer
from normalizer.rewrite.shapes import bind, decisive, highest, other_operand
from normalizer.rewrite.simplify import Simplifier
from normalizer.rewrite.splitting import at_goal, by_work, split
from normalizer.rewrite.tails import Tails, split_universal
from normalizer.rewrite.tasks import Task, run

_TAKE_APART = RuleIndex("small")
_SEARCH_PER_NODE, _MOST_SEARCH = 60, 20_000
_PIVOTS_COMPARED = 3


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
        if result.flags & NOT_NORMAL:
            result = run(self._solve(result, search=True, top=True))
        return formula if not formula.flags & NOT_NORMAL and formula.size < result.size else result

    def _solve(self, formula: Formula, search: bool, top: bool = False) -> Task[Formula]:
        """A normal form of a simplified formula. Without `search`, by the first move each time."""
        if not formula.flags & NOT_NORMAL:
            return formula
        engine = self._engine
        search = top or (search and engine.work < self._search_until)
        known = self._best if search else self._quick
        if formula in known:
            return known[formula]
        if formula in self._open or len(self._open) > self._longest_chain:
            return self._paper(formula)
        engine.charge(1)
        self._open.add(formula)
        if formula.op in JUNCTIONS:
            parts = []
            for part in formula.args:
                parts.append((yield self._solve(part, search, top)) if part.flags & NOT_NORMAL else part)
            result = yield self._solve(self.simplify(engine.rebuild(formula, parts)), search)
        else:
            result = yield self._by_moves(formula, search, top)
        self._open.remove(formula)
        known[formula] = engine.check_size(result)
        return known[formula]

    def _by_moves(self, formula: Formula, search: bool, top: bool) -> Task[Formula]:
        """Finish each move quickly, then search on from the one that ended smallest."""
        engine = self._engine
        if formula.op in ("G", "F", "X", "GF", "FG"):
            obstacle = {"G": STRONG, "FG": STRONG, "GF": WEAK}.get(formula.op, 0)
            parts = split(engine, formula, by_work(obstacle | LIMIT, 1))
            if parts and (parts := self.simplify(parts)) is not formula:
                solved: Formula = yield self._solve(parts, search, top)
                return solved
        outcomes: dict[Formula, Formula] = {}
        for move in self._moves(formula, search):
            moved = self.simplify(move if isinstance(move, Formula) else (yield move))
            if moved not in outcomes and moved not in self._open:
                outcomes[moved] = yield self._solve(moved, search=False)
                if top and len(outcomes) == 1:
                    self._search_until = engine.work + _search_work(formula, outcomes[moved])
                if not search or engine.work >= self._search_until:
                    break
        if not outcomes:
            return self._paper(formula)
        moved, result = min(outcomes.items(), key=lambda outcome: outcome[1].size)
        if search:
            result = min(result, (yield self._solve(moved, search)), key=lambda result: result.size)
        return result

    def _moves(self, formula: Formula, search: bool) -> Iterator[Formula | Task[Formula]]:
        """Equivalent formulas that are nearer to the normal form, the most promising first."""
        engine, op = self._engine, formula.op
        if op in LIMIT_OPS:
            if formula.args[0].flags & LIMIT:
                yield from self._case_splits(formula)
            yield from self._taken_apart(formula)
            obstacle = WEAK if op == "GF" else STRONG
            if parts := split(engine, formula, by_work(obstacle, 2), depth=4):
                yield parts
            for target in islice(highest(formula.args[0], strong=op == "FG"), 2):
                yield split_limit(engine, formula, target)
            return
        if op in WEAK_OPS and formula.flags & STRONG:
            yield from self._weak_moves(formula)
        elif formula.flags & STRONG_UNDER_WEAK:
            several = self._has_several_goals(formula)
            yield self._below(formula, self._cases if several else None)
            yield self._below(formula, None if several else self._cases, search)
            if several:
                yield self._below(formula, self._clauses)
        if formula.flags & NESTED_LIMIT:
            if parts := split_universal(self.simplify, formula):
                yield parts
            yield from self._case_splits(formula)
        if parts := split(engine, formula, by_work(LIMIT, 1)):
            yield parts

    def _has_several_goals(self, formula: Formula) -> bool:
        goals = set()
        offenders = [decisive(node) for node in self._offenders(formula)]
        for node in subformulas(*offenders, enter=lambda node: node.flags & STRONG):
            if node.op in ("U", "M", "F"):
                goals.add(decisive(node))
        return len(goals) > 1

    def _offenders(self, formula: Formula) -> list[Formula]:
        below = subformulas(
            formula, enter=lambda node: node.flags & STRONG_UNDER_WEAK and node.op not in WEAK_OPS
        )
        return [node for node in below if node.op in WEAK_OPS and node.flags & STRONG]

    def _weak_moves(self, node: Formula) -> Iterator[Formula | Task[Formula]]:
        engine, invariant, exit = self._engine, decisive(node), other_operand(node)
        if not invariant.flags & STRONG:
            yield engine.apply(f"{node.op}-goal", **bind(node))
            yield from self._taken_apart(node)
            return
        yield from self._taken_apart(node)
        if parts := split(engine, node, by_work(STRONG, 2), depth=4):
            yield parts
        if exit and (exit.flags & STRONG or self._has_several_goals(node)):
            yield self._below(node, self._cases)
        if exit and exit.flags & STRONG:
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

    def _below(self, formula: Formula, tails: Tails | None, search: bool = False) -> Task[Formula]:
        """Rewrite the W, R and G nodes that have a U below them: all by tails, or each of the
        highest by its own normal form."""
        engine = self._engine
        done: dict[Formula, Formula] = {}

        def visit(node: Formula) -> Task[Formula]:
            if node not in done:
                engine.charge(1)
                if node.op in WEAK_OPS and not tails:
                    done[node] = yield self._solve(node, search)
                    return done[node]
                new = (yield tails.expand(node)) if tails and node.op in WEAK_OPS else node
                args = []
                for arg in new.args:
                    args.append((yield visit(arg)) if arg.flags & STRONG_UNDER_WEAK else arg)
                done[node] = engine.rebuild(new, args)
            return done[node]

        return visit(formula)
