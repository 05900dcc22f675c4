"""The routes from a formula to an automaton, tried within growing budgets. The least result is kept.

A route yields None to show that it has got somewhere.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from time import monotonic

import spot

from normalizer.errors import LimitError
from normalizer.formula import JUNCTIONS, LIMIT_OPS, WEAK_OPS, Formula, negation, subformulas
from normalizer.printers.spot import abbreviate
from normalizer.processes.fork import Overworked
from verify.automata.acceptance import as_hoa, shaped
from verify.automata.breakpoints import in_sigma2
from verify.automata.operations import MOST_SETS, Automaton, copied, cost, determinized, is_weak
from verify.automata.past_monitors import Monitored, atoms_of, has_past, is_separated, nondeterministic
from verify.automata.products import product_of_pieces
from verify.automata.reductions import SETS_FOR_PARITY, reduced, residuals
from verify.automata.task import DIRECT, Budget, Built, OverBudget, Task
from verify.engines.spot_backend import TooManySets, isolated, to_spot
from verify.kernel.form import nnf

_LONGEST_NAME = 1000
_STATES_WORTH_REDUCING = 300
_DELTA2 = "delta2"
# The published algorithm gives larger formulas, whose pieces now and then multiply to fewer states.
_PAPER_FORMS = {"paper-dual": "dual", "paper-primal": "primal"}
_INPUT_FOR_PAPER, _OUTPUT_FOR_PAPER, _STATES_FOR_PAPER = 40, 300, 25
# Up to these sizes, Spot's own automaton is mostly minimal. Up to the first, it has fewer sets than a
# product, and up to the second, it costs less than normalizing.
_SIZE_FOR_DIRECT_FIRST, _SIZE_FOR_DIRECT_BEFORE_NORMALIZING = 15, 40
# With more atoms, only our own constructions are used, and their budgets bound their time.
_FEW_ATOMS = 8
_FIRST_BUDGET = Budget(0, 1_000, 3_000, 30_000, 150_000)
_SECOND_BUDGET = Budget(0, 30_000, 100_000, 100_000, 500_000)
# No other route is likely to finish in its time, if the best automaton has so many edges for each state.
_DENSE = 2_000
# Spot's translator counts no states for most of its work. So a route also has this much processor time,
# unless all have failed.
_PROCESSOR_SECONDS = 1.25


def least_automaton(task: Task, seconds: float) -> Built:
    """Raises `LimitError`, `TimeoutError` or `MemoryError` if no route gives one."""
    search = _Search(task, monotonic() + seconds)
    # Products shrink when they are reduced, so they may pass the limit on the way.
    most = min(max(4 * task.max_states, _FIRST_BUDGET.product), 1 << 30)
    second, largest = _SECOND_BUDGET.capped(most), Budget(most, most, most, 1 << 30, 1 << 30)
    in_turns = second._replace(round_robin=True)
    wide = len(atoms_of(task.formula)) > _FEW_ATOMS
    size = task.formula.size
    direct_first = not wide and (
        size <= _SIZE_FOR_DIRECT_FIRST
        or (size <= _SIZE_FOR_DIRECT_BEFORE_NORMALIZING and not search.is_in_delta2)
    )
    if direct_first:
        search.follow(DIRECT, largest, share=1 / 2)
        if search.settled:
            return search.outcome()
    # The dual form keeps an outer G or W, as the primal form keeps an outer F or U.
    forms = ["dual", "primal"] if search.formula.op in WEAK_OPS else ["primal", "dual"]
    if wide:
        if _needs_counters(task):
            search.follow(_DELTA2, in_turns, 1 / 2, patient=True)
        search.follow(_DELTA2, second._replace(edges=_FIRST_BUDGET.edges), 1 / 2, patient=not search.best)
        dense = not search.best or search.best.edges > _DENSE * search.best.states
        if not search.best:
            search.follow(_DELTA2, in_turns, 1 / 2, patient=True)
        if dense and search.best:
            return search.outcome()
    elif search.is_in_delta2:
        forms.insert(0, _DELTA2)
    for route in forms if direct_first else (*forms, DIRECT):
        search.follow(route, largest if route == DIRECT else _FIRST_BUDGET, share=1 / 2)
    for route in _PAPER_FORMS if task.formula.size <= _INPUT_FOR_PAPER else ():
        if search.best and search.best.states <= _STATES_FOR_PAPER:
            search.follow(route, _FIRST_BUDGET)
    # Nothing more is tried once there is an automaton.
    attempts = [(form, in_turns, 1 / 2) for form in forms]
    attempts += [("primal", largest, 1 / 3), ("dual", largest, 1 / 2), (DIRECT, largest, 1)]
    for route, budget, share in attempts:
        if not search.best:
            search.follow(route, budget, share, patient=True)
    return search.outcome()


def _needs_counters(task: Task) -> bool:
    """Only a generic condition on edges has many recurrences for free. Others are faster made by turns."""
    is_free = task.shape.acceptance == "generic" and not task.shape.state_based
    return not is_free and sum(node.op in LIMIT_OPS for node in subformulas(task.formula)) > SETS_FOR_PARITY


def _in_delta2(formula: Formula) -> bool:
    pieces = subformulas(formula, enter=lambda node: node.op in JUNCTIONS)
    return not has_past(formula) and all(
        piece.op in JUNCTIONS or in_sigma2(piece) or in_sigma2(nnf(negation(piece))) for piece in pieces
    )


class _Search:
    def __init__(self, task: Task, end: float) -> None:
        self.best: Built | None = None
        self._task = task
        self._end = end
        self._normal: dict[str, Formula] = {}
        self._failures: dict[str, Exception] = {}
        self._cut_short = self.settled = False

    @cached_property
    def formula(self) -> Formula:
        return nnf(self._task.formula)

    @cached_property
    def is_in_delta2(self) -> bool:
        return _in_delta2(self.formula)

    def follow(self, route: str, budget: Budget, share: float = 1, patient: bool = False) -> None:
        """Until there is an automaton, the route leaves time for others, and takes only its `share`."""
        # A route that has used up its share would only do so again. The direct one comes last, with all.
        hopeless = (LimitError, TooManySets, MemoryError, *[TimeoutError] * (route != DIRECT))
        if self.settled or type(self._failures.get(route)) in hopeless:
            return
        end = self._end if self.best else monotonic() + share * (self._end - monotonic())
        try:
            for built in filter(None, self._run(route, budget, end, patient)):
                self.settled |= built.minimal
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
        if route == _DELTA2 and self.is_in_delta2:
            self._normal[route] = self.formula
        if route not in self._normal:
            from normalizer.api import normalize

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
            return self.best._replace(cut_short=self._cut_short and not self.settled)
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
        automaton = monitored.composed(_translated(task, monitored, budget.product), budget)
    else:
        automaton = determinized(nondeterministic(task.formula), budget.product)
    yield None
    for built in _rated(task, DIRECT, automaton):
        yield built
    # Without states to save, the reductions can still save sets.
    if built.minimal and built.sets <= 1:
        return
    if not is_weak(automaton) and automaton.num_states() <= _STATES_WORTH_REDUCING:
        yield from _rated(task, DIRECT, reduced(automaton))


def _rated(task: Task, route: str, automaton: Automaton) -> Iterator[Built]:
    """The automaton, and then once more if it turns out to be minimal, which takes time to see."""
    yield (built := _finished(task, route, copied(automaton)))
    # An LDBA is larger than the residuals alone make it, but another route seldom helps with that.
    states = automaton.num_states() if task.shape.acceptance == "ldba" else built.states
    if not built.minimal and (classes := residuals(automaton)) and states == len(set(classes)):
        yield built._replace(minimal=True)


def _translated(task: Task, monitored: Monitored, budget: int) -> Automaton:
    # Spot orders operands by age. While the text's own formula lives, they come in the order written.
    written = task.text and spot.parse_infix_psl(task.text)
    kind = "generic" if task.shape.acceptance in ("generic", "ldba") else "parity"
    options = f"det-max-states={budget}"
    automaton = spot.translate(to_spot(monitored.future), kind, "deterministic", "complete", xargs=options)
    del written
    if not spot.is_deterministic(automaton):
        raise OverBudget
    return automaton


def _finished(task: Task, route: str, automaton: Automaton) -> Built:
    found = shaped(automaton, task.shape)
    result = found.automaton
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
    if task.shape.acceptance == "ldba":
        spot.check_determinism(result)
    elif not (spot.is_deterministic(result) and spot.is_complete(result)):
        raise AssertionError(f"the {route} route gave an automaton that is not deterministic and complete")
    states, sets, edges = cost(result)
    minimal = states == 1 or (is_weak(automaton) and states <= automaton.num_states())
    return Built(as_hoa(found, task.shape), states, edges + len(found.jumps), sets, route, minimal)
