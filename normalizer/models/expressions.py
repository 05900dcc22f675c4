"""Hash-consed expressions over exact numbers and truth values, and their evaluation.

All that differs between languages, such as overflow and rounding, is spelled out in these few operators.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from normalizer.formula import AND, IFF, NOT, OR

CONSTANT, VARIABLE, ITE = "constant", "variable", "ite"
UNDEFINED = "undefined"
"""A value that is not known, as after a division by zero. Proofs hold for any value, and no word uses it."""
BOOLEAN, INTEGER, REAL = "boolean", "integer", "real"
BITWISE = frozenset({"bitand", "bitor", "bitxor"})

Number = int | Fraction
OPERATIONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "bitand": operator.and_,
    "bitor": operator.or_,
    "bitxor": operator.xor,
    IFF: operator.eq,
    NOT: operator.not_,
    # No divisor is 0. Those of `div` and `mod` are positive integers, and they round down.
    "/": Fraction,
    "div": operator.floordiv,
    "mod": operator.mod,
    "floor": math.floor,
}
_PREDICATES = frozenset({"==", "<", "<=", IFF, NOT, AND, OR})
_LONGEST_NUMBER = 4096
_HIGHEST_DEGREE = 256


class Explosion(Exception):
    """An expression has grown past all use. The message says how."""


class Variable(NamedTuple):
    name: str
    sort: str
    low: int | None = None
    high: int | None = None
    values: tuple[int, ...] = ()
    """If it is enumerated."""
    names: tuple[tuple[int, str], ...] = ()
    """How to show some of its values."""
    frozen: bool = False
    is_next: bool = False
    """This is its value at the next position."""
    undeclared: bool = False
    """Nothing says that it is an integer, so a proof holds for reals, and a word has integers."""
    maybe_boolean: bool = False
    """It is used both as a number and as a proposition, so a word gives it only 0 and 1."""
    hidden: bool = False

    def shown(self, value: Number) -> Number | str:
        if self.names and self.high is None:
            return dict(self.names).get(int(value), f"other{value - (self.low or 0)}")
        return dict(self.names).get(int(value), value) if self.names else value + 0


class Expr:
    """`value` is a constant's own, a `Variable`, or why the expression is undefined."""

    __slots__ = ("args", "bounds", "degree", "op", "sort", "value")

    def __init__(
        self, op: str, args: tuple[Expr, ...], sort: str, value: Any, bounds: tuple[int, int] | None
    ) -> None:
        self.op, self.args, self.sort, self.value, self.bounds = op, args, sort, value, bounds
        degrees = [arg.degree for arg in args]
        self.degree: int = sum(degrees) if op == "*" else max(degrees, default=op != CONSTANT)


