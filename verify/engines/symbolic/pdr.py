"""Property-directed reachability (Bradley's IC3, 2011), from one eventuality to the next.

The frames and the queue follow Eén, Mishchenko and Brayton (2011).
A path grows by a way to a state that is free of the next eventuality, until it closes a fair loop.
Where there is no such way, IC3 ends with an inductive set of states that postpone the eventuality for
ever. That is a trap: all later steps avoid it, and the path backs out of it.
"""

from heapq import heappop, heappush
from itertools import count

from verify.engines.symbolic.invariant_check import Trap
from verify.engines.symbolic.successors import Search, Step, Successors, Turns
from verify.engines.symbolic.transition_system import State, System

_Trail = tuple[Step, "_Trail"] | None
_LONGEST_LOOK_BACK = 50
_FAILURES_OF_GREED = 4


def search(system: System) -> Search:
    ways = _Ways(system)
    path = [Step(frozenset(), system.start)]
    # For each position, the eventualities that are still to be paid in this round.
    waiting = [0]
    first_seen = {system.start: 0}
    while path:
        state = path[-1].target
        goals = waiting[-1] or system.eventualities & state
        for step in (yield from ways.onward(state, goals)):
            goals &= step.target
            path.append(step)
            waiting.append(goals)
            first = first_seen.setdefault(step.target, len(path) - 1)
            if (loop := _loop_start(system, path, first)) is not None:
                return system.word([step.letter for step in path[1:]], loop)
        while path and ways.is_dead(path[-1].target):
            first_seen.pop(path.pop().target, None)
            waiting.pop()
    return ways.steps.traps


def _loop_start(system: System, path: list[Step], first_seen: int) -> int | None:
    """A position with all obligations of the last, such that each eventuality is paid in between."""
    last, unpaid = path[-1].target, system.eventualities
    for position in reversed(range(max(0, min(first_seen, len(path) - _LONGEST_LOOK_BACK)), len(path) - 1)):
        unpaid &= path[position + 1].target
        if not unpaid and last & path[position].target == last:
            return position
    return None


class _Frames:
    """The cubes of level k, and of those above it, cannot pay `goal` within k steps."""

    def __init__(self, steps: Successors, goal: State) -> None:
        self.goal = goal
        # With each cube, a successor that last kept it from moving up a level.
        self.levels: list[dict[State, State | None]] = [{goal: None}]
        self.switches = [steps.switch()]
        self._steps = steps
        steps.avoid(goal, self.switches[0])

    def extend_to(self, level: int) -> None:
        while len(self.levels) <= level:
            self.levels.append({})
            self.switches.append(self._steps.switch(implied_by=self.switches[-1]))

    def level_of(self, state: State, least: int = 0) -> int:
        """The highest level that has the state, or one below `least`."""
        for level in reversed(range(least, len(self.levels))):
            for cube in self.levels[level]:
                if cube & state == cube:
                    return level
        return least - 1

    def block(self, cube: State, level: int) -> None:
        self.drop_within(cube, level)
        self.levels[level][cube] = None
        self._steps.avoid(cube, self.switches[level])

    def drop_within(self, cube: State, highest: int) -> None:
        for level, switch in zip(self.levels[1 : highest + 1], self.switches[1:], strict=False):
            for narrower in [other for other in level if other & cube == cube]:
                del level[narrower]
                self._steps.forget(narrower, switch)


