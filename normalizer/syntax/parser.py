"""An operator-precedence parser for Spot's LTL syntax, with past operators.

It keeps its own stacks, so nesting is bounded by `Limits.max_depth` alone.
"""

from __future__ import annotations

import re
import warnings
from functools import cache
from typing import Any, Protocol

from normalizer.errors import AtomWarning, ParseError
from normalizer.formula import (
    AND,
    CONTEXT,
    FALSE,
    JUNCTIONS,
    OR,
    TRUE,
    XOR,
    Formula,
    atom,
    join,
    make,
    named,
    negation,
)
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.properties import Property
from normalizer.syntax import tokens
from normalizer.syntax.tokens import INFIX, PRECEDENCE, PREFIX
from normalizer.syntax.words import doubts


class SpotFormula(Protocol):
    """A `spot.formula`, described without importing Spot."""

    def kindstr(self) -> str: ...


FormulaLike = str | Formula | Property | SpotFormula

_BRACKET, _PREFIX_LEVEL = 0, 6
_AN_OPERAND = "a formula (an atom, a constant, '(' or a prefix operator)"


def parse(source: FormulaLike, *, whole_words: bool = False, limits: Limits = DEFAULT_LIMITS) -> Formula:
    """Read text in Spot's syntax, or convert a `spot.formula`. A `Formula` is returned as it is.

    With `whole_words`, a word such as `Grant` is one atom, where Spot reads `G(rant)`.
    """
    if isinstance(source, Formula):
        return source
    if isinstance(source, Property):
        return source.formula
    if isinstance(source, str):
        parser = Parser(source, whole_words, limits)
        formula = parser.whole_text()
        for doubt in parser.doubts():
            warnings.warn(doubt, AtomWarning, stacklevel=2)
        return formula
    if not hasattr(source, "kindstr"):
        raise TypeError(f"expected text, a Formula or a spot.formula, not {type(source).__name__}")
    from normalizer.syntax.from_spot import from_spot

    return from_spot(source)


def as_property(source: FormulaLike, limits: Limits = DEFAULT_LIMITS) -> Property:
    """Like `parse`, and keeps what text or a property says beside the formula."""
    return source if isinstance(source, Property) else Property(parse(source, limits=limits))


class _Junction:
    """A conjunction or disjunction that is still growing: building each stage would be quadratic."""

    __slots__ = ("op", "parts")

    def __init__(self, op: str, parts: list[Formula]) -> None:
        self.op, self.parts = op, parts


def _finished(value: Formula | _Junction) -> Formula:
    return value if isinstance(value, Formula) else join(value.op, value.parts)


def _joined(op: str, left: Formula | _Junction, right: Formula | _Junction) -> _Junction:
    longer = left.parts if isinstance(left, _Junction) and left.op == op else [_finished(left)]
    shorter = right.parts if isinstance(right, _Junction) and right.op == op else [_finished(right)]
    if len(longer) < len(shorter):
        longer, shorter = shorter, longer
    longer += shorter
    return _Junction(op, longer)


@cache
def _patterns(whole_words: bool) -> tuple[Any, Any]:
    """The `match` methods of the two patterns. Both match everywhere, at worst as an empty `end`."""
    return tokens.operand_pattern(whole_words).match, tokens.operator_pattern(whole_words).match


