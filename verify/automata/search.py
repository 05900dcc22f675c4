"""Try the routes within growing budgets, and keep the least automaton."""

from collections.abc import Iterator
from functools import partial
from time import monotonic

from normalizer.api import normalize
from normalizer.errors import LimitError
from normalizer.formula import Formula
from verify.automata import routes
from verify.automata.isolation import Overworked, isolated
from verify.automata.operations import MOST_SETS
from verify.automata.task import DIRECT, Budget, Built, OverBudget, Task, TooManySets

_FORMS = ("primal", "dual")
_ROUNDS = (Budget(250, 1_000, 3_000), Budget(1_000, 5_000, 50_000))
# Spot's translator counts no states for most of its work. So this much processor time is what the direct
# route gets at first, and what any route gets once there is an automaton to fall back on.
_PATIENCE = 1.5


def least_automaton(task: Task, seconds: float) -> Built:
    """Raises `LimitError`, `TimeoutError` or `MemoryError` if no route gives one."""
    search = _Search(task, monotonic() + seconds)
    # Products shrink when they are reduced, so they may pass the limit on the way.
    most = min(max(4 * task.max_states, _ROUNDS[0].product), 1 << 30)
    last = Budget(most, most, most)
    search.follow(DIRECT, last, patient=False)
    for budget in _ROUNDS:
        for form in _FORMS:
            search.follow(form, Budget(*(min(most, part) for part in budget)), share=1 / 3)
        if search.best:
            return search.outcome()
    waiting = [route for route in (*_FORMS, DIRECT) if search.may_succeed(route)]
    for done, route in enumerate(waiting):
        search.follow(route, last, share=1 / (len(waiting) - done))
    return search.outcome()


class _Search:
    def __init__(self, task: Task, end: float) -> None:
        self.best: Built | None = None
        self._task = task
        self._end = end
        self._normal: dict[str, Formula] = {}
        self._failures: dict[str, Exception] = {}
        self._cut_short = False

    def may_succeed(self, route: str) -> bool:
        """With a larger budget. One that ran out of its share of the time would only do so again."""
        failure = self._failures.get(route, OverBudget())
        return isinstance(failure, OverBudget | Overworked) and not self._repeats(route)

    def _repeats(self, route: str) -> bool:
        return route == _FORMS[1] and len(self._normal) > len(set(self._normal.values()))

    def follow(self, route: str, budget: Budget, share: float = 1, patient: bool = True) -> None:
        if not self.may_succeed(route) or (self.best and self.best.minimal):
            return
        try:
            for built in self._run(route, budget, 1 if self.best else share, patient and not self.best):
                if built and (not self.best or built.cost < self.best.cost):
                    self.best = built
        except (OverBudget, TooManySets, LimitError, TimeoutError, MemoryError) as failure:
            self._failures[route] = failure.with_traceback(None)
            self._cut_short |= type(failure) is TimeoutError

    def _run(self, route: str, budget: Budget, share: float, patient: bool) -> Iterator[Built | None]:
        task, end = self._task, monotonic() + share * (self._end - monotonic())
        call = partial(routes.direct, task, budget)
        if route != DIRECT:
            if route not in self._normal:
                seconds = max(end - monotonic(), 1e-3)
                self._normal[route] = normalize(task.formula, route, limits=task.limits, timeout=seconds)
            if self._repeats(route):
                return
            call = partial(routes.through_normal_form, task, route, self._normal[route], budget)
        yield from isolated(call, end - monotonic(), 0 if patient else _PATIENCE)

    def outcome(self) -> Built:
        limit = self._task.max_states
        if self.best and self.best.states <= limit:
            return self.best._replace(cut_short=self._cut_short and not self.best.minimal)
        kinds = {type(failure) for failure in self._failures.values()}
        if self.best:
            reason = f"the least automaton found has {self.best.states:,} states, which is over {limit:,}"
        elif kinds & {TimeoutError, Overworked}:
            raise TimeoutError("ran out of time")
        elif MemoryError in kinds:
            raise MemoryError
        elif OverBudget in kinds:
            reason = f"no route stays near {limit:,} states"
        elif TooManySets in kinds:
            raise LimitError(f"each route needs more than the {MOST_SETS} acceptance sets that Spot has")
        else:
            raise next(iter(self._failures.values()))
        raise LimitError(f"state limit: {reason}; raise it with --max-states")
