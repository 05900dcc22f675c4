"""Decide whether formulas can hold together, and name those that cannot."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from normalizer.formula import AND, FALSE, Formula, join
from normalizer.printers.spot import abbreviate
from verify.decide.cores import Cores
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Finding, Question
from verify.engines.claim import Claim
from verify.result import Result


def find_witness(question: Question, formula: Formula, deadline: Deadline) -> Result:
    def decide() -> Result:
        return _result(question, formula, question.settle(question.claim(formula), deadline))

    return unless_vacuous(question, decide, deadline)


def find_conflict(question: Question, formulas: Sequence[Formula], deadline: Deadline) -> Result:
    """A witness for the conjunction, or a minimal set of the formulas that has none."""

    def decide() -> Result:
        whole = join(AND, formulas)
        cores = Cores(question, shows_words=True)
        finding, conflict, is_minimal = cores.minimal_core(formulas, question.assumptions, deadline)
        warning = "the conflict may not be minimal: it is undecided whether a part of it is satisfiable"
        result = replace(_result(question, whole, finding), conflict=conflict)
        return replace(result, warnings=(warning,)) if conflict and not is_minimal else result

    return unless_vacuous(question, decide, deadline)


def _result(question: Question, formula: Formula, finding: Finding) -> Result:
    if finding.word:
        return Result(
            verdict="proved",
            message="satisfiable",
            input=formula,
            witness=finding.word,
            values=finding.values,
            warnings=finding.warnings,
            hypotheses=finding.hypotheses,
        )
    if finding.proof:
        under = " under the assumptions" * bool(question.assumptions)
        message = f"unsatisfiable{under}, {finding.proof}"
        return Result(verdict="refuted", message=message, input=formula, hypotheses=finding.hypotheses)
    return finding.undecided(input=formula)


def unless_vacuous(question: Question, decide: Callable[[], Result], deadline: Deadline) -> Result:
    """Assumptions that contradict each other would make every claim true."""
    result = consistency = check_assumptions(question, deadline)
    if consistency.verdict != "error":
        result = decide()
        if not (consistency or result.witness or result.counterexample):
            result = replace(result, warnings=(*result.warnings, consistency.message))
    return replace(result, warnings=(*question.warnings, *result.warnings), notes=question.notes)


def check_assumptions(question: Question, deadline: Deadline) -> Result:
    """`proved` if some word satisfies them, and an `error` if none does."""
    if not (assumptions := question.assumptions):
        return Result(verdict="proved")
    consistency = question.settle(Claim(join(AND, assumptions), FALSE), Deadline(deadline.left(0.5)))
    if consistency.proof:
        conflict = Cores(question).minimal_core(assumptions, [], deadline).core or range(len(assumptions))
        listed = ", ".join(abbreviate(assumptions[index], 60) for index in conflict)
        what = "the assumptions contradict each other" if len(conflict) > 1 else "an assumption never holds"
        return Result(verdict="error", message=f"{what}, so no word is left to check: {listed}")
    if consistency.word:
        return Result(verdict="proved")
    message = f"it is undecided whether any word satisfies the assumptions: {consistency.failure}"
    return Result(verdict="unknown", message=message)
