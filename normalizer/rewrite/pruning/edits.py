"""Every small edit of a formula, judged on sample words without building it, and its abstraction."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

from normalizer.formula import (
    AND,
    FALSE,
    JUNCTIONS,
    NOT,
    OR,
    PAST_OPS,
    TRUE,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
)
from normalizer.rewrite.engine.signatures import BINARY, NARROW, UNARY, Sample, Signatures
from normalizer.rewrite.engine.traits import PAST, traits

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
_WIDE = Sample(words=768, prefix=7, loop=3)
_LARGEST_KEPT_WHOLE = 12


def is_leaf(node: Formula) -> bool:
    return not node.args or node.op == NOT or node.op in PAST_OPS


def changes_of(node: Formula) -> tuple[Change, ...]:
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
        found = [bits_after(bits, node, change) for change in changes_of(node)]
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

    def undetected(self, node: Formula) -> Iterator[Edit]:
        """The edits that change the node on no sample word."""
        own, found = self._bits[node], self[node]
        number = -1
        for _ in range(found.count(own)):
            number = found.index(own, number + 1)
            yield self._numbered(node, number)

    def _numbered(self, node: Formula, number: int) -> Edit:
        path = []
        while number >= len(changes := changes_of(node)):
            number -= len(changes)
            index = 0
            while number >= (count := len(self[node.args[index]])):
                number, index = number - count, index + 1
            path.append((node, index))
            node = node.args[index]
        return Edit(tuple(path), node, changes[number])


class Abstraction(NamedTuple):
    before: Formula
    after: Formula
    meanings: dict[Formula, Formula]
    """What each new atom stands for."""


class Abstractions:
    """A second look at edits, on more and longer words. A tableau costs far more."""

    def __init__(self) -> None:
        self._bits = Signatures(_WIDE)

    def undetected(self, edit: Edit) -> bool:
        bits = self._bits
        old, new = edit.old, bits_after(bits, edit.old, edit.change)
        for node, index in reversed(edit.path):
            if new == bits[old]:
                return True
            old, new = node, _with_operand(bits, node, index, new, {})
        return new == bits[old]

    def widened(self, edit: Edit) -> Edit:
        """The highest node that can become the same constant."""
        while isinstance(edit.change, Formula) and edit.path:
            wider = Edit(edit.path[:-1], edit.path[-1][0], edit.change)
            if not self.undetected(wider):
                break
            edit = wider
        return edit

    def of(self, node: Formula, edit: Edit) -> Abstraction:
        """Hide the parts that an edit does not depend on, so that its tableau stays small."""
        if node.size <= _LARGEST_KEPT_WHOLE and not traits[node] & PAST:
            return Abstraction(node, edit.around(edit.new, {}), {})
        taken = set(subformulas(node))
        fresh = (new for number in count() if (new := atom(f"v{number}")) not in taken)
        hidden: dict[Formula, Formula] = {}
        for part in sorted(edit.beside(), key=lambda part: -part.size):
            if part.size > 2:
                hidden[part] = next(fresh)
                if not self._undetected_without(edit, hidden):
                    del hidden[part]
        sides = [edit.around(hidden.get(side, side), hidden) for side in (edit.old, edit.new)]
        meanings = {new: part for part, new in hidden.items()}
        if traits[sides[0]] & PAST:
            leaves = subformulas(*sides, enter=lambda part: not is_leaf(part))
            hidden = {leaf: next(fresh) for leaf in leaves if leaf.op in PAST_OPS}
            sides = [substitute(side, hidden) for side in sides]
            meanings |= {new: part for part, new in hidden.items()}
        return Abstraction(sides[0], sides[1], meanings)

    def _undetected_without(self, edit: Edit, hidden: dict[Formula, Formula]) -> bool:
        bits = self._bits
        old, new = (bits[hidden.get(side, side)] for side in (edit.old, edit.new))
        for node, index in reversed(edit.path):
            old, new = (_with_operand(bits, node, index, value, hidden) for value in (old, new))
            if old == new:
                return True
        return old == new


def _with_operand(
    bits: Signatures, node: Formula, index: int, value: int, hidden: Mapping[Formula, Formula]
) -> int:
    """The node's signature if that of one operand were `value`, and some others were hidden."""
    op, args = node.op, node.args
    if len(args) == 1:
        return bits.sample.unary[op](value)
    if op not in JUNCTIONS:
        other = bits[hidden.get(args[1 - index], args[1 - index])]
        return bits.sample.binary[op](other, value) if index else bits.sample.binary[op](value, other)
    for arg in args[:index] + args[index + 1 :]:
        other = bits[hidden.get(arg, arg)]
        value = value & other if op == AND else value | other
    return value
