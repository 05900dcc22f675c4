"""Find a reachable cycle on which nothing is postponed forever."""

from collections import deque
from collections.abc import Callable, Container, Hashable, Iterator
from typing import Any, NamedTuple

from verify.lasso import Letter

State = Any
"""Anything hashable."""


class Edge(NamedTuple):
    target: State
    postponed: frozenset[Hashable]
    letter: Letter


Graph = dict[State, list[Edge]]


def fair_lasso(start: State, edges: Callable[[State], list[Edge]]) -> tuple[list[Edge], list[Edge]] | None:
    """A path from `start`, and a cycle from its end whose edges share no postponed formula."""
    graph: Graph = {}
    for component in _components(start, edges, graph):
        inner = [(state, edge) for state in component for edge in graph[state] if edge.target in component]
        if not inner:
            continue
        tour, pending = inner[:1], inner[0][1].postponed
        for state, edge in inner:
            if not pending <= edge.postponed:
                tour.append((state, edge))
                pending &= edge.postponed
        if not pending:
            cycle = []
            for (_, edge), (following, _) in zip(tour, tour[1:] + tour[:1], strict=True):
                cycle += [edge, *_path(graph, edge.target, following, component)]
            return _path(graph, start, tour[0][0], graph), cycle
    return None


def _components(
    start: State, edges: Callable[[State], list[Edge]], graph: Graph
) -> Iterator[dict[State, None]]:
    """The strongly connected components, by the path-based algorithm. Fills `graph` on the way."""
    unfinished: dict[State, int] = {}
    roots: list[int] = []
    stack: list[tuple[State, Iterator[Edge]]] = []

    def enter(state: State) -> None:
        graph[state] = edges(state)
        roots.append(len(unfinished))
        unfinished[state] = roots[-1]
        stack.append((state, iter(graph[state])))

    enter(start)
    while stack:
        state, remaining = stack[-1]
        edge = next(remaining, None)
        if edge is None:
            stack.pop()
            if roots[-1] == unfinished[state]:
                yield dict.fromkeys(unfinished.popitem()[0] for _ in range(len(unfinished) - roots.pop()))
        elif edge.target not in graph:
            enter(edge.target)
        elif edge.target in unfinished:
            while roots[-1] > unfinished[edge.target]:
                roots.pop()


def _path(graph: Graph, source: State, goal: State, within: Container[State]) -> list[Edge]:
    reached_by: dict[State, tuple[State, Edge] | None] = {source: None}
    queue = deque([source])
    while goal not in reached_by:
        state = queue.popleft()
        for edge in graph[state]:
            if edge.target in within and edge.target not in reached_by:
                reached_by[edge.target] = state, edge
                queue.append(edge.target)
    path = []
    while last := reached_by[goal]:
        goal, edge = last
        path.append(edge)
    return path[::-1]
