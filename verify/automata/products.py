"""Multiply the automata of a formula's top-level pieces, along its Boolean structure.

This is the product construction of Müller and Sickert, "LTL to Deterministic Emerson-Lei Automata" (2017).
Only conjunctions are built. A disjunction is the complement of one.
"""

from contextlib import suppress
from typing import NamedTuple

import spot

from normalizer.formula import (
    AND,
    FUTURE_OPS,
    JUNCTIONS,
    OR,
    TRUE,
    Formula,
    join,
    make,
    negation,
    operands,
    subformulas,
)
from verify.automata.breakpoints import is_guarantee, is_obligation
from verify.automata.invariants import Invariant
from verify.automata.operations import (
    Automaton,
    complement,
    cost,
    intersection,
    is_weak,
    restricted,
    suspended_intersection,
)
from verify.automata.past_monitors import Monitored
from verify.automata.pieces import fairness, is_fairness, piece, round_robin
from verify.automata.reductions import reduced
from verify.automata.task import Budget, OverBudget
from verify.engines.spot_backend import to_spot
from verify.kernel.form import nnf

# The junctions that each operator distributes over, in its last operand.
_DISTRIBUTES = {
    "X": JUNCTIONS,
    **dict.fromkeys(("F", "GF", "U", "W"), frozenset({OR})),
    **dict.fromkeys(("G", "FG", "R", "M"), frozenset({AND})),
}
_DEEPEST = 8
# A formula that is small is built whole. A larger one is faster as a product, since Spot does the work.
_FEW_EDGES, _MORE_EDGES = 1_000, 20_000


class _Factor(NamedTuple):
    automaton: Automaton
    suspendable: bool
    """No prefix of a word matters to it."""


def product_of_pieces(formula: Formula, budget: Budget) -> Automaton:
    """For a separated formula whose pieces are easy to determinize."""
    try:
        return spot.complete(_Product(Invariant()).factor(nnf(formula), budget, may_split=True).automaton)
    except RecursionError:
        raise OverBudget from None


class _Product:
    """Builds automata that are right on the words that meet an invariant."""

    def __init__(self, invariant: Invariant) -> None:
        self._invariant = invariant
        self._done: dict[Formula, _Factor] = {}
        self._too_large: set[tuple[Formula, Budget]] = set()

    def factor(self, formula: Formula, budget: Budget, may_split: bool) -> _Factor:
        if formula not in self._done:
            self._done[formula] = self._new_factor(formula, budget, may_split)
        return self._done[formula]

    def _new_factor(self, formula: Formula, budget: Budget, may_split: bool) -> _Factor:
        if is_fairness(formula) and formula.op in JUNCTIONS and not budget.round_robin:
            return _Factor(fairness(formula, self._invariant.on(formula)), True)
        if formula.op == OR:
            opposite = self.factor(nnf(negation(formula)), budget, may_split)
            automaton = restricted(complement(opposite.automaton), self._invariant.on(formula))
            return opposite._replace(automaton=automaton)
        if is_obligation(formula):
            # Each way gives the least automaton. A part may be far larger alone than beside the others.
            for whole_edges, part_edges in ((_FEW_EDGES, _MORE_EDGES), (_MORE_EDGES, budget.piece_edges)):
                with suppress(OverBudget):
                    return self._whole(formula, budget.with_piece_edges(whole_edges))
                with suppress(OverBudget):
                    if found := self._of_parts(formula, budget.with_piece_edges(part_edges), may_split):
                        return found
                    break
            return self._whole(formula, budget)
        whole = None
        if formula.op != AND and may_split and split(formula) is not formula:
            with suppress(OverBudget):
                whole = self._whole(formula, budget.with_piece_edges(_FEW_EDGES))
                if is_weak(whole.automaton) or whole.automaton.num_states() == 1:
                    return whole
        try:
            room = budget.capped(50 + 8 * whole.automaton.num_states()) if whole else budget
            found = self._of_parts(formula, room, may_split)
        except OverBudget:
            if formula.op == AND:
                raise
            found = None
        if whole and found:
            return min(whole, found, key=lambda factor: cost(factor.automaton))
        return whole or found or self._whole(formula, budget)

    def _of_parts(self, formula: Formula, budget: Budget, may_split: bool) -> _Factor | None:
        """None if the formula has no parts."""
        stronger, stated = self._invariant.with_conjuncts(formula)
        if stated and (rest := stronger.applied(formula)) is not TRUE:
            factors = _Product(stronger)._factors(rest, budget, may_split)
            return _conjunction([self._whole(join(AND, stated), budget), *factors], budget)
        if formula.op == AND:
            return _conjunction(self._factors(formula, budget, may_split), budget)
        if may_split and (parts := split(formula)) is not formula:
            return self.factor(parts, budget, may_split=False)
        return None

    def _whole(self, formula: Formula, budget: Budget) -> _Factor:
        if (formula, budget) in self._too_large:
            raise OverBudget
        self._too_large.add((formula, budget))
        monitored = Monitored(formula)
        automaton = monitored.composed(
            piece(monitored.future, self._invariant.on(monitored.future), budget), budget
        )
        self._too_large.remove((formula, budget))
        if is_weak(automaton) or monitored.has_past:
            return _Factor(automaton, False)
        future = spot.simplify(to_spot(formula))
        return _Factor(automaton, future.is_eventual() and future.is_universal())

    def _factors(self, formula: Formula, budget: Budget, may_split: bool) -> list[_Factor]:
        parts = list(operands(AND, formula))
        # The obligations have one least automaton together, and the fairness conditions one state.
        for belongs in [is_obligation] + [is_fairness] * (not budget.round_robin):
            if 1 < len(group := [part for part in parts if belongs(part)]) < len(parts):
                parts = [join(AND, group), *(part for part in parts if part not in group)]
        factors = {part: self.factor(part, budget, may_split) for part in parts}
        sizes = {
            part: spot.scc_filter_states(factors[part].automaton).num_states()
            for part in parts
            if part.op == "GF" and is_guarantee(part.args[0])
        }
        turns = [part for part, states in sizes.items() if states > 1 or budget.round_robin]
        if len(turns) > 1:
            with suppress(OverBudget):
                goals = [part.args[0] for part in turns]
                merged = round_robin(goals, self._invariant.on(join(AND, goals)), budget)
                if budget.round_robin or _is_below_product(merged, [factors[part] for part in turns], budget):
                    return [_Factor(merged, True), *(factors[part] for part in parts if part not in turns)]
        return list(factors.values())


def _is_below_product(automaton: Automaton, factors: list[_Factor], budget: Budget) -> bool:
    try:
        product = _conjunction(factors, budget.capped(8 * automaton.num_states())).automaton
    except OverBudget:
        return True
    return cost(automaton) < cost(product)


def _conjunction(factors: list[_Factor], budget: Budget) -> _Factor:
    """Weak factors come first, since their product has a least automaton."""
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