class Parser:
    """Reads formulas from one text. With `contexts`, it also takes the `c[x]` of rules."""

    def __init__(
        self, text: str, whole_words: bool = False, limits: Limits = DEFAULT_LIMITS, contexts: bool = False
    ) -> None:
        if len(text) > limits.max_input:
            raise limits.exceeded("max_input")
        self.text = text
        self._limits = limits
        self._contexts = contexts
        self._match_operand, self._match_operator = _patterns(whole_words)
        self._expanded = 0
        self._glued: dict[str, int] = {}
        self._standalone: dict[str, Formula] = {}
        self._word_end = 0
        # Open brackets and operators that wait for their last operand: (level, operator, detail).
        self._pending: list[tuple[int, str, Any]] = []

    def whole_text(self) -> Formula:
        formula, end = self.formula(0)
        if end < len(self.text):
            raise self.unexpected(end, "an operator or the end of the formula")
        return formula

    def doubts(self) -> list[str]:
        """Warnings about words that were split into operators and an atom."""
        return list(doubts(self.text, self._glued, self._standalone)) if self._glued else []

    def formula(self, position: int) -> tuple[Formula, int]:
        """The longest formula that starts at `position`, and where the next token starts."""
        text, pending = self.text, self._pending
        value: Formula | _Junction
        while True:
            value, position, takes_suffix = self._operand(position)
            while True:
                token = self._match_operator(text, position)
                kind = token.lastgroup
                position = token.end()
                if kind == "infix":
                    break
                start = token.start(kind)
                if kind == "comment":
                    position = self._after_comment(start)
                    continue
                if kind == "suffix" and takes_suffix:
                    value = value if token[kind] == "=1" else negation(_finished(value))
                    takes_suffix = False
                    continue
                takes_suffix = False
                value = self._reduce(value, _BRACKET)
                if not pending:
                    return _finished(value), start
                _, context, opened_at = pending.pop()
                if context and text.startswith("]", start):
                    value, position = named(CONTEXT, context, (_finished(value),)), start + 1
                elif context or kind != "close":
                    closer = "]" if context else ")"
                    column = opened_at - text.rfind("\n", 0, opened_at)
                    raise self.unexpected(
                        start, f"an operator, or the '{closer}' that closes column {column}"
                    )
            op = INFIX[token["infix"]]
            level = PRECEDENCE[op]
            if op in "UWRM" and text[position : position + 1].isalpha():
                self._note_glued(position - 1)
            # &, | and xor group to the left, all others to the right.
            value = self._reduce(value, level - 1 if op in JUNCTIONS or op == XOR else level)
            pending.append((level, op, value))

    def _reduce(self, value: Formula | _Junction, above: int) -> Formula | _Junction:
        pending = self._pending
        while pending and pending[-1][0] > above:
            level, op, detail = pending.pop()
            if level == _PREFIX_LEVEL:
                operand = _finished(value)
                value = make(op, (operand,)) if detail is None else self._expand_range(op, operand, *detail)
            elif op in JUNCTIONS:
                value = _joined(op, detail, value)
            else:
                value = make(op, (_finished(detail), _finished(value)))
        return value

    def _operand(self, position: int) -> tuple[Formula, int, bool]:
        """Push brackets and prefix operators up to a leaf. Return it, its end, and if it is an atom."""
        text, pending, max_depth = self.text, self._pending, self._limits.max_depth
        while True:
            if len(pending) > max_depth:
                raise self._limits.exceeded("max_depth")
            token = self._match_operand(text, position)
            kind = token.lastgroup
            position = token.end()
            spelling = token[kind]
            if kind == "name":
                if (
                    self._contexts
                    and text.startswith("[", position)
                    and text[position + 1 : position + 2] != "]"
                ):
                    pending.append((_BRACKET, spelling, position))
                    position += 1
                elif spelling in ("Y", "Z", "O", "H") and self._is_past_prefix(position):
                    pending.append((_PREFIX_LEVEL, spelling, None))
                elif position <= self._word_end:
                    return atom(spelling), position, True
                else:
                    leaf = self._standalone.get(spelling)
                    if leaf is None:
                        leaf = self._standalone[spelling] = atom(spelling)
                    return leaf, position, True
            elif kind == "open":
                pending.append((_BRACKET, "", position - 1))
            elif kind == "prefix":
                bounds = None
                if spelling in ("F", "G", "X"):
                    following = text[position : position + 1]
                    if following.isalpha() or following == "_":
                        self._note_glued(position - 1)
                    elif following != "(" and re.compile(tokens.RANGE_START).match(text, position):
                        bounds, position = self._range(spelling, position)
                pending.append((_PREFIX_LEVEL, PREFIX[spelling], bounds))
            elif kind in ("true", "false"):
                return TRUE if kind == "true" else FALSE, position, False
            elif kind == "quoted":
                return atom(re.sub(r"(?s)\\(.)", r"\1", spelling[1:-1])), position, True
            elif kind == "comment":
                position = self._after_comment(token.start(kind))
            else:
                raise self.unexpected(token.start(kind), _AN_OPERAND)

    def _note_glued(self, start: int) -> None:
        if start >= self._word_end and (word := tokens.WORD.match(self.text, start)):
            self._word_end = word.end()
            if len(word[0]) > 2 or word[0] in ("Go", "GO"):
                self._glued.setdefault(word[0], start)

    def _is_past_prefix(self, position: int) -> bool:
        """Whether the Y, Z, O or H before `position` is an operator, because as an atom it is an error."""
        # In a run of the words S and T, atoms and operators alternate: `Y S a` but `Y(S) T a`.
        odd = False
        while True:
            token = self._match_operator(self.text, position)
            if token.lastgroup == "comment":
                position = self._after_comment(token.start("comment"))
            elif token["infix"] in ("S", "T"):
                position, odd = token.end(), not odd
            elif token.lastgroup != "end" or (self._contexts and re.match(r"\s*if\b", self.text[position:])):
                return odd
            else:
                return odd != bool(self._match_operand(self.text, position).lastgroup != "end")

    def _range(self, op: str, position: int) -> tuple[tuple[int, int | None], int]:
        """The bounds of `X[n]`, `F[n:m]` or `G[n:m]`, and the position after them."""
        found = re.compile(tokens.RANGE).match(self.text, position)
        if op == "X" and found and not found["to"] and (found["low"] or found["strong"]):
            low = high = found["low"] or "1"
        elif op != "X" and found and found["to"] and found["low"]:
            low, high = found["low"], found["high"]
        else:
            example = "X[2] or X[!]" if op == "X" else f"{op}[1:3] or {op}[2:]"
            raise ParseError(f"expected a range as in {example}", self.text, self.text.index("[", position))
        bounds = sorted(_count(digits) for digits in (low, high) if digits)
        self._count_expansion(bounds[-1])
        return (bounds[0], bounds[-1] if high else None), found.end()

    def _expand_range(self, op: str, operand: Formula, low: int, high: int | None) -> Formula:
        junction, copies = OR if op == "F" else AND, (high or low) - low
        if operand.op == junction:
            # Each copy is flattened into the next, so its operands count too, at a lower rate.
            self._count_expansion(copies * len(operand.args) // 20)
        result = make(op, (operand,)) if high is None else operand
        for _ in range(copies):
            result = join(junction, (operand, make("X", (result,))))
        for _ in range(low):
            result = make("X", (result,))
        return result

    def _count_expansion(self, count: int) -> None:
        self._expanded += count
        if self._expanded > self._limits.max_range:
            raise self._limits.exceeded("max_range")

    def _after_comment(self, start: int) -> int:
        depth = 0
        for mark in re.compile(r"/\*|\*/").finditer(self.text, start):
            depth += 1 if mark[0] == "/*" else -1
            if not depth:
                return mark.end()
        raise ParseError("this comment is not closed: expected '*/'", self.text, start)

    def unexpected(self, position: int, expected: str) -> ParseError:
        text = self.text
        if position >= len(text):
            return ParseError(f"the formula ends too early: expected {expected}", text, len(text.rstrip()))
        if psl := re.compile(tokens.PSL).match(text, position):
            return ParseError(f"'{psl[0]}' belongs to PSL, which is not supported: use LTL", text, position)
        if text[position] in '"“”„' and self._match_operand(text, position).lastgroup != "quoted":
            return ParseError("this quoted atom is not closed: expected '\"'", text, position)
        word = tokens.WORD.match(text, position)
        found = word[0][:30] if word else text[position]
        quotable = found.isalpha() and not found.isascii()
        if word and expected == _AN_OPERAND:
            quotable = found not in INFIX
        hint = "; an atom with this name needs double quotes" if quotable else ""
        return ParseError(f"found {found!r}, expected {expected}{hint}", text, position)


def _count(digits: str) -> int:
    # Python refuses to convert thousands of digits, and twenty are past any limit.
    return int(digits.lstrip("0")[:20] or "0")
