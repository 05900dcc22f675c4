"""`certify`, `equivalent` and `prove_rule`."""

import atexit
import json
import os
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from normalizer.derivation import Derivation
from normalizer.errors import LimitError, LtlError
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import FORMS, STRATEGIES, check_choice
from normalizer.rules.catalogue import group_of, rule_named
from normalizer.shell.process import cores
from normalizer.syntax.parser import FormulaLike, parse
from normalizer.syntax.rule import parse_rule
from verify.checks import check_line
from verify.decide.deriving import Task, check_derivation, derive_checked, expecting
from verify.defaults import BOUND, COMPARE_SECONDS, MEMORY_MIB, check_search
from verify.result import Result

if TYPE_CHECKING:
    from verify.decide.solvers import Solvers


def certify(
    subject: FormulaLike | Derivation | Mapping[str, Any],
    form: str | None = None,
    strategy: str = "small",
    *,
    limits: Limits = DEFAULT_LIMITS,
    timeout: float | None = None,
) -> Result:
    """Normalize a formula and check its certificate, which needs no solver.

    Given a `Derivation`, or a certificate as text or as parsed JSON, only check that. `form` is
    then the one it claims, and otherwise "primal".
    """
    check_choice("form", form or "primal", FORMS)
    check_choice("strategy", strategy, STRATEGIES)
    if isinstance(subject, Derivation | Mapping) or _is_json(subject):
        result = _check_given(subject, limits)
        return expecting(result, form=form) if form else result
    try:
        text = subject if isinstance(subject, str) else None
        task = Task(parse(subject, limits=limits), text, form or "primal", strategy, limits)
        if strategy != "closed-form":
            return derive_checked(task, timeout).chain
        from verify.decide.verifier import Verifier

        return Verifier(shared_solvers(), BOUND, timeout or COMPARE_SECONDS).verify(task)[0]
    except LimitError as error:
        return Result(verdict="error", message=str(error))
    except TimeoutError as error:
        return Result(verdict="unknown", message=str(error))


def _is_json(subject: object) -> bool:
    return isinstance(subject, str) and "".join(subject[:100].split()).startswith(('{"', "{}"))


def _check_given(proof: object, limits: Limits) -> Result:
    if isinstance(proof, Derivation):
        return check_derivation(proof, limits)
    try:
        line = json.dumps(dict(proof)) if isinstance(proof, Mapping) else str(proof)
    except (TypeError, ValueError, RecursionError) as error:
        return Result(verdict="error", message=f"not a certificate: {error}")
    return check_line(line, limits)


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


def shared_solvers() -> "Solvers":
    return _solvers_of(os.getpid())


@cache
def _solvers_of(process: int) -> "Solvers":
    """One set of workers for each process, since a fork cannot use its parent's."""
    from normalizer.shell.workers import Workers
    from verify.decide.solvers import Solvers

    workers = Workers(cores(), MEMORY_MIB << 20)
    atexit.register(lambda: workers.close() if os.getpid() == process else None)
    return Solvers(workers)
