"""The deterministic automaton of one top-level piece of a normal form."""

from contextlib import suppress
from typing import Any

import spot

from normalizer.formula import Formula, negation
from verify.automata.breakpoints import co_buchi, in_sigma2
from verify.automata.operations import Automaton, complement, cost, determinized, may_shrink_cheaply, reduced
from verify.automata.task import Budget, OverBudget
from verify.engines.spot_backend import to_spot
from verify.kernel.form import nnf

# Spot's tableau takes no budget, and it grows fast with the piece. Up to these lengths it is asked
# for a second automaton, and then for a third one from the negation.
_LENGTH_FOR_SECOND, _LENGTH_FOR_THIRD = 90, 30
_TABLEAU_FOR_ALTERNATIVE = 200
# `spot.remove_alternation` takes no budget either.
_STATES_FOR_DUAL = 40


def piece(formula: Formula, budget: Budget) -> Automaton:
    """The least of several constructions, for a future formula."""
    future = spot.simplify(to_spot(formula))
    if future.is_syntactic_obligation():
        return _obligation(future)
    found = _by_breakpoints(formula, budget.piece)
    negated_first = not future.is_syntactic_persistence()
    for negated, largest in ((negated_first, _LENGTH_FOR_SECOND), (not negated_first, _LENGTH_FOR_THIRD)):
        if found:
            best = min(found, key=cost)
            if not may_shrink_cheaply(best) or best.num_states() == 1 or spot.length(future) > largest:
                break
            budget = Budget(_TABLEAU_FOR_ALTERNATIVE, 30 + 4 * best.num_states(), budget.product)
        elif spot.length(future) > largest and not budget.tableau:
            break
        with suppress(OverBudget):
            automaton = _by_spot(spot.negative_normal_form(future, negated), budget)
            found.append(complement(automaton) if negated else automaton)
    if not found:
        raise OverBudget
    return min(found, key=cost)


def _obligation(future: Any) -> Automaton:
    """Spot finds the least automaton for it or its negation, and nested R cost less than nested U."""
    if future.is_syntactic_guarantee():
        return complement(spot.translate(spot.formula.Not(future), "generic", "deterministic", "complete"))
    return spot.translate(future, "generic", "deterministic", "complete")


def _by_breakpoints(formula: Formula, budget: int) -> list[Automaton]:
    with suppress(OverBudget, RecursionError):
        if in_sigma2(formula):
            return [reduced(co_buchi(formula, budget))]
        if in_sigma2(opposite := nnf(negation(formula))):
            return [complement(reduced(co_buchi(opposite, budget)))]
    return []


def _by_spot(future: Any, budget: Budget) -> Automaton:
    tableau = spot.ltl_to_tgba_fm(future, spot._bdd_dict, False)
    if tableau.num_states() > max(budget.tableau, _TABLEAU_FOR_ALTERNATIVE):
        raise OverBudget
    found = []
    if future.is_eventual() and future.is_universal():
        # Spot has a construction of its own for GF of a guarantee, and for FG of a safety formula.
        options = f"det-max-states={budget.piece},wdba-minimize=0,tls-impl=1"
        special = spot.translate(future, "generic", "deterministic", "complete", xargs=options)
        if spot.is_deterministic(special):
            found.append(reduced(special))
    small = spot.postprocess(spot.scc_filter_states(tableau), "small", xargs="wdba-minimize=0")
    if not found:
        with suppress(OverBudget):
            found.append(reduced(determinized(small, budget.piece)))
    found += _by_dual(spot.scc_filter_states(small))
    if not found:
        raise OverBudget
    return min(found, key=cost)


def _by_dual(automaton: Automaton) -> list[Automaton]:
    """Breakpoints once more, after simulation has merged states: a weak automaton's dual is universal."""
    if automaton.num_states() > _STATES_FOR_DUAL or spot.is_deterministic(automaton):
        return []
    if not spot.is_weak_automaton(automaton):
        return []
    dual = spot.remove_alternation(spot.dualize(automaton))
    return [reduced(complement(spot.complete(dual)))] if spot.is_deterministic(dual) else []
