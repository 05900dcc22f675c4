"""Spot's operations on deterministic, complete automata, each within a budget of states."""

from collections.abc import Callable
from typing import Any

import spot

from verify.automata.task import OverBudget

Automaton = Any
"""A `spot.twa_graph`."""

MOST_SETS: int = spot.mark_t.max_accsets()
# Past these many edges, the further reductions, and then all that compare states, cost too much.
_EDGES_FOR_ALL_REDUCTIONS = 1_500
_EDGES_FOR_SIMULATION = 80_000
# The conversion to parity is exponential in the number of sets.
_SETS_FOR_PARITY = 6
_STATES_TO_COMPARE = 40
_ATOMS_FOR_ALL_REDUCTIONS = 8


def cost(automaton: Automaton) -> tuple[int, int, int]:
    return automaton.num_states(), automaton.num_sets(), automaton.num_edges()


def copied(automaton: Automaton) -> Automaton:
    return spot.make_twa_graph(automaton, spot.twa_prop_set.all())


def is_weak(automaton: Automaton) -> bool:
    return bool(automaton.prop_weak().is_true())


def may_shrink_cheaply(automaton: Automaton) -> bool:
    """Whether another construction or reduction may do better, and has few letters to go through."""
    return len(automaton.ap()) <= _ATOMS_FOR_ALL_REDUCTIONS and not is_weak(automaton)


def is_minimal_weak(automaton: Automaton) -> bool:
    """For one that has been reduced. Spot minimizes each weak automaton, as Löding (2001) does."""
    return is_weak(automaton) and automaton.num_edges() <= _EDGES_FOR_SIMULATION


def has_distinct_residuals(automaton: Automaton) -> bool:
    """Whether it is cheap to see that no two states accept the same words. Then none can be saved."""
    if automaton.num_states() > _STATES_TO_COMPARE or automaton.num_edges() > _EDGES_FOR_ALL_REDUCTIONS:
        return False
    if automaton.num_sets() > _SETS_FOR_PARITY:
        return False
    return len(set(spot.language_map(automaton))) == int(automaton.num_states())


def determinized(automaton: Automaton, budget: int) -> Automaton:
    options = f"det-max-states={budget},wdba-minimize=0,det-stutter=0"
    result = spot.postprocess(automaton, "generic", "deterministic", "complete", xargs=options)
    # Past the budget, Spot returns the automaton that it could not determinize.
    if not spot.is_deterministic(result):
        raise OverBudget
    return result


def complement(automaton: Automaton) -> Automaton:
    return spot.dualize(automaton)


def intersection(left: Automaton, right: Automaton, budget: int) -> Automaton:
    # Parity acceptance needs few sets, at a price in states.
    if left.num_sets() + right.num_sets() > MOST_SETS:
        left, right = sorted((left, right), key=lambda automaton: automaton.num_sets())
        right = as_parity(right)
    if left.num_sets() + right.num_sets() > MOST_SETS:
        left = as_parity(left)
    product = spot.product(left, right, spot.output_aborter(budget))
    if product is None:
        raise OverBudget
    return product


def suspended_intersection(left: Automaton, limit: Automaton, budget: int) -> Automaton:
    """No prefix matters to `limit`, so it need only run in the components where `left` can accept."""
    if left.num_states() * limit.num_states() > budget or left.num_sets() + limit.num_sets() > MOST_SETS:
        return intersection(left, limit, budget)
    return spot.complete(spot.product_susp(left, limit))


def as_parity(automaton: Automaton) -> Automaton:
    """By the alternating cycle decomposition of Casares, Colcombet and Fijalkow (2021)."""
    return spot.reduce_parity(spot.acd_transform(automaton, True), True, True)


def reduced(automaton: Automaton) -> Automaton:
    """The least automaton that Spot's reductions reach."""
    if automaton.num_edges() > _EDGES_FOR_SIMULATION:
        return spot.complete(spot.scc_filter(spot.simplify_acceptance(automaton)))
    best = simplified(automaton)
    # States merge only if their marks agree, and each of these places the marks differently.
    variants: list[Callable[[Automaton], Automaton]] = [
        _by_complement,
        _by_propagating_marks,
        _by_marking_states,
        _by_parity,
    ]
    for variant in variants:
        if best.num_edges() <= _EDGES_FOR_ALL_REDUCTIONS and may_shrink_cheaply(best):
            best = min(best, variant(best), key=cost)
    return best


def simplified(automaton: Automaton, acceptance: str = "generic") -> Automaton:
    if automaton.num_edges() > _EDGES_FOR_SIMULATION:
        return automaton
    return spot.postprocess(automaton, acceptance, "deterministic", "complete")


def _by_complement(automaton: Automaton) -> Automaton:
    return complement(simplified(complement(automaton)))


def _by_propagating_marks(automaton: Automaton) -> Automaton:
    spot.propagate_marks_here(spread := copied(automaton))
    return simplified(spread)


def _by_marking_states(automaton: Automaton) -> Automaton:
    return simplified(spot.sbacc(automaton)) if automaton.num_sets() <= 2 else automaton


def _by_parity(automaton: Automaton) -> Automaton:
    if automaton.num_states() == 1 or automaton.num_sets() > _SETS_FOR_PARITY:
        return automaton
    return simplified(as_parity(automaton), "parity")
