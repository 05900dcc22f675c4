"""Hide the parts of a formula that an edit does not depend on, so that its tableau stays small."""

from itertools import count
from typing import NamedTuple

from normalizer.formula import PAST_OPS, Formula, atom, subformulas, substitute
from normalizer.rewrite.engine.signature import Sample, Signatures
from normalizer.rewrite.engine.traits import PAST, traits
from normalizer.rewrite.small.pruning.edits import Edit, bits_after, is_leaf

_WIDE = Sample(words=256, prefix=5, loop=6)
_LARGEST_KEPT_WHOLE = 12


class Skeleton(NamedTuple):
    before: Formula
    after: Formula
    meanings: dict[Formula, Formula]
    """What each new atom stands for."""


class Skeletons:
    """A second look at edits, on more and longer words. A tableau costs far more."""

    def __init__(self) -> None:
        self._bits = Signatures(_WIDE)

    def unseen(self, edit: Edit) -> bool:
        bits = self._bits
        old, new = edit.old, bits_after(bits, edit.old, edit.change)
        for old, index in reversed(edit.path):
            values = [bits[arg] for arg in old.args]
            values[index] = new
            new = _WIDE.apply(old.op, values)
        return new == bits[old]

    def widened(self, edit: Edit) -> Edit:
        """The highest node that can become the same constant."""
        while isinstance(edit.change, Formula) and edit.path:
            wider = Edit(edit.path[:-1], edit.path[-1][0], edit.change)
            if not self.unseen(wider):
                break
            edit = wider
        return edit

    def of(self, node: Formula, edit: Edit) -> Skeleton:
        if node.size <= _LARGEST_KEPT_WHOLE and not traits[node] & PAST:
            return Skeleton(node, edit.around(edit.new, {}), {})
        taken = set(subformulas(node))
        fresh = (new for number in count() if (new := atom(f"v{number}")) not in taken)
        hidden: dict[Formula, Formula] = {}
        for part in sorted(edit.beside(), key=lambda part: -part.size):
            if part.size > 2:
                hidden[part] = next(fresh)
                if not self._unseen_without(edit, hidden):
                    del hidden[part]
        sides = [edit.around(hidden.get(side, side), hidden) for side in (edit.old, edit.new)]
        meanings = {new: part for part, new in hidden.items()}
        if traits[sides[0]] & PAST:
            leaves = subformulas(*sides, enter=lambda part: not is_leaf(part))
            hidden = {leaf: next(fresh) for leaf in leaves if leaf.op in PAST_OPS}
            sides = [substitute(side, hidden) for side in sides]
            meanings |= {new: part for part, new in hidden.items()}
        return Skeleton(sides[0], sides[1], meanings)

    def _unseen_without(self, edit: Edit, hidden: dict[Formula, Formula]) -> bool:
        bits = self._bits
        old, new = (bits[hidden.get(side, side)] for side in (edit.old, edit.new))
        for node, index in reversed(edit.path):
            values = [bits[hidden.get(arg, arg)] for arg in node.args]
            values[index] = old
            old = _WIDE.apply(node.op, values)
            values[index] = new
            new = _WIDE.apply(node.op, values)
        return old == new