class _Ways:
    def __init__(self, system: System) -> None:
        self.steps = Successors(system)
        self._dead: list[State] = []
        self._frames: dict[State, _Frames] = {}

    def is_dead(self, state: State) -> bool:
        return any(cube & state == cube for cube in self._dead)

    def onward(self, state: State, goals: State) -> Turns[list[Step]]:
        """Steps that end free of the first goal. If there are none, the state is dead afterwards."""
        if not goals:
            if (yield from self.steps.exists(state)):
                return [self.steps.step()]
            yield from self._bury_dead_end()
            return []
        goal = goals & -goals
        if goal not in self._frames:
            self._frames[goal] = _Frames(self.steps, goal)
        while not self.is_dead(state):
            if way := (yield from self._find_or_block(self._frames[goal], state, goals)):
                return way
            yield from self._propagate(self._frames[goal])
        return []

    def _find_or_block(self, frames: _Frames, start: State, goals: State) -> Turns[list[Step]]:
        """A way to pay the goal. If none is found, `start` has risen by a level."""
        top = frames.level_of(start) + 1
        frames.extend_to(top + 1)
        newest_first = count(-1, -1)
        queue: list[tuple[int, int, State, _Trail]] = [(top, 0, start, None)]
        while queue:
            level, _, state, trail = queue[0]
            if self.is_dead(state):
                heappop(queue)
            elif (known := frames.level_of(state, level)) >= level:
                heappop(queue)
                if known < top:
                    heappush(queue, (known + 1, next(newest_first), state, trail))
            elif not (yield from self.steps.exists(state, frames.switches[level - 1])):
                yield from self._learn(frames, level)
            else:
                step = (yield from self._paying(state, goals)) if level == 1 else self.steps.step()
                if not step.target & frames.goal:
                    return _unwound((step, trail))
                heappush(queue, (level - 1, next(newest_first), step.target, (step, trail)))
        return []

    def _paying(self, state: State, goals: State) -> Turns[Step]:
        """The step just found, or another that pays more of the goals."""
        step, failures = self.steps.step(), 0
        for goal in self.steps.obligations(goals & step.target):
            if goal & step.target and failures < _FAILURES_OF_GREED:
                if (yield from self.steps.exists(state, free_of=goals & ~step.target | goal)):
                    step = self.steps.step()
                else:
                    failures += 1
        return step

    def _learn(self, frames: _Frames, level: int) -> Turns[None]:
        """Widen the state just blocked to a cube, and put that on the highest level that it can have."""
        steps, goal = self.steps, frames.goal
        if not steps.needed(frames.switches[level - 1]):
            yield from self._bury_dead_end()
            return
        cube = steps.core() | goal
        for obligation in steps.obligations(cube ^ goal):
            wider = cube & ~obligation
            if wider != cube and not (yield from steps.exists(wider, frames.switches[level - 1], [wider])):
                cube = steps.core() | goal
        while level + 1 < len(frames.levels):
            if (yield from steps.exists(cube, frames.switches[level], [cube])):
                break
            cube = steps.core() | goal
            if not steps.needed(frames.switches[level]):
                self._bury([cube])
                return
            level += 1
        frames.block(cube, level)

    def _propagate(self, frames: _Frames) -> Turns[None]:
        """Move cubes up. If a level is left empty, those above it are inductive."""
        for level, cubes in enumerate(frames.levels[1:-1], 1):
            for cube, escape in list(cubes.items()):
                stays = escape is not None and frames.level_of(escape, level) < level
                if cube not in cubes or (stays and not self.is_dead(escape or 0)):
                    continue
                if (yield from self.steps.exists(cube, frames.switches[level])):
                    cubes[cube] = self.steps.step().target
                else:
                    frames.block(self.steps.core() | frames.goal, level + 1)
            if not cubes:
                if trap := [cube for above in frames.levels[level:] for cube in above]:
                    self._bury(trap)
                return

    def _bury_dead_end(self) -> Turns[None]:
        cube = self.steps.core()
        for obligation in self.steps.obligations(cube):
            if cube & obligation and not (yield from self.steps.exists(cube ^ obligation)):
                cube = self.steps.core()
        self._bury([cube])

    def _bury(self, trap: Trap) -> None:
        self.steps.bury(trap)
        for cube in trap:
            self._dead = [*(other for other in self._dead if other & cube != cube), cube]
            for frames in self._frames.values():
                frames.drop_within(cube, len(frames.levels))


def _unwound(trail: _Trail) -> list[Step]:
    way = []
    while trail:
        step, trail = trail
        way.append(step)
    return way[::-1]
