"""Visit the states one by one, depth first. This suits counters, whose paths are long and hardly branch.

A strongly connected component is either fair, or all its states postpone one eventuality. Then it is a trap.
"""

from verify.engines.fair_cycles import Edge, fair_lasso
from verify.engines.symbolic.successors import Search, Step, Successors
from verify.engines.symbolic.transition_system import State, System
from verify.lasso import Lasso

_MOST_STORED = 10_000_000


def search(system: System) -> Search:
    steps = Successors(system)
    # The states whose component is not complete, in the order of their visit, and their steps so far.
    live: dict[State, list[Step]] = {}
    numbers: dict[State, int] = {}
    cores: dict[State, State] = {}
    # For each such component, the number of its first state, and what all its states postpone.
    roots: list[tuple[int, State]] = []
    path: list[State] = []

    def enter(state: State) -> None:
        roots.append((len(live), state & system.eventualities))
        numbers[state], live[state] = len(live), []
        path.append(state)

    enter(system.start)
    while path:
        # The other searches need memory too.
        if len(live) * (len(system.atoms) + len(system.before)) > _MOST_STORED:
            return None
        state = path[-1]
        known = [step.target for step in live[state] if step.target in live]
        if (yield from steps.exists(state, outside=known)):
            live[state].append(step := steps.step())
            if step.target not in live:
                enter(step.target)
                continue
            first, postponed = roots.pop()
            while first > numbers[step.target]:
                first, earlier = roots.pop()
                postponed &= earlier
            roots.append((first, postponed))
            if not postponed:
                return _word(steps, live)
            continue
        path.pop()
        cores[state] = steps.core()
        if roots[-1][0] == numbers[state]:
            first, postponed = roots.pop()
            # A lone state without a loop is a trap whatever it postpones.
            goal = postponed & -postponed if known else 0
            steps.bury([cores.pop(live.popitem()[0]) | goal for _ in range(len(live) - first)])
    return steps.traps


def _word(steps: Successors, live: dict[State, list[Step]]) -> Lasso:
    def edges(state: State) -> list[Edge]:
        return [
            Edge(target, frozenset(steps.obligations(target & steps.system.eventualities)), letter)
            for letter, target in live[state]
            if target in live
        ]

    found = fair_lasso(steps.system.start, edges)
    assert found
    prefix, cycle = found
    return steps.system.word([edge.letter for edge in (*prefix, *cycle)], len(prefix))
