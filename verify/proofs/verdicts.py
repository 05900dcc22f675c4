"""Give a verdict its certificate, or a warning that says why it has none."""

from dataclasses import replace

from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.processes.pool import WorkerFailure, Workers
from normalizer.syntax.strict.rule import Rule
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Question
from verify.proofs.writer import Heading, heading_of
from verify.result import EngineContradiction, Result

NO_CERTIFICATE = "the verdict stands without a certificate"
_GRACE = 0.5


def certified(
    result: Result,
    claim: str,
    question: Question,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
    normal_form: str | None = None,
) -> Result:
    """`result` answers the question. With `normal_form`, the certificate also says if the output is in it."""
    heading = Heading(
        claim,
        bool(result),
        tuple(side for side in (result.input, result.output) if side),
        tuple(question.assumptions),
        result.hypotheses,
        normal_form,
        arithmetic=bool(result.values),
        limits=limits,
    )
    return _completed(result, heading, question.portfolio.workers, deadline)


def certified_rule(
    result: Result, rule: Rule, workers: Workers, deadline: Deadline, limits: Limits = DEFAULT_LIMITS
) -> Result:
    return _completed(result, heading_of(rule, bool(result), limits), workers, deadline)


def _completed(result: Result, heading: Heading, workers: Workers, deadline: Deadline) -> Result:
    if result.verdict not in ("proved", "refuted"):
        return result
    try:
        if word := result.witness or result.counterexample:
            return replace(result, certificate=heading.with_word(word, result.contexts))
        seconds = deadline.left()
        return replace(
            result, certificate=workers.call(heading.with_proof, seconds, seconds=seconds + _GRACE)
        )
    except EngineContradiction:
        raise
    except Exception as error:
        late = isinstance(error, TimeoutError) or (isinstance(error, WorkerFailure) and not deadline.left())
        reason = "no proof was found in time" if late else str(error) or type(error).__name__
        return replace(result, warnings=(*result.warnings, f"{NO_CERTIFICATE}: {reason}"))
