"""Give a rewriter inputs until one fails or the effort is spent, and shrink the one that fails."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from normalizer.errors import LtlError
from verify.result import Result
from verify.rewriters.inputs import Inputs
from verify.rewriters.judge import Case, Judge, Trial
from verify.rewriters.terms import (
    ATOMS,
    Term,
    atoms_in,
    edited,
    formula_of,
    renamed,
    replaced,
    size,
    subterms,
    term_of,
)

WORK = 50_000
"""At an effort of 1. It is counted and not timed, so that a seed gives the same run on every machine."""
# The work for an input is 1. These are added for an output that differs, and for each node of a new lemma.
_WORK_OF_CHANGE = 0.5
_WORK_OF_LEMMA_NODE = 0.3
_FIRST_BATCH, _LARGEST_BATCH = 64, 2048
_MOST_UNDECIDED = 5


@dataclass
class Outcome:
    result: Result
    proved: Counter[str] = field(default_factory=Counter)
    """How many inputs of each kind had an output that was proved."""
    changed: int = 0
    trial: Trial | None = None
    """The one that failed, or else the first that was not decided."""


def check_effort(effort: float) -> None:
    if not isinstance(effort, int | float) or not 0 < effort < float("inf"):
        raise LtlError(f"the effort must be a number above 0, not {effort!r}")


def run(
    judge: Judge, inputs: Inputs, effort: float, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    proved: Counter[str] = Counter()
    undecided: list[Trial] = []
    planned, variants = iter(inputs), deque[Iterator[Term]]()
    work, changed, batch_size = 0.0, 0, _FIRST_BATCH
    while work < effort * WORK and len(undecided) < _MOST_UNDECIDED:
        # Neither a rewriter that changes everything nor its variants may use up much more than their share.
        room = min(batch_size, int((effort * WORK - work) * (proved.total() + 1) / (work + 1)) + 1)
        batch = [("variants", term) for term in islice(_drained(variants, inputs), room // 4)]
        batch += islice(planned, room - len(batch))
        if not batch:
            break
        cases = [(kind, case) for kind, term in batch if (case := judge.case(term))]
        work += len(batch)
        for (kind, _), trial in zip(cases, judge.trials([case for _, case in cases]), strict=False):
            if trial.failed:
                trial = _shrunk(judge, trial)
                assert trial.result is not None
                return Outcome(trial.result, proved, changed, trial)
            if trial.result is not None:
                undecided.append(trial)
                continue
            proved[kind] += 1
            changed += trial.changed
            nodes = sum(lemma.lhs.size + lemma.rhs.size for lemma in trial.lemmas)
            work += _WORK_OF_CHANGE * trial.changed + _WORK_OF_LEMMA_NODE * nodes
            if trial.lemmas:
                variants.append(inputs.variants(trial.case.term))
        batch_size = min(2 * batch_size, _LARGEST_BATCH)
        progress(min(1.0, work / (effort * WORK)))
    if undecided and (result := undecided[0].result) is not None:
        message = f"{len(undecided)} of the outputs could not be decided. The first: {result.message}"
        return Outcome(replace(result, verdict="unknown", message=message), proved, changed, undecided[0])
    if not proved:
        raise LtlError("no input can be written in this syntax, so nothing was checked")
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in proved.items())
    message = (
        f"the outputs for {proved.total():,} inputs are proved ({kinds}), and {changed:,} of them "
        "differ from their input; on other inputs the rewriter may still be wrong"
    )
    return Outcome(Result(verdict="proved", message=message), proved, changed)


def _drained(variants: deque[Iterator[Term]], inputs: Inputs) -> Iterator[Term]:
    while variants:
        yield from map(renamed, filter(inputs.is_new, variants[0]))
        variants.popleft()


def _shrunk(judge: Judge, trial: Trial) -> Trial:
    """Take the smallest edit that fails in the same way, until there is none."""
    if trial.no_answer and not trial.no_answer.alone:
        return trial
    tried = {trial.case.term}

    def first_failing(terms: list[Term]) -> Trial | None:
        cases: list[Case] = [case for term in terms if (case := judge.case(term))]
        while cases:
            *passed, last = judge.trials(cases)
            tried.update(one.case.term for one in (*passed, last))
            if last.failed and _kind(last) == _kind(trial):
                return last
            cases = cases[len(passed) + 1 :]
        return None

    while True:
        term = trial.case.term
        smaller = dict.fromkeys(one for one in map(renamed, _edits(term)) if size(one) < size(term))
        if not (found := first_failing(sorted((one for one in smaller if one not in tried), key=size))):
            break
        trial = found
    # Where the order of the operands makes no difference, show the one that `str` gives.
    usual = term_of(formula_of(term))
    return (usual != term and first_failing([usual])) or trial


def _kind(trial: Trial) -> tuple[bool, bool]:
    return trial.no_answer is not None, trial.no_answer is not None and trial.no_answer.hung


def _edits(term: Term) -> Iterator[Term]:
    names = [*atoms_in(term), next(name for name in ATOMS if name not in atoms_in(term))]

    def simpler(node: Term) -> Iterator[Term]:
        if len(node) > 1:
            yield from (*node[1:], *names)

    yield from subterms(term)
    # A rule with a repeated operand needs all its occurrences to change together.
    for node in dict.fromkeys(subterms(term)):
        yield from (replaced(term, {node: new}) for new in simpler(node))
    yield from edited(term, simpler)
