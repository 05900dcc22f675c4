"""Let the searches take turns, and believe only a checked proof that there is no model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from time import monotonic

from normalizer.formula import Formula
from verify.engines.symbolic import bmc, explicit_search, invariant_check, pdr
from verify.engines.symbolic.invariant_check import Trap
from verify.engines.symbolic.successors import Search
from verify.engines.symbolic.transition_system import System
from verify.lasso import Lasso
from verify.result import EngineContradiction

# Each search, and its share of the time.
_SHARES: dict[Callable[[System], Search], int] = {bmc.search: 1, pdr.search: 2, explicit_search.search: 1}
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
    for system, outcome in _outcomes(list(map(System, formulas)), _SHARES, seconds):
        if isinstance(outcome, Lasso):
            return outcome
        if fault := invariant_check.fault(system, outcome):
            raise EngineContradiction(f"the symbolic engine gives a wrong invariant: {fault}")
    return None


def find_traps(system: System, seconds: float) -> list[Trap] | Lasso:
    """Unchecked traps, for a system that is expected to have no model, or a model after all."""
    provers = {search: share for search, share in _SHARES.items() if search is not bmc.search}
    return next(_outcomes([system], provers, seconds))[1]


def _outcomes(
    systems: list[System], shares: Mapping[Callable[[System], Search], int], seconds: float
) -> Iterator[tuple[System, Lasso | list[Trap]]]:
    """The first answer for each system, as they come."""
    deadline = monotonic() + seconds
    runners = [
        _Runner(system, search(system), share, _OPENING_TURNS * (search is bmc.search))
        for system in systems
        for search, share in shares.items()
    ]
    unanswered = set(systems)
    while unanswered:
        if monotonic() > deadline:
            raise TimeoutError()
        runner = min(runners, key=lambda runner: (-runner.opening_turns, runner.spent))
        try:
            runner.run()
            continue
        except StopIteration as end:
            outcome = end.value
        runners.remove(runner)
        if outcome is not None:
            yield runner.system, outcome
            unanswered.remove(runner.system)
            runners = [other for other in runners if other.system in unanswered]


def has_no_model(formula: Formula, turns: int = 3000) -> bool:
    """Whether the explicit search alone proves that, which for a tiny formula is several times faster."""
    search = explicit_search.search(system := System(formula))
    try:
        for _ in range(turns):
            next(search)
    except StopIteration as end:
        return isinstance(end.value, list) and not invariant_check.fault(system, end.value)
    return False
