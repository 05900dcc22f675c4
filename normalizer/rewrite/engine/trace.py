"""A log of all that the rewriter tried, and the extraction of the steps that its result needs.

Most of what is logged is never needed, so an entry is a plain tuple, and all else waits for the extraction.
"""

from collections import Counter, deque
from typing import Any

from normalizer.derivation.steps import AnyStep, Congruence, Operands, Step, Substitution, partners_of
from normalizer.formula import JUNCTIONS, Formula
from normalizer.rewrite.engine.rule_compiler import builder, filled
from normalizer.rules.catalogue import rule_named
from normalizer.syntax.strict.rule import Equation

RULE, RULE_BACKWARDS, CONGRUENCE, SUBSTITUTION, REVERSAL, LEMMA = range(6)
"""The kinds of edge. The detail of a lemma is a function that gives all its steps."""

_Edge = tuple[int, Formula, Formula, int, Any, Any, "_Edge | None"]
"""The time, the source, the target, the kind, two details, and the edge logged before from that source."""
_Route = list[tuple[Formula, Formula, int]]
"""Legs that follow each other, each between two formulas and over edges older than a time."""


class Trace:
    def __init__(self) -> None:
        self._newest: dict[Formula, _Edge] = {}
        self._clock = 0
        # For each rule and width in `apply_to_all`: how often it was used, and its sides over placeholders.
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

        # Each task: two formulas to connect along a route, or by an edge and the routes that it still needs.
        tasks: list[tuple[Formula, Formula, _Edge | None, Any]] = []
        tasks.append((source, target, None, [(source, target, self._clock + 1)]))
        while tasks:
            start, goal, edge, needs = tasks.pop()
            root, other = find(start), find(goal)
            if root is other:
                continue
            if edge is None:
                legs = (
                    needs if len(needs) == 1 else [leg for leg in needs if find(leg[0]) is not find(leg[1])]
                )
                path = [edge for leg in legs for edge in reversed(self._path_back(*leg))]
                tasks += [(edge[1], edge[2], edge, routes) for edge, routes in reversed(_fused(path))]
            elif edge[3] == LEMMA:
                for step in edge[5]():
                    if isinstance(step, Substitution):  # It joins instances of its sides.
                        steps.append(step)
                    elif (root := find(step.before)) is not (other := find(step.after)):
                        parents[root] = other
                        steps.append(step)
            elif needs:
                tasks.append((start, goal, edge, None))
                tasks += [(route[0][0], route[-1][1], None, route) for route in reversed(needs) if route]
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


def _fused(path: list[_Edge]) -> list[tuple[_Edge, list[_Route]]]:
    """Each edge with the routes that it rests on.

    Every pass of the rewriter rebuilds all that stands above a change. Changes of operands that
    follow each other become one edge, so that the formulas between them stay out of the proof.
    """
    found: list[tuple[_Edge, list[_Route]]] = []
    for edge in path:
        time, _, target, kind, op, detail, _ = edge
        if kind != CONGRUENCE:
            found.append((edge, [[(*pair, time)] for pair in _needs(edge)]))
        elif found and (new := _continued(found[-1][0], edge)):
            (_, source, _, _, _, (old, middle), _), routes = found[-1]
            for route, one, other in zip(routes, middle, new, strict=True):
                if one is not other:
                    route.append((one, other, time))
            found[-1] = (time, source, target, kind, op, (old, new), None), routes
        else:
            pairs = zip(*detail, strict=True)
            found.append((edge, [[] if one is other else [(one, other, time)] for one, other in pairs]))
    return found


def _continued(earlier: _Edge, later: _Edge) -> Operands | None:
    """What `later` makes of each operand that `earlier` leaves, if it starts from just those."""
    if earlier[3] != CONGRUENCE or earlier[4] != later[4]:
        return None
    middle = earlier[5][1]
    old, new = later[5]
    if middle == old:
        return tuple(new)
    return partners_of(middle, old, new) if later[4] in JUNCTIONS else None


def _needs(edge: _Edge) -> list[Equation]:
    """The pairs that an edge rests on, if it is no congruence. The first of each became the second."""
    _, source, target, kind, name, detail, _ = edge
    if kind == LEMMA:
        return []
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
