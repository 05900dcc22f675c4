"""The operators of NuSMV, Promela and the default syntax, on typed values.

NuSMV's follow its user manual, and Promela's those of C on 32 bits. Without a model, an operator is
defined only where all languages agree.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from normalizer.formula import AND, IFF, IMPLIES, NOT, OR, XOR
from normalizer.models.expressions import BITWISE, BOOLEAN, CONSTANT, INTEGER, ITE, REAL, Expr, Expressions
from normalizer.models.symbols import Language
from normalizer.syntax.dialects import BIT_AND, BIT_OR, BIT_XOR, MINUS, RELATIONS

LITERAL, UNDECLARED, WORD, SYMBOL, MIXED = "literal", "undeclared", "word", "symbol", "symbol or integer"
ORDERED = "ordered"
"""A value such as `len(q)` without a model: it can be compared, but its arithmetic is not known."""
OPAQUE = "opaque"
"""Something that is not understood. Its expression is an undefined truth value, which has the reason."""

FIRST_SYMBOL = 1 << 40
"""Symbols are integers from here on, which no integer that they are compared with can reach."""
INT_32 = -(2**31), 2**31 - 1
WIDEST_WORD = 1024
# Arithmetic is of the last kind that one of its operands has.
_NUMBERS = (BOOLEAN, LITERAL, INTEGER, UNDECLARED, REAL)
_WORD_CONSTANT = re.compile("0([us]?)([bodh])([0-9]{0,4})_([0-9a-f_]{1,1100})")
_ON_BITS = {AND: BIT_AND, OR: BIT_OR, XOR: BIT_XOR}


class Unsupported(Exception):
    """An expression has no meaning that we know. The message says why."""


class Value(NamedTuple):
    expr: Expr
    kind: str
    width: int = 0
    """Of a word, whose expression is the integer that it stands for."""
    signed: bool = False


def word_range(width: int, signed: bool) -> tuple[int, int]:
    if not 0 < width <= WIDEST_WORD:
        raise Unsupported(f"a word must have 1 to {WIDEST_WORD:,} bits")
    return (-(1 << width - 1), (1 << width - 1) - 1) if signed else (0, (1 << width) - 1)


class Operators:
    def __init__(self, expressions: Expressions, language: Language) -> None:
        self._expressions = expressions
        self._make = expressions.make
        self._language = language
        self.place = ""
        """Goes before the reason of each undefined value."""

    def truth(self, value: Value) -> Expr:
        if value.kind in (BOOLEAN, OPAQUE):
            return value.expr
        is_bit = value.kind in _NUMBERS and value.expr.bounds in ((0, 0), (0, 1), (1, 1))
        if value.kind in (WORD, SYMBOL, MIXED) or (self._language == "smv" and not is_bit):
            raise Unsupported("a value stands where a truth value is due")
        return self._make(NOT, self._make("==", value.expr, 0))

    def number(self, value: Value) -> Expr:
        if value.kind in (WORD, SYMBOL, MIXED):
            raise Unsupported(f"{'a word' if value.width else 'an enumerated value'} is treated as a number")
        return self._make(ITE, value.expr, 1, 0) if value.kind == BOOLEAN else value.expr

    def whole(self, value: Value) -> int:
        if value.expr.op != CONSTANT or value.expr.sort != INTEGER or value.kind in (SYMBOL, MIXED):
            raise Unsupported(value.expr.value if value.kind == OPAQUE else "a constant integer is due")
        return int(value.expr.value)

    def integer(self, number: int) -> Value:
        return Value(self._expressions.constant(number), LITERAL)

    def literal(self, text: str) -> Value:
        if found := _WORD_CONSTANT.fullmatch(text.lower()):
            return self._word_constant(found[1] == "s", found[2], found[3], found[4].replace("_", ""))
        if not re.fullmatch(r"[0-9]{1,300}(?:\.[0-9]{1,300})?(?:[eE][-+]?[0-9]{1,2})?", text):
            raise Unsupported("this number is too long")
        if self._language == "spin" and text.isdigit() and int(text) > INT_32[1]:
            raise Unsupported("this number does not fit in an int")
        return Value(self._expressions.constant(Fraction(text)), LITERAL if text.isdigit() else REAL)

    def _word_constant(self, signed: bool, base: str, width: str, digits: str) -> Value:
        bits = int(width) if width else {"b": 1, "o": 3, "h": 4, "d": 0}[base] * len(digits)
        try:
            number = int(digits, {"b": 2, "o": 8, "d": 10, "h": 16}[base])
        except ValueError:
            raise Unsupported("this word constant has digits that its base lacks") from None
        if number > (word_range(bits, False)[1] if base != "d" or not signed else -word_range(bits, True)[0]):
            raise Unsupported("this word constant does not fit in its width")
        return self._wrapped(self._expressions.constant(number), bits, signed)

    def undefined(self, key: Hashable, reason: str, like: Value) -> Value:
        """Any value of the same type as `like`."""
        bounds = word_range(like.width, like.signed) if like.width else None
        if self._language == "spin" and like.expr.sort == INTEGER:
            bounds = INT_32
        sort = REAL if like.kind in (UNDECLARED, REAL, ORDERED) else like.expr.sort
        return like._replace(expr=self._expressions.undefined(key, self.place + reason, sort, bounds))

    def _partial(self, key: Hashable, defined: Expr, value: Value, reason: str) -> Value:
        otherwise = self.undefined(key, reason, value).expr
        return value._replace(expr=self._make(ITE, defined, value.expr, otherwise))

    def choice(self, condition: Expr, first: Value, second: Value) -> Value:
        if first.kind == second.kind or first.width or second.width:
            _same_type(first, second)
            return first._replace(expr=self._make(ITE, condition, first.expr, second.expr))
        if {first.kind, second.kind} & {SYMBOL, MIXED}:
            return Value(self._make(ITE, condition, _enumerated(first), _enumerated(second)), MIXED)
        kind = ORDERED if ORDERED in (first.kind, second.kind) else _kind(first, second)
        return Value(self._make(ITE, condition, self.number(first), self.number(second)), kind)

    def apply(self, op: str, args: Sequence[Value]) -> Value:
        """No operand is opaque."""
        if op in RELATIONS:
            return Value(self.compare(op, *args), BOOLEAN)
        if args[0].width:
            return self._on_words(op, args)
        if op in (NOT, AND, OR, IMPLIES, IFF, XOR):
            return Value(self.connect(op, [self.truth(arg) for arg in args]), BOOLEAN)
        if unknown := next((arg for arg in args if arg.kind == ORDERED), None):
            reason = unknown.expr.value if isinstance(unknown.expr.value, str) else "a value is not known"
            return Value(self._expressions.undefined((op, *args), reason, REAL), ORDERED)
        return self._on_numbers(op, args)

    def connect(self, op: str, truths: Sequence[Expr]) -> Expr:
        make = self._make
        if op == IMPLIES:
            return make(OR, make(NOT, truths[0]), truths[1])
        return make(NOT, make(IFF, *truths)) if op == XOR else make(op, *truths)

    def compare(self, op: str, left: Value, right: Value) -> Expr:
        if op == "!=":
            return self._make(NOT, self.compare("==", left, right))
        if op in (">", ">="):
            return self.compare(op.replace(">", "<"), right, left)
        kinds = {left.kind, right.kind}
        if op == "==" and kinds == {BOOLEAN}:
            return self._make(IFF, left.expr, right.expr)
        if op == "==" and (MIXED in kinds or kinds == {SYMBOL}):
            return self._make(op, _enumerated(left), _enumerated(right))
        if kinds == {WORD}:
            _same_type(left, right)
        # A number from outside the model, as in an assumption, is compared with what a word stands for.
        if kinds in ({WORD}, {WORD, LITERAL}):
            return self._make(op, left.expr, right.expr)
        return self._make(op, self.number(left), self.number(right))

    def _on_numbers(self, op: str, args: Sequence[Value]) -> Value:
        make, numbers, kind = self._make, [self.number(arg) for arg in args], _kind(*args)
        key, is_whole = (op, *args), kind in (LITERAL, INTEGER)
        if op in ("/", "%") and not (is_whole and self._language != "spot"):
            return self._any_division(op, kind, *numbers)
        if op in ("+", "-", "*", MINUS):
            result = Value(make("-", 0, numbers[0]) if op == MINUS else make(op, *numbers), kind)
        elif op in ("/", "%"):
            result = self._division(key, op, Value(numbers[0], INTEGER), numbers[1])
        elif self._language == "smv" or not (is_whole and all(number.bounds for number in numbers)):
            raise Unsupported("its operator does not apply to operands of these types")
        elif op in BITWISE or op == "~":
            result = Value(make("-", -1, numbers[0]) if op == "~" else make(op, *numbers), kind)
        elif op in ("<<", ">>"):
            result = self._shifted(key, op, Value(numbers[0], kind), numbers[1], 31)
            defined = self._expressions.within(numbers[0], 0, INT_32[1]) if op == "<<" else make(AND)
            result = self._partial(key, defined, result, "a negative number may be shifted left")
        else:
            raise Unsupported("its operator does not apply to operands of these types")
        if is_whole and (self._language == "spin" or op == "<<"):
            # C leaves the overflow of an int undefined.
            overflow = self._expressions.undefined(key, self.place + "an int may overflow", INTEGER, INT_32)
            fits = self._expressions.within(result.expr, *INT_32)
            return result._replace(expr=self._expressions.guarded(fits, result.expr, overflow))
        return result

    def _magnitude(self, number: Expr) -> Expr:
        return self._make(ITE, self._is_natural(number), number, self._make("-", 0, number))

    def _is_natural(self, number: Expr) -> Expr:
        return self._make(AND) if number.bounds and number.bounds[0] >= 0 else self._make("<=", 0, number)

    def _nonzero(self, divisor: Expr) -> tuple[Expr, Expr]:
        """Whether the divisor is not 0, and a divisor that never is."""
        never = divisor.bounds and not divisor.bounds[0] <= 0 <= divisor.bounds[1]
        defined = self._make(AND) if never else self._make(NOT, self._make("==", divisor, 0))
        return defined, self._make(ITE, defined, divisor, 1)

    def _division(self, key: Hashable, op: str, dividend: Value, divisor: Expr) -> Value:
        """Towards zero, as in C and NuSMV."""
        make, (defined, divisor) = self._make, self._nonzero(divisor)
        size = make("div" if op == "/" else "mod", self._magnitude(dividend.expr), self._magnitude(divisor))
        positive = self._is_natural(dividend.expr)
        if op == "/":
            positive = make(IFF, positive, self._is_natural(divisor))
        result = dividend._replace(expr=make(ITE, positive, size, make("-", 0, size)))
        if dividend.width:
            result = self._wrapped(result.expr, dividend.width, dividend.signed)
        return self._partial(key, defined, result, "a divisor may be 0")

    def _any_division(self, op: str, kind: str, dividend: Expr, divisor: Expr) -> Value:
        """Languages differ on whether `/` rounds, and in which direction when an operand is negative."""
        make, key, (defined, safe) = self._make, (dividend, divisor), self._nonzero(divisor)
        reason = (
            "it depends on what a division means that has a remainder, a negative operand or the divisor 0"
        )

        def either(question: str, one: Expr, other: Expr) -> Expr:
            return make(ITE, self._expressions.undefined((question, key), reason, BOOLEAN), one, other)

        exact = make("/", dividend, safe)
        down = make("floor", exact)
        is_exact, is_positive = (
            make("==", exact, down),
            make(AND, make("<=", 0, dividend), make("<", 0, safe)),
        )
        result = make(ITE, make(OR, is_exact, is_positive), down, either("down", down, make("+", down, 1)))
        if op == "%":
            result = make("-", dividend, make("*", result, safe))
        elif kind != INTEGER:
            result = exact if kind == REAL else make(ITE, is_exact, down, either("exact", exact, result))
        return self._partial((op, key), defined, Value(result, kind), reason)

    def _shifted(self, key: Hashable, op: str, value: Value, count: Expr, most: int) -> Value:
        make, result = self._make, self.undefined(key, "a shift may be out of range", value).expr
        least, greatest = count.bounds or (0, most)
        for amount in range(max(least, 0), min(greatest, most) + 1):
            shifted = make("*" if op == "<<" else "div", value.expr, 1 << amount)
            shifted = self._wrapped(shifted, value.width, value.signed).expr if value.width else shifted
            is_last = amount == least and greatest <= most and count.bounds
            result = shifted if is_last else make(ITE, make("==", count, amount), shifted, result)
        return value._replace(expr=result)

    def _wrapped(self, number: Expr, width: int, signed: bool) -> Value:
        low, high = word_range(width, signed)
        if not (number.bounds and low <= number.bounds[0] and number.bounds[1] <= high):
            number = self._make("mod", self._make("-", number, low) if low else number, 1 << width)
            number = self._make("+", number, low) if low else number
        return Value(number, WORD, width, signed)

    def _unsigned(self, word: Value) -> Expr:
        return self._wrapped(word.expr, word.width, False).expr

    def _on_words(self, op: str, args: Sequence[Value]) -> Value:
        make, left, right = self._make, args[0], args[-1]
        if op in ("<<", ">>") and right.kind in (WORD, LITERAL, INTEGER):
            return self._shifted((op, *args), op, left, right.expr, left.width)
        if op == "::" and right.width:
            joined = make("+", make("*", self._unsigned(left), 1 << right.width), self._unsigned(right))
            return self._wrapped(joined, left.width + right.width, False)
        for arg in args:
            _same_type(left, arg)
        if op in ("/", "%"):
            return self._division((op, *args), op, left, right.expr)
        if op == IMPLIES:
            return self._on_words(OR, [self._on_words(NOT, [left]), right])
        if op == IFF:
            return self._on_words(NOT, [self._on_words(XOR, args)])
        if op in (NOT, MINUS):
            result = make("-", -(op == NOT), left.expr)
        elif op in ("+", "-", "*", *_ON_BITS):
            result = reduce(lambda a, b: make(_ON_BITS.get(op, op), a, b), (arg.expr for arg in args))
        else:
            raise Unsupported("its operator does not apply to words")
        return self._wrapped(result, left.width, left.signed)

    def bits(self, word: Value, high: int, low: int) -> Value:
        if not 0 <= low <= high < word.width:
            raise Unsupported("these are not bits of a word")
        return self._wrapped(self._make("div", word.expr, 1 << low), high - low + 1, False)

    def call(self, name: str, args: Sequence[Value]) -> Value:
        """NuSMV's built-in functions. No argument is opaque."""
        make, shape = self._make, (name, *(bool(arg.width) for arg in args))
        first, last = args[0], args[-1]
        match shape:
            case ("count", *_):
                ones = (make(ITE, self.truth(arg), 1, 0) for arg in args)
                return Value(reduce(lambda a, b: make("+", a, b), ones), INTEGER)
            case ("min" | "max", _, _):
                return self.choice(self.compare("<" if name == "min" else ">", first, last), first, last)
            case ("abs", False):
                return Value(self._magnitude(self.number(first)), _kind(first))
            case ("floor", False):
                return Value(make("floor", self.number(first)), INTEGER)
            case ("toint", _) if first.kind not in (REAL, UNDECLARED):
                return Value(first.expr if first.width else self.number(first), INTEGER)
            case ("bool", _) if first.width <= 1:
                number = first.expr if first.width else self.number(first)
                return Value(make(NOT, make("==", number, 0)), BOOLEAN)
            case ("word1", False):
                return Value(make(ITE, self.truth(first), 1, 0), WORD, 1)
            case ("signed" | "unsigned", True):
                return self._wrapped(first.expr, first.width, name == "signed")
            case ("sizeof", True):
                return self.integer(first.width)
            case ("extend", True, False) if self.whole(last) >= 0:
                return self._wrapped(first.expr, first.width + self.whole(last), first.signed)
            case ("resize", True, False):
                return self._resized(first, self.whole(last))
            case ("uwconst" | "swconst", False, False):
                word = self._wrapped(first.expr, self.whole(last), name == "swconst")
                if self.whole(word) == self.whole(first):
                    return word
        raise Unsupported(f"{name} is not known on such arguments")

    def _resized(self, word: Value, width: int) -> Value:
        if not word.signed or width >= word.width:
            return self._wrapped(word.expr, width, word.signed)
        # A signed word keeps its sign bit.
        sign = self._make(ITE, self._is_natural(word.expr), 0, word_range(width, True)[0])
        return Value(self._make("+", sign, self._make("mod", word.expr, 1 << width - 1)), WORD, width, True)


def _kind(*values: Value) -> str:
    kind = max((value.kind for value in values if value.kind in _NUMBERS), key=_NUMBERS.index, default=REAL)
    return INTEGER if kind == BOOLEAN else kind


def _same_type(one: Value, other: Value) -> None:
    if (one.width, one.signed) != (other.width, other.signed):
        raise Unsupported("a word meets a value of another type")


def _enumerated(value: Value) -> Expr:
    is_small = value.kind in (LITERAL, INTEGER) and value.expr.bounds and value.expr.bounds[1] < FIRST_SYMBOL
    if value.kind not in (SYMBOL, MIXED) and not is_small:
        raise Unsupported("an enumerated value meets a value of another type")
    return value.expr
