"""The strategy `small`: try several moves, and keep the one whose final result is smallest.

Termination: a chain of moves is cut when it returns to a formula or grows longer than a bound
that is linear in the input, and the paper's procedure, which terminates, finishes what is left.
"""

from collections import defaultdict
from functools import partial
from typing import cast
from weakref import proxy

from normalizer.formula import JUNCTIONS, LIMIT_OPS, Formula, make, subformulas
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.traits import LIMIT, NOT_NORMAL, STRONG, WEAK, traits
from normalizer.rewrite.paper import Paper
from normalizer.rewrite.pruning.pruner import Pruner, has_few_atoms
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.distribution import by_work, split
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.rewrite.small.case_splits import by_guards
from normalizer.rewrite.small.moves import Effort, Moves
from normalizer.trampoline import Task, run

# The search gets this much of the engine's work for each node by which a part has grown too much.
_SEARCH_PER_NODE, _MOST_SEARCH = 80, 25_000
# Inputs of these sizes are pruned as a whole, if they are normal or if they are not.
_SHORT_IF_NORMAL, _SHORT = 40, 150
# In an input beyond this size, only a part that grows to three times the whole is pruned.
_MEDIUM = 300
# The pruner's budget: for an input, and during a search that is long enough to be worth it.
_BUDGET_PER_NODE, _MOST_FIRST_BUDGET = 200, 10_000
_BUDGET_TIMES_SIZE = 800_000  # The larger the input, the less a few nodes matter.
_BUDGET_PER_WORK, _BUDGET_PER_MOVE, _MOST_LAST_BUDGET = 50, 30_000, 200_000
_SHORTEST_PRUNED_SEARCH = 1600
# A search is resumed only until this much work is done on the input, and not on a result of this size.
_MOST_DEEPENING, _HOPELESS = 75_000, 5000


