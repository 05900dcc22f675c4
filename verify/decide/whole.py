"""Look for a word that tells a whole input from its whole output: a second opinion, never a proof."""

from typing import Literal, NamedTuple

from normalizer.formula import STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.shell.workers import WorkerFailure
from verify.decide.sampling import find_difference
from verify.decide.solvers import Deadline, Solvers
from verify.engines import BOUNDED
from verify.engines.claim import Claim
from verify.lasso import Lasso, shortened
from verify.result import EngineContradiction

_SEARCH_SECONDS = 1.0
_SAMPLE_SECONDS = 5.0
# Z3's time doubles with about each level of nested U and W, and passes its second before this depth.
_DEEPEST_SEARCHED = 12
_LARGEST_SEARCHED = 50_000
_RECURRENCES = STRONG_OPS | WEAK_OPS


class Whole(NamedTuple):
    outcome: Literal["bounded", "sampled", "refuted", "unknown"]
    """`bounded`: no lasso up to the bound differs. `sampled`: none of a fixed sample does."""
    word: Lasso | None = None
    news: str = ""
    """Trouble other than running out of the small budget, which is usual."""


def compare_whole(solvers: Solvers, lhs: Formula, rhs: Formula, bound: int, deadline: Deadline) -> Whole:
    """Z3 searches all short lassos where it can be expected to finish. Otherwise a sample is evaluated."""
    if lhs is rhs:
        return Whole("bounded")
    claim, news = Claim(lhs, rhs), ""
    if _within_reach(lhs):
        answer = solvers.ask(BOUNDED, claim, deadline.left(at_most=_SEARCH_SECONDS), bound)
        if not answer.trouble:
            return Whole("refuted" if answer.word else "bounded", answer.word)
        news = "" if "out of time" in answer.trouble else answer.trouble
    seconds = deadline.left(at_most=_SAMPLE_SECONDS)
    if not seconds:
        return Whole("unknown", news=news)
    try:
        word = solvers.workers.call(find_difference, lhs, rhs, seconds=seconds)
    except WorkerFailure:
        return Whole("unknown", news=news)
    if word is None:
        return Whole("sampled", news=news)
    if claim.first_difference(word) is None:
        raise EngineContradiction(f"the sample gives the word {word}, which the evaluator rejects")
    return Whole("refuted", shortened(word), news)


def _within_reach(formula: Formula) -> bool:
    depths: dict[Formula, int] = {}
    for node in subformulas(formula):
        depths[node] = max(map(depths.__getitem__, node.args), default=0) + (node.op in _RECURRENCES)
        if depths[node] > _DEEPEST_SEARCHED or len(depths) > _LARGEST_SEARCHED:
            return False
    return True
