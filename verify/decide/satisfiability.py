"""Decide whether formulas can hold together, and name those that cannot."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from normalizer.formula import AND, FALSE, Formula, join
from normalizer.printers.spot import abbreviate
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Question
from verify.engines.claim import Claim
from verify.result import Result

_SHARE_OF_ONE_CHECK = 0.3


def find_witness(question: Question, formula: Formula, deadline: Deadline) -> Result:
    def decide() -> Result:
        finding = question.settle(question.claim(formula), deadline)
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

    return unless_vacuous(question, decide, deadline)


def find_conflict(question: Question, formulas: Sequence[Formula], deadline: Deadline) -> Result:
    """A witness for the conjunction, or a minimal set of the formulas that has none."""
    result = find_witness(question, join(AND, formulas), deadline)
    if result.verdict != "refuted":
        return result
    conflict, minimal = _minimal_conflict(question, formulas, question.claim, deadline)
    warning = "the conflict may not be minimal: it is undecided whether a part of it is satisfiable"
    return replace(result, conflict=conflict, warnings=result.warnings + (warning,) * (not minimal))


def unless_vacuous(question: Question, decide: Callable[[], Result], deadline: Deadline) -> Result:
    """Assumptions that contradict each other would make every claim true."""
    result = _unless_vacuous(question, decide, deadline) if question.assumptions else decide()
    return replace(result, warnings=(*question.warnings, *result.warnings), notes=question.notes)


def _unless_vacuous(question: Question, decide: Callable[[], Result], deadline: Deadline) -> Result:
    def alone(formula: Formula) -> Claim:
        return Claim(formula, FALSE)

    consistency = question.settle(alone(join(AND, question.assumptions)), Deadline(deadline.left(0.5)))
    if consistency.proof:
        conflict, _ = _minimal_conflict(question, question.assumptions, alone, deadline)
        listed = ", ".join(abbreviate(question.assumptions[index], 60) for index in conflict)
        what = "the assumptions contradict each other" if len(conflict) > 1 else "an assumption never holds"
        return Result(verdict="error", message=f"{what}, so no word is left to check: {listed}")
    result = decide()
    if consistency.word or result.witness or result.counterexample:
        return result
    warning = f"it is undecided whether any word satisfies the assumptions: {consistency.failure}"
    return replace(result, warnings=(*result.warnings, warning))


def _minimal_conflict(
    question: Question, formulas: Sequence[Formula], claim: Callable[[Formula], Claim], deadline: Deadline
) -> tuple[tuple[int, ...], bool]:
    """Indices of formulas that conflict, as all do, and whether each is known to be needed.

    Drop as many from the end as can go, halving the number until one turns out to be needed.
    """
    candidates, needed = list(range(len(formulas))), list[int]()
    count, minimal = len(candidates), True
    while candidates and deadline.left():
        count = min((count + 1) // 2, len(candidates))
        rest = join(AND, [formulas[index] for index in candidates[:-count] + needed])
        finding = question.settle(claim(rest), Deadline(deadline.left(_SHARE_OF_ONE_CHECK)))
        if finding.proof:
            del candidates[-count:]
            count *= 2
        elif count == 1:
            needed.insert(0, candidates.pop())
            count, minimal = len(candidates), minimal and bool(finding.word)
    return tuple(candidates + needed), minimal and not candidates
