"""From a deterministic automaton to a limit-deterministic Büchi automaton that is good for MDPs.

The initial part has a state for each residual language. From there a run may jump into a copy of an accepting
component, which lacks the edges that its clause of the condition forbids. An optimal scheduler for the
deterministic automaton can wait until it is in an accepting end component, and jump then. This is the
argument of Hahn, Perez, Schewe, Somenzi, Trivedi and Wojtczak, "Good-for-MDPs Automata" (2020).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import spot

from verify.automata.operations import Automaton, Bdd, as_parity, blank, copied, is_weak
from verify.automata.reductions import (
    SETS_FOR_PARITY,
    bisimilar_states,
    inclusions,
    reduced,
    residuals,
    simplified,
)

_EDGES_FOR_PARITY = 20_000


class Ldba(NamedTuple):
    automaton: Automaton
    """Deterministic, without the jumps."""
    jumps: list[tuple[int, int]]


class _Edge(NamedTuple):
    source: int
    target: int
    guard: Bdd
    marks: Any


class _Copy(NamedTuple):
    """Of a strongly connected set of edges, in the accepting part."""

    states: list[int]
    jumps: set[tuple[int, int]]
    """From residuals into it. Each accepting cycle of the original passes one of them."""


def limit_deterministic(automaton: Automaton, state_based: bool) -> Ldba:
    if is_weak(automaton):
        return Ldba(_as_buchi(spot.scc_filter_states(spot.minimize_wdba(automaton))), [])
    sources = [automaton]
    # A parity condition has other components, and shows where Büchi acceptance is enough.
    if 1 < automaton.num_sets() <= SETS_FOR_PARITY and automaton.num_edges() <= _EDGES_FOR_PARITY:
        sources.append(spot.reduce_parity(simplified(as_parity(automaton), "parity"), False, True))
    found = (_Construction(source, state_based).result() for source in sources)
    return min(found, key=lambda ldba: (ldba.automaton.num_states(), len(ldba.jumps)))


def without_epsilon(ldba: Ldba) -> Automaton:
    """A jump and the letter after it become one edge."""
    automaton = copied(ldba.automaton)
    for source, target in ldba.jumps:
        for edge in ldba.automaton.out(target):
            automaton.new_edge(source, edge.dst, edge.cond)
    automaton.prop_reset()
    automaton.purge_unreachable_states()
    return automaton


def add_sink(automaton: Automaton, state_based: bool) -> None:
    """`spot.complete` might take a state that only waits to jump for a sink."""
    sink = None
    for state in range(automaton.num_states()):
        missing, marked = spot.buddy.bddtrue, False
        for edge in automaton.out(state):
            missing, marked = missing - edge.cond, marked or edge.acc.has(0)
        if missing == spot.buddy.bddfalse:
            continue
        if sink is None:
            sink = automaton.new_state() if automaton.num_edges() else state
            automaton.new_edge(sink, sink, spot.buddy.bddtrue)
        if sink != state:
            automaton.new_edge(state, sink, missing, [0] * (marked and state_based))
    automaton.prop_reset()


def _as_buchi(weak: Automaton) -> Automaton:
    """Spot gives it Büchi acceptance, or else accepts all runs or none."""
    if not weak.acc().is_buchi():
        marks = spot.mark_t([0] if weak.acc().is_t() else [])
        for edge in weak.edges():
            edge.acc = marks
        weak.set_buchi()
    return weak


class _Construction:
    """States of both parts live in one graph. A state from which no jump can be reached is `settled`."""

    def __init__(self, automaton: Automaton, state_based: bool) -> None:
        self._source = automaton
        self._state_based = state_based
        self._residual = residuals(automaton) or list(range(automaton.num_states()))
        self._graph = blank(automaton)
        self._entry: dict[int, int] = {}
        """The state for each residual that is not empty."""
        self._settled: set[int] = set()
        self._copies: list[_Copy] = []
        components = spot.scc_info(automaton)
        components.determine_unknown_acceptance()
        # Spot lists a component after those that it leads to. One for each residual is enough.
        for number in range(components.scc_count()):
            states = list(components.states_of(number))
            if components.is_useful_scc(number) and self._residual[states[0]] not in self._entry:
                self._add(states, components.is_accepting_scc(number))

    def _add(self, states: list[int], accepting: bool) -> None:
        members, inner = set(states), []
        exits: dict[int, list[tuple[int, Bdd]]] = defaultdict(list)
        for state in states:
            for edge in self._source.out(state):
                if edge.dst in members:
                    inner.append(_Edge(state, edge.dst, edge.cond, edge.acc))
                elif (target := self._entry.get(self._residual[edge.dst])) is not None:
                    exits[state].append((target, edge.cond))
        settled = all(target in self._settled for edges in exits.values() for target, _ in edges)
        parts = list(self._accepting_parts(inner)) if accepting else []
        first = self._graph.num_states()
        if settled and len(parts) == 1 and len(parts[0][0]) == len(inner):
            # The copy accepts all that the component does, so it takes its place and needs no jump.
            for state, copy in self._copy(*parts[0], merge=False):
                self._entry.setdefault(self._residual[state], copy)
                marks = spot.mark_t(
                    [0] * (self._state_based and next(iter(self._graph.out(copy))).acc.has(0))
                )
                for target, guard in exits[state]:
                    self._graph.new_edge(copy, target, guard, marks)
            self._settled.update(range(first, self._graph.num_states()))
            return
        chosen = {self._residual[state]: state for state in states}
        self._entry.update({residual: self._graph.new_state() for residual in chosen})
        for residual, state in chosen.items():
            for edge in self._source.out(state):
                if (target := self._entry.get(self._residual[edge.dst])) is not None:
                    self._graph.new_edge(self._entry[residual], target, edge.cond)
        if settled and not parts:
            self._settled.update(range(first, self._graph.num_states()))
        for edges, wanted in parts:
            first = self._graph.num_states()
            copies = dict(self._copy(edges, wanted, merge=True))
            cuts = [[edge for edge in edges if edge.marks.has(mark)] for mark in wanted] or [edges]
            ends = [{edge.source for edge in cut} for cut in cuts] + [
                {edge.target for edge in cut} for cut in cuts
            ]
            jumps = min(({(self._residual[state], copies[state]) for state in end} for end in ends), key=len)
            self._copies.append(_Copy(list(range(first, self._graph.num_states())), jumps))

    def _accepting_parts(self, edges: list[_Edge]) -> Iterator[tuple[list[_Edge], list[int]]]:
        """Strongly connected sets of edges, each with the marks that a run must see again and again."""
        present, common = spot.mark_t(), self._source.acc().all_sets()
        for edge in edges:
            present, common = present | edge.marks, common & edge.marks
        condition = self._source.get_acceptance().remove(self._source.acc().comp(present), True)
        condition = condition.remove(common, False).to_dnf()
        seen = set()
        for clause in [condition] if condition.is_t() else condition.top_disjuncts():
            inf, fin = clause.used_inf_fin_sets()
            for part in self._strongly_connected([edge for edge in edges if not edge.marks & fin]):
                counts = {mark: sum(edge.marks.has(mark) for edge in part) for mark in inf.sets()}
                wanted = [mark for mark, count in counts.items() if count < len(part)]
                if all(counts.values()) and (key := (tuple(map(id, part)), tuple(wanted))) not in seen:
                    seen.add(key)
                    yield part, wanted

    def _strongly_connected(self, edges: list[_Edge]) -> Iterable[list[_Edge]]:
        graph, numbers = self._subgraph(edges, [])
        graph.set_init_state(start := graph.new_state())
        for state in range(start):
            graph.new_edge(start, state, spot.buddy.bddtrue)
        components = spot.scc_info(graph)
        component = {state: components.scc_of(number) for state, number in numbers.items()}
        parts = defaultdict(list)
        for edge in edges:
            if component[edge.source] == component[edge.target]:
                parts[component[edge.source]].append(edge)
        return parts.values()

    def _subgraph(self, edges: list[_Edge], wanted: list[int]) -> tuple[Automaton, dict[int, int]]:
        """A generalized Büchi automaton with these edges, and the number that each state has in it."""
        states = sorted({state for edge in edges for state in edge[:2]})
        numbers = {state: number for number, state in enumerate(states)}
        graph = blank(self._source, len(states))
        graph.set_generalized_buchi(max(len(wanted), 1))
        renamed: dict[str, Any] = {}
        for source, target, guard, marks in edges:
            if (key := marks.as_string()) not in renamed:
                kept = [number for number, mark in enumerate(wanted) if marks.has(mark)]
                renamed[key] = spot.mark_t(kept if wanted else [0])
            graph.new_edge(numbers[source], numbers[target], guard, renamed[key])
        return graph, numbers

    def _copy(self, edges: list[_Edge], wanted: list[int], merge: bool) -> list[tuple[int, int]]:
        """Add a Büchi automaton for the edges. Each pair is a state of theirs and a copy with its language.

        Unless states may `merge`, each copy stands for one state.
        """
        graph, numbers = self._subgraph(edges, wanted)
        graph.merge_edges()
        degeneralize = spot.degeneralize if self._state_based else spot.degeneralize_tba
        buchi = degeneralize(graph)
        if merge and graph.num_states() > 1:
            smaller = spot.scc_filter_states(reduced(graph))
            if smaller.acc().is_generalized_buchi():
                buchi = min(buchi, degeneralize(smaller), key=lambda automaton: automaton.num_states())
        # Degeneralization may add states that a run passes only once. The bottom component is enough.
        product = spot.product(graph, buchi)
        origins, states = product.get_product_states(), list(numbers)
        pairs = sorted(tuple(origins[state]) for state in spot.scc_info(product).states_of(0))
        added = {copy: self._graph.new_state() for copy in sorted({copy for _, copy in pairs})}
        always = spot.mark_t([0]) if buchi.acc().is_t() else None
        for copy, new in added.items():
            for edge in buchi.out(copy):
                self._graph.new_edge(new, added[edge.dst], edge.cond, always or edge.acc)
        return [(states[state], added[copy]) for state, copy in pairs]

    def result(self) -> Ldba:
        start = self._entry.get(self._residual[self._source.get_init_state_number()])
        if start is None:
            return Ldba(blank(self._source, 1), [])
        final = sorted(self._settled.union(*(copy.states for copy in self._copies)))
        number = {state: index for index, state in enumerate(final)}
        accepting_part = blank(self._source, len(final))
        for state in final:
            for edge in self._graph.out(state):
                accepting_part.new_edge(number[state], number[edge.dst], edge.cond, edge.acc)
        same = {
            state: final[index] for state, index in zip(final, bisimilar_states(accepting_part), strict=True)
        }
        jumps = defaultdict(list)
        for residual, target in sorted(self._fewest_jumps(accepting_part, final)):
            jumps[self._entry[residual]].append(same[target])
        # What cannot be reached is left out.
        order = [same.get(start, start)]
        number = {order[0]: 0}
        result = blank(self._source, 1)
        found: set[tuple[int, int]] = set()

        def reached(state: int) -> int:
            if (state := same.get(state, state)) not in number:
                number[state] = result.new_state()
                order.append(state)
            return number[state]

        for source, state in enumerate(order):
            for edge in self._graph.out(state):
                result.new_edge(source, reached(edge.dst), edge.cond, edge.acc)
            found.update((source, reached(target)) for target in jumps[state])
        result.merge_edges()
        return Ldba(result, sorted(found))

    def _fewest_jumps(self, accepting_part: Automaton, states: list[int]) -> set[tuple[int, int]]:
        """A jump may go to any state that accepts at least its target's words, and at most its source's."""
        needed = {jump for copy in self._copies for jump in copy.jumps}
        among = inclusions(accepting_part, accepting_part) if needed else None
        within = inclusions(accepting_part, self._source) if among else None
        if not among or not within:
            return needed
        above = {state: {states[index] for index in row} for state, row in zip(states, among, strict=True)}
        allowed = dict(zip(states, within, strict=True))
        choices = {
            (residual, target): {state for state in above[target] if residual in allowed[state]}
            for residual, target in needed
        }
        kept = set(states)
        for copy in sorted(self._copies, key=lambda copy: -len(copy.states)):
            if all(not (rest := kept.difference(copy.states)).isdisjoint(some) for some in choices.values()):
                kept = rest
        # The state that the fewest others include serves the most jumps.
        return {
            (residual, min(some & kept, key=lambda state: (len(above[state]), state)))
            for (residual, _), some in choices.items()
        }
