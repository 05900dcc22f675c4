"""Ask the engines. Every answer is replayed, compared with the other engines' answers, and cached."""

import threading
from functools import cached_property
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

from normalizer.shell.workers import Stop, WorkerFailure, Workers
from normalizer.syntax.printer import abbreviate
from verify.engines import BOUNDED, SPOT, TABLEAU, TITLES, jobs
from verify.engines.claim import Claim
from verify.lasso import Lasso, shortened
from verify.result import EngineContradiction

_MOST_CACHED = 4096
# Time to import a solver, and for Z3 to notice its own time-out before its worker is killed.
_GRACE = {SPOT: 0.3, TABLEAU: 1.0, BOUNDED: 1.5}
# Spot settles most claims within this time, and then no second worker is needed.
_HEAD_START = 0.3


class Answer(NamedTuple):
    word: Lasso | None = None
    trouble: str = ""
    """Why the engine gave no answer."""
    engine: str = ""

    @property
    def found_none(self) -> bool:
        """The engine finished, and there is no counterexample within its reach."""
        return self.word is None and not self.trouble


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = monotonic() + (1e6 if seconds is None else seconds)

    def left(self, share: float = 1.0, at_most: float = float("inf")) -> float:
        return max(0.0, min(at_most, share * (self._end - monotonic())))


class Solvers:
    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._answers: dict[Claim, dict[tuple[str, int], Answer]] = {}
        self._lock = threading.Lock()

    @cached_property
    def spot_trouble(self) -> str:
        """Why Spot cannot be used, or nothing if it can."""
        # Loading Spot may kill the worker, but so may something else. Once more tells which.
        for _ in range(2):
            try:
                return self.workers.call(jobs.spot_trouble, seconds=60)
            except WorkerFailure as failure:
                trouble = f"does not load ({failure})"
        return trouble

    @property
    def has_spot(self) -> bool:
        return not self.spot_trouble

    @property
    def prover(self) -> str:
        """The complete engine that is asked first."""
        return self.provers[0]

    @property
    def provers(self) -> tuple[str, ...]:
        return (SPOT, TABLEAU) if self.has_spot else (TABLEAU,)

    def decide(self, claim: Claim, seconds: float) -> Answer:
        """The first answer of a complete engine. They race, so having one more never costs a verdict."""
        first, *rivals = self.provers
        if not rivals or (first, 0) in self._answers.get(claim, {}):
            return self.ask(first, claim, seconds)
        stop = Stop()
        outcomes: SimpleQueue[Answer | Exception] = SimpleQueue()

        def run(engine: str) -> None:
            try:
                outcomes.put(self.ask(engine, claim, seconds, stop=stop))
            except Exception as error:
                outcomes.put(error)

        waiting = list(self.provers)
        troubles: list[str] = []
        try:
            while len(troubles) < len(self.provers):
                if waiting:
                    threading.Thread(target=run, args=[waiting.pop(0)], daemon=True).start()
                try:
                    outcome = outcomes.get(timeout=_HEAD_START if waiting else None)
                except Empty:
                    continue
                if isinstance(outcome, Exception):
                    raise outcome
                if not outcome.trouble:
                    return outcome
                troubles.append(outcome.trouble)
        finally:
            stop.set()
        return Answer(trouble="; ".join(sorted(troubles)))

    def ask(
        self, engine: str, claim: Claim, seconds: float, bound: int = 0, stop: Stop | None = None
    ) -> Answer:
        key = engine, bound if engine == BOUNDED else 0
        if known := self._answers.get(claim, {}).get(key):
            return known
        try:
            if seconds <= 0:
                raise WorkerFailure("ran out of time")
            job, longest = jobs.counterexample, seconds + _GRACE[engine]
            word = self.workers.call(job, engine, claim, bound, seconds, seconds=longest, stop=stop)
        except Exception as error:
            reason = str(error).strip().partition("\n")[0] or type(error).__name__
            return Answer(trouble=f"{TITLES[engine]} gave up: {reason}")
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


def _contradiction(claim: Claim, report: str) -> EngineContradiction:
    return EngineContradiction(f"on {abbreviate(claim.lhs, 200)} == {abbreviate(claim.rhs, 200)}, {report}")
