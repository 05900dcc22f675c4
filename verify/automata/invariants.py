"""Use a conjunct such as `G !(g0 & g1)` inside the others: they need be right only on words that meet it."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import spot
from spot import buddy

from normalizer.formula import (
    AND,
    ATOM,
    FALSE,
    FUTURE_OPS,
    JUNCTIONS,
    LIMIT_OPS,
    PAST_OPS,
    TRUE,
    Formula,
    join,
    make,
    subformulas,
    with_args,
)
from verify.automata.operations import Bdd
from verify.automata.reader import guard_of

# A larger BDD would cost more in each guard than the invariant saves.
_LARGEST_BDD = 5_000


def propositional_parts(formula: Formula) -> set[Formula]:
    found: set[Formula] = set()
    for node in subformulas(formula):
        if node.op not in FUTURE_OPS and node.op not in PAST_OPS and found.issuperset(node.args):
            found.add(node)
    return found


class Invariant:
    """The `letters` that a word may have anywhere, and those that it may have `later` than at its start."""

    def __init__(self) -> None:
        self.letters: Bdd = buddy.bddtrue
        self.later: Bdd = buddy.bddtrue
        # Spot keeps a variable for as long as an automaton has registered it.
        self._owner = spot.make_twa_graph(spot._bdd_dict)

    def with_conjuncts(self, formula: Formula) -> tuple["Invariant", list[Formula]]:
        """This invariant with the formula's own, and formulas that state those."""
        stronger, stated = Invariant(), []
        stronger.letters, stronger.later, stronger._owner = self.letters, self.later, self._owner
        for part, at_once in _invariants(formula):
            guard = guard_of(part, self._owner)
            letters, later = stronger.letters & guard if at_once else stronger.letters, stronger.later & guard
            if (letters, later) != (stronger.letters, stronger.later) and (
                buddy.bdd_nodecount(later) <= _LARGEST_BDD
            ):
                stronger.letters, stronger.later = letters, later
                stated.append(make("G", (part if at_once else make("X", (part,)),)))
        return stronger, stated

    def on(self, formula: Formula) -> Bdd:
        """The letters, over the formula's atoms alone."""
        if self.letters == buddy.bddtrue:
            return self.letters
        atoms = (guard_of(node, self._owner) for node in subformulas(formula) if node.op == ATOM)
        return buddy.bdd_existcomp(self.letters, reduce(and_, atoms, buddy.bddtrue))

    def applied(self, formula: Formula) -> Formula:
        """With a constant for each condition that the invariant decides. For negation normal form."""
        propositional = propositional_parts(formula)
        outermost = list(subformulas(formula, enter=lambda node: node not in propositional))
        now: dict[Formula, Formula] = {}
        later: dict[Formula, Formula] = {}
        for node in outermost:
            if node in propositional:
                guard = guard_of(node, self._owner)
                now[node], later[node] = (
                    _decided(node, guard, self.letters),
                    _decided(node, guard, self.later),
                )
                continue
            # A past operator can look at the first position, and X and the limits cannot.
            for done in (now, later):
                below = now if node.op in PAST_OPS else later if node.op in ("X", *LIMIT_OPS) else done
                done[node] = _folded(node, [below[arg] for arg in node.args])
        return now[formula]


def _invariants(formula: Formula) -> Iterator[tuple[Formula, bool]]:
    """Each p with a conjunct `G p`, with True, and each with `G X p` or `X G p`, with False."""
    propositional = propositional_parts(formula)
    paths = [(formula, "")]
    for node, path in paths:
        if node in propositional:
            if "G" in path:
                yield node, path == "G"
        elif node.op == AND:
            paths += [(arg, path) for arg in node.args]
        elif node.op in ("G", "X") and node.op not in path:
            paths.append((node.args[0], path + node.op))


def _decided(condition: Formula, guard: Bdd, letters: Bdd) -> Formula:
    if letters & guard == buddy.bddfalse:
        return FALSE
    return TRUE if buddy.bdd_implies(letters, guard) else condition


def _folded(node: Formula, args: list[Formula]) -> Formula:
    if node.op in JUNCTIONS:
        neutral, absorbing = (TRUE, FALSE) if node.op == AND else (FALSE, TRUE)
        return absorbing if absorbing in args else join(node.op, (arg for arg in args if arg is not neutral))
    if node.op in FUTURE_OPS and args[-1] in (TRUE, FALSE):
        if (node.op, args[-1]) in (("W", FALSE), ("M", TRUE)):
            return args[0] if args[0] in (TRUE, FALSE) else make("G" if node.op == "W" else "F", (args[0],))
        return args[-1]
    return with_args(node, args)
