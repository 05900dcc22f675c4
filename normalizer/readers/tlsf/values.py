"""What a TLSF expression evaluates to: a number, a set, a bus, an enumeration's value or a formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from normalizer.formula import AND, IFF, IMPLIES, JUNCTIONS, NOT, OR
from normalizer.syntax.parse_tree import NAME, Node


class Tree(Node):
    """A formula as it was written, which is what a pattern must see. Equal trees are one object."""

    __slots__ = ("size",)
    size: int


class Bus(NamedTuple):
    name: str
    width: int


class Bits(NamedTuple):
    """The value of an enumeration: patterns such as `1*0`, whose first character is bit 0."""

    patterns: tuple[str, ...]


Value = int | frozenset["Value"] | Bus | Bits | Tree
KINDS = {int: "a number", frozenset: "a set", Bus: "a bus", Bits: "an enumeration's value", Tree: "a formula"}


class Trees:
    """Builds formulas. Constants are folded only where no signal is lost by it."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Tree] = {}
        self.true, self.false = self._tree("1", ()), self._tree("0", ())

    def _tree(self, op: str, args: tuple[Tree, ...], name: str = "") -> Tree:
        key = (op, args, name)
        tree = self._known.get(key)
        if tree is None:
            # The offset orders the members of a set.
            tree = self._known[key] = Tree(op, args, len(self._known), name)
            size = 1
            for arg in args:
                size += arg.size
            tree.size = size
        return tree

    def signal(self, name: str) -> Tree:
        return self._tree(NAME, (), name)

    def truth(self, holds: bool) -> Tree:
        return self.true if holds else self.false

    def build(self, op: str, args: tuple[Tree, ...]) -> Tree:
        if self.true not in args and self.false not in args:
            return self._tree(op, args)
        if op in JUNCTIONS:
            return self.join(op, args)
        if op in (NOT, IMPLIES, IFF) and {self.true, self.false}.issuperset(args):
            left, right = args[0] is self.true, args[-1] is self.true
            return self.truth(not left if op == NOT else left == right if op == IFF else left <= right)
        return args[1] if op == IMPLIES and args[0] is self.true else self._tree(op, args)

    def join(self, op: str, parts: Iterable[Tree]) -> Tree:
        neutral = self.truth(op == AND)
        kept = tuple(dict.fromkeys(part for part in parts if part is not neutral))
        return self._tree(op, kept) if len(kept) > 1 else kept[0] if kept else neutral

    def has_value(self, bus: Bus, patterns: Iterable[str]) -> Tree:
        bits = [self.signal(f"{bus.name}_{index}") for index in range(bus.width)]
        return self.join(OR, (self._matches(bits, pattern) for pattern in patterns))

    def _matches(self, bits: Sequence[Tree], pattern: str) -> Tree:
        pairs = zip(bits, pattern, strict=True)
        return self.join(
            AND, (b if want == "1" else self.build(NOT, (b,)) for b, want in pairs if want != "*")
        )

    def matched(self, formula: Tree, pattern: Node) -> dict[str, Value] | None:
        """What the names in a pattern stand for, if the formula has its shape."""
        bound: dict[str, Value] = {}
        work: list[tuple[Node, Node]] = [(formula, pattern)]
        while work:
            tree, part = work.pop()
            assert isinstance(tree, Tree)
            if part.op == NAME and part.text in ("true", "false"):
                if tree is not self.truth(part.text == "true"):
                    return None
            elif part.op == NAME:
                if part.text != "_" and bound.setdefault(part.text, tree) is not tree:
                    return None
            elif part.op != tree.op:
                return None
            elif len(tree.args) > 2:
                first = self.join(tree.op, (arg for arg in tree.args[:-1] if isinstance(arg, Tree)))
                work += zip((first, tree.args[-1]), part.args, strict=True)
            else:
                work += zip(tree.args, part.args, strict=True)
        return bound
