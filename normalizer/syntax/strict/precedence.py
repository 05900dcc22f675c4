"""Operator-precedence parsing, driven by a dialect's table.

The stack is a list, so nesting is bounded by `Limits.max_depth` alone.
"""

from typing import Any, Generic, Literal, NamedTuple, TypeVar

from normalizer.limits import Limits

V = TypeVar("V")

BRACKET = 0
"""The level of an open bracket. Operators count from 1, the loosest."""

Pending = tuple[int, str, Any, Any]
"""An open bracket, or an operator that waits for its last operand: level, operator, left operand, detail."""


class Operator(NamedTuple):
    op: str
    level: int
    above: int
    """The operators to its left that bind first are those above this level."""


class Dialect:
    """How one tool spells and groups its operators.

    Each row is a level, from the loosest to the tightest, and gives its operators' spellings with
    blanks between. The first spelling is the one to print.
    """

    def __init__(self, *rows: tuple[Literal["left", "right", "prefix"], dict[str, str]]) -> None:
        self.prefix: dict[str, Operator] = {}
        self.infix: dict[str, Operator] = {}
        self.printed: dict[str, str] = {}
        for level, (kind, row) in enumerate(rows, 1):
            for op, spellings in row.items():
                operator = Operator(op, level, level - (kind == "left"))
                table = self.prefix if kind == "prefix" else self.infix
                table.update(dict.fromkeys(spellings.split(), operator))
                self.printed[op] = spellings.split()[0]


class PrecedenceParser(Generic[V]):
    """Groups the tokens of one text. A subclass finds the tokens and builds the values."""

    def __init__(self, text: str, limits: Limits) -> None:
        if len(text) > limits.max_input:
            raise limits.exceeded("max_input")
        self.text = text
        self._limits = limits

    def expression(self, position: int) -> tuple[V, int]:
        """The longest expression that starts at `position`, and where the next token starts."""
        pending: list[Pending] = []
        max_depth = self._limits.max_depth
        while True:
            if len(pending) > max_depth:
                raise self._limits.exceeded("max_depth")
            leaf, position = self._start(position, pending)
            if leaf is None:
                continue
            value: V = leaf
            while True:
                operator, value, start, position = self._operator(value, position)
                above = operator.above if operator else BRACKET
                while pending and pending[-1][0] > above:
                    value = self._apply(pending.pop(), value)
                if operator:
                    break
                if not pending:
                    return value, start
                value, position = self._close(pending.pop(), value, start)
            if pending and pending[-1][0] != BRACKET:
                self._between(pending[-1], value, operator.op, start)
            pending.append((operator.level, operator.op, value, start))

    def _start(self, position: int, pending: list[Pending]) -> tuple[V | None, int]:
        """Where an operand is due: push a bracket or a prefix operator, or return a leaf. Also its end."""
        raise NotImplementedError

    def _operator(self, value: V, position: int) -> tuple[Operator | None, V, int, int]:
        """After `value`: any binary operator, the value with its suffixes, and the token's start and end."""
        raise NotImplementedError

    def _apply(self, operator: Pending, last: V) -> V:
        raise NotImplementedError

    def _close(self, bracket: Pending, value: V, position: int) -> tuple[V, int]:
        raise NotImplementedError

    def _between(self, earlier: Pending, value: V, op: str, position: int) -> None:
        """Called when `value` stands between two binary operators and goes to the second, `op`."""
