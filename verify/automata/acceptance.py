"""From a deterministic Emerson-Lei automaton to the shape that was asked for, and to its text in HOA."""

import re
from collections import defaultdict
from functools import cache
from typing import Any

import spot

from verify.automata.ldba import Ldba, add_sink, limit_deterministic, without_epsilon
from verify.automata.operations import MOST_SETS, Automaton, as_parity, complement, copied, cost
from verify.automata.reductions import SETS_FOR_PARITY, quotient, simplified
from verify.automata.task import Shape
from verify.engines.spot_backend import TooManySets


def shaped(automaton: Automaton, shape: Shape) -> Ldba:
    """Only with `shape.epsilon` are there jumps beside the automaton."""
    if shape.acceptance == "ldba":
        ldba = limit_deterministic(automaton, shape.state_based)
        ldba = ldba if shape.epsilon else Ldba(without_epsilon(ldba), [])
        if shape.complete:
            add_sink(ldba.automaton, shape.state_based)
        return ldba
    sources = [automaton]
    # A state must remember the marks of the edge before it, and a parity condition has the fewest of those.
    if shape.state_based and automaton.num_sets() > 1 and automaton.num_sets() <= 2 * SETS_FOR_PARITY:
        sources.append(_least_parity(automaton))
    found = [_with_acceptance(source, shape.acceptance) for source in sources]
    if shape.state_based:
        found = [_with_marks_on_states(source, shape.acceptance) for source in found]
    result = min(found, key=cost)
    if shape.dnf and not result.get_acceptance().is_dnf():
        result.set_acceptance(result.num_sets(), result.get_acceptance().to_dnf())
    return Ldba(result, [])


def _with_marks_on_states(automaton: Automaton, acceptance: str) -> Automaton:
    result = quotient(spot.sbacc(automaton))
    return spot.colorize_parity(result, True) if acceptance == "parity" else result


def as_hoa(found: Ldba, shape: Shape) -> str:
    automaton = found.automaton
    on_edges = shape.acceptance == "ldba" and not shape.state_based
    head, _, body = str(automaton.to_str("hoa", "t" if on_edges else "s")).rpartition("\n--BODY--\n")
    condition = automaton.get_acceptance()
    if shape.acceptance == "parity" and condition == spot.acc_code.parity_max_even(automaton.num_sets()):
        # Spot prefers the names Buchi and Rabin, where one fits a parity condition with few colours.
        before, _, rest = head.rpartition("\nacc-name: ")
        head = f"{before}\nacc-name: parity max even {automaton.num_sets()}\n" + rest.partition("\n")[2]
    if found.jumps:
        lines: dict[int, str] = defaultdict(str)
        for source, target in found.jumps:
            lines[source] += f"{target}\n"
        body = re.sub(r"(?m)^State: (\d+).*\n", lambda state: state[0] + lines[int(state[1])], body)
        # What Spot has seen of determinism holds only without the jumps.
        before, _, rest = head.rpartition("\nAcceptance: ")
        rest = re.sub(r"\nproperties:.*", "", rest)
        marks = "state-acc" if shape.state_based else "trans-acc"
        head = f"{before}\nAcceptance: {rest}\nproperties: trans-labels explicit-labels {marks}"
    return f"{head}\n--BODY--\n{body}"


def _with_acceptance(automaton: Automaton, acceptance: str) -> Automaton:
    if acceptance == "generic":
        return automaton
    parity = _least_parity(automaton)
    if acceptance == "parity":
        # Each edge gets one colour, as the solvers of parity games expect.
        max_even = spot.change_parity(
            spot.reduce_parity(parity), spot.parity_kind_max, spot.parity_style_even
        )
        return spot.colorize_parity(max_even, True)
    found = [paired for source in (automaton, parity) if (paired := _paired(source, acceptance)) is not None]
    if not found:
        raise TooManySets
    return min(found, key=cost)


def _least_parity(automaton: Automaton) -> Automaton:
    if automaton.acc().is_parity()[0]:
        return automaton
    ways = simplified(as_parity(automaton), "parity"), simplified(automaton, "parity")
    return min((way for way in ways if way.acc().is_parity()[0]), key=cost)


def _paired(automaton: Automaton, acceptance: str) -> Automaton | None:
    """The same states with Rabin or Streett pairs, if the condition is one of pairs in disguise."""
    streett = acceptance == "streett"
    if automaton.num_sets() > MOST_SETS // 2 and not automaton.acc().is_parity()[0]:
        return None  # The disjunctive normal form may be huge.
    rabin = complement(automaton) if streett else copied(automaton)
    pairs = _rabin_pairs(rabin.get_acceptance().to_dnf())
    if not pairs or 2 * len(pairs) > MOST_SETS:
        return None

    @cache
    def renumbered(*marks: int) -> Any:
        # The complement of the Rabin pair `Fin(0) & Inf(1)` is the Streett pair `Fin(1) | Inf(0)`.
        fins = [2 * at + streett for at, (fin, _) in enumerate(pairs) if fin.intersection(marks)]
        infs = [2 * at + 1 - streett for at, (_, inf) in enumerate(pairs) if not inf or inf & set(marks)]
        return spot.mark_t(fins + infs)

    for edge in rabin.edges():
        edge.acc = renumbered(*edge.acc.sets())
    rabin.set_acceptance(2 * len(pairs), getattr(spot.acc_code, acceptance)(len(pairs)))
    rabin.prop_terminal(spot.trival_maybe())
    return rabin


def _rabin_pairs(condition: Any) -> list[tuple[set[int], set[int]]]:
    """The Fin and the Inf marks of each clause of a disjunctive normal form, unless one has two Inf."""
    if condition.is_f():
        return [(set(), {MOST_SETS})]  # No edge has this mark.
    pairs = []
    for clause in condition.top_disjuncts():
        inf, fin = (set(marks.sets()) for marks in clause.used_inf_fin_sets())
        if len(inf) > 1:
            return []
        pairs.append((fin, inf))
    return pairs
