"""The deterministic automaton of one top-level piece of a normal form."""

from contextlib import suppress
from functools import reduce
from operator import and_, or_
from typing import Any

import spot

from normalizer.formula import AND, JUNCTIONS, LIMIT_OPS, Formula, join, make, negation, subformulas
from verify.automata.breakpoints import co_buchi, in_sigma2, is_guarantee, is_obligation
from verify.automata.invariants import propositional_parts
from verify.automata.operations import (
    MOST_SETS,
    Automaton,
    Bdd,
    blank,
    complement,
    cost,
    determinized,
    is_weak,
    restricted,
)
from verify.automata.past_monitors import atoms_of
from verify.automata.reader import guard_of
from verify.automata.reductions import reduced, residuals
from verify.automata.task import Budget, OverBudget
from verify.engines.spot_backend import to_spot
from verify.kernel.form import nnf

# Spot's tableau takes no budget, and it grows fast with the piece. Up to these lengths it is asked
# for a second automaton, and then for a third one from the negation.
_LENGTH_FOR_SECOND, _LENGTH_FOR_THIRD = 90, 30
_TABLEAU_FOR_ALTERNATIVE, _ATOMS_FOR_ALTERNATIVE = 200, 8
# `spot.remove_alternation` takes no budget either.
_STATES_FOR_DUAL = 40
# Up to here, it is cheaper to see that an automaton is minimal than to build another.
_EDGES_TO_COMPARE = 150
# Each mark can double the edges. Past this, it is better to wait for the marks in turn.
_EDGES_FOR_ONE_STATE = 1 << 16


def piece(formula: Formula, letters: Bdd, budget: Budget) -> Automaton:
    """The least of several constructions, for a future formula, and for words of these letters alone."""
    found = _by_breakpoints(formula, letters, budget)
    if found and not _may_be_beaten(found[0]):
        return found[0]
    if not found and is_obligation(formula):
        raise OverBudget
    future = spot.simplify(to_spot(formula))
    negated_first = not future.is_syntactic_persistence()
    for negated, largest in ((negated_first, _LENGTH_FOR_SECOND), (not negated_first, _LENGTH_FOR_THIRD)):
        if found:
            best = min(found, key=cost)
            if not _may_be_beaten(best) or spot.length(future) > largest:
                break
            budget = budget._replace(tableau=_TABLEAU_FOR_ALTERNATIVE, piece=30 + 4 * best.num_states())
        elif spot.length(future) > largest and not budget.tableau:
            break
        with suppress(OverBudget):
            automaton = _by_spot(spot.negative_normal_form(future, negated), budget)
            found.append(_within(complement(automaton) if negated else automaton, letters, formula))
    if not found:
        raise OverBudget
    return min(found, key=cost)


def _may_be_beaten(automaton: Automaton) -> bool:
    """Whether Spot may do better, and has few letters to go through."""
    if is_weak(automaton) or len(automaton.ap()) > _ATOMS_FOR_ALTERNATIVE:
        return False
    classes = residuals(automaton) if automaton.num_edges() <= _EDGES_TO_COMPARE else None
    return not classes or len(set(classes)) < len(classes)


def _within(automaton: Automaton, letters: Bdd, formula: Formula) -> Automaton:
    if letters == spot.buddy.bddtrue:
        return automaton
    for name in atoms_of(formula):
        automaton.register_ap(spot.formula.ap(name))
    return reduced(restricted(automaton, letters))


def _by_breakpoints(formula: Formula, letters: Bdd, budget: Budget) -> list[Automaton]:
    with suppress(OverBudget, RecursionError):
        # The negation of a guarantee is a safety formula, which needs no breakpoint.
        if in_sigma2(formula) and not is_guarantee(formula):
            return [reduced(co_buchi(formula, letters, budget))]
        if in_sigma2(opposite := nnf(negation(formula))):
            return [_within(complement(reduced(co_buchi(opposite, letters, budget))), letters, formula)]
    return []


def is_fairness(formula: Formula) -> bool:
    """Whether it is a Boolean combination of `GF p` and `FG p`, where each p is propositional."""
    leaves = [node for node in subformulas(formula, enter=_is_junction) if node.op not in JUNCTIONS]
    return all(node.op in LIMIT_OPS and node.args[0] in propositional_parts(node) for node in leaves)


def _is_junction(node: Formula) -> bool:
    return node.op in JUNCTIONS


def fairness(formula: Formula, letters: Bdd) -> Automaton:
    """One state, with a mark for each set of letters that a Boolean combination asks about."""
    owner = spot.make_twa_graph(spot._bdd_dict)
    marks: dict[Bdd, int] = {}
    conditions: dict[Formula, Any] = {}

    def condition(op: str, operand: Formula) -> Any:
        guard = guard_of(operand, owner)
        mark = marks.setdefault(guard if op == "GF" else spot.buddy.bdd_not(guard), len(marks))
        if mark >= MOST_SETS:
            raise OverBudget
        return (spot.acc_code.inf if op == "GF" else spot.acc_code.fin)([mark])

    for node in filter(_is_junction, subformulas(formula, enter=_is_junction)):
        # FG p & FG q is FG(p & q), and dually.
        merging, other = ("FG", "GF") if node.op == AND else ("GF", "FG")
        parts = [conditions[arg] for arg in node.args if arg.op in JUNCTIONS]
        parts += [condition(other, arg.args[0]) for arg in node.args if arg.op == other]
        if merged := [arg.args[0] for arg in node.args if arg.op == merging]:
            parts.append(condition(merging, join(node.op, merged)))
        conditions[node] = reduce(and_ if node.op == AND else or_, parts)
    automaton = None
    for guard in marks:
        factor = blank(owner, 1)
        for label, seen in ((letters & guard, [0]), (letters - guard, [])):
            if label != spot.buddy.bddfalse:
                factor.new_edge(0, 0, label, seen)
        factor.prop_universal(True)
        automaton = spot.product(automaton, factor) if automaton else factor
        if automaton.num_edges() > _EDGES_FOR_ONE_STATE:
            raise OverBudget
    assert automaton
    automaton.set_acceptance(len(marks), conditions[formula])
    automaton.prop_weak(spot.trival_maybe())
    return reduced(automaton)


def round_robin(goals: list[Formula], letters: Bdd, budget: Budget) -> Automaton:
    """A Büchi automaton for `GF` of all these guarantees. It waits for each in turn, so the sizes add."""
    # A safety automaton for "never" lacks an edge just where its goal has been met.
    waits = [
        spot.minimize_wdba(co_buchi(nnf(negation(make("F", (goal,)))), spot.buddy.bddtrue, budget))
        for goal in goals
    ]
    automaton = blank(waits[0])
    offsets = [automaton.new_states(wait.num_states()) for wait in waits]
    starts = [offset + wait.get_init_state_number() for offset, wait in zip(offsets, waits, strict=True)]
    automaton.set_init_state(starts[0])
    for turn, (offset, wait) in enumerate(zip(offsets, waits, strict=True), 1):
        automaton.copy_ap_of(wait)
        for state in range(wait.num_states()):
            met = spot.buddy.bddtrue
            for edge in wait.out(state):
                automaton.new_edge(offset + state, offset + edge.dst, edge.cond)
                met -= edge.cond
            if met != spot.buddy.bddfalse:
                automaton.new_edge(offset + state, starts[turn % len(waits)], met, [0] * (turn == len(waits)))
    automaton.prop_universal(True)
    return reduced(restricted(automaton, letters))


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
