"""Compare an automaton with a formula. Nothing here is shared with the routes but the removal of the past."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import spot

from normalizer.errors import LtlError
from normalizer.formula import AND, OR, Formula, negation
from verify.automata.past_monitors import atoms_of, nondeterministic
from verify.automata.reader import read
from verify.automata.task import AutomatonFile, Comparison
from verify.engines.spot_backend import isolated
from verify.kernel.form import nnf
from verify.lasso import Lasso, Letter, shortened

Automaton = Any


def compare(file: AutomatonFile, formula: Formula, by_pieces: bool, seconds: float) -> Comparison:
    (comparison,) = isolated(lambda: _compare(read(file), formula, by_pieces), seconds)
    return comparison


def _compare(automaton: Automaton, formula: Formula, by_pieces: bool) -> Iterator[Comparison]:
    own = atoms_of(formula)
    foreign = tuple(sorted({atom.ap_name() for atom in automaton.ap()}.difference(own)))
    if not automaton.is_existential():
        if not spot.is_weak_automaton(automaton):
            raise LtlError("the automaton is alternating and not weak, and Spot cannot check those")
        automaton = spot.remove_alternation(automaton)
    find = _word_by_pieces if by_pieces else _word_at_once
    found = find(automaton, negation(formula))
    if found is None:
        found = find(spot.complement(automaton), formula)
    if found is None:
        yield Comparison(
            foreign, is_ldba=automaton.acc().is_buchi() and spot.is_semi_deterministic(automaton)
        )
    else:
        word = shortened(_lasso(found, tuple(sorted([*own, *foreign]))))
        yield Comparison(foreign, word, accepts(automaton, word))


def _word_at_once(automaton: Automaton, formula: Formula) -> Any:
    """A word of the automaton that satisfies the formula, or None."""
    return _product(automaton, nondeterministic(formula, "low", "any")).accepting_word()


def _word_by_pieces(automaton: Automaton, formula: Formula) -> Any:
    """The same, translating only the top-level pieces: it tries each way to satisfy the formula."""
    translated: Callable[[Formula], Automaton] = cache(lambda piece: nondeterministic(piece, "low", "any"))
    stack = [(automaton, [nnf(formula)])]
    while stack:
        product, goals = stack.pop()
        if product.is_empty():
            continue
        if not goals:
            return product.accepting_word()
        goal, *rest = sorted(goals, key=lambda goal: (goal.op == OR, goal.size))
        if goal.op == AND:
            stack.append((product, [*goal.args, *rest]))
        elif goal.op == OR:
            stack += [(product, [choice, *rest]) for choice in goal.args]
        else:
            stack.append((spot.scc_filter(_product(product, translated(goal))), rest))
    return None


def _product(left: Automaton, right: Automaton) -> Automaton:
    most = spot.mark_t.max_accsets()
    if left.num_sets() + right.num_sets() > most:
        right = spot.degeneralize_tba(right)
    if left.num_sets() + right.num_sets() > most:
        left = spot.postprocess(left, "buchi", "low", "any")
    return spot.product(left, right)


def _lasso(word: Any, atoms: tuple[str, ...]) -> Lasso:
    def letter(condition: Any) -> Letter:
        cube = spot.bdd_to_formula(spot.buddy.bdd_satone(condition))
        literals = cube if cube.kindstr() == "And" else [cube]
        return frozenset(literal.ap_name() for literal in literals if literal.kindstr() == "ap")

    word.simplify()
    return Lasso(atoms, tuple(map(letter, word.prefix)), tuple(map(letter, word.cycle)))


def accepts(automaton: Automaton, word: Lasso) -> bool:
    """The word must assign each of the automaton's atoms."""
    line = spot.make_twa_graph(automaton.get_dict())
    variables = {name: line.register_ap(spot.formula.ap(name)) for name in word.atoms}
    line.new_states(word.positions)
    for position, letter in enumerate(word.prefix + word.cycle):
        condition = spot.buddy.bddtrue
        for name, variable in variables.items():
            condition &= (spot.buddy.bdd_ithvar if name in letter else spot.buddy.bdd_nithvar)(variable)
        line.new_edge(
            position, position + 1 if position + 1 < word.positions else len(word.prefix), condition
        )
    return not spot.product(automaton, line).is_empty()
