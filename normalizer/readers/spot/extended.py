"""Spot's grammar with comparisons, compound names, operators as words, more ranges and line comments."""

import re
from collections.abc import Container
from typing import Any

from normalizer.errors import ParseError
from normalizer.formula import AND, IFF, IMPLIES, NOT, Formula, atom, join, make, negation, subformulas
from normalizer.limits import Limits
from normalizer.printers.spot import abbreviate
from normalizer.readers.diagnostics import CTL, LTLF, Ambiguity
from normalizer.readers.spot import spellings
from normalizer.readers.spot.ambiguity import AmbiguityParser, split, starts_like_english
from normalizer.readers.spot.comparisons import RELATION, ComparisonParser, is_string
from normalizer.readers.spot.spellings import ALWAYS, LEADS_TO, NEVER, PREFIX_SYMBOLS, PREFIX_WORDS
from normalizer.syntax.bounded_until import BOUNDED_OPS, bounded_until
from normalizer.syntax.parse_tree import CALL, FIELD, INDEX, NAME, Node
from normalizer.syntax.strict import tokens
from normalizer.syntax.strict.parser import PREFIX_LEVEL, Value, finished
from normalizer.syntax.strict.precedence import BRACKET, Operator, Pending
from normalizer.syntax.strict.ranges import count
from normalizer.syntax.strict.tokens import SHORT_NAME, SPACE, WORD
from normalizer.syntax.terms import is_variable, spelled

_AHEAD = re.compile(
    rf"{SPACE}(?P<start>(?P<comment>{spellings.LINE_COMMENT})|(?P<word>[A-Za-z_][A-Za-z0-9_]*)|)"
)
_UNTILS = frozenset("UWRMV")
_ONLY_OPERATORS = re.compile(f"[FGX]+(?:[YZOH]|{SHORT_NAME})?")
# A minus must touch its operand and no operator, or `X - 1 < y` would be `X(-1 < y)`.
# `"a"=1` keeps the meaning that it has in Spot.
_TERM_START = re.compile(r"""[0-9('‘]|(?<![A-Za-z])-[\w(]|["“](?![^"”]*["”]\s*=[01])""")
_MINUS = re.compile(r"\s*-")
_ARITHMETIC = re.compile(r"\s*(?:[+*%]|-(?![->])|/(?![*/\\]))")
_ONLY_IN_C = re.compile(r"(?<!&)&(?!&)|(?<!\|)\|(?!\|)|[~^]|![\w.]+\s*[<>=!]")
_PRIMED_VALUE = "a prime means X, which applies to a formula and not to a value: for a truth value, write <->"
_OPERAND_START = re.compile(rf"{SPACE}(?:[0-9{''.join(PREFIX_SYMBOLS)}]|-[0-9])")


