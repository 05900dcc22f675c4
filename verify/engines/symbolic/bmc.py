"""Bounded model checking on the tableau (Biere, Cimatti, Clarke and Zhu, 1999), in one growing SAT problem.

It searches ever longer lassos, and finding none proves nothing. It only copies the clauses of the
transition system, so it is no encoding of LTL of its own.
"""

from pysat.solvers import Cadical195

from verify.engines.symbolic.successors import CONFLICTS_A_TURN, Search
from verify.engines.symbolic.transition_system import System, chosen
from verify.lasso import Lasso

_MOST_CLAUSES = 3_000_000


def search(system: System) -> Search:
    with Cadical195() as solver:
        unrolling = _Unrolling(system)
        length = 1
        while length * len(system.clauses) < _MOST_CLAUSES:
            while len(unrolling.offsets) < length:
                solver.append_formula(unrolling.step())
                yield
            closed, clauses = unrolling.closing()
            solver.append_formula(clauses)
            found = None
            while found is None:
                solver.conf_budget(CONFLICTS_A_TURN)
                found = solver.solve_limited([closed])
                yield
            if found:
                return unrolling.word(solver.get_model())
            if not solver.get_core():
                break
            solver.add_clause([-closed])
            # A lasso can be unrolled to any greater length, so lengths may be skipped.
            length += max(1, length // 2)
    return None


class _Unrolling:
    def __init__(self, system: System) -> None:
        self.offsets: list[int] = []
        self._system = system
        self._top = 0
        self._at_loop = self._fresh(len(system.before))
        self._state: list[int] = []
        self._in_loop: list[int] = []
        self._fulfilled: dict[int, int] = {}

    def _fresh(self, count: int) -> range:
        self._top += count
        return range(self._top - count + 1, self._top + 1)

    def step(self) -> list[list[int]]:
        system, offset = self._system, self._top
        self.offsets.append(offset)
        names = [0, *self._fresh(system.variables)]
        for variable, shared in zip(system.before, self._state, strict=False):
            names[variable] = shared
        names += [-name for name in reversed(names[1:])]
        clauses = [[names[literal] for literal in clause] for clause in system.clauses]
        before, self._state = (
            [names[variable] for variable in side] for side in (system.before, system.after)
        )
        if not self._in_loop:
            clauses += [
                [variable if system.start >> obligation & 1 else -variable]
                for obligation, variable in enumerate(before)
            ]
        in_loop, entered = self._fresh(2)
        clauses.append([-in_loop, entered, *self._in_loop[-1:]])
        clauses += [
            [-entered, -obligation, here] for obligation, here in zip(self._at_loop, before, strict=True)
        ]
        clauses += [[-earlier, in_loop] for earlier in self._in_loop[-1:]]
        self._in_loop.append(in_loop)
        for obligation in chosen(range(len(before)), system.eventualities):
            [fulfilled] = self._fresh(1)
            earlier = [self._fulfilled[obligation]] if obligation in self._fulfilled else []
            clauses += [[-fulfilled, *earlier, in_loop], [-fulfilled, *earlier, -self._state[obligation]]]
            self._fulfilled[obligation] = fulfilled
        return clauses

    def closing(self) -> tuple[int, list[list[int]]]:
        [closed] = self._fresh(1)
        clauses = [[-closed, needed] for needed in (self._in_loop[-1], *self._fulfilled.values())]
        clauses += [
            [-closed, -here, obligation] for obligation, here in zip(self._at_loop, self._state, strict=True)
        ]
        return closed, clauses

    def word(self, model: list[int]) -> Lasso:
        loop = next(step for step, variable in enumerate(self._in_loop) if model[variable - 1] > 0)
        return self._system.word([self._system.letter(model, offset) for offset in self.offsets], loop)
