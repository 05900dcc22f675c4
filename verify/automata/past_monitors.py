"""Past operators, as extra atoms that a deterministic monitor fills in."""

from collections.abc import Iterable, Iterator
from itertools import count

import spot

from normalizer.formula import (
    ATOM,
    FUTURE_OPS,
    IFF,
    PAST_OPS,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
)
from verify.automata.operations import Automaton, intersection
from verify.automata.reductions import reduced
from verify.automata.task import Budget
from verify.engines.claim import always
from verify.engines.past_elimination import without_past
from verify.engines.spot_backend import to_spot


def atoms_of(formula: Formula) -> list[str]:
    return sorted(node.name for node in subformulas(formula) if node.op == ATOM)


def has_past(formula: Formula) -> bool:
    return any(node.op in PAST_OPS for node in subformulas(formula))


def is_separated(formula: Formula) -> bool:
    past = [node for node in subformulas(formula) if node.op in PAST_OPS]
    return not any(node.op in FUTURE_OPS for node in subformulas(*past))


def nondeterministic(formula: Formula, *options: str) -> Automaton:
    """Spot's automaton for any formula, over its own atoms. It guesses what each past operator remembers."""
    if not has_past(formula):
        return spot.translate(to_spot(formula), *options)
    future, originals = without_past(formula)
    memories = [name for name in atoms_of(future) if name not in originals]
    hidden = dict(zip(memories, _fresh_names(originals.values()), strict=False))
    renaming = {atom(old): atom(new) for old, new in (originals | hidden).items()}
    return _projected(spot.translate(to_spot(substitute(future, renaming)), *options), hidden.values())


class Monitored:
    """A separated formula, as a `future` one that reads the value of each past subformula from an atom."""

    def __init__(self, formula: Formula) -> None:
        outermost = subformulas(formula, enter=lambda node: node.op not in PAST_OPS)
        past = [node for node in outermost if node.op in PAST_OPS]
        self._values = dict(zip(past, map(atom, _fresh_names(atoms_of(formula))), strict=False))
        self.future = substitute(formula, self._values)

    @property
    def has_past(self) -> bool:
        return bool(self._values)

    def composed(self, automaton: Automaton, budget: Budget) -> Automaton:
        """A word fixes each value, so the automaton for `future` stays deterministic and complete."""
        for past, value in self._values.items():
            monitor = nondeterministic(always(make(IFF, (value, past))), "monitor", "deterministic")
            product = intersection(automaton, spot.minimize_monitor(monitor), budget)
            automaton = reduced(_projected(product, [value.name]))
        return automaton


def _fresh_names(taken: Iterable[str]) -> Iterator[str]:
    avoided = set(taken)
    return (name for number in count() if (name := f"past{number}") not in avoided)


def _projected(automaton: Automaton, names: Iterable[str]) -> Automaton:
    remover = spot.remove_ap()
    for name in names:
        remover.add_ap(name)
    return remover.strip(automaton)