def _search_work(part: Formula, first_result: Formula) -> int:
    """Search in proportion to what there is to gain, and less where that is a few nodes."""
    excess = max(0, first_result.size - 5 * part.size // 2)
    return min(_MOST_SEARCH, excess * min(_SEARCH_PER_NODE, 4 * excess))


def _shared_size(formula: Formula) -> int:
    """The number of distinct subformulas, of which `GFp` has two more than p."""
    nodes = set(subformulas(formula))
    return len(nodes.union([make(node.op[1], node.args) for node in nodes if node.op in LIMIT_OPS]))


def _smallest(*formulas: Formula) -> Formula:
    size = min(formula.size for formula in formulas)
    tied = list(dict.fromkeys(formula for formula in formulas if formula.size == size))
    return tied[0] if len(tied) == 1 else min(tied, key=_shared_size)


class Small:
    def __init__(self, engine: Engine, basic: Simplifier) -> None:
        self.simplify = Reducer(engine)
        self._engine = engine
        self._paper = Paper(engine, basic)
        # A cycle would keep all tables alive until the next collection, and commands make those rare.
        self._moves = Moves(self.simplify, partial(Small._solve, cast(Small, proxy(self))))
        self._prune = Pruner(self.simplify)
        self._known: dict[Effort, dict[Formula, Formula]] = defaultdict(dict)
        self._best_moves: dict[Formula, Formula] = {}
        self._open: set[Formula] = set()
        self._longest_chain = self._input_size = self._search_until = 0

    def __call__(self, formula: Formula) -> Formula:
        self._longest_chain = 100 + 4 * formula.size
        result, prune = self.simplify(formula), self._prune
        self._input_size = size = result.size
        budget = min(_MOST_FIRST_BUDGET, _BUDGET_PER_NODE * size, _BUDGET_TIMES_SIZE // max(1, size))
        prune.budget = budget if size <= _MEDIUM else 0
        if not traits[result] & NOT_NORMAL:
            if size <= _SHORT_IF_NORMAL:
                result = run(self._pruned(result))
        elif size <= _SHORT:
            result = run(self._solve(prune(result), Effort.TOP))
            if result.size > size:
                prune.budget = max(prune.budget, budget)
            result = run(self._pruned(result))
        else:
            result = run(self._solve(result, Effort.TOP))
        return formula if not traits[formula] & NOT_NORMAL and formula.size < result.size else result

    def _pruned(self, normal: Formula) -> Task[Formula]:
        pruned = self._prune(normal)
        if traits[pruned] & NOT_NORMAL:
            pruned = yield self._solve(pruned, Effort.QUICK)
        return normal if pruned is normal else _smallest(normal, pruned)

    def _solve(self, formula: Formula, effort: Effort) -> Task[Formula]:
        """A normal form of a simplified formula."""
        if not traits[formula] & NOT_NORMAL:
            return formula
        engine = self._engine
        if effort is Effort.SEARCH and engine.work >= self._search_until:
            effort = Effort.QUICK
        known = self._known[effort]
        if formula in known:
            return known[formula]
        if formula in self._open or len(self._open) > self._longest_chain:
            return self._paper(formula)
        engine.charge(1)
        self._open.add(formula)
        if formula.op in JUNCTIONS and (guarded := by_guards(self.simplify, formula)):
            result = yield self._solve(self.simplify(guarded), effort)
        elif formula.op in JUNCTIONS:
            parts = []
            for part in formula.args:
                parts.append((yield self._solve(part, effort)) if traits[part] & NOT_NORMAL else part)
            result = yield self._solve(self.simplify(engine.rebuild(formula, parts)), effort.below_top)
        elif independent := self._independent_parts(formula):
            result = yield self._solve(independent, effort)
        elif effort is Effort.TOP:
            result = yield self._top_part(formula)
        else:
            result = yield self._by_moves(formula, effort)
        self._open.remove(formula)
        known[formula] = engine.check_size(result)
        return known[formula]

    def _independent_parts(self, formula: Formula) -> Formula | None:
        if formula.op in ("G", "F", "X", "GF", "FG"):
            obstacle = {"G": STRONG, "FG": STRONG, "GF": WEAK}.get(formula.op, 0)
            parts = split(self._engine, formula, by_work(obstacle | LIMIT, 1))
            if parts and (parts := self.simplify(parts)) is not formula:
                return parts
        return None

    def _top_part(self, part: Formula) -> Task[Formula]:
        """Finish a part quickly, and then spend on it according to how much it grew."""
        prune = self._prune
        if (pruned := prune(part)) is not part and pruned not in self._open:
            solved: Formula = yield self._solve(pruned, Effort.TOP)
            return solved
        result: Formula = yield self._by_moves(part, Effort.QUICK)
        if work := _search_work(part, result):
            self._search_until = self._engine.work + work
            budget = self._pruning_budget(part, result, work)
            kept, prune.budget = prune.budget, budget
            result = _smallest(result, (yield self._by_moves(part, Effort.SEARCH)))
            if budget > _MOST_FIRST_BUDGET and self._deserves_more(part, result):
                prune.budget = _MOST_FIRST_BUDGET
                result = _smallest(result, (yield self._solve(self._best_moves[part], Effort.TOP)))
            prune.budget = min(budget, _MOST_LAST_BUDGET)
            result = yield self._pruned(result)
            prune.budget = kept
        return result

    def _pruning_budget(self, part: Formula, first_result: Formula, work: int) -> int:
        matters = self._input_size <= _MEDIUM or first_result.size > 3 * self._input_size
        if not matters or work < _SHORTEST_PRUNED_SEARCH:
            return 0
        return work * _BUDGET_PER_WORK if has_few_atoms(part) else _MOST_FIRST_BUDGET

    def _deserves_more(self, part: Formula, result: Formula) -> bool:
        """Whether the search was cut short far from its goal. Each part of the best move then goes on."""
        work = self._engine.work
        cut_short = work >= self._search_until or self._prune.budget <= 0
        has_move = part in self._best_moves and self._best_moves[part] not in self._open
        return cut_short and has_move and work < _MOST_DEEPENING and 3 * part.size < result.size < _HOPELESS

    def _by_moves(self, formula: Formula, effort: Effort) -> Task[Formula]:
        """Finish each move quickly, then search on from the one that ended smallest."""
        outcomes: dict[Formula, Formula] = {}
        for move in self._moves(formula, effort):
            moved = self.simplify(move if isinstance(move, Formula) else (yield move))
            if effort is Effort.SEARCH and moved not in self._open:
                moved = self._prune(moved, _BUDGET_PER_MOVE)
            if moved not in outcomes and moved not in self._open:
                outcomes[moved] = yield self._solve(moved, Effort.QUICK)
                if effort is Effort.QUICK:
                    return outcomes[moved]
                if self._engine.work >= self._search_until:
                    break
        if not outcomes:
            return self._paper(formula)
        moved = self._best_moves[formula] = min(outcomes, key=lambda moved: outcomes[moved].size)
        return _smallest(*outcomes.values(), (yield self._solve(moved, Effort.SEARCH)))
