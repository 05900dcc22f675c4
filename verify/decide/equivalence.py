"""Decide whether two formulas agree at the first position, without a certificate."""

from contextlib import suppress

from normalizer.formula import Formula
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.shell.workers import WorkerFailure
from verify.decide.abstraction import Pair, differing_parts, skeletons
from verify.decide.deriving import meet_by_rewriting
from verify.decide.solvers import Deadline, Solvers
from verify.engines import BOUNDED, TITLES
from verify.engines.claim import Claim
from verify.kernel.form import plain_form
from verify.result import EngineContradiction, Result

_FIRST_TRY = 1.0


def compare(
    solvers: Solvers,
    lhs: Formula,
    rhs: Formula,
    bound: int,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """From cheap to dear: a short counterexample, the parts that differ, a common normal form, the whole."""

    def proved(how: str) -> Result:
        return Result(verdict="proved", input=lhs, output=rhs, message=how)

    left, right = plain_form(lhs), plain_form(rhs)
    if left is right:
        return proved("the formulas have the same negation normal form")
    claim = Claim(lhs, rhs)
    short = answer = solvers.ask(BOUNDED, claim, deadline.left(0.25, _FIRST_TRY), bound)
    if not short.word:
        parts = differing_parts(left, right)
        on_parts = "" if parts == [(left, right)] else ", on the parts that differ"
        if provers := _parts_agree(solvers, parts, Deadline(deadline.left(0.2, _FIRST_TRY))):
            return proved(f"by {provers}{on_parts}")
        if seconds := deadline.left(0.25):
            with suppress(WorkerFailure):
                if solvers.workers.call(meet_by_rewriting, lhs, rhs, seconds, limits, seconds=seconds + 1):
                    return proved("by checked derivations that lead to the same formula")
        # An answer that the first try got is cached.
        short = answer = solvers.ask(BOUNDED, claim, deadline.left(0.3), bound)
    if not short.word:
        if provers := _parts_agree(solvers, parts, Deadline(deadline.left(0.5))):
            return proved(f"by {provers}{on_parts}")
        answer = solvers.decide(claim, deadline.left())
        if answer.found_none:
            return proved(f"by {TITLES[answer.engine]}")
    if answer.word:
        word = solvers.shortest(claim, answer.word, deadline)
        if word.satisfies(lhs) == word.satisfies(rhs):
            raise EngineContradiction(f"the word {word} does not tell the formulas apart")
        holds, fails = ("first", "second") if word.satisfies(lhs) else ("second", "first")
        message = f"not equivalent: the {holds} formula holds on this word, and the {fails} does not"
        return Result(verdict="refuted", input=lhs, output=rhs, counterexample=word, message=message)
    if short.found_none:
        message = f"no counterexample of up to {bound} positions, which is no proof; {answer.trouble}"
        return Result(verdict="bounded", input=lhs, output=rhs, message=message)
    return Result(verdict="unknown", input=lhs, output=rhs, message=f"{short.trouble}; {answer.trouble}")


def _parts_agree(solvers: Solvers, parts: list[Pair], deadline: Deadline) -> str:
    """The names of the engines that proved the parts, or nothing if one part is not proved."""
    provers = set()
    for part in parts:
        for claim in skeletons(*part):
            answer = solvers.decide(claim, deadline.left())
            if not answer.word:
                break  # A more exact claim would only take longer.
        if not answer.found_none:
            return ""
        provers.add(TITLES[answer.engine])
    return " and ".join(sorted(provers))
