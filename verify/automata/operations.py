"""Boolean operations on deterministic automata, each within a budget."""

from typing import Any

import spot
from spot import buddy

from verify.automata.task import Budget, OverBudget

Automaton = Any
"""A `spot.twa_graph`."""
Bdd = Any

MOST_SETS: int = spot.mark_t.max_accsets()
# A product tries each pair of edges, which is some hundred times cheaper than keeping one.
_PAIRS_PER_EDGE = 200


def cost(automaton: Automaton) -> tuple[int, int, int]:
    return automaton.num_states(), automaton.num_sets(), automaton.num_edges()


def copied(automaton: Automaton) -> Automaton:
    return spot.make_twa_graph(automaton, spot.twa_prop_set.all())


def blank(like: Automaton, states: int = 0) -> Automaton:
    """A Büchi automaton with the same atoms and no edge."""
    automaton = spot.make_twa_graph(like.get_dict())
    automaton.copy_ap_of(like)
    automaton.set_buchi()
    automaton.new_states(states)
    return automaton


def is_weak(automaton: Automaton) -> bool:
    return bool(automaton.prop_weak().is_true())


def determinized(automaton: Automaton, states: int) -> Automaton:
    options = f"det-max-states={states},wdba-minimize=0,det-stutter=0"
    result = spot.postprocess(automaton, "generic", "deterministic", "complete", xargs=options)
    # Past the budget, Spot returns the automaton that it could not determinize.
    if not spot.is_deterministic(result):
        raise OverBudget
    return result


def complement(automaton: Automaton) -> Automaton:
    return spot.dualize(automaton)


def restricted(automaton: Automaton, letters: Bdd) -> Automaton:
    """Without the edges on other letters, whose atoms the automaton must have."""
    if letters == buddy.bddtrue:
        return automaton
    invariant = blank(automaton, 1)
    invariant.set_acceptance(0, "t")
    invariant.new_edge(0, 0, letters)
    invariant.prop_universal(True)
    invariant.prop_weak(True)
    return spot.product(automaton, invariant)


def intersection(left: Automaton, right: Automaton, budget: Budget) -> Automaton:
    """It need not be complete."""
    left, right = spot.scc_filter_states(left), spot.scc_filter_states(right)
    if left.num_edges() * right.num_edges() > _PAIRS_PER_EDGE * budget.edges * min(
        left.num_states(), right.num_states()
    ):
        raise OverBudget
    # Parity acceptance needs few sets, at a price in states.
    if left.num_sets() + right.num_sets() > MOST_SETS:
        left, right = sorted((left, right), key=lambda automaton: automaton.num_sets())
        right = as_parity(right)
    if left.num_sets() + right.num_sets() > MOST_SETS:
        left = as_parity(left)
    product = spot.product(left, right, spot.output_aborter(budget.product, budget.edges))
    if product is None:
        raise OverBudget
    return product


def suspended_intersection(left: Automaton, right: Automaton, budget: Budget) -> Automaton:
    """No prefix matters to `right`, so it need only run in the components where `left` can accept.

    This is the suspension of Babiak, Badie, Duret-Lutz, Křetínský and Strejček (2013).
    """
    if (
        left.num_states() * right.num_states() > budget.product
        or left.num_edges() * right.num_edges() > 4 * budget.edges
        or left.num_sets() + right.num_sets() > MOST_SETS
    ):
        return intersection(left, right, budget)
    product = spot.product_susp(spot.scc_filter_states(left), right)
    if product.num_edges() > budget.edges:
        raise OverBudget
    return product


def as_parity(automaton: Automaton) -> Automaton:
    """By the alternating cycle decomposition of Casares, Colcombet and Fijalkow (2021)."""
    return spot.reduce_parity(spot.acd_transform(automaton, True), True, True)