class ExtendedParser(AmbiguityParser):
    """Without `compare`, there are no comparisons, and `n=0` keeps the meaning that it has in Spot."""

    _infix = spellings.INFIX

    def __init__(self, text: str, whole_words: bool, limits: Limits, compare: bool) -> None:
        super().__init__(text, whole_words, limits)
        self.comparisons: set[str] = set()
        self._whole_words = whole_words
        self._compare = compare
        self._terms = ComparisonParser(text, limits)
        self._compared: dict[str, int] = {}
        self._next_op = ""
        self._bounds: dict[int, tuple[int, int | None]] = {}
        """Those of each binary operator that has any, by its position."""
        spot_operator = self._match_operator

        def match_operator(text: str, position: int) -> Any:
            return spellings.MORE_OPERATORS.match(text, position) or spot_operator(text, position)

        self._match_operator = match_operator

    def ambiguities(self, *formulas: Formula, elsewhere: Container[str] = ()) -> list[Ambiguity]:
        for node in subformulas(*formulas) if self._compared else ():
            if (offset := self._compared.get(node.name)) is not None:
                message = (
                    f"{node.name} is compared, and is also a proposition: for truth values, write <-> or !"
                )
                self._warn("both", offset, message)
        return super().ambiguities(*formulas, elsewhere=elsewhere)

    def _start(self, position: int, pending: list[Pending]) -> tuple[Value | None, int]:
        text = self.text
        ahead: Any = _AHEAD.match(text, position)
        word, start, end = ahead["word"], ahead.start("start"), ahead.end()
        if ahead["comment"]:
            return None, self._after_comment(start)
        if op := PREFIX_SYMBOLS.get(text[start : start + 1]):
            return None, self._push(op, start + 1, pending)
        if not word:
            found = self._comparison(start, pending) if _TERM_START.match(text, start) else None
            return found or super()._start(position, pending)
        if word == spellings.PROPOSITION and text.startswith("(", end):
            return self._wrapped(start, end, pending)
        bound = spellings.BARE_BOUND.match(text, end) if word in ("F", "G", "O", "H") else None
        if bound and self._is_bound(word, bound):
            pending.append((PREFIX_LEVEL, word, None, self._interval(bound)))
            return None, bound.end()
        if not ((len(word) == 1 or word in PREFIX_WORDS) and RELATION.match(text, end)):
            op = PREFIX_WORDS.get(word, word if word in ("Y", "Z", "O", "H") else "")
            if op and (after := self._after_prefix(op, word, start, end, pending)):
                return None, after
            if _ONLY_OPERATORS.fullmatch(word):
                return super()._start(position, pending)
        found = self._comparison(start, pending) or self._compound_name(start)
        if not found and word == "last" and not text.startswith(".", end):
            raise ParseError(f'last {LTLF}; for an atom, write "last"', text, start)
        if found and word[0] in "FGX":
            self._notice_whole(word, start)
        return found or super()._start(position, pending)

    def _is_bound(self, op: str, bound: re.Match[str]) -> bool:
        """Whether this is `F<=2 a`, and not a comparison of a variable with the same name."""
        is_value = bound[1][0] == "=" and op in "OH"
        return (
            not is_value and self._operand_follows(bound.end()) and not _MINUS.match(self.text, bound.end())
        )

    def _wrapped(self, start: int, bracket: int, pending: list[Pending]) -> tuple[Formula | None, int]:
        """`AP(…)`, which is no more than brackets around an expression."""
        if found := self._comparison(start, pending):
            return found
        if named := self._terms.compound_name(start):
            call, end = named
            inner = call.args[0] if call.op == CALL and len(call.args) == 1 else call
            if is_variable(inner, any_index=True) and inner.text.lower() not in ("true", "false"):
                return atom(spelled(inner)), end
            if inner is call or inner.text.isdigit() or (inner.args and inner.op != CALL):
                return atom(spelled(call)), end
        if not self._compare:
            raise ParseError("this has a comparison", self.text, start)
        pending.append((BRACKET, "", spellings.PROPOSITION, bracket))
        return None, bracket + 1

    def _close(self, bracket: Pending, value: Value, position: int) -> tuple[Value, int]:
        is_wrapped = bracket[2] == spellings.PROPOSITION
        if is_wrapped and (
            found := _ONLY_IN_C.search(self.text, bracket[3], min(position, bracket[3] + 2000))
        ):
            message = f"this {found[0][0]} is read as in LTL, not as in C: write &&, || or !(…) to say so"
            self._warn("wrapped", found.start(), message)
        return super()._close(bracket, value, position)

    def _after_prefix(self, op: str, word: str, start: int, end: int, pending: list[Pending]) -> int | None:
        """If the word is an operator here, push it and return the position of its operand."""
        bracket = re.compile(tokens.RANGE).match(self.text, end) or spellings.BOUND.match(self.text, end)
        if bracket and op not in (NOT, NEVER) and self._operand_follows(bracket.end()):
            return self._push("G" if op == ALWAYS else op, end, pending)
        # `Y Req` is `Y R eq` to Spot, and stays that.
        if not self._operand_follows(end) or (
            op == word and self._match_operator(self.text, end)["infix"] in _UNTILS
        ):
            return None
        pending.append((PREFIX_LEVEL, op, None, start if op in (ALWAYS, NEVER) else None))
        return end

    def _push(self, op: str, position: int, pending: list[Pending]) -> int:
        bounds = None
        if re.compile(tokens.RANGE_START).match(self.text, position):
            bounds, position = self._range(op, position)
        pending.append((PREFIX_LEVEL, op, None, bounds))
        return position

    def _operand_follows(self, position: int) -> bool:
        # In a run of words that can be atoms or binary operators, the two alternate.
        odd = False
        while True:
            token = self._match_operator(self.text, position)
            if token.lastgroup == "comment":
                position = self._after_comment(token.start("comment"))
            elif token["infix"] and (word := WORD.match(self.text, token.start("infix"))):
                if word[0] != token["infix"]:
                    return not odd
                if word[0] in _UNTILS or word[0] == "xor":
                    return odd
                position, odd = token.end(), not odd
            elif token.lastgroup != "end" or RELATION.match(self.text, position):
                return odd
            else:
                is_operand = self._match_operand(self.text, position).lastgroup != "end"
                return odd != bool(is_operand or _OPERAND_START.match(self.text, position))

    def _comparison(self, start: int, pending: list[Pending]) -> tuple[Formula, int] | None:
        found = self._terms.chain(start) if self._compare else None
        if not found:
            return None
        if spellings.PRIMES.match(self.text, found[1]):
            raise ParseError(_PRIMED_VALUE, self.text, found[1])
        if self.text[start] == "(" and pending and pending[-1][0] == PREFIX_LEVEL and pending[-1][1] != NOT:
            reason = "a temporal operator applies to a formula, not to a value: bracket the whole comparison"
            raise ParseError(reason, self.text, start)
        if (
            self.text[start - 1 : start] in ("F", "G", "X")
            and self.text[start].isalpha()
            and not self._whole_words
        ):
            self._warn(
                "split", start, f"the {self.text[start - 1]} before this comparison is read as an operator"
            )
        return join(AND, map(self._compared_atom, found[0])), found[1]

    def _compared_atom(self, node: Node) -> Formula:
        if is_string(node.args[0]):
            self._warn("string", node.offset, f"{node.args[0].text} is read as a string, not as a variable")
            node = Node(node.op, node.args[::-1], node.offset)
        sides = [spelled(side) for side in node.args]
        truth = sides[1].lower()
        if (
            node.op in ("==", "!=")
            and truth in ("true", "false")
            and node.args[0].op in (NAME, CALL, INDEX, FIELD)
        ):
            return atom(sides[0]) if (node.op == "==") == (truth == "true") else negation(atom(sides[0]))
        for side in sides:
            self._compared.setdefault(side, node.offset)
        self.comparisons.add(name := spelled(node))
        return atom(name)

    def _compound_name(self, start: int) -> tuple[Formula, int] | None:
        found = self._terms.compound_name(start)
        if not found:
            return None
        node, name = found[0], spelled(found[0])
        if node.op == CALL and node.text in ("f", "g", "x") and len(node.args) == 1:
            self._warn("call", start, f"{name} is read as an atom; the operator is {node.text.upper()}")
        return atom(name), found[1]

    def _notice_whole(self, word: str, start: int) -> None:
        operators, rest = split(word)
        if rest[:1].islower() and not (self._whole_words or starts_like_english(word)):
            message = (
                f"{word} is read as one name; write {operators} {rest} for an operator, or use --whole-words"
            )
            self._warn("whole", start, message)

    def _operator(self, value: Value, position: int) -> tuple[Operator | None, Value, int, int]:
        if primes := spellings.PRIMES.match(self.text, position):
            position = primes.end()
            if RELATION.match(self.text, position) or _ARITHMETIC.match(self.text, position):
                raise ParseError(_PRIMED_VALUE, self.text, primes.start())
            value = self._ranges.expand("X", finished(value), len(primes[0]), len(primes[0]))
        operator, value, start, end = super()._operator(value, position)
        self._next_op = operator.op if operator else ""
        if self._next_op in BOUNDED_OPS:
            end = self._after_bounds(self._next_op, start, end)
        return operator, value, start, end

    def _after_bounds(self, op: str, start: int, end: int) -> int:
        """Read any bounds of the binary operator between `start` and `end`."""
        if found := spellings.BARE_BOUND.match(self.text, end):
            bounds, end = self._interval(found), found.end()
        elif re.compile(tokens.RANGE_START).match(self.text, end):
            bounds, end = self._range(op, end)
        else:
            return end
        self._bounds[start] = bounds
        if bounds[0]:
            message = (
                f"the left operand of this {op} counts from now, as in MTL and PRISM;"
                " in MLTL it counts only from the lower bound"
            )
            self._warn("lower bound", start, message)
        return end

    def _between(self, earlier: Pending, value: Value, op: str, position: int) -> None:
        if earlier[1] == LEADS_TO and op in (IMPLIES, IFF, LEADS_TO):
            raise ParseError("tools group this differently after '~>': add brackets", self.text, position)
        if {earlier[1], op} <= BOUNDED_OPS and (earlier[3] in self._bounds or position in self._bounds):
            raise ParseError("tools group these operators differently: add brackets", self.text, position)
        super()._between(earlier, value, op, position)

    def _apply(self, operator: Pending, last: Value) -> Value:
        _, op, left, offset = operator
        if op == LEADS_TO:
            return make("G", (make(IMPLIES, (finished(left), make("F", (finished(last),)))),))
        if op in BOUNDED_OPS and offset in self._bounds:
            bounds = self._bounds[offset]
            return bounded_until(op, finished(left), finished(last), bounds, self._ranges, self._limits)
        if op not in (ALWAYS, NEVER):
            return super()._apply(operator, last)
        operand = finished(last)
        result = make("G", (negation(operand) if op == NEVER else operand,))
        if self._next_op in (IMPLIES, IFF) and (operand.args[0] if operand.op == NOT else operand).name:
            reading = f"({abbreviate(result, 60)}) {self._next_op} …"
            self._warn("scope", offset, f"this is read as {reading}, as in Spin; in PSL, {op} covers it all")
        return result

    def _range(self, op: str, position: int) -> tuple[tuple[int, int | None], int]:
        found = spellings.BOUND.match(self.text, position)
        if not found or op in "XYZ":
            return super()._range(op, position)
        return self._interval(found), found.end()

    def _interval(self, found: re.Match[str]) -> tuple[int, int | None]:
        """The positions that a bound such as `<= 3` allows."""
        relation, bound = found[1], count(found[2])
        if relation == "<" and not bound:
            raise ParseError("this range is empty", self.text, found.start(1))
        if relation[0] in "<≤":
            return 0, bound - (relation == "<")
        return (bound, bound) if relation[0] == "=" else (bound + (relation == ">"), None)

    def _after_comment(self, start: int) -> int:
        if self.text.startswith("/*", start):
            return super()._after_comment(start)
        return self.text.find("\n", start) + 1 or len(self.text)

    def unexpected(self, position: int, expected: str) -> ParseError:
        start = max(0, position - 40)
        for pattern, reason in ((spellings.WEAK_NEXT, LTLF), (spellings.PATH_QUANTIFIER, CTL)):
            word = re.compile(rf'(?<![\w."])[FGX]*?({pattern})\s*\Z').search(self.text, start, position)
            if word and (self._operand_follows(position) or self.text.startswith("[", position)):
                return ParseError(f"{word[1]} {reason}", self.text, word.start(1))
        return super().unexpected(position, expected)
