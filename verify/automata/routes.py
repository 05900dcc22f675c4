"""The routes from a formula to an automaton, tried within growing budgets. The least result is kept.

A route yields None to show that it has got somewhere.
"""

from collections.abc import Iterator
from functools import partial
from time import monotonic

import spot

from normalizer.api import normalize
from normalizer.errors import LimitError
from normalizer.formula import Formula
from normalizer.printers.spot import abbreviate
from normalizer.processes.fork import Overworked
from verify.automata import operations
from verify.automata.acceptance import as_hoa, with_acceptance
from verify.automata.operations import MOST_SETS, Automaton, copied, cost, is_weak, reduced
from verify.automata.past_monitors import Monitored, atoms_of, is_separated, nondeterministic
from verify.automata.products import product_of_pieces
from verify.automata.task import DIRECT, Budget, Built, OverBudget, Task
from verify.engines.spot_backend import TooManySets, isolated, to_spot

_LONGEST_NAME = 1000
_STATES_WORTH_REDUCING = 300
_FORMS = ("primal", "dual")
# The published algorithm gives larger formulas, whose pieces now and then multiply to fewer states.
_PAPER_FORMS = {"paper-dual": "dual", "paper-primal": "primal"}
_INPUT_FOR_PAPER, _OUTPUT_FOR_PAPER, _STATES_FOR_PAPER = 40, 2_000, 25
# Up to this size, Spot's own automaton is mostly minimal, and has fewer sets than a product.
_SIZE_FOR_DIRECT_FIRST = 15
_FIRST_BUDGET, _SECOND_BUDGET = Budget(0, 1_000, 3_000), Budget(0, 10_000, 1 << 30)
# Spot's translator counts no states for most of its work. So a route also has this much processor time,
# unless all have failed.
_PROCESSOR_SECONDS = 1.25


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
        call = partial(direct, self._task, budget)
        if route != DIRECT:
            normal = self._normal_form(route, max(end - monotonic(), 1e-3))
            if next(name for name, other in self._normal.items() if other is normal) != route:
                return
            budget = budget.capped(100 + 10 * self.best.states) if self.best else budget
            call = partial(through_normal_form, self._task, route, normal, budget)
        yield from isolated(call, end - monotonic(), 0 if patient else _PROCESSOR_SECONDS)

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


def through_normal_form(task: Task, form: str, normal: Formula, budget: Budget) -> Iterator[Built | None]:
    product = product_of_pieces(normal, budget)
    yield None
    yield from _rated(task, form, product)


def direct(task: Task, budget: Budget) -> Iterator[Built | None]:
    """Spot's own translation, first as it is and then reduced."""
    if is_separated(task.formula):
        monitored = Monitored(task.formula)
        automaton = monitored.composed(_translated(task, monitored, budget.product), budget.product)
    else:
        automaton = operations.determinized(nondeterministic(task.formula), budget.product)
    yield None
    yield _finished(task, DIRECT, copied(automaton))
    if not is_weak(automaton) and automaton.num_states() <= _STATES_WORTH_REDUCING:
        yield from _rated(task, DIRECT, reduced(automaton))


def _rated(task: Task, route: str, automaton: Automaton) -> Iterator[Built]:
    """The automaton, and then once more if it turns out to be minimal, which takes time to see."""
    yield (built := _finished(task, route, copied(automaton)))
    if (
        not built.minimal
        and built.states == automaton.num_states()
        and operations.has_distinct_residuals(automaton)
    ):
        yield built._replace(minimal=True)


def _translated(task: Task, monitored: Monitored, budget: int) -> Automaton:
    # Spot orders operands by age. While the text's own formula lives, they come in the order written.
    written = task.text and spot.parse_infix_psl(task.text)
    kind = "generic" if task.acceptance == "generic" else "parity"
    options = f"det-max-states={budget}"
    automaton = spot.translate(to_spot(monitored.future), kind, "deterministic", "complete", xargs=options)
    del written
    if not spot.is_deterministic(automaton):
        raise OverBudget
    return automaton


def _finished(task: Task, route: str, automaton: Automaton) -> Built:
    result = with_acceptance(automaton, task.acceptance)
    for name in [*atoms_of(task.formula), *task.inputs, *(task.outputs or ())]:
        result.register_ap(spot.formula.ap(name))
    if task.outputs is not None:
        outputs = spot.buddy.bddtrue
        for name in task.outputs:
            outputs &= spot.buddy.bdd_ithvar(result.register_ap(spot.formula.ap(name)))
        spot.set_synthesis_outputs(result, outputs)
    result.set_name(task.name or abbreviate(task.formula, _LONGEST_NAME))
    result.merge_edges()
    # Spot answers from these flags if they are set, and from the edges if not.
    result.prop_universal(spot.trival_maybe())
    result.prop_complete(spot.trival_maybe())
    if not (spot.is_deterministic(result) and spot.is_complete(result)):
        raise AssertionError(f"the {route} route gave an automaton that is not deterministic and complete")
    states, sets, edges = cost(result)
    return Built(
        as_hoa(result, task.acceptance),
        states,
        edges,
        sets,
        route,
        minimal=states == 1 or operations.is_minimal_weak(automaton),
    )
