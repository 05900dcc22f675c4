"""Decide whether two formulas are equivalent, or one implies the other."""

from contextlib import suppress

from normalizer.formula import AND, Formula, make, negation
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.processes.pool import WorkerFailure
from verify.decide.portfolio import Answer, Deadline, Portfolio
from verify.decide.satisfiability import unless_vacuous
from verify.decide.theory_refinement import Finding, Question
from verify.engines import BOUNDED, KERNEL, TITLES
from verify.engines.claim import Claim
from verify.kernel.form import nnf
from verify.result import EngineContradiction, Result

_FIRST_TRY = 0.5
_FIRST_TRY_ON_PARTS = 1.0


def compare(
    portfolio: Portfolio,
    lhs: Formula,
    rhs: Formula,
    bound: int,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """Equivalence on all words, with independent atoms."""
    return relate(Question(portfolio), lhs, rhs, bound, deadline, limits)


def relate(
    question: Question,
    lhs: Formula,
    rhs: Formula,
    bound: int,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
    one_way: bool = False,
) -> Result:
    """Whether the formulas are equivalent. With `one_way`, whether the first implies the second."""

    def decide() -> Result:
        claim = question.claim(make(AND, (lhs, negation(rhs)))) if one_way else question.claim(lhs, rhs)
        finding = question.find(
            claim,
            lambda refined: search(question.portfolio, refined, (lhs, rhs), bound, deadline, limits)[0],
            deadline,
        )
        if finding.proof:
            return Result(
                verdict="proved", input=lhs, output=rhs, message=finding.proof, hypotheses=finding.hypotheses
            )
        if not (word := finding.word):
            return finding.undecided(input=lhs, output=rhs)
        if (first_holds := word.satisfies(lhs)) == word.satisfies(rhs):
            raise EngineContradiction(f"the word {word} does not tell the formulas apart")
        holds, fails = ("first", "second") if first_holds else ("second", "first")
        relation = "not implied" if one_way else "not equivalent"
        return Result(
            verdict="refuted",
            message=f"{relation}: the {holds} formula holds on this word, and the {fails} does not",
            input=lhs,
            output=rhs,
            counterexample=word,
            values=finding.values,
            warnings=finding.warnings,
            hypotheses=finding.hypotheses,
        )

    return unless_vacuous(question, decide, deadline)


def search(
    portfolio: Portfolio,
    claim: Claim,
    sides: tuple[Formula, Formula],
    bound: int,
    deadline: Deadline,
    limits: Limits | None,
) -> tuple[Finding, list[str]]:
    """Decide a claim that holds if the sides agree everywhere, and name the engines that proved it.

    From cheap to dear: a moment on the whole, the parts that differ, a common normal form within `limits`
    (None skips that), a short counterexample, and the rest of the time on the whole.
    """

    def found(answer: Answer) -> tuple[Finding, list[str]]:
        if answer.word:
            return Finding(portfolio.shortest(claim, answer.word, deadline)), []
        return Finding(proof=by([answer.engine])), [answer.engine]

    left, right = map(nnf, sides)
    if left is right:
        return Finding(proof="the formulas have the same negation normal form"), [KERNEL]
    if not (answer := portfolio.settle(claim, deadline.left(0.25, _FIRST_TRY))).failure:
        return found(answer)

    # These load the rewriter, which most questions never need.
    from verify.certified_rewrite import meet_by_rewriting
    from verify.decide.abstraction import differing_parts

    parts = differing_parts(left, right)
    on_parts = "" if parts == [(left, right)] else ", on the parts that differ"
    if provers := _parts_agree(portfolio, parts, Deadline(deadline.left(0.2, _FIRST_TRY_ON_PARTS))):
        return Finding(proof=by(provers) + on_parts), provers
    if limits and (seconds := deadline.left(0.25)):
        with suppress(WorkerFailure):
            if portfolio.workers.call(meet_by_rewriting, *sides, seconds, limits, seconds=seconds + 1):
                return Finding(proof="by checked derivations that lead to the same formula"), [KERNEL]
    if (short := portfolio.ask(BOUNDED, claim, deadline.left(0.2), bound)).word:
        return found(short)
    if provers := _parts_agree(portfolio, parts, Deadline(deadline.left(0.5))):
        return Finding(proof=by(provers) + on_parts), provers
    if not (answer := portfolio.settle(claim, deadline.left())).failure:
        return found(answer)
    if short.found_none:
        failure = f"no counterexample of up to {bound} positions, which is no proof; {answer.failure}"
        return Finding(failure=failure, bounded=True), []
    return Finding(failure=f"{short.failure}; {answer.failure}"), []


def by(provers: list[str]) -> str:
    return "by " + " and ".join(TITLES[engine] for engine in provers)


def _parts_agree(portfolio: Portfolio, parts: list[tuple[Formula, Formula]], deadline: Deadline) -> list[str]:
    """The engines that proved the parts, or none if one part is not proved."""
    from verify.decide.abstraction import skeletons

    provers = set()
    for part in parts:
        for claim in skeletons(*part):
            answer = portfolio.settle(claim, deadline.left())
            if not answer.word:
                break  # A more exact claim would only take longer.
        if not answer.found_none:
            return []
        provers.add(answer.engine)
    return sorted(provers)
