"""The portfolio of engines. Every answer is replayed, compared with the other answers, and cached."""

import threading
from contextlib import suppress
from functools import cached_property
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

from normalizer.printers.spot import abbreviate
from normalizer.processes import start_thread
from normalizer.processes.pool import Cause, Stop, WorkerFailure, Workers
from verify.engines import MINISAT, PROVERS, SPOT, SYMBOLIC, TITLES, dispatch, spot_backend
from verify.engines.claim import Claim
from verify.lasso import Lasso, shortened
from verify.result import EngineContradiction

_MOST_CACHED = 4096
# Time to import a solver, and for it to notice its own time-out before its worker is killed.
_GRACE = {SPOT: 0.3, SYMBOLIC: 0.5}
_USUAL_GRACE = 1.5
# The first prover settles most claims within this much processor time, and then no second worker is needed.
_HEAD_START = {SYMBOLIC: 0.5, SPOT: 2.0}
# On a large claim, it first needs time to take the formulas in.
_NODES_PER_SECOND = 30_000


class Answer(NamedTuple):
    word: Lasso | None = None
    failure: str = ""
    """Why the engine gave no answer."""
    engine: str = ""
    cause: Cause | None = None

    @property
    def found_none(self) -> bool:
        """The engine finished, and there is no counterexample within its reach."""
        return self.word is None and not self.failure


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = monotonic() + (1e6 if seconds is None else seconds)

    def left(self, share: float = 1.0, at_most: float = float("inf")) -> float:
        return max(0.0, min(at_most, share * (self._end - monotonic())))


class Portfolio:
    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._answers: dict[Claim, dict[tuple[str, int], Answer]] = {}
        self._lock = threading.Lock()

    @cached_property
    def spot_failure(self) -> str:
        """Why Spot cannot be used, or nothing if it can."""
        # Loading Spot may kill the worker, but so may something else. Once more tells which.
        for _ in range(2):
            try:
                return self.workers.call(spot_backend.spot_failure, seconds=60, stop=Stop())
            except WorkerFailure as error:
                failure = f"does not load ({error})"
        return failure

    @property
    def provers(self) -> tuple[str, ...]:
        return (SYMBOLIC,) if self.spot_failure else PROVERS

    def settle(self, claim: Claim, seconds: float, first: str = SYMBOLIC) -> Answer:
        """The first answer of a prover. The other one joins `first` late, so having it costs no verdict.

        The symbolic engine is the stronger, so Spot joins it only on time that nothing else wants.
        """
        if known := self._answers.get(claim, {}).get((first, 0)):
            return known
        second = SPOT if first == SYMBOLIC else SYMBOLIC
        deadline, stop, stop_second = Deadline(seconds), Stop(), Stop(spare_time=second == SPOT)
        rival: SimpleQueue[Answer | Exception | None] = SimpleQueue()
        encoding = min((claim.lhs.size + claim.rhs.size) / _NODES_PER_SECOND, seconds / 4)

        def join_late() -> None:
            try:
                stop.wait_for_work(
                    _HEAD_START[first] + encoding, at_most=max(_HEAD_START[first], seconds / 2)
                )
                joins = not stop_second.is_set and deadline.left() and second in self.provers
                answer = self.ask(second, claim, deadline.left(), stop=stop_second) if joins else None
                rival.put(answer)
                if not answer or answer.failure:
                    return
            except Exception as error:
                rival.put(error)
            stop.set()

        start_thread(threading.Thread(target=join_late))
        try:
            answer, other = self.ask(first, claim, seconds, stop=stop), None
            if not answer.failure:
                return answer
            stop.set()
            with suppress(Empty):
                other = rival.get(timeout=min(deadline.left(), threading.TIMEOUT_MAX))
            if isinstance(other, Exception):
                raise other
            if other and other.failure:
                return answer._replace(failure=f"{answer.failure}; {other.failure}")
            return other or answer
        finally:
            stop_second.set()
            stop.set()

    def ask(
        self, engine: str, claim: Claim, seconds: float, bound: int = 0, stop: Stop | None = None
    ) -> Answer:
        key = engine, 0 if engine in PROVERS else bound
        if known := self._answers.get(claim, {}).get(key):
            return known
        try:
            if seconds <= 0:
                raise WorkerFailure(Cause.TIME)
            job, longest = dispatch.counterexample, seconds + _GRACE.get(engine, _USUAL_GRACE)
            word = self.workers.call(job, engine, claim, bound, seconds, seconds=longest, stop=stop)
        except EngineContradiction as error:
            raise _contradiction(claim, str(error)) from None
        except Exception as error:
            cause = error.cause if isinstance(error, WorkerFailure) else Cause.OTHER
            return Answer(failure=gave_up(engine, error), cause=cause)
        if word is not None:
            word = shortened(word)
            if claim.first_difference(word) is None:
                raise _contradiction(
                    claim, f"{TITLES[engine]} gives the word {word}, which the evaluator rejects"
                )
        self._record(claim, key, answer := Answer(word, engine=engine))
        return answer

    def shortest(self, claim: Claim, word: Lasso, deadline: Deadline) -> Lasso:
        """A counterexample with as few positions as a moment's search can find."""
        moment = Deadline(deadline.left(0.5, at_most=2))
        for bound in range(1, min(word.positions, 9)):
            if shorter := self.ask(MINISAT, claim, moment.left(), bound).word:
                return shorter
        return word

    def _record(self, claim: Claim, key: tuple[str, int], answer: Answer) -> None:
        with self._lock:
            answers = self._answers.pop(claim, {}) | {key: answer}
            words = [(engine, found.word) for (engine, _), found in answers.items() if found.word]
            for (denier, bound), denial in answers.items():
                for finder, word in words if denial.found_none else ():
                    if denier in PROVERS or word.positions <= bound:
                        report = (
                            f"{TITLES[denier]} finds no counterexample, but {TITLES[finder]} finds {word}"
                        )
                        raise _contradiction(claim, report)
            self._answers[claim] = answers
            if len(self._answers) > _MOST_CACHED:
                del self._answers[next(iter(self._answers))]


def gave_up(engine: str, error: Exception) -> str:
    reason = str(error).strip().partition("\n")[0] or type(error).__name__
    return f"{TITLES[engine]} gave up: {reason}"


def _contradiction(claim: Claim, report: str) -> EngineContradiction:
    return EngineContradiction(f"on {abbreviate(claim.lhs, 200)} == {abbreviate(claim.rhs, 200)}, {report}")
