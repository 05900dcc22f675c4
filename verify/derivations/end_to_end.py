"""Look for a word that tells a whole input from its whole output: a second opinion, never a proof."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from normalizer.formula import PAST_OPS, STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.processes.pool import WorkerFailure
from verify.decide.portfolio import Answer, Deadline, Portfolio
from verify.engines import BOUNDED, random_lassos, sat_bmc
from verify.engines.claim import Claim
from verify.lasso import Lasso, shortened
from verify.result import EngineContradiction

_Z3_SECONDS = 1.0
_MOST_SECONDS = 3.0
# A search's time doubles with about each level of nested U and W, and passes a second before this depth.
_DEEPEST_SEARCHED = 12
_LARGEST_SEARCHED = 20_000
_RECURRENCES = STRONG_OPS | WEAK_OPS


class Whole(NamedTuple):
    outcome: Literal["bounded", "sampled", "refuted", "unknown"]
    """`bounded`: no lasso up to the bound differs. `sampled`: none of a fixed sample does."""
    word: Lasso | None = None
    news: str = ""
    """A failure other than running out of the small budget, which is usual."""


def compare_whole(portfolio: Portfolio, lhs: Formula, rhs: Formula, bound: int, deadline: Deadline) -> Whole:
    """Search all short lassos where that can be expected to finish, and otherwise evaluate a sample."""
    if lhs is rhs:
        return Whole("bounded")
    claim, news = Claim(lhs, rhs), ""
    if _within_reach(lhs):
        answer = _searched(portfolio, claim, bound, deadline)
        if not answer.failure:
            return Whole("refuted" if answer.word else "bounded", answer.word)
        news = "" if "out of time" in answer.failure else answer.failure
    answer = _replayed(portfolio, random_lassos.find_difference, claim, deadline)
    return Whole("unknown" if answer.failure else "refuted" if answer.word else "sampled", answer.word, news)


def _searched(portfolio: Portfolio, claim: Claim, bound: int, deadline: Deadline) -> Answer:
    """Z3 takes past operators, and stands in for a SAT solver that does not load."""
    if not any(node.op in PAST_OPS for node in subformulas(claim.lhs, claim.rhs)):
        with suppress(ImportError):
            return _replayed(portfolio, partial(sat_bmc.find_difference, bound=bound), claim, deadline)
    return portfolio.ask(BOUNDED, claim, deadline.left(at_most=_Z3_SECONDS), bound)


def _replayed(
    portfolio: Portfolio, find: Callable[[Formula, Formula], Lasso | None], claim: Claim, deadline: Deadline
) -> Answer:
    try:
        if not (seconds := deadline.left(at_most=_MOST_SECONDS)):
            raise WorkerFailure("ran out of time")
        word = portfolio.workers.call(find, claim.lhs, claim.rhs, seconds=seconds)
    except WorkerFailure as failure:
        return Answer(failure=f"the search on the whole formula gave up: {failure}")
    if word and claim.first_difference(word) is None:
        raise EngineContradiction(
            f"the search on the whole formula gives {word}, which the evaluator rejects"
        )
    return Answer(word and shortened(word))


def _within_reach(formula: Formula) -> bool:
    depths: dict[Formula, int] = {}
    for node in subformulas(formula):
        depths[node] = max(map(depths.__getitem__, node.args), default=0) + (node.op in _RECURRENCES)
        if depths[node] > _DEEPEST_SEARCHED or len(depths) > _LARGEST_SEARCHED:
            return False
    return True
