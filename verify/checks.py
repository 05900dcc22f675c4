"""The kernel's answers, as a `Result`."""

from normalizer.errors import LtlError
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import FORMS, check_choice
from normalizer.readers.formulas import FormulaLike, parse
from verify.kernel.certificate import Certificate, RuleStep, read_certificate
from verify.kernel.checker import judge
from verify.kernel.form import shape_of
from verify.result import Result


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
        certificate = read_certificate(line, limits)
    except LtlError as error:
        return Result(verdict="error", message=str(error))
    return check_certificate(certificate)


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
