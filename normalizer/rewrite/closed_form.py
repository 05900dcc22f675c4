"""The strategy `closed-form`. It applies no rules, so it has no derivation.

There is one disjunct for each guess of which U, M and F subformulas hold infinitely often, and
which W, R and G subformulas hold from some point on. Sickert and Esparza, "An efficient
normalisation procedure for linear temporal logic and very weak alternating automata" (LICS 2020).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from normalizer.errors import LimitError
from normalizer.formula import (
    AND,
    FALSE,
    JUNCTIONS,
    LIMIT_OPS,
    OR,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    Formula,
    join,
    make,
    subformulas,
)
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.traits import FUTURE, NOT_NORMAL, traits
from normalizer.rewrite.paper import Paper
from normalizer.rewrite.simplify.basic import Simplifier

MOST_GUESSED = 15
_WEAKER = {"U": "W", "M": "R"}
_STRONGER = {"W": "U", "R": "M"}

Image = dict[Formula, Formula]


class ClosedForm:
    def __init__(self, engine: Engine, simplify: Simplifier) -> None:
        self._engine = engine
        self._simplify = simplify

    def __call__(self, formula: Formula) -> Formula:
        top = subformulas(formula, enter=lambda node: node.op in JUNCTIONS)
        parts = [node for node in top if node.op not in JUNCTIONS and traits[node] & NOT_NORMAL]
        # All parts are measured before any is expanded, so that a refusal comes at once.
        guesses = {part: _Advice(_unfused(part)) for part in parts}
        expanded = {part: self._expand(guess) for part, guess in guesses.items()}
        result = self._simplify(self._engine.replace(formula, expanded, lambda node: node.op in JUNCTIONS))
        # An F that lands on a G reads as a limit node, which rule (4) has to pull out.
        return Paper(self._engine, self._simplify)(result)

    def _expand(self, advice: "_Advice") -> Formula:
        disjuncts: set[Formula] = set()
        size = 0
        for disjunct in map(self._simplify, advice.disjuncts(self._simplify)):
            self._engine.charge(1)
            if disjunct not in disjuncts:
                disjuncts.add(disjunct)
                size += disjunct.size
                self._engine.check_nodes(size)
        return join(OR, disjuncts)


class _Advice:
    """The advice functions of one formula. Only a U under a W needs a guess, and only a W under such a U."""

    def __init__(self, formula: Formula) -> None:
        self._nodes = _future_nodes(formula)
        self._strong = _below([node for node in self._nodes if node.op in WEAK_OPS], STRONG_OPS)
        count = len(self._strong) + len(_below(self._strong, WEAK_OPS))
        if count > MOST_GUESSED:
            raise LimitError(
                f"closed-form subset limit: the formula needs up to 2^{count} subsets, and the limit is "
                f"2^{MOST_GUESSED}; use --strategy small or paper"
            )

    def disjuncts(self, simplify: Simplifier) -> Iterator[Formula]:
        for recurring in _subsets(self._strong):
            safety = self._safety(recurring)
            main = simplify(self._sigma_2(safety)[self._nodes[-1]])
            for stable in _subsets(_below(recurring, WEAK_OPS)) if main is not FALSE else ():
                guarantee = self._guarantee(stable)
                checks = [make("GF", (guarantee[node],)) for node in recurring]
                checks += [make("FG", (safety[node],)) for node in stable]
                yield join(AND, [main, *checks])

    def _image(self, translate: Callable[[Formula, tuple[Formula, ...]], Formula | None]) -> Image:
        image: Image = {}
        for node in self._nodes:
            args = tuple([image.get(arg, arg) for arg in node.args])
            image[node] = translate(node, args) or make(node.op, args)
        return image

    def _safety(self, recurring: Sequence[Formula]) -> Image:
        """[M]Π1: weaken the U and M nodes in M, and make the others false."""

        def translate(node: Formula, args: tuple[Formula, ...]) -> Formula | None:
            if node.op not in STRONG_OPS:
                return None
            return make(_WEAKER[node.op], args) if node in recurring else FALSE

        return self._image(translate)

    def _guarantee(self, stable: Sequence[Formula]) -> Image:
        """[N]Σ1: make the W and R nodes in N true, and strengthen the others."""

        def translate(node: Formula, args: tuple[Formula, ...]) -> Formula | None:
            if node.op not in WEAK_OPS:
                return None
            return TRUE if node in stable else make(_STRONGER[node.op], args)

        return self._image(translate)

    def _sigma_2(self, safety: Image) -> Image:
        """[M]Σ2: a W or R node lasts until it ends, or until its invariant has become a safety formula."""

        def translate(node: Formula, args: tuple[Formula, ...]) -> Formula | None:
            if node.op not in WEAK_OPS:
                return None
            held = int(node.op == "R")
            forever = make("G", (safety.get(node.args[held], node.args[held]),))
            ending = join(OR, (args[1 - held], forever))
            return make("M", (ending, args[1])) if held else make("U", (args[0], ending))

        return self._image(translate)


def _future_nodes(*roots: Formula) -> list[Formula]:
    return [
        node
        for node in subformulas(*roots, enter=lambda node: traits[node] & FUTURE)
        if traits[node] & FUTURE
    ]


def _unfused(formula: Formula) -> Formula:
    """The formula with `1 U x` for F and `x W 0` for G, also inside GF and FG."""
    done: Image = {}
    for node in _future_nodes(formula):
        args = tuple([done.get(arg, arg) for arg in node.args])
        if node.op in LIMIT_OPS or node.op in ("F", "G"):
            for op in reversed(node.op):
                args = (make("U", (TRUE, *args)) if op == "F" else make("W", (*args, FALSE)),)
            done[node] = args[0]
        else:
            done[node] = make(node.op, args)
    return done[formula]


def _below(parents: Sequence[Formula], ops: frozenset[str]) -> list[Formula]:
    return [
        node for node in _future_nodes(*(arg for parent in parents for arg in parent.args)) if node.op in ops
    ]


def _subsets(items: Sequence[Formula]) -> Iterator[tuple[Formula, ...]]:
    for count in range(len(items) + 1):
        yield from combinations(items, count)
