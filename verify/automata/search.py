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
# The published algorithm gives larger formulas, whose pieces now and then multiply to fewer states.
_PAPER_FORMS = {"paper-dual": "dual", "paper-primal": "primal"}
_INPUT_FOR_PAPER, _OUTPUT_FOR_PAPER, _STATES_FOR_PAPER = 40, 2_000, 25
# Up to this size, Spot's own automaton is mostly minimal, and has fewer sets than a product.
_SIZE_FOR_DIRECT_FIRST = 15
_FIRST_BUDGET, _SECOND_BUDGET = Budget(0, 1_000, 3_000), Budget(0, 10_000, 1 << 30)
# Spot's translator counts no states for most of its work. So a route also has this much processor time,
# unless all have failed.
_PATIENCE = 1.25


def least_automaton(task: Task, seconds: float) -> Built:
    """Raises `LimitError`, `TimeoutError` or `MemoryError` if no route gives one."""
    search = _Search(task, monotonic() + seconds)
    # Products shrink when they are reduced, so they may pass the limit on the way.
    most = min(max(4 * task.max_states, _FIRST_BUDGET.product), 1 << 30)
    largest = Budget(most, most, most)
    for route in (DIRECT, *_FORMS) if task.formula.size <= _SIZE_FOR_DIRECT_FIRST else (*_FORMS, DIRECT):
        search.follow(route, largest if route == DIRECT else _FIRST_BUDGET, share=1 / 2)
    for route in _PAPER_FORMS if task.formula.size <= _INPUT_FOR_PAPER else ():
        if search.best and search.best.states <= _STATES_FOR_PAPER:
            search.follow(route, _FIRST_BUDGET)
    # Nothing more is tried once there is an automaton.
    attempts = [(form, _SECOND_BUDGET.capped(most), 1 / 2) for form in _FORMS]
    attempts += [(_FORMS[0], largest, 1 / 3), (_FORMS[1], largest, 1 / 2), (DIRECT, largest, 1)]
    for route, budget, share in attempts:
        if not search.best:
            search.follow(route, budget, share, patient=True)
    return search.outcome()


class _Search:
    def __init__(self, task: Task, end: float) -> None:
        self.best: Built | None = None
        self._task = task
        self._end = end
        self._normal: dict[str, Formula] = {}
        self._failures: dict[str, Exception] = {}
        self._cut_short = self._settled = False

    def follow(self, route: str, budget: Budget, share: float = 1, patient: bool = False) -> None:
        """Until there is an automaton, the route leaves time for others, and takes only its `share`."""
        # A route that has used up its share would only do so again. The direct one comes last, with all.
        hopeless = (LimitError, TooManySets, MemoryError, *[TimeoutError] * (route != DIRECT))
        if self._settled or type(self._failures.get(route)) in hopeless:
            return
        end = self._end if self.best else monotonic() + share * (self._end - monotonic())
        try:
            for built in filter(None, self._run(route, budget, end, patient)):
                self._settled |= built.minimal
                if not self.best or built.cost < self.best.cost:
                    self.best = built
        except (OverBudget, TooManySets, LimitError, TimeoutError, MemoryError) as failure:
            self._failures[route] = failure.with_traceback(None)
            self._cut_short |= type(failure) is TimeoutError

    def _run(self, route: str, budget: Budget, end: float, patient: bool) -> Iterator[Built | None]:
        call = partial(routes.direct, self._task, budget)
        if route != DIRECT:
            normal = self._normal_form(route, max(end - monotonic(), 1e-3))
            if next(name for name, other in self._normal.items() if other is normal) != route:
                return
            budget = budget.capped(100 + 10 * self.best.states) if self.best else budget
            call = partial(routes.through_normal_form, self._task, route, normal, budget)
        yield from isolated(call, end - monotonic(), 0 if patient else _PATIENCE)

    def _normal_form(self, route: str, seconds: float) -> Formula:
        if route not in self._normal:
            form, strategy, limits = route, "small", self._task.limits
            if route in _PAPER_FORMS:
                form, strategy = _PAPER_FORMS[route], "paper"
                limits = limits._replace(max_size=min(limits.max_size, _OUTPUT_FOR_PAPER))
            self._normal[route] = normalize(
                self._task.formula, form, strategy, initial=True, limits=limits, timeout=seconds
            )
        return self._normal[route]

    def outcome(self) -> Built:
        limit = self._task.max_states
        if self.best and self.best.states <= limit:
            return self.best._replace(cut_short=self._cut_short and not self._settled)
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
