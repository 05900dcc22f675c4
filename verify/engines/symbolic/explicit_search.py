"""Visit the states one by one, depth first. This suits counters, whose paths are long and hardly branch.

This is Couvreur's emptiness check ("On-the-fly verification of linear temporal logic", 1999). A strongly
connected component is either fair, or all its states postpone one eventuality. Then it is a trap.
"""

from collections import deque
from collections.abc import Callable, Container
from functools import partial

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
                return _word(system, live, list(live)[first:])
            continue
        path.pop()
        cores[state] = steps.core()
        if roots[-1][0] == numbers[state]:
            first, postponed = roots.pop()
            # A lone state without a loop is a trap whatever it postpones.
            goal = postponed & -postponed if known else 0
            steps.bury([cores.pop(live.popitem()[0]) | goal for _ in range(len(live) - first)])
    return steps.traps


def _word(system: System, graph: dict[State, list[Step]], component: list[State]) -> Lasso:
    """A way into a fair component, and a cycle in it on which no eventuality is always postponed."""
    inside, entry = set(component), component[0]
    prefix = [] if entry == system.start else _path(graph, system.start, graph, entry.__eq__)
    cycle: list[Step] = []
    state, postponed = entry, system.eventualities & entry
    while postponed:
        cycle += _path(graph, state, inside, partial(_fulfils, postponed))
        state = cycle[-1].target
        postponed &= state
    cycle += _path(graph, state, inside, entry.__eq__)
    return system.word([step.letter for step in (*prefix, *cycle)], len(prefix))


def _fulfils(eventualities: State, state: State) -> bool:
    return bool(eventualities & ~state)


def _path(
    graph: dict[State, list[Step]], source: State, within: Container[State], is_goal: Callable[[State], bool]
) -> list[Step]:
    """A shortest way of one step or more."""
    reached_by: dict[State, tuple[State, Step]] = {}
    queue = deque([source])
    while not (reached_by and is_goal(queue[0])):
        state = queue.popleft()
        for step in graph[state]:
            if step.target in within and step.target not in reached_by:
                reached_by[step.target] = state, step
                queue.append(step.target)
    state, path = queue[0], list[Step]()
    while not path or state != source:
        state, step = reached_by[state]
        path.append(step)
    return path[::-1]
