"""Multiply the automata of a formula's top-level pieces, along its Boolean structure."""

from contextlib import suppress
from typing import NamedTuple

import spot

from normalizer.formula import AND, JUNCTIONS, Formula, subformulas
from verify.automata.operations import (
    Automaton,
    complement,
    cost,
    intersection,
    intersection_with_limit,
    is_weak,
    reduced,
)
from verify.automata.past import Monitored
from verify.automata.pieces import piece
from verify.automata.splitting import split
from verify.automata.task import Budget, OverBudget
from verify.engines.spot_formula import to_spot


class _Factor(NamedTuple):
    automaton: Automaton
    is_limit: bool
    """No prefix of a word matters to it."""

    def negated(self) -> "_Factor":
        return self._replace(automaton=complement(self.automaton))


def product_of_pieces(formula: Formula, budget: Budget) -> Automaton:
    """For a separated formula. The pieces of a normal form are those that are easy to determinize."""
    return _product(formula, budget, {}, may_split=True).automaton


def _product(formula: Formula, budget: Budget, done: dict[Formula, _Factor], may_split: bool) -> _Factor:
    for node in subformulas(formula, skip=done, enter=lambda node: node.op in JUNCTIONS):
        if node in done:
            continue
        if node.op == AND:
            done[node] = _conjunction([done[arg] for arg in node.args], budget.product)
        elif node.op in JUNCTIONS:
            # `spot.product_or` takes no budget.
            done[node] = _conjunction([done[arg].negated() for arg in node.args], budget.product).negated()
        else:
            done[node] = _whole_or_split(node, budget, done) if may_split else _whole(node, budget)
    return done[formula]


def _whole(formula: Formula, budget: Budget) -> _Factor:
    monitored = Monitored(formula)
    future = spot.simplify(to_spot(monitored.future))
    is_limit = future.is_eventual() and future.is_universal() and not monitored.has_past
    return _Factor(monitored.fed(piece(monitored.future, budget), budget.product), is_limit)


def _whole_or_split(formula: Formula, budget: Budget, done: dict[Formula, _Factor]) -> _Factor:
    found: list[_Factor] = []
    with suppress(OverBudget):
        found.append(whole := _whole(formula, budget))
        if is_weak(whole.automaton) or whole.automaton.num_states() == 1:
            return whole
        budget = budget._replace(product=min(budget.product, 50 + 8 * whole.automaton.num_states()))
    if (parts := split(formula)) is not formula:
        with suppress(OverBudget):
            found.append(_product(parts, budget, done, may_split=False))
    if not found:
        raise OverBudget
    return min(found, key=lambda factor: cost(factor.automaton))


def _conjunction(factors: list[_Factor], budget: int) -> _Factor:
    """Weak factors come first, since their product has a least automaton, and Spot finds it."""
    first, *others = sorted(factors, key=lambda f: (f.is_limit, not is_weak(f.automaton), cost(f.automaton)))
    product = first.automaton
    for factor in others:
        multiply = intersection_with_limit if factor.is_limit else intersection
        product = reduced(multiply(product, factor.automaton, budget))
    return _Factor(product, first.is_limit)
