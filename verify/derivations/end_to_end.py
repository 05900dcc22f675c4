"""Look for a word that tells a whole input from its whole output: a second opinion, never a proof."""

from typing import Literal, NamedTuple

from normalizer.formula import STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.processes.pool import Cause
from verify.decide.portfolio import Deadline, Portfolio
from verify.engines import BOUNDED, MINISAT, SAMPLE
from verify.engines.claim import Claim
from verify.lasso import Lasso

_MOST_SECONDS = 1.5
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
    # Z3 is slower, and only stands in for a MiniSat that fails.
    for engine in (MINISAT, BOUNDED) if _within_reach(lhs) else ():
        answer = portfolio.ask(engine, claim, deadline.left(at_most=_MOST_SECONDS), bound)
        if not answer.failure:
            return Whole("refuted" if answer.word else "bounded", answer.word)
        if answer.cause is Cause.TIME:
            break
        news = answer.failure
    answer = portfolio.ask(SAMPLE, claim, deadline.left(at_most=_MOST_SECONDS))
    return Whole("unknown" if answer.failure else "refuted" if answer.word else "sampled", answer.word, news)


def _within_reach(formula: Formula) -> bool:
    depths: dict[Formula, int] = {}
    for node in subformulas(formula):
        depths[node] = max(map(depths.__getitem__, node.args), default=0) + (node.op in _RECURRENCES)
        if depths[node] > _DEEPEST_SEARCHED or len(depths) > _LARGEST_SEARCHED:
            return False
    return True
