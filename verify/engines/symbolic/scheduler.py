"""Let the searches take turns, and believe only a checked proof that there is no model."""

from dataclasses import dataclass
from time import monotonic

from normalizer.formula import Formula
from verify.engines.symbolic import bmc, explicit_search, invariant_check, pdr
from verify.engines.symbolic.successors import Search
from verify.engines.symbolic.transition_system import System
from verify.lasso import Lasso
from verify.result import EngineContradiction

# Each search, and its share of the time.
_SHARES = {bmc.search: 1, pdr.search: 2, explicit_search.search: 1}
# The search for lassos opens, up to about six positions: these words are short, and the same in each run.
_OPENING_TURNS = 11
_SLICE_SECONDS = 0.002


@dataclass
class _Runner:
    system: System
    search: Search
    share: int
    opening_turns: int
    spent: float = 0.0

    def run(self) -> None:
        """Take a turn. Raises `StopIteration` with the outcome."""
        if self.opening_turns:
            self.opening_turns -= 1
            return next(self.search)
        start = monotonic()
        while (now := monotonic()) < start + _SLICE_SECONDS:
            next(self.search)
        self.spent += (now - start) / self.share


def find_model(formulas: list[Formula], seconds: float) -> Lasso | None:
    """A word that satisfies one of the formulas, or None if there is none."""
    deadline = monotonic() + seconds
    runners = [
        _Runner(system, search(system), share, _OPENING_TURNS * (search is bmc.search))
        for system in map(System, formulas)
        for search, share in _SHARES.items()
    ]
    unproved = {runner.system for runner in runners}
    while unproved:
        if monotonic() > deadline:
            raise TimeoutError()
        runner = min(runners, key=lambda runner: (-runner.opening_turns, runner.spent))
        try:
            runner.run()
        except StopIteration as end:
            runners.remove(runner)
            if isinstance(end.value, Lasso):
                return end.value
            if end.value is not None:
                if fault := invariant_check.fault(runner.system, end.value):
                    raise EngineContradiction(
                        f"the symbolic engine gives a wrong invariant: {fault}"
                    ) from None
                unproved.remove(runner.system)
                runners = [other for other in runners if other.system in unproved]
    return None
