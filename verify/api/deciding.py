"""`equivalent` and `prove_rule`."""

from normalizer.errors import LtlError
from normalizer.rules.catalogue import group_of, rule_named
from normalizer.syntax.parser import FormulaLike, parse
from normalizer.syntax.rule import parse_rule
from verify.api.shared import shared_solvers
from verify.defaults import BOUND, COMPARE_SECONDS, check_search
from verify.result import Result


def equivalent(
    first: FormulaLike, second: FormulaLike, *, bound: int = BOUND, timeout: float | None = COMPARE_SECONDS
) -> Result:
    """Whether two formulas hold on the same words. With past operators, that is at the first position."""
    from verify.decide.equivalence import compare
    from verify.decide.solvers import Deadline

    check_search(bound, timeout)
    return compare(shared_solvers(), parse(first), parse(second), bound, Deadline(timeout))


def prove_rule(rule: str, *, bound: int = BOUND, timeout: float | None = COMPARE_SECONDS) -> Result:
    """Prove or refute a rule for all formulas and contexts, at every position.

    Give a line of a rule file (the name is optional), or the name of a built-in rule.
    """
    from verify.decide.prover import prove
    from verify.decide.solvers import Deadline

    check_search(bound, timeout)
    text = str(rule).strip()
    if "==" not in text and ":" not in text and not group_of(text):
        raise LtlError(f"{text[:60]!r} is neither a rule as in `lhs == rhs` nor the name of a built-in rule")
    parsed = rule_named(text) if group_of(text) else parse_rule(text, "rule")
    return prove(shared_solvers(), parsed, bound, Deadline(timeout))