class Expressions:
    """Builds expressions, folds constants, and keeps an interval around each bounded integer."""

    def __init__(self) -> None:
        self._pool: dict[Hashable, Expr] = {}
        self._definedness: dict[Expr, Expr] = {}
        self.true, self.false = self.constant(True), self.constant(False)

    def _leaf(self, op: str, key: Hashable, sort: str, value: Any, bounds: tuple[int, int] | None) -> Expr:
        if (op, sort, key) not in self._pool:
            self._pool[op, sort, key] = Expr(op, (), sort, value, bounds)
        return self._pool[op, sort, key]

    def constant(self, value: Number) -> Expr:
        if isinstance(value, bool):
            return self._leaf(CONSTANT, value, BOOLEAN, value, None)
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > _LONGEST_NUMBER:
            raise Explosion(f"it holds a number of more than {_LONGEST_NUMBER:,} bits")
        if value.denominator == 1:
            return self._leaf(CONSTANT, value, INTEGER, int(value), (int(value), int(value)))
        return self._leaf(CONSTANT, value, REAL, value, None)

    def variable(self, variable: Variable) -> Expr:
        low, high = variable.low, variable.high
        bounds = None if low is None or high is None or variable.sort != INTEGER else (low, high)
        return self._leaf(VARIABLE, variable, variable.sort, variable, bounds)

    def undefined(self, key: Hashable, reason: str, sort: str, bounds: tuple[int, int] | None = None) -> Expr:
        """Equal keys give the same unknown value."""
        return self._leaf(UNDEFINED, (key, bounds), sort, reason, bounds)

    def make(self, op: str, *operands: Expr | Number) -> Expr:
        args = tuple(arg if isinstance(arg, Expr) else self.constant(arg) for arg in operands)
        if op in (AND, OR):
            neutral, absorbing = (self.true, self.false) if op == AND else (self.false, self.true)
            args = tuple(dict.fromkeys(arg for arg in args if arg is not neutral))
            if absorbing in args or len(args) < 2:
                return absorbing if absorbing in args else args[0] if args else neutral
        elif op == ITE and (args[0].op == CONSTANT or args[1] is args[2]):
            return args[2] if args[0] is self.false else args[1]
        elif all(arg.op == CONSTANT for arg in args):
            return self.constant(OPERATIONS[op](*(arg.value for arg in args)))
        elif op == "floor" and args[0].sort == INTEGER:
            return args[0]
        if (op, args) not in self._pool:
            sort = _sort(op, args)
            self._pool[op, args] = Expr(op, args, sort, None, _bounds(op, args) if sort == INTEGER else None)
            if self._pool[op, args].degree > _HIGHEST_DEGREE:
                raise Explosion(f"it multiplies more than {_HIGHEST_DEGREE} variables")
        return self._pool[op, args]

    def within(self, expr: Expr, low: int, high: int) -> Expr:
        """`low <= expr <= high`, without the halves that its interval settles."""
        least, most = expr.bounds or (-math.inf, math.inf)
        above = self.true if least >= low else self.make("<=", low, expr)
        return self.make(AND, above, self.true if most <= high else self.make("<=", expr, high))

    def guarded(self, condition: Expr, value: Expr, otherwise: Expr) -> Expr:
        """`value` or `otherwise`, where `condition` says that the first is in the second's interval."""
        chosen = self.make(ITE, condition, value, otherwise)
        if chosen.op == ITE and chosen.args == (condition, value, otherwise):
            chosen.bounds = otherwise.bounds
        return chosen

    def definedness(self, root: Expr) -> Expr:
        """Holds where `evaluate` gives the expression a value."""
        done, make = self._definedness, self.make
        for expr in subexpressions([root], done):
            parts = [done[arg] for arg in expr.args]
            done[expr] = self.false if expr.op == UNDEFINED else make(AND, *parts)
            if done[expr] is self.true:
                continue
            if expr.op == ITE:
                done[expr] = make(AND, parts[0], make(ITE, expr.args[0], *parts[1:]))
            elif expr.op in (AND, OR):
                decisive = [arg if expr.op == OR else make(NOT, arg) for arg in expr.args]
                cases = (make(AND, *pair) for pair in zip(parts, decisive, strict=True))
                done[expr] = make(OR, done[expr], *cases)
        return done[root]


def _sort(op: str, args: tuple[Expr, ...]) -> str:
    if op in _PREDICATES or args[-1].sort == BOOLEAN:
        return BOOLEAN
    return REAL if op == "/" or (op != "floor" and any(arg.sort == REAL for arg in args)) else INTEGER


def _bounds(op: str, args: tuple[Expr, ...]) -> tuple[int, int] | None:
    left, right = args[-2].bounds if len(args) > 1 else None, args[-1].bounds
    if op == "mod" and right:
        return 0, max(right[1], 1) - 1
    if not left or not right:
        return None
    if op in BITWISE:
        reach = 1 << max(bound.bit_length() for bound in (*left, *right))
        return -reach if min(left[0], right[0]) < 0 else 0, reach - 1
    if op == "div":
        right = max(right[0], 1), max(right[1], 1)
    corners = [*left, *right] if op == ITE else [OPERATIONS[op](a, b) for a in left for b in right]
    low, high = min(corners), max(corners)
    return (low, high) if max(-low, high).bit_length() <= _LONGEST_NUMBER else None


def subexpressions(roots: Iterable[Expr], skip: Container[Expr] = ()) -> Iterator[Expr]:
    """Each once, operands first."""
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots]
    while stack:
        expr, is_ready = stack.pop()
        if is_ready:
            yield expr
        elif expr not in seen and expr not in skip:
            seen.add(expr)
            stack += [(expr, True), *((arg, False) for arg in reversed(expr.args))]


def evaluate(order: Iterable[Expr], values: Mapping[Variable, Number]) -> dict[Expr, Any]:
    """The value of each expression, listed operands first, or None where it depends on an undefined one."""
    done: dict[Expr, Any] = {}
    for expr in order:
        op, args = expr.op, [done[arg] for arg in expr.args]
        if not args:
            done[expr] = expr.value if op == CONSTANT else values[expr.value] if op == VARIABLE else None
        elif op == ITE:
            done[expr] = None if args[0] is None else args[1] if args[0] else args[2]
        elif op in (AND, OR):
            decisive = op == OR
            done[expr] = decisive if decisive in args else None if None in args else not decisive
        else:
            done[expr] = None if None in args else OPERATIONS[op](*args)
    return done
