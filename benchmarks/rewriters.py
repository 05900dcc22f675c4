"""How many simplifiers with one wrong rule are caught, and how long a right one takes to pass."""

from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter
from typing import Any
from unittest.mock import patch

from benchmarks.measure import print_table
from benchmarks.slips import Law, Simplifier, among, laws_in, slips
from normalizer import Formula, normalize, parse
from normalizer.rules.duality import dual_rule
from normalizer.syntax.strict.rule import Rule
from verify import testing
from verify.engines.random_lassos import find_difference
from verify.rewriters import inputs
from verify.rewriters.terms import fingerprint, renamed, size, term_of

_OTHER_LAWS = 10

Check = Callable[[Simplifier], Formula | None]
"""Gives the input on which the simplifier is wrong, if it finds one."""


def _with_duals(laws: list[Law]) -> list[Law]:
    duals = []
    for lhs, rhs, condition in laws:
        dual = dual_rule(Rule("", lhs, rhs))
        duals.append(Law(dual.lhs, dual.rhs, condition and (condition[0], "FG".replace(condition[1], ""))))
    return [law for law in dict.fromkeys(laws + duals) if not law.is_wrong()]


def _without(law: Law) -> list[Rule]:
    """The known laws, less each that has this law's left side or its dual as one of its sides."""

    def keys(*sides: Formula) -> set[str]:
        return {fingerprint(renamed(term_of(side))) for side in sides}

    withheld = keys(law.lhs, dual_rule(Rule("", law.lhs, law.rhs)).lhs)
    return [known for known in inputs.known_laws() if withheld.isdisjoint(keys(known.lhs, known.rhs))]


def _by_assert_rewriter(simplifier: Simplifier) -> Formula | None:
    try:
        testing.assert_rewriter(simplifier)
    except testing.CheckFailed as failure:
        return failure.result.input if failure.result.verdict == "refuted" else None
    return None


def _by_formulas(examples: int) -> Check:
    from hypothesis import Phase, find, settings
    from hypothesis.errors import NoSuchExample

    def check(simplifier: Simplifier) -> Formula | None:
        def is_wrong(formula: Formula) -> bool:
            return find_difference(formula, parse(simplifier(str(formula)))) is not None

        testing._sides.cache_clear()
        limits = settings(max_examples=examples, database=None, phases=[Phase.generate, Phase.shrink])
        try:
            return find(testing.formulas(), is_wrong, settings=limits, random=Random(0))
        except NoSuchExample:
            return None

    return check


def _caught(
    check: Check, laws: Sequence[Law], count: int, others: int, seed: int, withhold: bool
) -> list[object]:
    random, sizes, seconds = Random(seed), [], []
    for law in random.sample([law for law in laws if slips(law)], count):
        wrong = random.choice(slips(law))
        simplifier = among(wrong, laws, others, random)
        known = _without(law) if withhold else inputs.known_laws()
        start = perf_counter()
        with patch.object(inputs, "known_laws", lambda known=known: known):
            found = check(simplifier)
        if found:
            sizes.append(size(term_of(found)))
            seconds.append(perf_counter() - start)
        elif check is _by_assert_rewriter:
            print(f"<!-- missed: {wrong} -->")
    return [f"{len(sizes)} of {count}", max(sizes, default="-"), f"{median(seconds or [0]):.1f}"]


def _right_ones(laws: Sequence[Law]) -> Iterator[list[object]]:
    import spot

    rewriters: dict[str, Callable[[str], str | Formula]] = {
        "Ten true rules": Simplifier(Random(0).sample(laws, _OTHER_LAWS)),
        "Spot's `simplify`": lambda text: str(spot.simplify(spot.formula(text))),
        "`normalize`": normalize,
    }
    for name, rewriter in rewriters.items():
        start = perf_counter()
        message = testing.assert_rewriter(rewriter).message
        yield [name, message.split()[3], f"{perf_counter() - start:.0f}"]


def _spots() -> Iterator[list[object]]:
    import spot

    def simplifier(level: int) -> Callable[[Any], Any]:
        return spot.tl_simplifier(spot.tl_simplifier_options(level)).simplify  # type: ignore[no-any-return]

    rewriters: list[tuple[str, Callable[[Any], Any], str]] = [
        *((f"simplifier, level {level}", simplifier(level), "any") for level in (1, 2, 3)),
        ("`unabbreviate`", lambda formula: spot.unabbreviate(formula, "eFGiMRW^"), "any"),
        ("`negative_normal_form`", spot.negative_normal_form, "any"),
        ("`to_delta2`", spot.to_delta2, "any"),
        ("`to_delta2`, in Δ₂", spot.to_delta2, "delta2"),
    ]
    for name, rewrite, form in rewriters:
        try:
            result = testing.assert_rewriter(lambda text: str(rewrite(spot.formula(text))), form)  # noqa: B023
            yield [name, result.verdict, f"{result.message.split()[3]} inputs"]
        except testing.CheckFailed as failure:
            result = failure.result
            yield [name, result.verdict, f"`{result.input}` becomes `{result.output}`: {result.message}"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["wrong", "formulas", "right", "spot"])
    parser.add_argument("--laws", type=Path, default=Path(__file__).with_name("laws.rules"))
    parser.add_argument("--count", type=int, default=100, help="simplifiers in each row (default: 100)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--known", action="store_true", help="do not withhold the law from the inputs")
    options = parser.parse_args()
    pool = _with_duals(laws_in(options.laws))
    if options.part == "right":
        print_table(["Rewriter", "Inputs proved", "Seconds"], _right_ones(pool))
        raise SystemExit
    if options.part == "spot":
        print_table(["Spot's rewriter", "Verdict", "Detail"], _spots())
        raise SystemExit
    checks: dict[str, Check] = {"`assert_rewriter`": _by_assert_rewriter}
    if options.part == "formulas":
        checks = {f"`formulas()`, {examples:,} examples": _by_formulas(examples) for examples in (100, 2000)}
    print_table(
        ["Test", "True rules beside it", "Caught", "Largest input", "Median seconds"],
        (
            [
                name,
                others,
                *_caught(check, pool, options.count, others, options.seed + others, not options.known),
            ]
            for name, check in checks.items()
            for others in (0, _OTHER_LAWS)
        ),
    )
