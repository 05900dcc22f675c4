"""Derive clauses from clauses, with the hints that spare the checker all search.

Unit propagation settles most. For the others Glucose writes a DRUP proof, whose lemmas it then settles.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from verify.kernel.clauses import Clause


class NotDerivable(Exception):
    pass


class Fact(NamedTuple):
    clause: Clause
    kind: str
    """The step that gives it, or nothing for a premise."""
    arguments: Sequence[Any] = ()
    premises: Sequence[int] = ()
    """The numbers of the facts that the step names."""


class Propagator:
    """A growing list of facts, with two watched literals in each."""

    def __init__(self) -> None:
        self.facts: list[Fact] = []
        self._watchers: defaultdict[int, list[tuple[int, Clause]]] = defaultdict(list)
        # Each true literal, and the fact that made it so. Between two questions, all of these are units.
        self._reasons: dict[int, int] = {}
        self._contradiction: int | None = None
        self._solver: Any = None
        self._given_to_solver = 0

    def record(self, fact: Fact) -> int:
        self.facts.append(fact)
        return len(self.facts) - 1

    def add(self, fact: Fact) -> int:
        return self.watch(self.record(fact))

    def watch(self, number: int) -> int:
        """Let a recorded fact take part in propagation."""
        true = self._reasons
        free = [literal for literal in dict.fromkeys(self.facts[number].clause) if literal ^ 1 not in true]
        if self._contradiction is not None or not true.keys().isdisjoint(free):
            return number
        if len(free) > 1:
            for literal in free[:2]:
                self._watchers[literal].append((number, free))
            return number
        conflict: int | None = number
        if free:
            true[free[0]] = number
            conflict = self._propagate(free)
        for literal in free:
            true[literal] = self._reduced(true[literal], [literal])
        if conflict is not None:
            self._contradiction = self._reduced(conflict, [])
        return number

    def derive(self, clause: Iterable[int]) -> int:
        wanted = list(dict.fromkeys(clause))
        if (hints := self._hints(wanted)) is None:
            for lemma in self._lemmas(wanted):
                if (hints := self._hints(lemma)) is not None:
                    self.add(Fact(lemma, "rup", premises=hints))
            self._given_to_solver = len(self.facts)
            if (hints := self._hints(wanted)) is None:
                raise NotDerivable(f"the solver's lemmas do not give the clause {wanted[:20]}")
        return self.add(Fact(wanted, "rup", premises=hints))

    def _reduced(self, number: int, kept: Clause) -> int:
        """A fact without those of its literals that units deny."""
        units = [self._reasons[literal ^ 1] for literal in self.facts[number].clause if literal not in kept]
        return self.record(Fact(kept, "rup", premises=[*dict.fromkeys(units), number])) if units else number

    def _hints(self, clause: Clause) -> list[int] | None:
        true = self._reasons
        if self._contradiction is not None:
            return [self._contradiction]
        if not (literals := set(clause)).isdisjoint([literal ^ 1 for literal in clause]):
            return []
        for literal in clause:
            if literal in true:
                return [true[literal]]
        trail = [literal ^ 1 for literal in clause if literal ^ 1 not in true]
        true.update(dict.fromkeys(trail, -1))
        conflict = self._propagate(trail)
        hints = None if conflict is None else self._causes(conflict, literals, trail)
        for literal in trail:
            del true[literal]
        return hints

    def _causes(self, conflict: int, assumed: set[int], trail: list[int]) -> list[int]:
        """The facts that lead to the conflict: first the units, then the others in the order of their use."""
        true, facts = self._reasons, self.facts
        hints, false = [conflict], set(facts[conflict].clause) - assumed
        for literal in reversed(trail):
            if literal ^ 1 in false:
                if literal ^ 1 not in assumed:
                    hints.append(true[literal])
                    false.update(facts[true[literal]].clause)
                false -= {literal, literal ^ 1}
        return [true[literal ^ 1] for literal in false - assumed] + hints[::-1]

    def _propagate(self, trail: list[int]) -> int | None:
        """Extends the trail with all that its literals force. Returns a fact that fails, if there is one."""
        true, watchers = self._reasons, self._watchers
        for literal in trail:
            false = literal ^ 1
            staying, waiting = [], iter(watchers[false])
            for entry in waiting:
                number, clause = entry
                other = clause[0] ^ clause[1] ^ false
                if other in true:
                    staying.append(entry)
                    continue
                for place in range(2, len(clause)):
                    if clause[place] ^ 1 not in true:
                        watchers[clause[place]].append(entry)
                        clause[0], clause[1], clause[place] = other, clause[place], false
                        break
                else:
                    staying.append(entry)
                    if other ^ 1 in true:
                        watchers[false] = [*staying, *waiting]
                        return number
                    true[other] = number
                    trail.append(other)
            watchers[false] = staying
        return None

    def _lemmas(self, clause: Clause) -> list[Clause]:
        from pysat.solvers import Glucose4

        solver = self._solver = self._solver or Glucose4(with_proof=True)
        for fact in self.facts[self._given_to_solver :]:
            solver.add_clause(list(map(_dimacs, fact.clause)))
        if solver.solve([-_dimacs(literal) for literal in clause]):
            raise NotDerivable(f"the clause {clause[:20]} does not follow")
        lines = solver.get_proof()
        # The solver appends to one file, which is read whole each time.
        solver.prfile.seek(0)
        solver.prfile.truncate()
        rows = (map(int, line.split()[:-1]) for line in lines if line != "0" and not line.startswith("d"))
        return [[2 * abs(number) - 2 + (number < 0) for number in row] for row in rows]


def _dimacs(literal: int) -> int:
    return -(literal // 2 + 1) if literal & 1 else literal // 2 + 1
