"""Make a deterministic automaton smaller. Each reduction has a budget, and past it a cheaper one is used."""

from collections import defaultdict
from collections.abc import Callable

import spot
from spot import buddy

from verify.automata.operations import Automaton, Bdd, as_parity, complement, copied, cost, is_weak

# Spot's simulation goes through all letters, and compares all states.
_ATOMS_FOR_SIMULATION, _STATES_FOR_SIMULATION = 6, 400
_EDGES_FOR_BISIMULATION = 120_000
_EDGES_FOR_VARIANTS = 1_500
_EDGES_FOR_INCLUSIONS = 1_500
# The conversion to parity is exponential in the number of sets.
SETS_FOR_PARITY = 6


def reduced(automaton: Automaton) -> Automaton:
    """The least complete automaton that the reductions reach."""
    best = simplified(automaton)
    # States merge only if their marks agree, and each of these places the marks differently.
    variants: list[Callable[[Automaton], Automaton]] = [
        _by_complement,
        _by_propagating_marks,
        _by_marking_states,
        _by_parity,
    ]
    for variant in variants:
        if best.num_edges() <= _EDGES_FOR_VARIANTS and not is_weak(best) and best.num_states() > 1:
            best = min(best, variant(best), key=cost)
    return best


def simplified(automaton: Automaton, acceptance: str = "generic") -> Automaton:
    """A weak automaton becomes minimal, as in Löding (2001). A parity one stays so, if that is asked for."""
    if automaton.num_states() <= _STATES_FOR_SIMULATION and len(automaton.ap()) <= _ATOMS_FOR_SIMULATION:
        return spot.postprocess(automaton, acceptance, "deterministic", "complete")
    if spot.is_inherently_weak_automaton(automaton):
        return spot.complete(spot.minimize_wdba(automaton))
    if acceptance == "parity":
        automaton = automaton if automaton.acc().is_parity()[0] else as_parity(automaton)
        return spot.reduce_parity(spot.complete(quotient(spot.scc_filter_states(automaton))))
    return spot.complete(quotient(spot.simplify_acceptance(spot.scc_filter(automaton, True))))


def _by_complement(automaton: Automaton) -> Automaton:
    return complement(simplified(complement(automaton)))


def _by_propagating_marks(automaton: Automaton) -> Automaton:
    spot.propagate_marks_here(spread := copied(automaton))
    return simplified(spread)


def _by_marking_states(automaton: Automaton) -> Automaton:
    return simplified(spot.sbacc(automaton)) if automaton.num_sets() <= 2 else automaton


def _by_parity(automaton: Automaton) -> Automaton:
    if automaton.num_sets() > SETS_FOR_PARITY:
        return automaton
    return simplified(as_parity(automaton), "parity")


def quotient(automaton: Automaton) -> Automaton:
    """Merge bisimilar states, in place. The marks stay as they are."""
    representative = bisimilar_states(automaton)
    if len(set(representative)) < len(representative):
        for edge in automaton.edges():
            edge.dst = representative[edge.dst]
        automaton.set_init_state(representative[automaton.get_init_state_number()])
        automaton.purge_unreachable_states()
    automaton.merge_edges()
    return automaton


def bisimilar_states(automaton: Automaton) -> list[int]:
    """For each state, the first that is bisimilar to it: Moore's partition refinement, on guards."""
    count = automaton.num_states()
    if count == 1 or automaton.num_edges() > _EDGES_FOR_BISIMULATION:
        return list(range(count))
    guards: dict[int, Bdd] = {}
    out: list[list[tuple[int, str, int]]] = [[] for _ in range(count)]
    predecessors: list[set[int]] = [set() for _ in range(count)]
    for edge in automaton.edges():
        source, target, guard = edge.src, edge.dst, edge.cond
        guards[number := guard.id()] = guard
        out[source].append((target, edge.acc.as_string(), number))
        predecessors[target].add(source)
    unions: dict[tuple[int, int], int] = {}

    def signature(state: int) -> frozenset[tuple[tuple[int, str], int]]:
        letters: dict[tuple[int, str], int] = {}
        for target, marks, number in out[state]:
            if (earlier := letters.setdefault(key := (block[target], marks), number)) != number:
                if (earlier, number) not in unions:
                    union = guards[earlier] | guards[number]
                    unions[earlier, number] = union.id()
                    guards[union.id()] = union
                letters[key] = unions[earlier, number]
        return frozenset(letters.items())

    block, members = [0] * count, [list(range(count))]
    signatures: dict[int, object] = {}
    stale = set(range(count))
    while stale:
        signatures.update({state: signature(state) for state in stale if len(members[block[state]]) > 1})
        touched, stale = sorted({block[state] for state in stale}), set()
        for old in touched:
            groups = defaultdict(list)
            for state in members[old]:
                groups[signatures.get(state)].append(state)
            members[old], *others = sorted(groups.values(), key=len, reverse=True)
            for group in others:
                for state in group:
                    block[state] = len(members)
                    stale |= predecessors[state]
                members.append(group)
    return [members[number][0] for number in block]


def inclusions(left: Automaton, right: Automaton) -> list[set[int]] | None:
    """For each state of `left`, those of `right` that accept all its words. None past the budget."""
    if left.num_edges() * right.num_edges() > _EDGES_FOR_INCLUSIONS**2:
        return None
    if left.num_sets() + right.num_sets() > 2 * SETS_FOR_PARITY:
        return None
    found = [set(range(right.num_states())) for _ in range(left.num_states())]
    left, right = copied(left), copied(right)
    right.prop_reset()
    spot.complete_here(right)
    right.set_acceptance(right.num_sets(), right.get_acceptance().complement())
    # One product holds all pairs of states, if a new initial state leads to each.
    for automaton in (left, right):
        automaton.prop_reset()
        automaton.set_init_state(start := automaton.new_state())
        for state in range(start):
            automaton.new_edge(start, state, buddy.bddtrue)
    product = spot.product(left, right)
    components = spot.scc_info(product)
    components.determine_unknown_acceptance()
    for state, (one, other) in enumerate(product.get_product_states()):
        if one < len(found) and components.is_useful_state(state):
            found[one].discard(other)
    return found


def residuals(automaton: Automaton) -> list[int] | None:
    """For each state, the first that accepts the same words. None past the budget."""
    if (above := inclusions(automaton, automaton)) is None:
        return None
    return [min(other for other in larger if state in above[other]) for state, larger in enumerate(above)]
