"""Search for a word that satisfies a future formula, and say why if there is none.

The tableau and its emptiness check are Couvreur's, "On-the-fly verification of linear temporal
logic" (FM 1999). A state is a set of formulas. A transition says which literals hold now, which
formulas must hold next, and which eventualities it only promises. Each of these facts is a bit,
next to the bit of its negation.

The verifier has its own tableau and search for components. These are separate because the rewriter
loads no solver, and because the verifier checks what is found here: `tableau_proof.py` turns it into steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

from normalizer.formula import AND, ATOM, DUAL, FALSE, NOT, OR, TRUE, Formula, make, negation

_MOST_FACTS = 400
_LOW_BITS = (4**_MOST_FACTS - 1) // 3
_WORK_PER_STATE = 30


class Component(NamedTuple):
    """States that no word satisfies. Each transition leads to an earlier component or stays in this one."""

    states: list[tuple[Formula, ...]]
    promised: Formula | None
    """The formula whose goal every transition inside postpones, if there is any such transition."""


class OutOfFuel(Exception):
    pass


class Negations(dict[Formula, Formula]):
    """Maps a future formula in negation normal form to that of its negation."""

    def __init__(self) -> None:
        super().__init__({TRUE: FALSE, FALSE: TRUE})

    def __missing__(self, formula: Formula) -> Formula:
        if formula.op == ATOM:
            opposite = negation(formula)
        elif formula.op == NOT:
            opposite = formula.args[0]
        else:
            opposite = make(DUAL[formula.op], tuple([self[arg] for arg in formula.args]))
        self[formula], self[opposite] = opposite, formula
        return opposite


class Tableau:
    def __init__(self, negations: Negations, fuel: int) -> None:
        self.fuel = fuel
        self._negations = negations
        self._facts = 0
        self._now: dict[Formula, int] = {}
        self._next: dict[Formula, int] = {}
        self._formulas: dict[int, Formula] = {}
        self._next_bits = self._promise_bits = 0
        self._covers: dict[Formula, list[int]] = {TRUE: [0], FALSE: []}
        self._components: list[tuple[list[int], int]] = []

    def refutes(self, *formulas: Formula) -> bool:
        """Whether no word satisfies them all. Couvreur's search for a cycle that reaches each goal."""
        start = 0
        for formula in formulas:
            start |= self._next_bit(formula)
        dead: list[int] = []
        live, places = [start], {start: 0}
        # For each open component: where it starts in `live`, what the transition into it promises,
        # and what all transitions inside it put off.
        roots = [(0, -1, -1)]
        stack = [(start, self._transitions(start))]
        while stack:
            state, transitions = stack[-1]
            for transition in transitions:
                target, promises = transition & self._next_bits, transition & self._promise_bits
                if target in places:
                    while roots[-1][0] > places[target]:
                        _, into, inside = roots.pop()
                        promises &= into & inside
                    place, into, inside = roots.pop()
                    if not promises & inside:
                        return False
                    roots.append((place, into, promises & inside))
                elif not target:
                    return False
                elif all(other & target != other for other in dead):
                    places[target] = len(live)
                    roots.append((len(live), promises, -1))
                    live.append(target)
                    stack.append((target, self._transitions(target)))
                    break
            else:
                stack.pop()
                if roots[-1][0] == places[state]:
                    place, _, inside = roots.pop()
                    states, live[place:] = live[place:], []
                    for member in states:
                        del places[member]
                    dead += states
                    self._components.append((states, inside))
        return True

    def components(self) -> list[Component]:
        """After a refutation: all its states, with the first one in the last component."""
        return [
            Component(list(map(self._members, states)), None if promises < 0 else self._members(promises)[0])
            for states, promises in self._components
        ]

    def _members(self, bits: int) -> tuple[Formula, ...]:
        members = []
        while bits:
            lowest = bits & -bits
            members.append(self._formulas[lowest])
            bits ^= lowest
        return tuple(members)

    def _transitions(self, state: int) -> Iterator[int]:
        self._spend(_WORK_PER_STATE)
        terms, *others = sorted(map(self._cover, self._members(state)), key=len)
        for cover in others:
            terms = self._product(terms, cover)
        lasting = self._next_bits | self._promise_bits
        return iter(self._weakest({term & lasting for term in terms}))

    def _cover(self, formula: Formula) -> list[int]:
        """The transitions of one formula."""
        if (terms := self._covers.get(formula)) is None:
            terms = self._covers[formula] = self._unfolded(formula)
        return terms

    def _unfolded(self, formula: Formula) -> list[int]:
        op, args, cover, product = formula.op, formula.args, self._cover, self._product
        if op in (ATOM, NOT):
            return [self._now.get(formula) or self._pair(self._now, formula)]
        if op == OR:
            return self._weakest({term for arg in args for term in cover(arg)})
        if op == AND:
            terms = cover(args[0])
            for arg in args[1:]:
                terms = product(terms, cover(arg))
            return terms
        if op == "X":
            return [self._next_bit(args[0])]
        again = self._next_bit(formula)
        if op == "G":
            return product(cover(args[0]), [again])
        if op == "W":
            return cover(args[1]) + product(cover(args[0]), [again])
        if op == "R":
            return product(cover(args[1]), [*cover(args[0]), again])
        promise = self._fresh_bit()
        self._formulas[promise] = formula
        self._promise_bits |= promise
        later = again | promise
        if op == "U":
            return cover(args[1]) + product(cover(args[0]), [later])
        if op == "M":
            return product(cover(args[1]), [*cover(args[0]), later])
        if op == "F":
            return [*cover(args[0]), later]
        if op == "GF":
            return [*product(cover(args[0]), [again]), later]
        return [self._next_bit(make("G", args)), later]

    def _product(self, left: list[int], right: list[int]) -> list[int]:
        self._spend(len(left) * len(right))
        terms = {both for one in left for other in right if not (both := one | other) & both >> 1 & _LOW_BITS}
        return self._weakest(terms) if len(left) > 1 < len(right) else list(terms)

    def _weakest(self, terms: set[int]) -> list[int]:
        """Leave out each term that demands more than another."""
        if len(terms) < 2:
            return list(terms)
        kept: list[int] = []
        for term in sorted(terms, key=int.bit_count):
            for other in kept:
                if other & term == other:
                    break
            else:
                kept.append(term)
        self._spend(len(terms) * len(kept) // 8)
        return kept

    def _next_bit(self, formula: Formula) -> int:
        if (bit := self._next.get(formula)) is None:
            bit = self._pair(self._next, formula)
            self._formulas[bit], self._formulas[2 * bit] = formula, self._negations[formula]
            self._next_bits |= 3 * bit
        return bit

    def _pair(self, table: dict[Formula, int], formula: Formula) -> int:
        bit = table[formula] = self._fresh_bit()
        table[self._negations[formula]] = 2 * bit
        return bit

    def _fresh_bit(self) -> int:
        if self._facts == _MOST_FACTS:
            raise OutOfFuel
        self._facts += 1
        return 1 << 2 * self._facts - 2

    def _spend(self, work: int) -> None:
        self.fuel -= work
        if self.fuel < 0:
            raise OutOfFuel
