"""A log of all that the rewriter tried, and the extraction of the steps that its result needs.

Most of what is logged is never needed, so an entry is a plain tuple, and all else waits for the extraction.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Any

from normalizer.derivation.steps import (
    AnyStep,
    Congruence,
    Instance,
    Operands,
    Step,
    Substitution,
    partners_of,
)
from normalizer.formula import IMPLIES, JUNCTIONS, TRUE, Formula
from normalizer.rewrite.engine.rule_compiler import builder, filled
from normalizer.rules.catalogue import rule_named

RULE, RULE_BACKWARDS, CONGRUENCE, SUBSTITUTION, REVERSAL, LEMMA, SIMPLIFIED = range(7)
"""The kinds of edge. The detail of a lemma gives its `Proof`. That of a simplification is `Chains`."""

Proof = list[Any]
"""Steps, each after those that it rests on. An item is a step, a rule's name with its bindings, another
proof, or a function that gives one. Proofs are shared, and a function is called only if it is needed."""
Uses = Counter[object]
"""What a lemma may count while one derivation is extracted."""
Prover = Callable[[Formula, Formula], Proof]
"""Gives the proof of an implication that was found without being logged."""

_Edge = tuple[int, Formula, Formula, int, Any, Any, "_Edge | None"]
"""The time, the source, the target, the kind, two details, and the edge logged before from that source."""
_Path = list[tuple[_Edge, "Trace | Chains"]]
_Route = list[tuple[Formula, Formula, "Trace | Chains", int]]
"""Legs that follow each other, each between two formulas and over a log's edges older than a time."""
_NEVER = 1 << 62


class Trace:
    __slots__ = ("_newest", "clock", "prover")

    def __init__(self) -> None:
        self._newest: dict[Formula, _Edge] = {}
        self.clock = 0
        self.prover: Prover | None = None

    def add(self, source: Formula, target: Formula, kind: int, name: str = "", detail: object = None) -> None:
        """Log `source == target`: by a rule and its bindings, or by an operator and both operand lists."""
        if source is not target:
            self.clock = time = self.clock + 1
            self._newest[source] = time, source, target, kind, name, detail, self._newest.get(source)

    def proof(self, source: Formula, target: Formula) -> tuple[AnyStep, ...]:
        """The steps from `source` to `target`, each after the steps that it rests on."""
        return _Extraction(self.prover).run([(source, target, self, _NEVER)])

    def path(self, start: Formula, goal: Formula, before: int) -> _Path | None:
        """A shortest path over edges older than `before`, so that no step rests on itself."""
        edge = self._newest.get(start)
        if edge and edge[2] is goal and edge[0] < before and not edge[6]:
            return edge[5].path(start, goal, before) if edge[3] == SIMPLIFIED else [(edge, self)]
        reached_by: dict[Formula, _Edge | None] = {start: None}
        queue = deque([start])
        while goal not in reached_by:
            if not queue:
                return None
            edges, edge = [], self._newest.get(queue.popleft())
            while edge:
                edges.append(edge)
                edge = edge[6]
            for edge in reversed(edges):
                if edge[0] < before and edge[2] not in reached_by:
                    reached_by[edge[2]] = edge
                    queue.append(edge[2])
        path: _Path = []
        while last := reached_by[goal]:
            path += last[5].path(last[1], goal, before)[::-1] if last[3] == SIMPLIFIED else [(last, self)]
            goal = last[1]
        return path[::-1]


class Chains:
    """How a simplifier got from each formula to its result. That depends on the formula alone, so one
    log serves many inputs, and a derivation is the same whatever came before it."""

    def __init__(self) -> None:
        self.results: dict[Formula, Formula] = {}
        self.successors: dict[Formula, Formula] = {}
        self.reasons: dict[Formula, Trace] = {}
        """How a formula became its successor, unless its operands became their results."""

    def path(self, start: Formula, goal: Formula, before: int) -> _Path:
        path: _Path = []
        while start is not goal:
            successor = self.successors[start]
            if reason := self.reasons.get(start):
                path += reason.path(start, successor, _NEVER) or ()
            else:
                operands = start.args, tuple(map(self.results.__getitem__, start.args))
                path.append(((0, start, successor, CONGRUENCE, start.op, operands, None), self))
            start = successor
        return path


