"""The breakpoint construction: a deterministic co-Büchi automaton for a Σ₂ formula.

It is Miyano and Hayashi's (1984), in the form that Sickert and Esparza (2020) give it for the normal form.
A state is two BDDs: what the rest of the word must satisfy, and a safety formula that is enough for it.
When the safety formula fails, the edge is marked, and a new one is taken from the first BDD. A word
satisfies the formula just if that happens finitely often.
"""

from collections.abc import Container, Iterator
from functools import reduce
from itertools import islice
from operator import and_, or_

import spot
from spot import buddy

from normalizer.formula import (
    AND,
    ATOM,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    Formula,
    make,
    subformulas,
)
from verify.automata.operations import Automaton, Bdd
from verify.automata.task import Budget, OverBudget

_NOT_IN_SAFETY = STRONG_OPS | LIMIT_OPS | PAST_OPS
_NOT_IN_GUARANTEE = WEAK_OPS | LIMIT_OPS | PAST_OPS
_GLUE = (AND, OR, "X")


def _parts_without(ops: Container[str], *formulas: Formula) -> set[Formula]:
    found: set[Formula] = set()
    for node in subformulas(*formulas):
        if node.op not in ops and found.issuperset(node.args):
            found.add(node)
    return found


def is_guarantee(formula: Formula) -> bool:
    """These tests are of syntax, and for negation normal form."""
    return formula in _parts_without(_NOT_IN_GUARANTEE, formula)


def is_obligation(formula: Formula) -> bool:
    simple = _parts_without(_NOT_IN_SAFETY, formula) | _parts_without(_NOT_IN_GUARANTEE, formula)
    return simple.issuperset(
        node for node in subformulas(formula, enter=lambda node: node.op in _GLUE) if node.op not in _GLUE
    )


def in_sigma2(formula: Formula) -> bool:
    """For a future formula."""
    safe = _parts_without(_NOT_IN_SAFETY, formula)
    return all(
        node.op != "GF" and (node.op not in (*WEAK_OPS, "FG") or safe.issuperset(node.args))
        for node in subformulas(formula)
    )


def co_buchi(formula: Formula, alphabet: Bdd, budget: Budget) -> Automaton:
    """It reads only the letters of `alphabet`, which is over the formula's atoms."""
    automaton = spot.make_twa_graph(spot._bdd_dict)
    automaton.set_acceptance(1, "Fin(0)")
    steps = _Unfolding(formula, automaton, alphabet)
    states = [(steps.start, steps.safe_part(steps.start))]
    numbers = {states[0]: automaton.new_state()}
    plain, marked = spot.mark_t(), spot.mark_t([0])
    edges = 0
    for source, (whole, enough) in enumerate(states):
        for letters, whole_next in steps.successors(whole, budget.piece_edges - edges):
            fresh = steps.safe_part(whole_next)
            ways = [(letters, whole_next)] if enough == whole else steps.split(enough, letters)
            for label, enough_next in ways:
                failed = enough_next == buddy.bddfalse
                kept = fresh if failed or fresh == whole_next else enough_next
                if (key := (whole_next, kept)) not in numbers:
                    numbers[key] = automaton.new_state()
                    states.append(key)
                if (edges := edges + 1) > budget.piece_edges or len(states) > budget.piece:
                    raise OverBudget
                automaton.new_edge(source, numbers[key], label, marked if failed else plain)
    automaton.merge_edges()
    automaton.prop_universal(True)
    return automaton


class _Unfolding:
    """Formulas as BDDs over the atoms now, and over a variable for each subformula that may hold next."""

    def __init__(self, formula: Formula, automaton: Automaton, alphabet: Bdd) -> None:
        self._alphabet = alphabet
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
        safe = _parts_without(_NOT_IN_SAFETY, *self._variables)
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

    def successors(self, state: Bdd, most: int) -> list[tuple[Bdd, Bdd]]:
        """Each with the letters that lead to it."""
        if state not in self._successors:
            self._successors[state] = list(islice(self.split(state, self._alphabet), most + 1))
        if len(self._successors[state]) > most:
            raise OverBudget
        return self._successors[state]

    def split(self, state: Bdd, left: Bdd) -> Iterator[tuple[Bdd, Bdd]]:
        """The successors on the letters `left`."""
        while left != buddy.bddfalse:
            rest = buddy.bdd_restrict(state, buddy.bdd_satoneset(left, self._all_atoms, buddy.bddfalse))
            letters = left & buddy.bdd_appall(state, rest, buddy.bddop_biimp, self._all_next)
            left -= letters
            yield letters, self._advance(rest)

    def _advance(self, rest: Bdd) -> Bdd:
        """Unfold each variable. Python cannot make the table that `bdd_veccompose` takes."""
        if rest not in self._advanced:
            high, low = self._advance(buddy.bdd_high(rest)), self._advance(buddy.bdd_low(rest))
            self._advanced[rest] = buddy.bdd_ite(self._meanings[buddy.bdd_var(rest)], high, low)
        return self._advanced[rest]
