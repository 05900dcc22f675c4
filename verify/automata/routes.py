"""Each way from a formula to a finished automaton. A route yields None to show that it has got somewhere."""

from collections.abc import Iterator

import spot

from normalizer.formula import Formula
from normalizer.syntax.printer import abbreviate
from verify.automata.acceptance import with_acceptance
from verify.automata.operations import (
    Automaton,
    copied,
    cost,
    determinized,
    has_no_twins,
    is_least_weak,
    is_weak,
    reduced,
)
from verify.automata.past import Monitored, atoms_of, is_separated, nondeterministic
from verify.automata.products import product_of_pieces
from verify.automata.task import DIRECT, Budget, Built, OverBudget, Task
from verify.engines.spot_formula import to_spot

_LONGEST_NAME = 1000
_STATES_WORTH_REDUCING = 300


def through_normal_form(task: Task, form: str, normal: Formula, budget: Budget) -> Iterator[Built | None]:
    product = product_of_pieces(normal, budget)
    yield None
    yield from _rated(task, form, product)


def direct(task: Task, budget: Budget) -> Iterator[Built | None]:
    """Spot's own translation, first as it is and then reduced."""
    if is_separated(task.formula):
        monitored = Monitored(task.formula)
        automaton = monitored.fed(_translated(task, monitored, budget.product), budget.product)
    else:
        automaton = determinized(nondeterministic(task.formula), budget.product)
    yield None
    yield _finished(task, DIRECT, copied(automaton))
    if not is_weak(automaton) and automaton.num_states() <= _STATES_WORTH_REDUCING:
        yield from _rated(task, DIRECT, reduced(automaton))


def _rated(task: Task, route: str, automaton: Automaton) -> Iterator[Built]:
    """The automaton, and then once more if it turns out to be minimal, which takes time to see."""
    yield (built := _finished(task, route, copied(automaton)))
    if not built.minimal and built.states == automaton.num_states() and has_no_twins(automaton):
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
    for name in [*atoms_of(task.formula), *(task.outputs or ())]:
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
        result.to_str("hoa"), states, edges, sets, route, minimal=states == 1 or is_least_weak(automaton)
    )
