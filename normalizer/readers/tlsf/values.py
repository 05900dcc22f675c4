"""What a TLSF expression evaluates to, and the operators on those values.

A value is a number, a set, a bus, an enumeration's value or a formula.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeVar

from normalizer.formula import AND, IFF, IMPLIES, JUNCTIONS, NOT, OR
from normalizer.limits import Limits
from normalizer.readers.tlsf.parser import RANGE
from normalizer.syntax.dialects import MINUS
from normalizer.syntax.parse_tree import INDEX, NAME, SET, Node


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


T = TypeVar("T")

_ON_NUMBERS: dict[str, Callable[..., int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    MINUS: operator.neg,
}
_ON_SETS: dict[str, Callable[..., frozenset[Value]]] = {
    "cup": operator.or_,
    "cap": operator.and_,
    "without": operator.sub,
}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_STEPS = {"F": (OR, "X"), "G": (AND, "X"), "O": (OR, "Y"), "H": (AND, "Y"), "X": (OR, "X"), "Y": (OR, "Y")}
LARGEST_NUMBER = 2**63 - 1


class EvaluationError(Exception):
    """An expression has no value."""

    def __init__(self, reason: str, offset: int) -> None:
        self.reason, self.offset = reason, offset


class ExpansionLimit(Exception):
    """Evaluating passes a limit. The reason goes on from a subject, as in "… recurses without end"."""


def expect(kind: type[T], value: Value, node: Node) -> T:
    if not isinstance(value, kind):
        raise EvaluationError(f"expected {KINDS[kind]} here, and found {KINDS[type(value)]}", node.offset)
    return value


class Operators:
    """Keeps the budget: a specification may expand to about as much as the longest text holds."""

    def __init__(self, limits: Limits, text_length: int) -> None:
        self.trees = Trees()
        self._limits = limits
        self._most_steps = limits.max_input // 4 + text_length
        self.steps_left = self._most_steps
        self._largest = limits.max_input // 5 + text_length

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise ExpansionLimit(
                f"takes more than {self._most_steps:,} steps to expand; raise the limit with --max-input"
            )

    def check_size(self, nodes: int) -> None:
        if nodes > self._largest:
            raise ExpansionLimit(
                f"expands to more than {self._largest:,} nodes; raise the limit with --max-input"
            )

    def bounded(self, tree: Tree) -> Tree:
        self.check_size(tree.size)
        return tree

    def formula(self, value: Value, node: Node) -> Tree:
        if isinstance(value, Bus):
            raise EvaluationError(
                f"{value.name} is a bus, not a formula: name a bit, as in {value.name}[0]", node.offset
            )
        return expect(Tree, value, node)

    def numbers(self, first: int, last: int, step: int = 1) -> range:
        self.spend(max(0, (last - first) // step + 1))
        return range(first, last + (1 if step > 0 else -1), step)

    def apply(self, node: Node, values: Sequence[Value]) -> Value:
        """For an operator that is not one of LTL."""
        op = node.op
        if op in _ON_NUMBERS:
            numbers = self._all(int, values, node)
            if op in ("/", "%") and not numbers[1]:
                raise EvaluationError("this divides by zero", node.offset)
            return _in_range(_ON_NUMBERS[op](*numbers))
        if op == INDEX:
            bus, index = expect(Bus, values[0], node), expect(int, values[1], node.args[1])
            if not 0 <= index < bus.width:
                raise EvaluationError(
                    f"{bus.name} has {bus.width} bits, so it has no bit {index}", node.offset
                )
            return self.trees.signal(f"{bus.name}_{index}")
        if op in _ORDERS:
            return self.trees.truth(_ORDERS[op](*self._all(int, values, node)))
        if op in ("==", "!="):
            equal = self._equal(node, *values)
            return equal if op == "==" else self.trees.build(NOT, (equal,))
        if op == "SIZEOF":
            return expect(Bus, values[0], node.args[0]).width
        if op == "~":
            raise EvaluationError(
                "a pattern match must be the whole guard of a case; negation is written !", node.offset
            )
        return self._on_sets(node, values)

    def _all(self, kind: type[T], values: Sequence[Value], node: Node) -> list[T]:
        return [expect(kind, value, arg) for value, arg in zip(values, node.args, strict=True)]

    def _equal(self, node: Node, left: Value, right: Value) -> Tree:
        for bus, bits in ((left, right), (right, left)):
            if isinstance(bus, Bus) and isinstance(bits, Bits):
                if bus.width != len(bits.patterns[0]):
                    reason = f"{bus.name} has {bus.width} bits, and this value has {len(bits.patterns[0])}"
                    raise EvaluationError(reason, node.offset)
                self.spend(bus.width * len(bits.patterns))
                return self.trees.has_value(bus, bits.patterns)
        if type(left) is not type(right) or isinstance(left, Bus | Tree):
            hint = ": write <->" if isinstance(left, Tree) and isinstance(right, Tree) else ""
            raise EvaluationError(
                f"{KINDS[type(left)]} cannot be compared with {KINDS[type(right)]}{hint}", node.offset
            )
        self.spend(len(left) if isinstance(left, frozenset) else 0)
        return self.trees.truth(left == right)

    def _on_sets(self, node: Node, values: Sequence[Value]) -> Value:
        op = node.op
        if op == SET:
            return frozenset(values)
        if op == RANGE:
            first, *second, last = self._all(int, values, node)
            if second == [first]:
                raise EvaluationError("the first two numbers of a range must differ", node.offset)
            return frozenset(self.numbers(first, last, second[0] - first if second else 1))
        members = expect(frozenset, values[-1], node.args[-1])
        if op == "in":
            return self.trees.truth(values[0] in members)
        if op == "SIZE":
            return len(members)
        if op in _ON_SETS:
            return self._combined(op, expect(frozenset, values[0], node.args[0]), members)
        self.spend(len(members))
        if not members:
            raise EvaluationError(f"the empty set has no {op}", node.offset)
        return (min if op == "MIN" else max)(expect(int, member, node) for member in members)

    def _combined(self, op: str, left: frozenset[Value], right: frozenset[Value]) -> frozenset[Value]:
        # Copying a member costs far less than a step.
        self.spend((len(left) + len(right)) // 4)
        return _ON_SETS[op](left, right)

    def fold(self, node: Node, values: Sequence[Value]) -> Value:
        """The value of a big operator."""
        op, body = node.op, node.args[0]
        if op in ("all", "any"):
            parts = [self.formula(value, body) for value in values]
            return self.bounded(self.trees.join(AND if op == "all" else OR, parts))
        if op in ("sum", "product"):
            step = _ON_NUMBERS["+" if op == "sum" else "*"]
            return reduce(lambda a, b: _in_range(step(a, expect(int, b, body))), values, int(op == "product"))
        sets: list[frozenset[Any]] = [expect(frozenset, value, body) for value in values]
        self.spend(sum(map(len, sets)) // 4)
        return frozenset().union(*sets) if op == "union" or not sets else sets[0].intersection(*sets[1:])

    def ranged(self, node: Node, operand: Tree, low: int, high: int) -> Tree:
        """`X[n]`, `F[n:m]` and the like."""
        junction, step = _STEPS[node.op]
        if high < low:
            return self.trees.truth(junction == AND)
        if low < 0:
            raise EvaluationError(f"this range starts at {low}, below 0", node.offset)
        if high > self._limits.max_range:
            raise ExpansionLimit(
                f"has a range past {self._limits.max_range:,}; raise the limit with --max-range"
            )
        self.spend(high)
        result = operand
        for _ in range(high - low):
            result = self.trees.build(junction, (operand, self.trees.build(step, (result,))))
        for _ in range(low):
            result = self.trees.build(step, (result,))
        return self.bounded(result)


def _in_range(number: int) -> int:
    if abs(number) > LARGEST_NUMBER:
        raise ExpansionLimit("computes a number of more than 64 bits")
    return number
