"""A log of all that the rewriter tried, and the extraction of the steps that its result needs."""

from collections import deque
from typing import NamedTuple

from normalizer.derivation.steps import Congruence, Step
from normalizer.formula import Formula
from normalizer.rewrite.engine.tasks import Task, run
from normalizer.syntax.rule import Equation


class _Edge(NamedTuple):
    time: int
    source: Formula
    target: Formula
    step: Step | Congruence | None
    needs: tuple[Equation, ...]


class Trace:
    def __init__(self) -> None:
        self._edges: dict[Formula, list[_Edge]] = {}
        self._clock = 0

    def add(
        self, source: Formula, target: Formula, step: Step | Congruence | None, needs: tuple[Equation, ...]
    ) -> None:
        """Log `source == target`. For each pair in `needs`, the first was rewritten to the second."""
        if source is not target:
            self._clock += 1
            self._edges.setdefault(source, []).append(_Edge(self._clock, source, target, step, needs))

    def proof(self, source: Formula, target: Formula) -> tuple[Step | Congruence, ...]:
        """The steps from `source` to `target`, each after the steps that it rests on."""
        steps: list[Step | Congruence] = []
        parents: dict[Formula, Formula] = {}

        def find(node: Formula) -> Formula:
            while (parent := parents.get(node)) is not None:
                parents[node] = node = parents.get(parent, parent)
            return node

        def connect(start: Formula, goal: Formula, before: int) -> Task[None]:
            for edge in self._path(start, goal, before):
                if find(edge.source) is not find(edge.target):
                    for left, right in edge.needs:
                        if find(left) is not find(right):
                            yield connect(left, right, edge.time)
                    if edge.step and (root := find(edge.source)) is not (other := find(edge.target)):
                        parents[root] = other
                        steps.append(edge.step)

        run(connect(source, target, self._clock + 1))
        return tuple(steps)

    def _path(self, start: Formula, goal: Formula, before: int) -> list[_Edge]:
        """A shortest path over edges older than `before`, so that no step rests on itself."""
        reached_by: dict[Formula, _Edge | None] = {start: None}
        queue = deque([start])
        while goal not in reached_by:
            if not queue:
                raise RuntimeError(f"the rewriter changed {start!r} to {goal!r} without recording how")
            for edge in self._edges.get(queue.popleft(), ()):
                if edge.time < before and edge.target not in reached_by:
                    reached_by[edge.target] = edge
                    queue.append(edge.target)
        path = []
        while last := reached_by[goal]:
            path.append(last)
            goal = last.source
        return path[::-1]
