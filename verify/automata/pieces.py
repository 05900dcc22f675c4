"""The deterministic automaton of one top-level piece of a normal form."""

from contextlib import suppress
from typing import Any

import spot

from verify.automata.operations import Automaton, complement, cost, determinized, is_weak, reduced
from verify.automata.task import Budget, OverBudget

# The breakpoint construction takes no budget, so it gets only automata of up to these many states.
_STATES_FOR_BREAKPOINTS = 40
# What a second opinion may cost, once a piece has an automaton.
_SECOND_NONDETERMINISTIC = 40


def piece(future: Any, budget: Budget) -> Automaton:
    """For a `spot.formula`. Of a piece and its negation, either may be far easier for Spot."""
    future = spot.simplify(future)
    if future.is_syntactic_safety() != future.is_syntactic_guarantee():
        negated_first = future.is_syntactic_guarantee()
    else:
        negated_first = not future.is_syntactic_persistence()
    found: list[Automaton] = []
    for negated in (negated_first, not negated_first):
        with suppress(OverBudget):
            side = spot.negative_normal_form(future, negated)
            automaton = _one_side(side, budget)
            found.append(complement(automaton) if negated else automaton)
            if is_weak(automaton) or automaton.num_states() == 1:
                break
            budget = Budget(_SECOND_NONDETERMINISTIC, 30 + 4 * automaton.num_states(), budget.product)
    if not found:
        raise OverBudget
    return min(found, key=cost)


def _one_side(future: Any, budget: Budget) -> Automaton:
    tableau = spot.ltl_to_tgba_fm(future, spot._bdd_dict, False)
    if tableau.num_states() > budget.nondeterministic:
        raise OverBudget
    if future.is_syntactic_obligation():
        return spot.translate(future, "generic", "deterministic", "complete")
    found = []
    if future.is_eventual() and future.is_universal():
        # Spot has a construction of its own for GF of a guarantee, and for FG of a safety formula.
        options = f"det-max-states={budget.piece},wdba-minimize=0,tls-impl=1"
        special = spot.translate(future, "generic", "deterministic", "complete", xargs=options)
        if spot.is_deterministic(special):
            found.append(reduced(special))
    if not found or found[0].num_states() > 1:
        small = spot.postprocess(spot.scc_filter_states(tableau), "small", xargs="wdba-minimize=0")
        if not found:
            found.append(reduced(determinized(small, budget.piece)))
        if not is_weak(found[0]) and small.num_states() <= _STATES_FOR_BREAKPOINTS:
            found += _by_breakpoints(small)
    return min(found, key=cost)


def _by_breakpoints(automaton: Automaton) -> list[Automaton]:
    """The paper's construction. The automaton of a Σ₂ formula is weak, so its dual needs no Safra trees."""
    automaton = spot.scc_filter_states(automaton)
    if spot.is_deterministic(automaton) or not spot.is_weak_automaton(automaton):
        return []
    dual = spot.remove_alternation(spot.dualize(automaton))
    return [reduced(complement(spot.complete(dual)))] if spot.is_deterministic(dual) else []
