"""Try the classes from the lowest up. For each, edit the formula, its parts and its two normal forms."""

from collections.abc import Callable
from functools import partial

from normalizer.errors import LimitError
from normalizer.formula import JUNCTIONS, Formula, join
from normalizer.rewrite.hierarchy import DELTA_1, DELTA_2, LEVELS, class_of_operands
from normalizer.rewrite.least.descent import Descent
from normalizer.rewrite.least.pumping import ruled_out
from normalizer.rewrite.least.resubstitution import guesses
from normalizer.rewrite.pruning.edits import Edit
from normalizer.rewrite.simplify.basic import Simplifier, for_junction
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.trampoline import Task, run

# For each formula and class, in the tableau's units of work.
_BUDGET = 400_000
_LARGEST_GUESSED, _LARGEST_WHOLE = 60, 150
# In a larger input, a part that is in the class already is only simplified.
_LARGEST_SHORTENED = 1000


class Least:
    def __init__(self, simplify: Reducer, basic: Simplifier, *forms: Callable[[Formula], Formula]) -> None:
        """Each of the `forms` rewrites any formula into Δ₂."""
        self._engine, self._forms = simplify.engine, forms
        self._descend = Descent(simplify, basic)
        self._distances = self._descend.distances
        self._normal_forms: dict[Formula, list[Formula]] = {}
        self._ruled_out: dict[Formula, set[int]] = {}
        self._lowered: dict[tuple[Formula, int, bool, bool], Formula | None] = {}
        self._refusal: LimitError | None = None
        self._shortens = self._guessing = False

    def __call__(self, formula: Formula) -> Formula:
        self._shortens = formula.size <= _LARGEST_SHORTENED
        for level in LEVELS:
            # Guessing is slow, and its results are large.
            for self._guessing in (False, True):
                lowered = [(run(self._lower(formula, target, True)), target) for target in level]
                if found := [run(self._spread(result, target)) for result, target in lowered if result]:
                    return min(found, key=lambda result: result.size)
        assert self._refusal, "only a limit keeps a formula out of Δ₂"
        raise self._refusal

    def _lower(self, formula: Formula, target: int, top: bool) -> Task[Formula | None]:
        """An equivalent formula in the class. `top` says that only `&` and `|` stand above this one."""
        key = formula, target, top, self._guessing
        if key not in self._lowered:
            self._engine.check_time()
            if not self._distances[formula][target] and not self._shortens:
                self._lowered[key] = self._descend.tidy(formula, target)
            elif self._is_ruled_out(formula, target):
                self._lowered[key] = None
            else:
                self._lowered[key] = yield self._searched(formula, target, top)
        return self._lowered[key]

    def _is_ruled_out(self, formula: Formula, target: int) -> bool:
        if target == DELTA_2 or not self._distances[formula][target] or formula.size > _LARGEST_WHOLE:
            return False
        if formula not in self._ruled_out:
            self._ruled_out[formula] = ruled_out(formula)
        return target in self._ruled_out[formula]

    def _searched(self, formula: Formula, target: int, top: bool) -> Task[Formula | None]:
        descend, is_junction, is_small = (
            self._descend,
            formula.op in JUNCTIONS,
            formula.size <= _LARGEST_WHOLE,
        )
        starts = [formula]
        inner = class_of_operands(formula.op, target)
        if inner is not None and (is_junction or not is_small):
            parts = []
            for arg in formula.args:
                part = yield self._lower(arg, inner, top and is_junction)
                if not part and not is_small:
                    break
                parts.append(part or arg)
            else:
                starts.append(self._engine.rebuild(formula, parts))
        if is_small or (top and not is_junction and self._distances[starts[-1]][target]):
            starts += self._normalized(formula)
        descend.budget = _BUDGET
        cost = partial(descend.cost, target=target)
        # Editing each of many large formulas that lie inside each other would take cubic time.
        improve = descend if is_small or top else descend.tidy
        found = sorted(dict.fromkeys(improve(start, target) for start in sorted(starts, key=cost)), key=cost)
        if not cost(found[0])[0]:
            return found[0]
        return self._guessed(min(found, key=lambda start: start.size), target) if self._guessing else None

    def _guessed(self, formula: Formula, target: int) -> Formula | None:
        descend = self._descend
        descend.budget = _BUDGET
        for guess in guesses(self._engine, formula, target) if formula.size <= _LARGEST_GUESSED else ():
            if descend.prove(Edit((), formula, guess)):
                return descend(guess, target)
        return None

    def _normalized(self, formula: Formula) -> list[Formula]:
        if formula not in self._normal_forms:
            found = self._normal_forms[formula] = []
            for form in self._forms:
                try:
                    found.append(self._engine.smallest([partial(form, formula)]))
                except LimitError as refusal:
                    self._refusal = refusal
        return self._normal_forms[formula]

    def _spread(self, node: Formula, target: int) -> Task[Formula]:
        """For Δi, distribute each X that stands over a combination of Σi and Πi."""
        engine, distances = self._engine, self._distances
        if target not in (DELTA_1, DELTA_2) or distances.in_sigma_or_pi(node, target):
            return node
        engine.charge(len(node.args))
        args = []
        for arg in node.args:
            args.append((yield self._spread(arg, target)))
        if (result := engine.rebuild(node, args)).op != "X":
            return result
        (inner,) = result.args
        sigma, pi = ([arg for arg in inner.args if not distances[arg][at]] for at in (target - 2, target - 1))
        first = sigma or pi or inner.args[:1]
        p, q = join(inner.op, first), join(inner.op, set(inner.args).difference(first))
        halves = engine.unapply(for_junction(inner.op, "and-X"), p=p, q=q)
        return (yield self._spread(halves, target))  # type: ignore[no-any-return]
