"""Multiply the automata of a formula's top-level pieces, along its Boolean structure.

This is the product construction of Müller and Sickert, "LTL to Deterministic Emerson-Lei Automata" (2017).
"""

from contextlib import suppress
from typing import NamedTuple

import spot

from normalizer.formula import AND, FUTURE_OPS, JUNCTIONS, OR, Formula, join, make, subformulas
from verify.automata.operations import (
    Automaton,
    complement,
    cost,
    intersection,
    is_weak,
    reduced,
    suspended_intersection,
)
from verify.automata.past_monitors import Monitored
from verify.automata.pieces import piece
from verify.automata.task import Budget, OverBudget
from verify.engines.spot_backend import to_spot

# The junctions that each operator distributes over, in its last operand.
_DISTRIBUTES = {
    "X": JUNCTIONS,
    **dict.fromkeys(("F", "GF", "U", "W"), frozenset({OR})),
    **dict.fromkeys(("G", "FG", "R", "M"), frozenset({AND})),
}
_DEEPEST = 8


class _Factor(NamedTuple):
    automaton: Automaton
    suspendable: bool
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
    suspendable = future.is_eventual() and future.is_universal() and not monitored.has_past
    return _Factor(monitored.composed(piece(monitored.future, budget), budget.product), suspendable)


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
    first, *others = sorted(
        factors, key=lambda f: (f.suspendable, not is_weak(f.automaton), cost(f.automaton))
    )
    product = first.automaton
    for factor in others:
        multiply = suspended_intersection if factor.suspendable else intersection
        product = reduced(multiply(product, factor.automaton, budget))
    return _Factor(product, first.suspendable)


def split(piece: Formula, depth: int = _DEEPEST) -> Formula:
    """An equivalent formula with junctions moved up. Each part has its own sets, which often saves states."""
    if not depth or piece.op not in _DISTRIBUTES:
        return piece
    *before, last = piece.args
    last = split(last, depth - 1)
    if last.op not in _DISTRIBUTES[piece.op]:
        return piece
    present = [part for part in last.args if not any(node.op in FUTURE_OPS for node in subformulas(part))]
    parts = [part for part in last.args if part not in present] + [join(last.op, present)] * bool(present)
    if len(parts) == 1:
        return piece
    return join(last.op, (split(make(piece.op, (*before, part)), depth - 1) for part in parts))
