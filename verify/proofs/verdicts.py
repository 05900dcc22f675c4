"""Give a verdict its certificate, or a warning that says why it has none."""

from dataclasses import replace

from normalizer.errors import Warned
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.processes.pool import Cause, WorkerFailure, Workers
from normalizer.syntax.strict.rule import Rule
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Question
from verify.proofs.writer import Heading, heading_of
from verify.result import EngineContradiction, Result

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
    result: Result,
    rule: Rule,
    workers: Workers,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
    built_in: bool = False,
) -> Result:
    """The proof of a `built_in` rule may not rest on the built-in rules."""
    return _completed(result, heading_of(rule, bool(result), limits), workers, deadline, not built_in)


def uncertified(result: Result, reason: str) -> Result:
    # A command says each kind of warning once, and this one is due for each verdict.
    kind = result.rule, *(side.key for side in (result.input, result.output) if side)
    warning = Warned(f"the verdict stands without a certificate: {reason}", kind)
    return replace(result, warnings=(*result.warnings, warning))


def _completed(
    result: Result, heading: Heading, workers: Workers, deadline: Deadline, rewriting: bool = True
) -> Result:
    """All work is done in a worker, so whatever limit it passes, the verdict is not lost."""
    if result.verdict not in ("proved", "refuted"):
        return result
    seconds = deadline.left()
    try:
        if word := result.witness or result.counterexample:
            line = workers.call(heading.with_word, word, result.contexts, seconds=seconds + _GRACE)
        else:
            line = workers.call(heading.with_proof, seconds, rewriting, seconds=seconds + _GRACE)
    except WorkerFailure as failure:
        late = failure.cause == Cause.TIME
        return uncertified(result, "none was found in time" if late else f"the search gave up: {failure}")
    except EngineContradiction:
        raise
    except Exception as error:
        return uncertified(result, str(error) or type(error).__name__)
    return replace(result, certificate=line)
