"""For your own Hypothesis and pytest runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from normalizer.formula import FALSE, TRUE, UNARY_OPS, Formula, atom, make
from normalizer.options import FORMS, check_choice
from normalizer.printers.spot import abbreviate
from normalizer.processes import cores
from normalizer.readers.formulas import FormulaLike
from verify.api.claims import equivalent, prove_rule
from verify.api.shared import shared_portfolio
from verify.defaults import BOUND, COMPARE_SECONDS, REWRITER_SECONDS, check_search
from verify.lasso import Lasso
from verify.reports.diagrams import timeline
from verify.result import Result
from verify.rewriters.inputs import Inputs, chosen_operators, near_misses
from verify.rewriters.terms import Term, atoms_in, formula_of, operators_in, size

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

__all__ = ["assert_equivalent", "assert_rewriter", "assert_rule", "formulas", "lassos"]


class CheckFailed(AssertionError):
    """What the assertions raise. `result` has the verdict, the formulas and the counterexample."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.args[0], self.result)


def formulas(
    atoms: Sequence[str] = ("a", "b", "c"),
    *,
    max_size: int = 10,
    past: bool = False,
    operators: Sequence[str] | None = None,
) -> SearchStrategy[Formula]:
    """Formulas of up to `max_size` nodes: random trees, and the sides of known laws with their near misses.
    A failing one shrinks to a subformula, and towards fewer atoms.

    `operators` lists the operators to use, as printed: by default all future and Boolean ones,
    and with `past` the past ones too.
    """
    from hypothesis import strategies as st

    ops = chosen_operators(operators, past)
    if max_size < 1:
        raise ValueError("max_size must be at least 1")
    names = [*map(atom, atoms)]
    leaves = st.sampled_from(names * 4 + [TRUE, FALSE])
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

    # Nearly always the node stays. The other choices let Hypothesis shrink it to an atom or to an operand.
    cuts = st.sampled_from([0, 1, -1, *[None] * 60])

    @st.composite
    def like_a_law(draw: DrawFn, sides: SearchStrategy[Term]) -> Formula:
        side = draw(sides)
        misses = [term for term in near_misses(side) if set(ops).issuperset(operators_in(term))]
        term = draw(st.sampled_from([side] * (1 + len(misses)) + misses))
        values = {
            leaf: draw(st.sampled_from(names + [names[number % len(names)]] * 4 * len(names)))
            for number, leaf in enumerate(atoms_in(term))
        }

        def built(node: Term) -> Formula:
            if len(node) == 1:
                return values.get(node) or formula_of(node)
            if (cut := draw(cuts)) is not None:
                return built(node[cut]) if cut else names[0]
            return make(node[0], tuple(map(built, node[1:])))

        return built(term)

    @st.composite
    def in_context(draw: DrawFn, parts: SearchStrategy[Formula]) -> Formula:
        formula = draw(parts)
        while op := draw(shapes):
            args = (formula,) if op in UNARY_OPS else draw(st.permutations([formula, draw(parts)]))
            if (larger := make(op, tuple(args))).size > max_size:
                break
            formula = larger
        return formula

    def warmed_up() -> SearchStrategy[Formula]:
        # Starting a worker inside the first example would break Hypothesis's deadline.
        equivalent("a U a", "a")
        if not names or not (sides := [side for side in _sides(ops) if size(side) <= max_size]):
            return tree(max_size)
        laws = like_a_law(st.sampled_from(sides))
        return st.one_of(tree(max_size), laws, in_context(laws))

    return st.deferred(warmed_up)


@cache
def _sides(operators: tuple[str, ...]) -> list[Term]:
    return sorted((side for side in Inputs(operators, 0).sides if len(side) > 1), key=size)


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
    raise _failed(result, {"first": result.input, "second": result.output})


def assert_rule(
    rule: str, *, bound: int = BOUND, timeout: float = COMPARE_SECONDS, allow_bounded: bool = False
) -> None:
    """Raise `AssertionError`, with a timeline of the counterexample, unless the rule is proved.

    The rule is a line of a rule file, such as `p W q == (p U q) | G p`.
    """
    __tracebackhide__ = True
    result = prove_rule(rule, bound=bound, timeout=timeout)
    if result or (allow_bounded and result.verdict == "bounded"):
        return
    assert result.input and result.output
    lhs, rhs = result.instance or (result.input, result.output)
    raise _failed(result, {"lhs": lhs, "rhs": rhs}, before=[f"rule:   {rule.strip()}"])


def assert_rewriter(
    function: Callable[[str], FormulaLike],
    form: str = "any",
    past: bool = False,
    effort: float = 1,
    seed: int = 0,
    *,
    operators: Sequence[str] | None = None,
    timeout: float = REWRITER_SECONDS,
) -> Result:
    """Look for an input on which `function` changes the meaning, raises an exception or hangs.

    It is given each formula as text in Spot's syntax, and returns text or a formula. Unless `form` is "any",
    the output must also be in that normal form. `effort` multiplies the number of inputs, `past` and
    `operators` are as for `formulas`, and `timeout` is for one call.

    The `AssertionError` has a `result` with the smallest failing `input` that was found, the `output` and
    the `counterexample`. A pass returns a result whose message says what was proved. It does not show that
    the function is right on other inputs.
    """
    __tracebackhide__ = True
    from verify.rewriters import campaign
    from verify.rewriters.judge import ANY_FORM, Judge
    from verify.rewriters.subjects import Function

    check_choice("form", form, (*FORMS, ANY_FORM))
    check_search(BOUND, timeout)
    campaign.check_effort(effort)
    if not callable(function):
        raise TypeError(f"expected a function from text to a formula, not {type(function).__name__}")
    subject = Function(function, timeout)
    judge = Judge(shared_portfolio(), subject, form, "spot", cores())
    outcome = campaign.run(judge, Inputs(chosen_operators(operators, past), seed), effort)
    if (trial := outcome.trial) is None:
        return outcome.result
    result = outcome.result
    sides = {name: side for name, side in (("input", result.input), ("output", result.output)) if side}
    repeat = f"repeat: {subject.repeat(trial.case.text)}  (found with seed={seed})"
    raise _failed(result, sides, after=[repeat]) from trial.no_answer and trial.no_answer.error


def _failed(
    result: Result, sides: dict[str, Formula], before: Sequence[str] = (), after: Sequence[str] = ()
) -> CheckFailed:
    lines = [f"{result.verdict}: {result.message}", *before]
    lines += [f"{name + ':':<8}{abbreviate(side, 400)}" for name, side in sides.items()]
    if result.counterexample:
        lines += [f"word:   {result.counterexample}", *timeline(result.counterexample, sides, result.values)]
    return CheckFailed("\n".join([*lines, *after]), result)
