"""Single steps of a tableau, by an incremental SAT solver.

A cube is a set of obligations, and stands for each state that has them all.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

from pysat.solvers import MinisatGH

from verify.engines.symbolic.invariant_check import Trap
from verify.engines.symbolic.transition_system import State, System, chosen
from verify.lasso import Lasso, Letter

T = TypeVar("T")
Turns = Generator[None, None, T]
"""Work that pauses often, so that several searches can share a process."""
Search = Turns[Lasso | list[Trap] | None]
"""Ends with a model, with traps that are to prove that there is none, or with neither."""

CONFLICTS_A_TURN = 1000
_SPENT_BEFORE_RESTART = 500
_ALWAYS = 1


class Step(NamedTuple):
    letter: Letter
    target: State


class Successors:
    """Finds steps that lead into no trap. `step` and `core` tell more of the last answer of `exists`."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.traps: list[Trap] = []
        self._bits = [1 << obligation for obligation in range(len(system.before))]
        self._bit_of = dict(zip(system.before, self._bits, strict=True))
        self._bits_after = [
            (variable - 1, bit) for variable, bit in zip(system.after, self._bits, strict=True)
        ]
        self._not_after = [-variable for variable in system.after]
        self._chains: list[list[int]] = []
        self._avoided: dict[tuple[int, State], list[int]] = {}
        self._top = system.variables
        self._spent: list[int] = []
        self._unused: list[int] = []
        self._restart()

    def _restart(self) -> None:
        """A solver keeps the clauses of past questions, and each makes it slower."""
        self._solver = MinisatGH(
            bootstrap_with=[*self.system.clauses, *self._chains, *self._avoided.values()]
        )
        self._solver.set_phases([-variable for variable in range(1, self._top + 1)])
        self._unused += self._spent
        self._spent = []

    def obligations(self, state: State) -> list[State]:
        return chosen(self._bits, state)

    def switch(self, implied_by: int | None = None) -> int:
        """A new variable that turns on the cubes that are avoided under it."""
        self._top += 1
        if implied_by:
            self._chains.append([-implied_by, self._top])
            self._solver.add_clause(self._chains[-1])
        return self._top

    def avoid(self, cube: State, switch: int = _ALWAYS) -> None:
        self._avoided[switch, cube] = [-switch, *chosen(self._not_after, cube)]
        self._solver.add_clause(self._avoided[switch, cube])

    def forget(self, cube: State, switch: int = _ALWAYS) -> None:
        """Drop a cube that a wider one has replaced."""
        self._avoided.pop((switch, cube), None)

    def bury(self, trap: Trap) -> None:
        self.traps.append(trap)
        for cube in trap:
            self.avoid(cube)

    def exists(
        self, cube: State, switch: int = _ALWAYS, outside: Sequence[State] = (), free_of: State = 0
    ) -> Turns[bool]:
        """Whether a step leads from the cube to a state outside some cubes, and free of some obligations."""
        if len(self._spent) > _SPENT_BEFORE_RESTART + len(self._avoided) // 4 + self.system.variables // 2:
            self._restart()
        assumed = [switch, *chosen(self.system.before, cube), *chosen(self._not_after, free_of)]
        if outside:
            self._spent.append(once := self._unused.pop() if self._unused else self.switch())
            for other in outside:
                self._solver.add_clause([-once, *chosen(self._not_after, other)])
            assumed.insert(0, once)
        budget = CONFLICTS_A_TURN
        while True:
            yield
            self._solver.conf_budget(budget)
            if (found := self._solver.solve_limited(assumed)) is not None:
                break
            budget += budget // 8
        self._core = [] if found else self._solver.get_core() or []
        return bool(found)

    def step(self) -> Step:
        model = self._solver.get_model()
        return Step(self.system.letter(model), sum([bit for at, bit in self._bits_after if model[at] > 0]))

    def core(self) -> State:
        """The obligations of the cube that were needed to rule out a step."""
        return sum([self._bit_of.get(literal, 0) for literal in self._core])

    def needed(self, switch: int) -> bool:
        return switch in self._core
