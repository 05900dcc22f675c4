"""Read text as Spot does, and notice where its writer probably meant something else."""

import re
from collections.abc import Container, Iterator

from normalizer.formula import IFF, IMPLIES, OR, XOR, Formula, join, make, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.printers.spot import abbreviate
from normalizer.readers.diagnostics import STRONG_NEXT, Ambiguity
from normalizer.readers.spot.glued_names import ambiguous_words, names_in
from normalizer.syntax.strict.parser import Parser, Value, finished
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.strict.tokens import SHORT_NAME, WORD

_MOST_WORDS = 12
_FINITE = re.compile(f"last|WX[FGX]*{SHORT_NAME}")
_BOTH = "NuSMV and Spin group it to the left: add brackets, or use --syntax smv or --syntax spin"
_SPIN = "Spin groups it to the left: add brackets, or use --syntax spin"
_NUSMV = "NuSMV groups it to the left: add brackets, or use --syntax smv"
# For two operators in a row: the kind of warning, and who reads them otherwise.
_DISPUTED = {
    (IMPLIES, IMPLIES): ("implications", _SPIN),
    (IMPLIES, IFF): ("implications", _SPIN),
    (IFF, IMPLIES): ("equivalence", _BOTH),
    (OR, XOR): ("xor", _NUSMV),
} | {(first, second): ("temporal", _BOTH) for first in "UWRMST" for second in "UWRMST"}


class AmbiguityParser(Parser):
    def __init__(
        self, text: str, whole_words: bool = False, limits: Limits = DEFAULT_LIMITS, contexts: bool = False
    ) -> None:
        super().__init__(text, whole_words, limits, contexts)
        self._glued: dict[str, int] = {}
        self._word_end = 0
        self._first: dict[str, Ambiguity] = {}
        self._chains: dict[str, tuple[str, Formula, Formula, str, int]] = {}

    def ambiguities(self, *formulas: Formula, elsewhere: Container[str] = ()) -> list[Ambiguity]:
        """The warnings about the `formulas` that were read. The names `elsewhere` stand alone in the file."""
        may_be_finite = "last" in self.text or "WX" in self.text
        if not (self._glued or self._first or self._chains or may_be_finite):
            return []
        found = [*self._first.values(), *self._groupings(formulas)]
        words = list(ambiguous_words(self._glued, self.text, elsewhere))
        # A command shows only the first of these.
        also = "".join(f", and {word} as {reading}" for word, _, reading in words[1:_MOST_WORDS])
        for word, offset, reading in words:
            advice = f'for an atom, write "{word}" or use --whole-words'
            found.append(
                Ambiguity("word", offset, f"{word} is read as {reading}{also}, as in Spot; {advice}")
            )
            also = ""
        found += self._finite_words(formulas) if may_be_finite else ()
        return sorted(found, key=lambda ambiguity: ambiguity.offset)

    def _finite_words(self, formulas: tuple[Formula, ...]) -> Iterator[Ambiguity]:
        """The first of `last`, `WXa` and the like that was read as an atom."""
        written = {name for name in names_in(self.text) if _FINITE.fullmatch(name)}
        for node in subformulas(*formulas) if written else ():
            if node.name in written and (found := re.search(rf'(?<![\w."]){node.name}(?![\w."])', self.text)):
                meant = "the end" if node.name == "last" else "the weak next"
                message = f"{node.name} is read as an atom, not as {meant} of a finite trace (LTLf)"
                yield Ambiguity("finite", found.start(), f'{message}; to say so, write "{node.name}"')
                return

    def _warn(self, kind: str, offset: int, message: str) -> None:
        self._first.setdefault(kind, Ambiguity(kind, offset, message))

    def _notice(self, kind: str, position: int) -> None:
        if kind == "glued":
            if position >= self._word_end and (word := WORD.match(self.text, position)):
                self._word_end = word.end()
                if len(word[0]) > 2 or word[0] in ("Go", "GO"):
                    self._glued.setdefault(word[0], position)
        elif kind == "strong":
            self._warn(kind, position, STRONG_NEXT)
        elif self.text[position] == "=":
            self._notice_value(position)

    def _notice_value(self, position: int) -> None:
        before, digit = self.text[max(0, position - 80) : position], self.text[position + 1]
        found = re.search(r'(?:([\w.]+|\))\s*([+*])\s*)?([\w.]+|"[^"]*")\s*$', before)
        name = found[3] if found else "a"
        if name.startswith('"'):
            return  # That is no number.
        advice = "to compare numbers, write == or use --syntax smv"
        reading = f"!{name}" if digit == "0" else name
        if found and found[2]:
            word, symbol = ("or", "|") if found[2] == "+" else ("and", "&")
            left = found[1].replace(")", "(…)")
            written = f"{left}{found[2]}{name}={digit}"
            message = f'{written} is read as ({left} {symbol} {reading}), as in Spot: {found[2]} is "{word}"'
            self._warn("sum", position, f"{message}; {advice}")
        else:
            self._warn("value", position, f"{name}={digit} is read as ({reading}), as in Spot; {advice}")

    def _between(self, earlier: Pending, value: Value, op: str, position: int) -> None:
        disputed = _DISPUTED.get((earlier[1], op))
        if disputed and disputed[0] not in self._chains:
            self._chains[disputed[0]] = earlier[1], finished(earlier[2]), finished(value), op, position

    def _groupings(self, formulas: tuple[Formula, ...]) -> Iterator[Ambiguity]:
        for kind, (first, left, middle, second, position) in self._chains.items():
            # The last operand was not yet read when the chain was noticed.
            inner = next(
                (f for f in subformulas(*formulas) if f.op == second and f.args[0] is middle), middle
            )
            whole = join(OR, (left, inner)) if first == OR else make(first, (left, inner))
            message = f"this is read as {abbreviate(whole, 80)}, as in Spot; {_DISPUTED[first, second][1]}"
            yield Ambiguity(kind, position, message)
