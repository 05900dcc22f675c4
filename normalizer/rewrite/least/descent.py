"""Local search: make edits that keep a formula equivalent and bring it nearer to a class, or shorten it."""

from collections.abc import Iterator

from normalizer.formula import FALSE, JUNCTIONS, TRUE, Formula
from normalizer.rewrite.hierarchy import Distances
from normalizer.rewrite.pruning.edits import Abstractions, Change, Edit, changes_of, is_leaf
from normalizer.rewrite.pruning.pruner import prove_edit
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.reducer import Reducer

_LARGEST_EDITED, _LARGEST_PROVED = 300, 200
_FUEL = 100_000
_OTHER_UNARY = {"F": ("G",), "G": ("F",), "GF": ("FG", 0), "FG": ("GF", 0)}

Path = tuple[tuple[Formula, int], ...]


def _positions(formula: Formula) -> Iterator[tuple[Path, Formula]]:
    """Each occurrence of a subformula that is not below a leaf, from the top down."""
    stack: list[tuple[Path, Formula]] = [((), formula)]
    while stack:
        yield (found := stack.pop())
        path, node = found
        if not is_leaf(node):
            stack += [((*path, (node, index)), arg) for index, arg in enumerate(node.args)]


def _changes(node: Formula) -> Iterator[Change]:
    yield from changes_of(node)
    if not is_leaf(node):
        yield from (FALSE, TRUE, *_OTHER_UNARY.get(node.op, ()))
    if node.op in ("U", "W", "R", "M"):
        yield int(node.op in "UW")


class Descent:
    """It works while it has a `budget`, which is counted in the tableau's units of work."""

    def __init__(self, simplify: Reducer, basic: Simplifier) -> None:
        self.budget = 0
        self.distances = Distances()
        self.abstractions = Abstractions()
        self._simplify, self._basic = simplify, basic
        self._engine = simplify.engine
        self._edits: dict[Formula, list[tuple[Edit, Formula]]] = {}
        self._failed: set[Edit] = set()

    def __call__(self, formula: Formula, target: int) -> Formula:
        """A formula that no single edit improves."""
        formula = self.tidy(formula, target)
        while formula.size <= _LARGEST_EDITED and (better := self._improved(formula, target)):
            formula = self.tidy(better, target)
        return formula

    def cost(self, formula: Formula, target: int) -> tuple[int, int]:
        return self.distances[formula][target], formula.size

    def tidy(self, formula: Formula, target: int) -> Formula:
        """Simplify, but merge no operands where that leads away from the class."""
        simple, basic = self._simplify(formula), self._basic(formula)
        if self.cost(simple, target) <= self.cost(basic, target):
            return simple
        if basic.op not in JUNCTIONS or basic.size > _LARGEST_EDITED:
            return basic
        return self._basic(self._engine.rebuild(basic, [self.tidy(arg, target) for arg in basic.args]))

    def _improved(self, formula: Formula, target: int) -> Formula | None:
        now = self.cost(formula, target)
        for edit, edited in sorted(self._undetected(formula), key=lambda pair: self.cost(pair[1], target)):
            if self.cost(edited, target) >= now:
                break
            if self.prove(edit):
                return edit.around(edit.new, {})
        return None

    def _undetected(self, formula: Formula) -> list[tuple[Edit, Formula]]:
        """The edits that no sample word shows, each with its simplified result."""
        if formula not in self._edits and self.budget > 0:
            self._engine.check_time()
            found = self._edits[formula] = []
            for path, node in _positions(formula):
                self.budget -= 10 * (1 + len(path))
                for change in _changes(node):
                    if self.abstractions.undetected(edit := Edit(path, node, change)):
                        found.append((edit, self._basic(edit.around(edit.new, {}))))
        return self._edits.get(formula, [])

    def prove(self, edit: Edit) -> bool:
        """Derive that an edit keeps the top formula equivalent, at the lowest node where it seems so."""
        path, old, change = edit
        starts = range(len(path), -1, -1)
        lowest = next((at for at in starts if self.abstractions.undetected(Edit(path[at:], old, change))), 0)
        for start in dict.fromkeys((lowest, 0)):
            part = Edit(path[start:], old, change)
            if self.budget <= 0 or part in self._failed:
                continue
            result, work = prove_edit(self._simplify, self.abstractions, part, _FUEL, _LARGEST_PROVED)
            self.budget -= work
            if result:
                for node, index in reversed(path[:start]):
                    result = self._engine.rebuild(node, (*node.args[:index], result, *node.args[index + 1 :]))
                return True
            self._failed.add(part)
        return False
