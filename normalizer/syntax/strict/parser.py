"""Spot's LTL syntax, with past operators."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from normalizer.errors import ParseError
from normalizer.formula import (
    CONTEXT,
    FALSE,
    JUNCTIONS,
    NOT,
    TRUE,
    Formula,
    atom,
    join,
    make,
    named,
    negation,
)
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.syntax.strict import tokens
from normalizer.syntax.strict.precedence import BRACKET, Operator, Pending, PrecedenceParser
from normalizer.syntax.strict.ranges import Ranges, count
from normalizer.syntax.strict.tokens import SPOT

AN_OPERAND = "a formula (an atom, a constant, '(' or a prefix operator)"
PREFIX_LEVEL = SPOT.prefix["X"].level
_NEGATION: Pending = PREFIX_LEVEL, NOT, None, None


class _Junction:
    """A conjunction or disjunction that is still growing: building each stage would be quadratic."""

    __slots__ = ("op", "parts")

    def __init__(self, op: str, parts: list[Formula]) -> None:
        self.op, self.parts = op, parts


Value = Formula | _Junction


def finished(value: Value) -> Formula:
    return value if isinstance(value, Formula) else join(value.op, value.parts)


def _joined(op: str, left: Value, right: Value) -> _Junction:
    if isinstance(right, _Junction) and right.op == op:
        left, right = right, left
    if not isinstance(left, _Junction) or left.op != op:
        return _Junction(op, [finished(left), finished(right)])
    if isinstance(right, Formula) or right.op != op:
        left.parts.append(right if isinstance(right, Formula) else finished(right))
        return left
    longer, shorter = (left, right) if len(left.parts) > len(right.parts) else (right, left)
    longer.parts += shorter.parts
    return longer


@cache
def _patterns(whole_words: bool) -> tuple[Any, Any]:
    """The `match` methods of the two patterns. Both match everywhere, at worst as an empty `end`."""
    return tokens.operand_pattern(whole_words).match, tokens.operator_pattern(whole_words).match


class Parser(PrecedenceParser[Value]):
    """Reads formulas from one text. With `contexts`, it also takes the `c[x]` of rules."""

    _infix = SPOT.infix

    def __init__(
        self, text: str, whole_words: bool = False, limits: Limits = DEFAULT_LIMITS, contexts: bool = False
    ) -> None:
        super().__init__(text, limits)
        self._contexts = contexts
        self._match_operand, self._match_operator = _patterns(whole_words)
        self._ranges = Ranges(limits)
        self._atom_end = -1
        self._atoms: dict[str, Formula] = {}

    def whole_text(self) -> Formula:
        formula, end = self.formula(0)
        if end < len(self.text):
            raise self.unexpected(end, "an operator or the end of the formula")
        return formula

    def formula(self, position: int) -> tuple[Formula, int]:
        """The longest formula that starts at `position`, and where the next token starts."""
        value, end = self.expression(position)
        return finished(value), end

    def _notice(self, kind: str, position: int) -> None:
        """Called for a word that is split ("glued"), for `=0` or `=1` ("suffix"), and for "strong" next."""

    def _start(self, position: int, pending: list[Pending]) -> tuple[Value | None, int]:
        text = self.text
        # The commonest tokens are found faster without the patterns, here and in `_operator`.
        if text[position : position + 1] == "!":
            pending.append(_NEGATION)
            return None, position + 1
        token = self._match_operand(text, position)
        kind = token.lastgroup
        position = token.end()
        if kind == "open":
            pending.append((BRACKET, "", None, position - 1))
            return None, position
        spelling = token[kind]
        if kind == "name":
            if self._contexts and text.startswith("[", position) and text[position + 1 : position + 2] != "]":
                pending.append((BRACKET, spelling, None, position))
                position += 1
            elif spelling in ("Y", "Z", "O", "H") and self._is_past_prefix(position):
                pending.append((PREFIX_LEVEL, spelling, None, None))
            else:
                self._atom_end = position
                return self._atoms.get(spelling) or self._atom(spelling), position
        elif kind == "prefix":
            bounds = None
            if spelling in ("F", "G", "X"):
                following = text[position : position + 1]
                if following.isalpha() or following == "_":
                    self._notice("glued", position - 1)
                elif following != "(" and re.compile(tokens.RANGE_START).match(text, position):
                    bounds, position = self._range(spelling, position)
            pending.append((PREFIX_LEVEL, SPOT.prefix[spelling].op, None, bounds))
        elif kind in ("true", "false"):
            return TRUE if kind == "true" else FALSE, position
        elif kind == "quoted":
            self._atom_end = position
            return self._atoms.get(spelling) or self._atom(spelling, is_quoted=True), position
        elif kind == "comment":
            position = self._after_comment(token.start(kind))
        else:
            raise self.unexpected(token.start(kind), AN_OPERAND)
        return None, position

    def _atom(self, spelling: str, is_quoted: bool = False) -> Formula:
        name = spelling[1:-1] if is_quoted else spelling
        self._atoms[spelling] = found = atom(re.sub(r"(?s)\\(.)", r"\1", name) if "\\" in name else name)
        return found

    def _operator(self, value: Value, position: int) -> tuple[Operator | None, Value, int, int]:
        text = self.text
        if (following := text[position : position + 3]) in (" & ", " | "):
            return self._infix[following[1]], value, position + 1, position + 3
        if following[:1] == ")":
            return None, value, position, position
        takes_suffix = position == self._atom_end
        while True:
            token = self._match_operator(text, position)
            kind = token.lastgroup
            start, position = token.span(kind)
            if kind == "infix":
                operator = self._infix[token[kind]]
                if operator.op in "UWRM" and text[position : position + 1].isalpha():
                    self._notice("glued", start)
                return operator, value, start, position
            if kind == "comment":
                position = self._after_comment(start)
            elif kind == "suffix" and takes_suffix:
                self._notice("suffix", start)
                value = value if token[kind] == "=1" else negation(finished(value))
                takes_suffix = False
            else:
                return None, value, start, start

    def _apply(self, operator: Pending, last: Value) -> Value:
        _, op, left, detail = operator
        if left is None:
            operand = last if isinstance(last, Formula) else finished(last)
            return make(op, (operand,)) if detail is None else self._ranges.expand(op, operand, *detail)
        if op in JUNCTIONS:
            if isinstance(left, Formula) and isinstance(last, Formula):
                return _Junction(op, [left, last])
            return _joined(op, left, last)
        return make(op, (finished(left), finished(last)))

    def _close(self, bracket: Pending, value: Value, position: int) -> tuple[Value, int]:
        _, context, _, opened_at = bracket
        closer = "]" if context else ")"
        if not self.text.startswith(closer, position):
            column = opened_at - self.text.rfind("\n", 0, opened_at)
            raise self.unexpected(position, f"an operator, or the '{closer}' that closes column {column}")
        return named(CONTEXT, context, (finished(value),)) if context else value, position + 1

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
        if op in "XYZ" and found and not found["to"] and (found["low"] or found["strong"]):
            low = high = found["low"] or "1"
        elif op not in "XYZ" and found and found["to"] and found["low"]:
            low, high = found["low"], found["high"]
        else:
            example = f"{op}[2]" if op in "XYZ" else f"{op}[1:3] or {op}[2:]"
            raise ParseError(f"expected a range as in {example}", self.text, self.text.index("[", position))
        if found["strong"]:
            self._notice("strong", found.start("strong"))
        bounds = sorted(count(digits) for digits in (low, high) if digits)
        return (bounds[0], bounds[-1] if high else None), found.end()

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
        hint = ""
        if word and expected == AN_OPERAND and found in SPOT.infix:
            hint = f'; {found} is an operator: for an atom, quote it, as in "{found}"'
        elif (word and expected == AN_OPERAND) or (found.isalpha() and not found.isascii()):
            hint = "; an atom with this name needs double quotes"
        return ParseError(f"found {found!r}, expected {expected}{hint}", text, position)
