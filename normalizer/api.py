"""`normalize` and `derive`."""

from normalizer.derivation import Derivation
from normalizer.errors import LtlError
from normalizer.formula import Formula
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import OUTPUT_FORMS, STRATEGIES, check_choice
from normalizer.readers.formulas import FormulaLike, as_property, parse
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.trace import Trace
from normalizer.rewrite.engine.traits import traits
from normalizer.rewrite.hierarchy import least_class
from normalizer.rewrite.past.initial_equivalence import at_start
from normalizer.rewrite.pipeline import Pipeline

NO_DERIVATION = (
    "the closed-form strategy has no derivation, so there is no certificate or explanation: "
    "use --strategy small or paper, or check it end to end with verify-rules"
)


def normalize(
    formula: FormulaLike,
    form: str = "primal",
    strategy: str = "small",
    *,
    initial: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    timeout: float | None = None,
) -> Formula:
    """An equivalent formula in normal form.

    `form` is "primal", "dual", "delta2" or "least", and `strategy` is "small", "paper" or "closed-form".
    With `initial`, the result need agree with the formula at the first position only.
    Raises `ParseError`, `LimitError`, or `TimeoutError` after `timeout` seconds.
    """
    return _rewrite(parse(formula, limits=limits), form, strategy, limits, initial, timeout, None)


def derive(
    formula: FormulaLike,
    form: str = "primal",
    strategy: str = "small",
    *,
    initial: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    timeout: float | None = None,
) -> Derivation:
    """Like `normalize`, with every step that leads to the same result."""
    found = as_property(formula, limits)
    return derive_parsed(found.formula, found.spot_text, form, strategy, limits, timeout, initial)


def derive_parsed(
    formula: Formula,
    text: str | None,
    form: str,
    strategy: str,
    limits: Limits,
    timeout: float | None,
    initial: bool = False,
) -> Derivation:
    """`text`, if given, is what the certificate states as its input."""
    if strategy == "closed-form":
        raise LtlError(NO_DERIVATION)
    trace = Trace()
    output = _rewrite(formula, form, strategy, limits, initial, timeout, trace)
    proof = trace.proof(at_start(formula), at_start(output)) if initial else trace.proof(formula, output)
    claimed = least_class(output) if form == "least" else None
    return Derivation(formula, output, form, strategy, proof, text, initial, claimed)


def _rewrite(
    formula: Formula,
    form: str,
    strategy: str,
    limits: Limits,
    initial: bool,
    timeout: float | None,
    trace: Trace | None,
) -> Formula:
    check_choice("form", form, OUTPUT_FORMS)
    check_choice("strategy", strategy, STRATEGIES)
    try:
        pipeline = Pipeline(Engine(formula, trace, limits, timeout), strategy)
        output = pipeline.initially(formula, form) if initial else pipeline(formula, form)
    finally:
        traits.trim()
    if output.size > limits.max_size:
        raise limits.exceeded("max_size")
    return output