def steps_of(proof: Proof, seen: dict[int, object]) -> Iterator[AnyStep]:
    """The steps in order, without the parts whose `id` is `seen`."""
    stack: list[Any] = [proof]
    while stack:
        item = stack.pop()
        kind = type(item)
        if kind is tuple:
            rule, bindings = item
            yield Instance(rule, tuple(map(bindings.__getitem__, sorted(bindings))))
        elif isinstance(item, tuple):
            yield item  # type: ignore[misc]
        elif id(item) not in seen:
            seen[id(item)] = item
            stack += reversed(item if kind is list else item())


class _Extraction:
    """Keeps the classes of formulas that the steps so far connect, so that it derives nothing twice."""

    def __init__(self, prover: Prover | None) -> None:
        self._prover = prover
        self._steps: list[AnyStep] = []
        self._parents: dict[Formula, Formula] = {}
        self._seen: dict[int, object] = {}
        self._taken: set[object] = set()
        self._uses: Uses = Counter()

    def run(self, route: _Route) -> tuple[AnyStep, ...]:
        parents, find = self._parents, self._find
        # Each task: two formulas to connect along a route, or by an edge and the routes that it still needs.
        tasks: list[tuple[Formula, Formula, _Edge | None, Any]] = [(route[0][0], route[0][1], None, route)]
        while tasks:
            start, goal, edge, needs = tasks.pop()
            root = find(start) if start in parents else start
            if root is (other := find(goal) if goal in parents else goal):
                continue
            if edge is None:
                tasks += reversed(_fused(self._path(needs)))
            elif needs:
                tasks.append((start, goal, edge, None))
                tasks += [(route[0][0], route[-1][1], None, route) for route in reversed(needs) if route]
            elif edge[3] == LEMMA:
                self._add(edge[5](self._uses))
                if (root := find(start)) is not (other := find(goal)):
                    parents[root] = other
            elif edge[3] != REVERSAL:
                parents[root] = other
                self._steps.append(_step(edge))
        return tuple(self._steps)

    def _path(self, route: _Route) -> _Path:
        path: _Path = []
        for start, goal, log, before in route:
            if len(route) > 1 and self._find(start) is self._find(goal):
                continue
            if (leg := log.path(start, goal, before)) is not None:
                path += leg
            elif (
                start.op == IMPLIES and goal is TRUE and self._prover and (proof := self._prover(*start.args))
            ):
                self._add(proof)
            else:
                raise RuntimeError(f"the rewriter changed {start!r} to {goal!r} without recording how")
        return path

    def _add(self, proof: Proof) -> None:
        for step in steps_of(proof, self._seen):
            if isinstance(step, (Instance, Substitution)):  # What these join has not been built.
                key = step if isinstance(step, Instance) else (step.before, step.after, *step.values.items())
                if key not in self._taken:
                    self._taken.add(key)
                    self._steps.append(step)
            elif (root := self._find(step.before)) is not (other := self._find(step.after)):
                self._parents[root] = other
                self._steps.append(step)

    def _find(self, node: Formula) -> Formula:
        parents = self._parents
        while (parent := parents.get(node)) is not None:
            parents[node] = node = parents.get(parent, parent)
        return node


def _fused(path: _Path) -> list[tuple[Formula, Formula, _Edge, list[_Route]]]:
    """The ends of each edge, the edge, and the routes that it rests on.

    Every pass of the rewriter rebuilds all that stands above a change. Changes of operands that
    follow each other become one edge, so that the formulas between them stay out of the proof.
    """
    found: list[tuple[Formula, Formula, _Edge, list[_Route]]] = []
    for edge, log in path:
        time, source, target, kind, op, detail, _ = edge
        if kind != CONGRUENCE:
            found.append((source, target, edge, [[(*pair, log, time)] for pair in _needs(edge)]))
        elif found and (new := _continued(found[-1][2], edge)):
            source, _, earlier, routes = found[-1]
            old, middle = earlier[5]
            for route, one, other in zip(routes, middle, new, strict=True):
                if one is not other:
                    route.append((one, other, log, time))
            found[-1] = source, target, (time, source, target, kind, op, (old, new), None), routes
        else:
            routes = [[] if a is b else [(a, b, log, time)] for a, b in zip(*detail, strict=True)]
            found.append((source, target, edge, routes))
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


def _needs(edge: _Edge) -> list[tuple[Formula, Formula]]:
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
