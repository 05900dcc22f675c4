"""Type inference for names that no model declares, from all their uses in one question."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Flag, auto

from normalizer.formula import AND, IFF, IMPLIES, NOT, OR, XOR
from normalizer.models.expressions import BITWISE, BOOLEAN, INTEGER, REAL, Variable
from normalizer.models.operators import FIRST_SYMBOL, INT_32
from normalizer.syntax.dialects import CHOICE, RELATIONS
from normalizer.syntax.parse_tree import NUMBER, Node
from normalizer.syntax.terms import is_variable, spelled

_CONNECTIVES = (NOT, AND, OR, IMPLIES, IFF, XOR)


class Use(Flag):
    TRUTH = auto()
    """It stands alone, or is equal to a truth value."""
    EQUATED = auto()
    ZERO_OR_ONE = auto()
    NUMBER = auto()
    BITS = auto()
    STRING = auto()


class Inference:
    """Names that are compared for equality have one type, so they form the classes of a union-find."""

    def __init__(self, atoms: Iterable[Node], declared: Callable[[Node], str | None]) -> None:
        """`declared` gives the kind of a variable that a model declares."""
        self.uses: dict[str, Use] = {}
        self._parents: dict[str, str] = {}
        self._declared = declared
        work = [(tree, Use.TRUTH) for tree in atoms]
        while work:
            work += self._visit(*work.pop())
        self._class_uses: dict[str, Use] = {}
        for name, use in self.uses.items():
            self._class_uses[self._root(name)] = self._class_uses.get(self._root(name), use) | use

    def _visit(self, node: Node, use: Use) -> list[tuple[Node, Use]]:
        op, args = node.op, node.args
        if is_variable(node):
            name = spelled(node)
            self.uses[name] = self.uses.get(name, use) | use
            return []
        if op in ("==", "!="):
            uses = [self._suggested_by(side) for side in reversed(args)]
            if uses == [Use.EQUATED] * 2 and all(map(is_variable, args)):
                self._parents[self._root(spelled(args[0]))] = self._root(spelled(args[1]))
            return [(side, one | Use.EQUATED) for side, one in zip(args, uses, strict=True)]
        if op == CHOICE:
            return [(args[0], Use.TRUTH), (args[1], use), (args[2], use)]
        below = (
            Use.TRUTH if op in _CONNECTIVES else Use.BITS if op in (*BITWISE, "~", "<<", ">>") else Use.NUMBER
        )
        return [(arg, below) for arg in args]

    def _suggested_by(self, other: Node) -> Use:
        """What being equal to `other` says of a name."""
        if other.op in RELATIONS or other.op in _CONNECTIVES or other.text.lower() in ("true", "false"):
            return Use.TRUTH
        if other.op == NUMBER:
            return (
                Use.STRING if other.text[0] == '"' else Use.ZERO_OR_ONE if other.text in "01" else Use.NUMBER
            )
        if not is_variable(other):
            return Use.NUMBER
        kind = self._declared(other)
        return Use.EQUATED if kind is None else Use.TRUTH if kind == BOOLEAN else Use.NUMBER

    def _root(self, name: str) -> str:
        while (parent := self._parents.get(name, name)) != name:
            self._parents[name] = self._parents.get(parent, parent)
            name = parent
        return name

    def is_compared(self, name: str) -> bool:
        return self.uses.get(name, Use.TRUTH) != Use.TRUTH

    def is_number_and_proposition(self, name: str) -> bool:
        return Use.TRUTH in self.uses.get(name, Use(0)) and Use.NUMBER in self._class_uses[self._root(name)]

    def variable(self, name: str, strings: tuple[tuple[int, str], ...]) -> Variable:
        use = self._class_uses.get(self._root(name), Use.NUMBER) & ~Use.EQUATED
        if use == Use.TRUTH:
            return Variable(name, BOOLEAN)
        if use == Use.STRING:
            return Variable(name, INTEGER, FIRST_SYMBOL, names=strings)
        maybe_boolean = use & (Use.TRUTH | Use.NUMBER) == Use.TRUTH
        if use & Use.BITS:
            # Only Promela has operators on the bits of a number.
            return Variable(name, INTEGER, *INT_32, maybe_boolean=maybe_boolean)
        return Variable(name, REAL, undeclared=True, maybe_boolean=maybe_boolean)
