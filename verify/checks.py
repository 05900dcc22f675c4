"""The kernel's answers, as a `Result`."""

from dataclasses import replace
from typing import Any

from normalizer.errors import LtlError
from normalizer.formula import ATOM, Formula, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import FORMS, check_choice
from normalizer.readers.formulas import FormulaLike, parse
from verify.kernel import questions
from verify.kernel.certificate import Certificate, NodeTable, RuleStep, certificate_of, field, read_json
from verify.kernel.checker import InvalidStep, judge
from verify.kernel.form import shape_of
from verify.lasso import Lasso, shortened
from verify.result import Result

_ANSWERS = {
    "satisfiable": ("unsatisfiable", "satisfiable"),
    "implies": ("not implied", "implied"),
    "equivalent": ("not equivalent", "equivalent"),
    "rule": ("a false rule", "a valid rule"),
}


def check_form(formula: FormulaLike, form: str = "primal") -> Result:
    """Whether a formula is in the normal form `form`, and its least class in the hierarchy.

    A formula with `->`, `<->`, `xor` or inner negations is judged by its negation normal form.
    """
    check_choice("form", form, FORMS)
    given = parse(formula)
    fault, violations, least_class, _ = shape_of(given, form)
    return Result(
        verdict="refuted" if fault else "proved",
        message=fault,
        input=given,
        form=form,
        violations=violations,
        formula_class=least_class,
    )


def check_line(line: str, limits: Limits = DEFAULT_LIMITS) -> Result:
    try:
        return check_text(line, limits)
    except LtlError as error:
        return Result(verdict="error", message=str(error))


def check_text(line: str, limits: Limits) -> Result:
    """Check a certificate of any version. Raises `LtlError` if it breaks the format."""
    data = read_json(line)
    if field(data, "version", int) == questions.VERSION:
        return _check_question(data, limits)
    return check_certificate(certificate_of(data, limits))


def _check_question(data: dict[str, Any], limits: Limits) -> Result:
    statement = questions.read_statement(data, limits)
    claim, holds, sides, premises, form, _ = statement
    assume, hypotheses = premises[: len(data["assume"])], premises[len(data["assume"]) :]
    stated = Result(
        verdict="refuted",
        input=sides[0],
        output=sides[1] if sides[1:] else None,
        form=form,
        rule=field(data, "rule", str) if claim == "rule" else None,
        claim=claim,
        holds=holds,
        in_form=statement.in_form if form else None,
        assume=tuple(assume),
        hypotheses=tuple(hypotheses),
    )
    try:
        questions.check(statement, data)
    except InvalidStep as fault:
        return replace(stated, message=str(fault))
    proved = replace(stated, verdict="proved", message=answer_of(stated, bool(assume)))
    return with_word(proved, statement, data) if rests_on_word(proved) else proved


def answer_of(stated: Result, has_assumptions: bool) -> str:
    """What the certificate of a question states, in words."""
    answer = _ANSWERS[str(stated.claim)][bool(stated.holds)]
    answer += " under the assumptions" * (has_assumptions and stated.claim != "rule")
    return answer + (f", and {'' if stated.in_form else 'not '}in {stated.form} form" if stated.form else "")


def rests_on_word(stated: Result) -> bool:
    return (stated.claim == "satisfiable") == stated.holds


def with_word(proved: Result, statement: questions.Statement, data: dict[str, Any]) -> Result:
    """Add the word of an accepted certificate, and a rule's instance, for people to read."""
    claim, holds, sides, premises, _, _ = statement
    message = proved.message
    if data.get("arithmetic") is True:
        message += "; the word is confirmed over its atoms, and the values behind its comparisons are Z3's"
    contexts = _contexts(data) if claim == "rule" else {}
    concrete = questions.filled(sides + premises, contexts)
    names = {node.name for node in subformulas(*concrete) if node.op == ATOM}
    prefix, cycle = (tuple(map(frozenset, data["word"][key])) for key in ("prefix", "cycle"))
    word = shortened(Lasso(tuple(sorted(names)), prefix, cycle))
    return replace(
        proved,
        message=message,
        witness=word if holds else None,
        counterexample=None if holds else word,
        instance=(concrete[0], concrete[1]) if claim == "rule" else None,
        contexts=contexts or None,
    )


def _contexts(data: dict[str, Any]) -> dict[str, Formula]:
    table = NodeTable(contexts=True)
    for row in data["nodes"]:
        table.add(row)
    return {name: table.lookup([number])[0] for name, number in data["instance"].items()}


def check_certificate(certificate: Certificate) -> Result:
    verdict, fault, shape = judge(certificate)
    return Result(
        verdict=verdict,
        message=fault,
        input=certificate.input,
        output=certificate.output,
        form=certificate.form,
        initial=certificate.initial,
        violations=shape.violations,
        formula_class=shape.least_class,
        steps={"total": sum(isinstance(step, RuleStep) for step in certificate.steps)},
    )
