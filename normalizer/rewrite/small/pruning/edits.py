"""Every small edit of a formula, with its truth on the sample words, computed without building it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from normalizer.formula import AND, FALSE, JUNCTIONS, NOT, OR, PAST_OPS, TRUE, Formula, make
from normalizer.rewrite.engine.signature import BINARY, NARROW, UNARY, Signatures

# A change keeps a node's operands. It is the new operator, the index of the one operand that stays,
# or a constant.
Change = str | int | Formula
_CHANGES: dict[str, tuple[Change, ...]] = {
    "X": (0,),
    "F": (0,),
    "G": (0,),
    "GF": ("F", "G"),
    "FG": ("F", "G"),
    "U": (0, OR, "W"),
    "W": (0, OR, "U"),
    "M": (1, AND, "R"),
    "R": (1, AND, "M"),
}
_CONSTANTS: tuple[Change, ...] = (FALSE, TRUE)


def is_leaf(node: Formula) -> bool:
    return not node.args or node.op == NOT or node.op in PAST_OPS


def _changes(node: Formula) -> tuple[Change, ...]:
    return _CONSTANTS if is_leaf(node) else _CHANGES.get(node.op, ())


class Edit(NamedTuple):
    path: tuple[tuple[Formula, int], ...]
    """From the top down: each node above the one that changes, and the operand to follow."""
    old: Formula
    change: Change

    @property
    def new(self) -> Formula:
        change = self.change
        if isinstance(change, str):
            return make(change, self.old.args)
        return self.old.args[change] if isinstance(change, int) else change

    def beside(self) -> dict[Formula, None]:
        """The operands that branch off the path."""
        return {arg: None for node, index in self.path for at, arg in enumerate(node.args) if at != index}

    def around(self, formula: Formula, replaced: Mapping[Formula, Formula]) -> Formula:
        """The top node, with `formula` in the place of the edit, and some of what is `beside` replaced."""
        for node, index in reversed(self.path):
            args = [replaced.get(arg, arg) for arg in node.args]
            args[index] = formula
            formula = make(node.op, tuple(args))
        return formula


def bits_after(bits: Signatures, node: Formula, change: Change) -> int:
    if isinstance(change, str):
        return bits.sample.apply(change, [bits[arg] for arg in node.args])
    return bits[node.args[change] if isinstance(change, int) else change]


class Edits(dict[Formula, list[int]]):
    """Maps a formula to the bits that it has after each edit: its own changes, then those of each operand."""

    def __init__(self) -> None:
        self.total = 0
        self._bits = Signatures()

    def __missing__(self, node: Formula) -> list[int]:
        bits, op, args = self._bits, node.op, node.args
        found = [bits_after(bits, node, change) for change in _changes(node)]
        if op in JUNCTIONS:
            values = [bits[arg] for arg in args]
            for index, arg in enumerate(args):
                rest = NARROW.apply(op, values[:index] + values[index + 1 :])
                found += map(rest.__and__ if op == AND else rest.__or__, self[arg])
        elif is_leaf(node):
            pass
        elif len(args) == 1:
            found += map(UNARY[op], self[args[0]])
        else:
            apply, left, right = BINARY[op], bits[args[0]], bits[args[1]]
            found += [apply(edited, right) for edited in self[args[0]]]
            found += [apply(left, edited) for edited in self[args[1]]]
        self[node] = found
        self.total += len(found)
        return found

    def unseen(self, node: Formula) -> Iterator[Edit]:
        """The edits that change the node on no sample word."""
        own, found = self._bits[node], self[node]
        number = -1
        for _ in range(found.count(own)):
            number = found.index(own, number + 1)
            yield self._numbered(node, number)

    def _numbered(self, node: Formula, number: int) -> Edit:
        path = []
        while number >= len(changes := _changes(node)):
            number -= len(changes)
            index = 0
            while number >= (count := len(self[node.args[index]])):
                number, index = number - count, index + 1
            path.append((node, index))
            node = node.args[index]
        return Edit(tuple(path), node, changes[number])
