"""`equivalent`, `implies`, `satisfiable`, `check_requirements` and `prove_rule`."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from normalizer.errors import AtomWarning, LtlError
from normalizer.properties import Property
from normalizer.readers.formulas import FormulaLike, as_property
from verify.api.shared import shared_portfolio
from verify.defaults import BOUND, COMPARE_SECONDS, check_search
from verify.result import Result

if TYPE_CHECKING:
    from verify.decide.portfolio import Deadline
    from verify.decide.theory_refinement import Question

Formulas = FormulaLike | Iterable[FormulaLike]


def equivalent(
    first: FormulaLike,
    second: FormulaLike,
    *,
    assume: Formulas = (),
    arithmetic: bool = False,
    bound: int = BOUND,
    timeout: float | None = COMPARE_SECONDS,
    certificate: bool = False,
) -> Result:
    """Whether two formulas hold on the same words. With past operators, that is at the first position.

    Only words that satisfy `assume`, one formula or several, count. With `arithmetic`, each atom that
    spells a comparison is taken as one, as it always is where text has it without quotes. With
    `certificate`, the result has one that `certify` can check, or else a warning.
    """
    return _warned(_related((first, second), assume, arithmetic, bound, timeout, "equivalent", certificate))


def implies(
    first: FormulaLike,
    second: FormulaLike,
    *,
    assume: Formulas = (),
    arithmetic: bool = False,
    bound: int = BOUND,
    timeout: float | None = COMPARE_SECONDS,
    certificate: bool = False,
) -> Result:
    """Whether the second formula holds on each word that the first holds on. See also `equivalent`."""
    return _warned(_related((first, second), assume, arithmetic, bound, timeout, "implies", certificate))


def satisfiable(
    formula: Formulas,
    *,
    assume: Formulas = (),
    arithmetic: bool = False,
    timeout: float | None = COMPARE_SECONDS,
    certificate: bool = False,
) -> Result:
    """`proved` with a `witness`, or `refuted` if no word satisfies the formula. See also `equivalent`.

    Several formulas are taken together, and `conflict` then has the indices of a minimal unsatisfiable set.
    """
    from verify.decide.portfolio import Deadline
    from verify.decide.satisfiability import find_conflict, find_witness

    check_search(BOUND, timeout)
    properties = list(_properties(formula))
    if not properties:
        raise LtlError("there is no formula, so nothing was checked")
    question = _question(properties, assume, arithmetic)
    formulas, deadline = question.formulas, Deadline(timeout)
    if _are_several(formula):
        result = find_conflict(question, formulas, deadline)
    else:
        result = find_witness(question, formulas[0], deadline)
    return _warned(_certified(result, "satisfiable", question, deadline) if certificate else result)


def check_requirements(
    requirements: Formulas,
    *,
    assume: Formulas = (),
    arithmetic: bool = False,
    timeout: float | None = COMPARE_SECONDS,
) -> list[Result]:
    """One result for each requirement, which is `refuted` if it has `findings`. See also `equivalent`.

    A finding's `kind` is "unsatisfiable", "valid", "conflict", "redundant" or "vacuous", and `because` has
    the indices of the requirements that cause it. `timeout` is for each requirement and for each conflict.
    """
    from verify.decide import requirements as review

    check_search(BOUND, timeout)
    if not (properties := list(_properties(requirements))):
        raise LtlError("there is no requirement, so nothing was checked")
    question = _question(properties, assume, arithmetic)
    results = review.check_requirements(question, timeout)
    results[0] = replace(results[0], warnings=(*question.warnings, *results[0].warnings))
    for result in results:
        _warned(result)
    return results


def _related(
    sides: Sequence[FormulaLike],
    assume: Formulas,
    arithmetic: bool,
    bound: int,
    timeout: float | None,
    claim: str,
    certificate: bool,
) -> Result:
    from verify.decide.equivalence import relate
    from verify.decide.portfolio import Deadline

    check_search(bound, timeout)
    first, second = map(as_property, sides)
    question = _question([first, second], assume, arithmetic)
    (lhs, rhs), deadline = question.formulas, Deadline(timeout)
    result = relate(question, lhs, rhs, bound, deadline, one_way=claim == "implies")
    return _certified(result, claim, question, deadline) if certificate else result


def _certified(result: Result, claim: str, question: "Question", deadline: "Deadline") -> Result:
    from verify.proofs.verdicts import certified

    return certified(result, claim, question, deadline)


def _question(properties: Sequence[Property], assume: Formulas, arithmetic: bool) -> "Question":
    from verify.decide.theory_refinement import Question

    return Question(shared_portfolio(), properties, list(_properties(assume)), arithmetic)


def _are_several(formulas: Formulas) -> bool:
    # Text, a property and a `spot.formula` can be iterated over too.
    single = isinstance(formulas, str | bytes | Property) or hasattr(formulas, "kindstr")
    return isinstance(formulas, Iterable) and not single


def _properties(formulas: Formulas) -> Iterator[Property]:
    return map(as_property, formulas if _are_several(formulas) else [formulas])  # type: ignore[arg-type]


def _warned(result: Result) -> Result:
    for text in result.warnings:
        warnings.warn(text, AtomWarning, stacklevel=3)
    return result


def prove_rule(
    rule: str, *, bound: int = BOUND, timeout: float | None = COMPARE_SECONDS, certificate: bool = False
) -> Result:
    """Prove or refute a rule for all formulas and contexts, at every position.

    Give a line of a rule file (the name is optional), or the name of a built-in rule.
    """
    from normalizer.readers.rules import read_user_rule
    from normalizer.rules.catalogue import group_of, rule_named
    from verify.decide.portfolio import Deadline
    from verify.decide.rules import prove

    check_search(bound, timeout)
    text = str(rule).strip()
    if not any(sign in text for sign in ("==", "≡", ":")) and not group_of(text):
        raise LtlError(f"{text[:60]!r} is neither a rule as in `lhs == rhs` nor the name of a built-in rule")
    parsed = rule_named(text) if group_of(text) else read_user_rule(text, "rule")[0]
    portfolio, deadline, built_in = shared_portfolio(), Deadline(timeout), bool(group_of(text))
    result = prove(portfolio, parsed, bound, deadline, built_in=built_in)
    if not certificate:
        return result
    from verify.proofs.verdicts import certified_rule

    return _warned(certified_rule(result, parsed, portfolio.workers, deadline, built_in=built_in))
