"""The breakpoint construction: a deterministic co-Büchi automaton for a Σ₂ formula.

It is Miyano and Hayashi's (1984), in the form that Sickert and Esparza (2020) give it for the normal form.
A state is two BDDs: what the rest of the word must satisfy, and a safety formula that is enough for it.
When the safety formula fails, the edge is marked, and a new one is taken from the first BDD. A word
satisfies the formula just if that happens finitely often.
"""

from collections.abc import Iterator
from functools import reduce
from operator import and_, or_
from typing import Any

import spot
from spot import buddy

from normalizer.formula import (
    AND,
    ATOM,
    NOT,
    OR,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    Formula,
    make,
    subformulas,
)
from verify.automata.operations import Automaton
from verify.automata.task import OverBudget

Bdd = Any


def _safety_parts(*formulas: Formula) -> set[Formula]:
    safe: set[Formula] = set()
    for node in subformulas(*formulas):
        if node.op not in (*STRONG_OPS, "GF", "FG") and safe.issuperset(node.args):
            safe.add(node)
    return safe


def in_sigma2(formula: Formula) -> bool:
    """For a future formula in negation normal form."""
    safe = _safety_parts(formula)
    return all(
        node.op != "GF" and (node.op not in (*WEAK_OPS, "FG") or safe.issuperset(node.args))
        for node in subformulas(formula)
    )


def co_buchi(formula: Formula, budget: int) -> Automaton:
    automaton = spot.make_twa_graph(spot._bdd_dict)
    automaton.set_acceptance(1, "Fin(0)")
    steps = _Unfolding(formula, automaton)
    states = [(steps.start, steps.safe_part(steps.start))]
    numbers = {states[0]: automaton.new_state()}
    plain, marked = spot.mark_t(), spot.mark_t([0])
    for source, (whole, enough) in enumerate(states):
        for letters, whole_next in steps.successors(whole):
            fresh = steps.safe_part(whole_next)
            for others, enough_next in steps.successors(enough):
                if (label := letters & others) == buddy.bddfalse:
                    continue
                failed = enough_next == buddy.bddfalse
                kept = fresh if failed or fresh == whole_next else enough_next
                if (key := (whole_next, kept)) not in numbers:
                    if len(states) >= budget:
                        raise OverBudget
                    numbers[key] = automaton.new_state()
                    states.append(key)
                automaton.new_edge(source, numbers[key], label, marked if failed else plain)
    automaton.merge_edges()
    return automaton


class _Unfolding:
    """Formulas as BDDs over the atoms now, and over a variable for each subformula that may hold next."""

    def __init__(self, formula: Formula, automaton: Automaton) -> None:
        nodes = list(subformulas(formula))
        atoms = {
            node: buddy.bdd_ithvar(automaton.register_ap(spot.formula.ap(node.name)))
            for node in nodes
            if node.op == ATOM
        }
        # Spot keeps a variable for as long as an automaton has registered it.
        self._owner = spot.make_twa_graph(automaton.get_dict())
        self._taken = {node.name for node in atoms}
        self._variables: dict[Formula, int] = {}
        self._now: dict[Formula, Bdd] = dict(atoms)
        for node in nodes:
            if node.op == "FG":
                always = make("G", node.args)
                self._now[always] = self._unfolded(always)
                self._now[node] = self._now[always] | self._next(node)
            elif node.op != ATOM:
                self._now[node] = self._unfolded(node)
        self.start = self._now[formula]
        self._meanings = {variable: self._now[node] for node, variable in self._variables.items()}
        self._advanced = {buddy.bddtrue: buddy.bddtrue, buddy.bddfalse: buddy.bddfalse}
        safe = _safety_parts(*self._variables)
        unsafe = [buddy.bdd_nithvar(number) for node, number in self._variables.items() if node not in safe]
        self._none_unsafe = reduce(and_, unsafe, buddy.bddtrue)
        self._all_next = reduce(and_, map(buddy.bdd_ithvar, self._variables.values()), buddy.bddtrue)
        self._all_atoms = reduce(and_, atoms.values(), buddy.bddtrue)
        self._successors: dict[Bdd, list[tuple[Bdd, Bdd]]] = {}

    def _next(self, node: Formula) -> Bdd:
        if node not in self._variables:
            name = f"next{len(self._variables)}"
            while name in self._taken:
                name += "_"
            self._variables[node] = self._owner.register_ap(spot.formula.ap(name))
        return buddy.bdd_ithvar(self._variables[node])

    def _unfolded(self, node: Formula) -> Bdd:
        if not node.args:
            return buddy.bddtrue if node is TRUE else buddy.bddfalse
        args = [self._now[arg] for arg in node.args]
        if node.op == NOT:
            return buddy.bdd_not(args[0])
        if node.op in (AND, OR):
            return reduce(and_ if node.op == AND else or_, args)
        if node.op == "X":
            return self._next(node.args[0])
        if node.op in "FUW":
            return args[-1] | reduce(and_, args[:-1], self._next(node))
        return args[-1] & reduce(or_, args[:-1], self._next(node))

    def safe_part(self, state: Bdd) -> Bdd:
        return buddy.bdd_restrict(state, self._none_unsafe)

    def successors(self, state: Bdd) -> list[tuple[Bdd, Bdd]]:
        """Each with the letters that lead to it."""
        if state not in self._successors:
            self._successors[state] = list(self._split(state))
        return self._successors[state]

    def _split(self, state: Bdd) -> Iterator[tuple[Bdd, Bdd]]:
        left = buddy.bddtrue
        while left != buddy.bddfalse:
            rest = buddy.bdd_restrict(state, buddy.bdd_satoneset(left, self._all_atoms, buddy.bddfalse))
            letters = buddy.bdd_appall(state, rest, buddy.bddop_biimp, self._all_next)
            left -= letters
            yield letters, self._advance(rest)

    def _advance(self, rest: Bdd) -> Bdd:
        """Unfold each variable. Python cannot make the table that `bdd_veccompose` takes."""
        if rest not in self._advanced:
            high, low = self._advance(buddy.bdd_high(rest)), self._advance(buddy.bdd_low(rest))
            self._advanced[rest] = buddy.bdd_ite(self._meanings[buddy.bdd_var(rest)], high, low)
        return self._advanced[rest]
