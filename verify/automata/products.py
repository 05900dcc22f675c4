"""Multiply the automata of a formula's top-level pieces, along its Boolean structure."""

from typing import NamedTuple

from normalizer.formula import AND, JUNCTIONS, LIMIT_OPS, Formula, subformulas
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
from verify.automata.task import Budget


class _Factor(NamedTuple):
    automaton: Automaton
    is_limit: bool
    """No prefix of a word matters to it."""

    def negated(self) -> "_Factor":
        return self._replace(automaton=complement(self.automaton))


def product_of_pieces(formula: Formula, budget: Budget) -> Automaton:
    """For a separated formula. The pieces of a normal form are those that are easy to determinize."""
    done: dict[Formula, _Factor] = {}
    for node in subformulas(formula, enter=lambda node: node.op in JUNCTIONS):
        if node.op == AND:
            done[node] = _conjunction([done[arg] for arg in node.args], budget.product)
        elif node.op in JUNCTIONS:
            # `spot.product_or` takes no budget.
            done[node] = _conjunction([done[arg].negated() for arg in node.args], budget.product).negated()
        else:
            monitored = Monitored(node)
            automaton = monitored.fed(piece(monitored.future, budget), budget.product)
            done[node] = _Factor(automaton, node.op in LIMIT_OPS and not monitored.has_past)
    return done[formula].automaton


def _conjunction(factors: list[_Factor], budget: int) -> _Factor:
    """Weak factors come first, since their product has a least automaton, and Spot finds it."""
    first, *others = sorted(factors, key=lambda f: (f.is_limit, not is_weak(f.automaton), cost(f.automaton)))
    product = first.automaton
    for factor in others:
        multiply = intersection_with_limit if factor.is_limit else intersection
        product = reduced(multiply(product, factor.automaton, budget))
    return _Factor(product, first.is_limit)
