"""Make each small edit that leaves some formula above it the same.

Sample words suggest the edits, and a tableau decides them.
"""

from normalizer.formula import ATOM, HOLE, STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.rewrite.engine.traits import NOT_NORMAL, STRONG, WEAK, traits
from normalizer.rewrite.pruning.edits import Abstractions, Edit, Edits, is_leaf
from normalizer.rewrite.pruning.lemmas import FUEL, decide, log
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.trampoline import Task, run

# The reducer leaves nothing to find in a smaller node.
_EDITED_SIZES = range(4, 201)
# With more atoms, the sample misses so many words that most of its suggestions are wrong.
_MOST_ATOMS = 7
_LARGEST_ABSTRACTION = 80
# The budget is counted in the tableau's units of work.
_COST_PER_NODE, _COST_PER_LOOK, _COST_PER_HIDING, _REWARD = 10, 30, 20, 5000
# The tableau's fuel for each node that an edit removes, and how many a change of operator counts for.
_LEAST_FUEL, _MOST_FUEL, _GAIN_OF_SWAP = 200, 700, 8
_MOST_REMEMBERED = 40_000

_shared = Edits(), Abstractions()


def _tables() -> tuple[Edits, Abstractions]:
    """They depend on formulas alone, so they can serve the next input too."""
    global _shared
    if _shared[0].total > _MOST_REMEMBERED:
        _shared = Edits(), Abstractions()
    return _shared


def _wanted_below(node: Formula, wanted: int) -> int:
    """The kind of operator, STRONG or WEAK, that the normal form allows below a node. Zero is both."""
    op = node.op
    return STRONG if op == "GF" else WEAK if op == "FG" or (op in WEAK_OPS and not wanted) else wanted


def _helps(edit: Edit, wanted: int) -> bool:
    """An edit between strong and weak removes no node, so it must remove a fault."""
    if edit.change not in ("U", "M", "W", "R"):
        return True
    for node, _ in edit.path:
        wanted = _wanted_below(node, wanted)
    if edit.old.op in STRONG_OPS:
        return wanted == WEAK
    return wanted == STRONG or (not wanted and bool(traits[edit.old] & STRONG))


def has_few_atoms(node: Formula) -> bool:
    return node.size < 2 * _MOST_ATOMS or sum(part.op == ATOM for part in subformulas(node)) <= _MOST_ATOMS


class Pruner:
    """Never makes a formula larger, but may take it out of the normal form.

    It works while it has a `budget`, and each edit that it makes earns more. So it soon stops on a
    formula with nothing to remove.
    """

    def __init__(self, simplify: Reducer) -> None:
        self.budget = 0
        self._simplify = simplify
        self._engine = simplify.engine
        self._edits, self._abstractions = _tables()
        self._done: dict[tuple[Formula, int], Formula] = {}
        self._failed: set[Edit] = set()

    def __call__(self, formula: Formula, at_most: int | None = None) -> Formula:
        """Prune a simplified formula from the bottom up, spending `at_most` so much."""
        if self.budget <= 0:
            return formula
        reserve = 0 if at_most is None else max(0, self.budget - at_most)
        self.budget -= reserve
        result = run(self._visit(formula, 0))
        self.budget += reserve
        return result

    def _visit(self, node: Formula, wanted: int) -> Task[Formula]:
        key, done = (node, wanted), self._done
        if key in done or self.budget <= 0 or is_leaf(node):
            return done.get(key, node)
        done[key] = node
        below, args = _wanted_below(node, wanted), []
        for arg in node.args:
            args.append((yield self._visit(arg, below)) if arg.size >= _EDITED_SIZES.start else arg)
        result = self._engine.rebuild(node, args)
        if result is node and self.budget > 0 and node.size in _EDITED_SIZES:
            self.budget -= _COST_PER_NODE * node.size
            if has_few_atoms(node):
                result = self._edited(node, wanted)
        if result is not node:
            result = done[key] = yield self._visit(self._simplify(result), wanted)
        if self.budget <= 0:
            del done[key]  # There may be more to find with a new budget.
        return result

    def _edited(self, node: Formula, wanted: int) -> Formula:
        """The node after the edit that removes most, or the node."""
        abstractions = self._abstractions
        by_widest: dict[Edit, list[Edit]] = {}
        for edit in self._edits.undetected(node):
            if self.budget <= 0:
                return node
            self.budget -= _COST_PER_LOOK * (1 + len(edit.path))
            if _helps(edit, wanted) and not self._has_failed(edit) and abstractions.undetected(edit):
                by_widest.setdefault(abstractions.widened(edit), []).append(edit)
        for widest in sorted(by_widest, key=lambda edit: edit.new.size - edit.old.size):
            for edit in dict.fromkeys([widest, by_widest[widest][0]]):
                if self.budget > 0 and (result := self._made(edit)):
                    self.budget += _REWARD
                    return result
            self._failed.update(by_widest[widest])
        return node

    def _has_failed(self, edit: Edit) -> bool:
        """It may hold at a higher node than it failed at, but usually the sample has missed a word."""
        path, old, change = edit
        starts = range(len(path) + 1) if self._failed else ()
        return any(Edit(path[start:], old, change) in self._failed for start in starts)

    def _made(self, edit: Edit) -> Formula | None:
        """A long proof is not worth a small gain, unless normalizing is likely to multiply that gain."""
        node = edit.path[0][0] if edit.path else edit.old
        gain = edit.old.size - edit.new.size or _GAIN_OF_SWAP
        for_each = max(_LEAST_FUEL, node.size**3 // 6)
        fuel = min(FUEL, gain * (for_each if traits[node] & NOT_NORMAL else min(for_each, _MOST_FUEL)))
        result, work = prove_edit(self._simplify, self._abstractions, edit, fuel, _LARGEST_ABSTRACTION)
        self.budget -= work
        return result


def prove_edit(
    simplify: Reducer, abstractions: Abstractions, edit: Edit, fuel: int, largest: int
) -> tuple[Formula | None, int]:
    """The edited formula if it could be derived, and the work that this took."""
    engine, implies, old, new = simplify.engine, simplify.implies, edit.old, edit.new
    engine.check_time()
    node = edit.path[0][0] if edit.path else old
    spent = _COST_PER_HIDING * len(edit.path) ** 2
    before, after, meanings = abstractions.of(node, edit)
    if before.size > largest:
        return None, spent
    if edit.path and implies(old, new):
        rule, claims = "weaken-part", [(after, before)]
    elif edit.path and implies(new, old):
        rule, claims = "strengthen-part", [(before, after)]
    else:
        rule, claims = "equivalent", [(before, after), (after, before)]
    for premise, conclusion in claims:
        holds, work = decide(premise, conclusion, fuel)
        spent += work
        if not holds:
            return None, spent
        log(engine, premise, conclusion, meanings, fuel)
    result = edit.around(new, {})
    if rule == "equivalent":
        engine.log(rule, {"p": node, "q": result})
    elif engine.trace:
        engine.log(rule, {"c": edit.around(HOLE, {}), "p": old, "q": new})
    return result, spent
