"""Start engines one after the other, and take the first answer."""

import threading
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

from verify.lasso import Lasso


class Answer(NamedTuple):
    word: Lasso | None = None
    trouble: str = ""
    """Why the engine gave no answer."""
    engine: str = ""

    @property
    def found_none(self) -> bool:
        """The engine finished, and there is no counterexample within its reach."""
        return self.word is None and not self.trouble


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
    troubles: list[str] = []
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
            if not outcome.trouble:
                return outcome
            troubles.append(outcome.trouble)
    return Answer(trouble="; ".join(sorted(troubles)))
