"""`certify`."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from normalizer.derivation import Derivation
from normalizer.errors import LimitError
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import OUTPUT_FORMS, STRATEGIES, check_choice
from normalizer.readers.formulas import FormulaLike, as_property
from verify.api.shared import shared_portfolio
from verify.certified_rewrite import Task, check_derivation, derive_checked, expecting
from verify.checks import check_line
from verify.defaults import BOUND, COMPARE_SECONDS
from verify.result import Result


def certify(
    subject: FormulaLike | Derivation | Mapping[str, Any],
    form: str | None = None,
    strategy: str = "small",
    *,
    initial: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
    timeout: float | None = None,
) -> Result:
    """Normalize a formula and check its certificate, which needs no solver.

    Given a `Derivation`, or a certificate as text or as parsed JSON, only check that. `form` is
    then the one it claims, and otherwise "primal". With `initial`, the output need equal the input at
    the first position only. A given certificate may claim just that unless `initial` is False, and
    the result's `initial` says whether it does. The certificate of a question is `proved` if it
    establishes the result's `claim` and `holds`, under its `assume` and `hypotheses`.
    """
    check_choice("form", form or "primal", OUTPUT_FORMS)
    check_choice("strategy", strategy, STRATEGIES)
    if isinstance(subject, Derivation | Mapping) or _is_json(subject):
        result = _check_given(subject, limits)
        if result and result.claim and (form or initial is False):
            return replace(result, verdict="refuted", message="the certificate is not that of a normal form")
        result = expecting(result, initial=False) if initial is False else result
        return expecting(result, form=form) if form else result
    try:
        found = as_property(subject, limits)
        task = Task(found.formula, found.spot_text, form or "primal", strategy, limits, bool(initial))
        if strategy != "closed-form":
            return derive_checked(task, timeout).chain
        from verify.derivations.verifier import Verifier

        return Verifier(shared_portfolio(), BOUND, timeout or COMPARE_SECONDS).verify(task)[0]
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
