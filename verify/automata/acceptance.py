"""From Emerson-Lei acceptance to the kind that was asked for."""

from functools import cache
from typing import Any

import spot

from verify.automata.operations import MOST_SETS, Automaton, as_parity, complement, copied, cost, simplified
from verify.engines.spot_backend import TooManySets


def with_acceptance(automaton: Automaton, acceptance: str) -> Automaton:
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


def as_hoa(automaton: Automaton, acceptance: str) -> str:
    text = str(automaton.to_str("hoa"))
    if acceptance != "parity":
        return text
    # Spot prefers the names Buchi and Rabin, where one fits a parity condition with few colours.
    head, _, rest = text.rpartition("\nacc-name: ")
    return f"{head}\nacc-name: parity max even {automaton.num_sets()}\n" + rest.partition("\n")[2]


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
