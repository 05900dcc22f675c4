"""Smaller claims that imply a large one. That a smaller claim fails refutes nothing."""

from collections.abc import Container, Iterator
from functools import reduce
from operator import or_

from normalizer.formula import (
    AND,
    ATOM,
    JUNCTIONS,
    NOT,
    Formula,
    atom,
    join,
    operands,
    subformulas,
    substitute,
)
from normalizer.rewrite.engine.signatures import Signatures
from normalizer.rewrite.engine.traits import FUTURE, traits
from verify.engines.claim import Claim

Pair = tuple[Formula, Formula]

_WIDEST_MATCHED = 400


def skeletons(lhs: Formula, rhs: Formula) -> Iterator[Claim]:
    """Ever more exact claims, with an atom for each largest subformula that both sides share:
    first any, then only those without future operators, and last none."""
    return iter(abstractions(lhs, rhs))


def abstractions(lhs: Formula, rhs: Formula) -> dict[Claim, dict[Formula, Formula]]:
    """The `skeletons`, each with the subformulas that its atoms stand for."""
    common = set(subformulas(lhs)).intersection(subformulas(rhs))
    shared = {node for node in common if node.args and not (node.op == NOT and node.args[0].op == ATOM)}
    levels = [shared, {node for node in shared if not traits[node] & FUTURE}, set()]
    traits.trim()
    return dict(_skeleton(lhs, rhs, hidden) for hidden in levels)


def _skeleton(lhs: Formula, rhs: Formula, hidden: Container[Formula]) -> tuple[Claim, dict[Formula, Formula]]:
    # The old atoms are renamed too: none can collide with a new one, and equal shapes share a cache entry.
    nodes = subformulas(lhs, rhs, enter=lambda node: node not in hidden)
    leaves = [node for node in nodes if node.op == ATOM or node in hidden]
    names = {node: atom(f"v{number}") for number, node in enumerate(leaves)}
    claim = Claim(substitute(lhs, names), substitute(rhs, names), everywhere=True)
    return claim, {name: node for node, name in names.items()}


class _Sample:
    """Guesses about which parts belong together, from their atoms and their truth on sample words."""

    def __init__(self, *formulas: Formula) -> None:
        self._bits = Signatures()
        self._atoms: dict[Formula, int] = {}
        for node in subformulas(*formulas):
            own = 1 << node.key[2] % 1021 if node.op == ATOM else 0
            self._atoms[node] = reduce(or_, (self._atoms[arg] for arg in node.args), own)

    def agrees(self, pairs: list[Pair]) -> bool:
        return all(self._bits[one] == self._bits[other] for one, other in pairs)

    def may_come_from(self, op: str, part: Formula, origin: Formula) -> bool:
        strong, weak = (origin, part) if op == AND else (part, origin)
        new_atoms = self._atoms.get(part, 0) & ~self._atoms.get(origin, -1)
        return not new_atoms and not self._bits[strong] & ~self._bits[weak]


def differing_parts(lhs: Formula, rhs: Formula) -> list[Pair]:
    """Pairs of parts, such that the sides agree everywhere if each pair does.

    The sides are in negation normal form.
    """
    return [pair for pair, below in decomposition(lhs, rhs).items() if not below]


def decomposition(lhs: Formula, rhs: Formula) -> dict[Pair, list[Pair]]:
    """Each pair on the way down to the `differing_parts`, with the pairs of operands that it rests on."""
    sample = _Sample(lhs, rhs)
    found: dict[Pair, list[Pair]] = {}
    stack = [(lhs, rhs)]
    while stack:
        pair = left, right = stack.pop()
        if left is right or pair in found:
            continue
        found[pair] = _matched_operands(left, right, sample) or [
            (b, a) for a, b in _matched_operands(right, left, sample)
        ]
        stack += found[pair]
    return found


def _matched_operands(left: Formula, right: Formula, sample: _Sample) -> list[Pair]:
    if left.op in JUNCTIONS:
        pairs = _matched_in_junction(left, right, sample)
    else:
        pairs = list(zip(left.args, right.args, strict=True)) if left.op == right.op else []
    return pairs if sample.agrees(pairs) else []


def _matched_in_junction(left: Formula, right: Formula, sample: _Sample) -> list[Pair]:
    """For each operand of `left` that `right` lacks, the operands of `right` that it seems to have become."""
    op, others = left.op, operands(left.op, right)
    common = set(left.args).intersection(others)
    old, new = ([arg for arg in args if arg not in common] for args in (left.args, others))
    if not old or not new or len(others) < 2:
        return []
    if len(old) * len(new) <= _WIDEST_MATCHED**2:
        groups = {origin: [part for part in new if sample.may_come_from(op, part, origin)] for origin in old}
        pairs = [(origin, join(op, group)) for origin, group in groups.items()]
        covered = {part for group in groups.values() for part in group}
        if len(covered) == len(new) and sample.agrees(pairs):
            return pairs
    return [(join(op, old), join(op, new))] if common else []
