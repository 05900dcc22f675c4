"""A log of all that the rewriter tried, and the extraction of the steps that its result needs.

Most of what is logged is never needed, so an entry is a plain tuple, and all else waits for the extraction.
"""

from collections import Counter, deque
from typing import Any

from normalizer.derivation.steps import AnyStep, Congruence, Step, Substitution
from normalizer.formula import Formula
from normalizer.rewrite.engine.instances import builder, filled
from normalizer.rules.catalogue import rule_named
from normalizer.syntax.rule import Equation

RULE, RULE_BACKWARDS, CONGRUENCE, SUBSTITUTION, REVERSAL, LEMMA = range(6)
"""The kinds of edge. The detail of a lemma is a function that gives all its steps."""

_Edge = tuple[int, Formula, Formula, int, Any, Any, "_Edge | None"]
"""The time, the source, the target, the kind, two details, and the edge logged before from that source."""


class Trace:
    def __init__(self) -> None:
        self._newest: dict[Formula, _Edge] = {}
        self._clock = 0
        # For each rule and width in `wide`: how often it was used, and its sides over placeholders.
        self.uses: Counter[tuple[str, int]] = Counter()
        self.laws: dict[tuple[str, int], Equation] = {}

    def add(self, source: Formula, target: Formula, kind: int, name: str = "", detail: object = None) -> None:
        """Log `source == target`: by a rule and its bindings, or by an operator and both operand lists."""
        if source is not target:
            self._clock = time = self._clock + 1
            self._newest[source] = time, source, target, kind, name, detail, self._newest.get(source)

    def proof(self, source: Formula, target: Formula) -> tuple[AnyStep, ...]:
        """The steps from `source` to `target`, each after the steps that it rests on."""
        steps: list[AnyStep] = []
        parents: dict[Formula, Formula] = {}

        def find(node: Formula) -> Formula:
            while (parent := parents.get(node)) is not None:
                parents[node] = node = parents.get(parent, parent)
            return node

        # Each task: two formulas to connect by edges older than a time, or an edge to open or to write.
        tasks: list[tuple[Formula, Formula, int, _Edge | None]] = [(source, target, self._clock + 1, None)]
        while tasks:
            start, goal, time, edge = tasks.pop()
            root, other = find(start), find(goal)
            if root is other:
                continue
            if edge is None:
                tasks += [(edge[1], edge[2], edge[0], edge) for edge in self._path_back(start, goal, time)]
            elif edge[3] == LEMMA:
                for step in edge[5]():
                    if isinstance(step, Substitution):  # It joins instances of its sides.
                        steps.append(step)
                    elif (root := find(step.before)) is not (other := find(step.after)):
                        parents[root] = other
                        steps.append(step)
            elif time and (needs := _needs(edge)):
                tasks.append((start, goal, 0, edge))
                tasks += [(left, right, time, None) for left, right in reversed(needs)]
            elif edge[3] != REVERSAL:
                parents[root] = other
                steps.append(_step(edge))
        return tuple(steps)

    def _path_back(self, start: Formula, goal: Formula, before: int) -> list[_Edge]:
        """A shortest path, from its end, over edges older than `before`, so that no step rests on itself."""
        reached_by: dict[Formula, _Edge | None] = {start: None}
        queue = deque([start])
        while goal not in reached_by:
            if not queue:
                raise RuntimeError(f"the rewriter changed {start!r} to {goal!r} without recording how")
            edges, edge = [], self._newest.get(queue.popleft())
            while edge:
                edges.append(edge)
                edge = edge[6]
            for edge in reversed(edges):
                if edge[0] < before and edge[2] not in reached_by:
                    reached_by[edge[2]] = edge
                    queue.append(edge[2])
        path = []
        while last := reached_by[goal]:
            path.append(last)
            goal = last[1]
        return path


def _needs(edge: _Edge) -> list[Equation]:
    """The pairs that an edge rests on. In each, the first was rewritten to the second."""
    _, source, target, kind, name, detail, _ = edge
    if kind == CONGRUENCE:
        return [pair for pair in zip(*detail, strict=True) if pair[0] is not pair[1]]
    if kind == SUBSTITUTION:
        return [detail[:2]]
    if kind == REVERSAL:
        return [(target, source)]
    conditions = rule_named(name).conditions
    return [(builder(a)(detail, filled), builder(b)(detail, filled)) for a, b in conditions]


def _step(edge: _Edge) -> AnyStep:
    _, source, target, kind, name, detail, _ = edge
    if kind == CONGRUENCE:
        return Congruence(name, *detail)
    if kind == SUBSTITUTION:
        return Substitution(*detail)
    return Step(name, source, target, detail, kind == RULE_BACKWARDS)
