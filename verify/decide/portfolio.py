"""Ask the engines. Every answer is replayed, compared with the other engines' answers, and cached."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

from normalizer.printers.spot import abbreviate
from normalizer.processes.pool import Stop, WorkerFailure, Workers
from verify.engines import BOUNDED, SPOT, SYMBOLIC, TABLEAU, TITLES, dispatch, spot_backend
from verify.engines.claim import Claim
from verify.lasso import Lasso, shortened
from verify.result import EngineContradiction


class Answer(NamedTuple):
    word: Lasso | None = None
    failure: str = ""
    """Why the engine gave no answer."""
    engine: str = ""

    @property
    def found_none(self) -> bool:
        """The engine finished, and there is no counterexample within its reach."""
        return self.word is None and not self.failure


Run = Callable[[], Answer | None]
"""None stands for an engine that does not take part. The first always does."""


def first_answer(runs: Sequence[Run], head_start: float, patience: float | None = None) -> Answer:
    """The caller stops those that are still running. Once the first run has given up, the others are
    waited for only until `patience` seconds from the start."""
    outcomes: SimpleQueue[tuple[Run, Answer | Exception | None]] = SimpleQueue()

    def report(run: Run) -> None:
        try:
            outcomes.put((run, run()))
        except Exception as error:
            outcomes.put((run, error))

    start, waiting, unfinished = monotonic(), list(runs), list(runs)
    failures: list[str] = []
    while unfinished:
        if waiting:
            threading.Thread(target=report, args=[waiting.pop(0)], daemon=True).start()
        left = None if patience is None or runs[0] in unfinished else max(0, start + patience - monotonic())
        try:
            run, outcome = outcomes.get(timeout=head_start if waiting else left)
        except Empty:
            if waiting:
                continue
            break
        unfinished.remove(run)
        if isinstance(outcome, Exception):
            raise outcome
        if outcome is not None:
            if not outcome.failure:
                return outcome
            failures.append(outcome.failure)
    return Answer(failure="; ".join(sorted(failures)))


_MOST_CACHED = 4096
# Time to import a solver, and for Z3 to notice its own time-out before its worker is killed.
_GRACE = {SPOT: 0.3, TABLEAU: 1.0, BOUNDED: 1.5, SYMBOLIC: 0.5}
# The first engine settles most claims within this time, and then no second worker is needed.
_HEAD_START = 0.3
_SYMBOLIC_HEAD_START = 0.5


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
                return self.workers.call(spot_backend.spot_failure, seconds=60)
            except WorkerFailure as error:
                failure = f"does not load ({error})"
        return failure

    @property
    def has_spot(self) -> bool:
        return not self.spot_failure

    @property
    def prover(self) -> str:
        """The complete engine that is asked first."""
        return self.provers[0]

    @property
    def provers(self) -> tuple[str, ...]:
        return (SPOT, TABLEAU) if self.has_spot else (TABLEAU,)

    def decide(self, claim: Claim, seconds: float) -> Answer:
        """The first answer of the `provers`. They race, so having one more never costs a verdict."""
        first, *rivals = self.provers
        if not rivals or (first, 0) in self._answers.get(claim, {}):
            return self.ask(first, claim, seconds)
        stop = Stop()
        runs = [partial(self.ask, engine, claim, seconds, stop=stop) for engine in self.provers]
        try:
            return first_answer(runs, _HEAD_START)
        finally:
            stop.set()

    def settle(self, claim: Claim, seconds: float) -> Answer:
        """The first answer of any complete engine.

        The symbolic engine is the strongest. Spot joins it late, on spare time, and the Z3 tableau stands
        in for it only if it fails. So no other engine takes time from it.
        """
        for (engine, _), known in self._answers.get(claim, {}).items():
            if engine != BOUNDED:
                return known
        deadline, stop, stop_spot = Deadline(seconds), Stop(), Stop(spare_time=True)

        def symbolic() -> Answer:
            answer = self.ask(SYMBOLIC, claim, seconds, stop=stop)
            if answer.failure and deadline.left() and not stop.is_set:
                other = self.ask(TABLEAU, claim, deadline.left(), stop=stop)
                return Answer(failure=f"{answer.failure}; {other.failure}") if other.failure else other
            return answer

        def spot() -> Answer | None:
            worthwhile = deadline.left() and self.has_spot
            return self.ask(SPOT, claim, deadline.left(), stop=stop_spot) if worthwhile else None

        try:
            return first_answer([symbolic, spot], _SYMBOLIC_HEAD_START, patience=seconds)
        finally:
            stop.set()
            stop_spot.set()

    def ask(
        self, engine: str, claim: Claim, seconds: float, bound: int = 0, stop: Stop | None = None
    ) -> Answer:
        key = engine, bound if engine == BOUNDED else 0
        if known := self._answers.get(claim, {}).get(key):
            return known
        try:
            if seconds <= 0:
                raise WorkerFailure("ran out of time")
            job, longest = dispatch.counterexample, seconds + _GRACE[engine]
            word = self.workers.call(job, engine, claim, bound, seconds, seconds=longest, stop=stop)
        except EngineContradiction as error:
            raise _contradiction(claim, str(error)) from None
        except Exception as error:
            return Answer(failure=gave_up(engine, error))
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
        moment = Deadline(deadline.left(at_most=1))
        for bound in range(1, min(word.positions, 9)):
            if shorter := self.ask(BOUNDED, claim, moment.left(), bound).word:
                return shorter
        return word

    def _record(self, claim: Claim, key: tuple[str, int], answer: Answer) -> None:
        with self._lock:
            answers = self._answers.pop(claim, {}) | {key: answer}
            words = [(engine, found.word) for (engine, _), found in answers.items() if found.word]
            for (denier, bound), denial in answers.items():
                for finder, word in words if denial.found_none else ():
                    if denier != BOUNDED or word.positions <= bound:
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
