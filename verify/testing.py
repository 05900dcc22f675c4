"""For your own Hypothesis and pytest runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from normalizer.formula import AND, FALSE, IFF, IMPLIES, NOT, OR, TRUE, UNARY_OPS, XOR, Formula, atom, make
from normalizer.printers.spot import abbreviate
from normalizer.readers.formulas import FormulaLike
from verify.api.claims import equivalent
from verify.defaults import BOUND, COMPARE_SECONDS
from verify.lasso import Lasso
from verify.reports.diagrams import timeline

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

__all__ = ["assert_equivalent", "formulas", "lassos"]

# Hypothesis shrinks towards the front of a list.
_FUTURE = (NOT, "X", "F", "G", AND, OR, "U", "W", "R", "M", IMPLIES, IFF, XOR)
_PAST = ("Y", "Z", "O", "H", "S", "T")


def formulas(
    atoms: Sequence[str] = ("a", "b", "c"),
    *,
    max_size: int = 10,
    past: bool = False,
    operators: Sequence[str] | None = None,
) -> SearchStrategy[Formula]:
    """Formulas of up to `max_size` nodes. A failing one shrinks to a subformula, and towards fewer atoms.

    `operators` lists the operators to use, as printed: by default all future and Boolean ones,
    and with `past` the past ones too.
    """
    from hypothesis import strategies as st

    ops = list(operators) if operators is not None else [*_FUTURE, *(_PAST if past else ())]
    if unknown := set(ops).difference(_FUTURE, _PAST):
        raise ValueError(f"unknown operators {sorted(unknown)}: choose from {' '.join(_FUTURE + _PAST)}")
    if max_size < 1:
        raise ValueError("max_size must be at least 1")
    leaves = st.sampled_from([*map(atom, atoms)] * 4 + [TRUE, FALSE])
    # Every level draws from the same list, so that a subtree's choices mean the same at the root.
    shapes = st.sampled_from([None, *ops, *ops, *[None] * (len(ops) // 3)])

    @st.composite
    def tree(draw: DrawFn, room: int) -> Formula:
        op = draw(shapes)
        if op is None or room < (2 if op in UNARY_OPS else 3):
            return draw(leaves)
        if op in UNARY_OPS:
            return make(op, (draw(tree(room - 1)),))
        left = draw(tree(max(1, 2 * (room - 1) // 3)))
        return make(op, (left, draw(tree(room - 1 - max(1, left.size)))))

    def warmed_up() -> SearchStrategy[Formula]:
        # Starting a worker inside the first example would break Hypothesis's deadline.
        equivalent("a U a", "a")
        return tree(max_size)

    return st.deferred(warmed_up)


def lassos(atoms: Sequence[str] = ("a", "b", "c"), *, max_length: int = 4) -> SearchStrategy[Lasso]:
    """Words whose prefix and cycle have up to `max_length` letters each."""
    from hypothesis import strategies as st

    letters = st.frozensets(st.sampled_from(atoms))
    prefixes, cycles = (st.lists(letters, min_size=least, max_size=max_length).map(tuple) for least in (0, 1))
    return st.builds(Lasso, st.just(tuple(atoms)), prefixes, cycles)


def assert_equivalent(
    first: FormulaLike,
    second: FormulaLike,
    *,
    bound: int = BOUND,
    timeout: float = COMPARE_SECONDS,
    allow_bounded: bool = False,
) -> None:
    """Raise `AssertionError`, with a timeline of the counterexample, unless the equivalence is proved."""
    __tracebackhide__ = True
    result = equivalent(first, second, bound=bound, timeout=timeout)
    if result or (allow_bounded and result.verdict == "bounded"):
        return
    assert result.input and result.output
    sides = {"first": result.input, "second": result.output}
    lines = [f"{result.verdict}: {result.message}"]
    lines += [f"{name + ':':<8}{abbreviate(side, 400)}" for name, side in sides.items()]
    if result.counterexample:
        lines += [f"word:   {result.counterexample}", *timeline(result.counterexample, sides, result.values)]
    raise AssertionError("\n".join(lines))
