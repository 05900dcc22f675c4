"""Read text as Spot does, and notice where its writer probably meant something else.

The commonest case is a word such as `Grant`, which Spot splits into an operator and an atom.
"""

import re
from collections.abc import Container, Iterator
from functools import lru_cache

from normalizer.formula import IFF, IMPLIES, OR, XOR, Formula, join, make, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.printers.spot import abbreviate
from normalizer.readers.diagnostics import STRONG_NEXT, Ambiguity
from normalizer.syntax.strict.parser import Parser, Value, finished
from normalizer.syntax.strict.precedence import Pending
from normalizer.syntax.strict.tokens import SHORT_NAME, WORD

# English words start with these letters; `Fgrant` and `Gsafe` do not look like words.
_LIKE_A_WORD = r"[FG][lr]?[aeiouy][a-z]|Go(?![a-z0-9])|Gh[aeiou]|Gnt|Gnd|Xfer|Xmit"
# With F, G or X in front, none of these spells a likely name, as `low`, `use` and `off` would.
_COMMON_SIGNALS = frozenset(
    """accept ack active alarm alive bad busy call cancel clear close closed commit crit critical cs data
    done empty enable enabled end err error exit fail failed fair finish finished full goal good grant
    granted green halt idle init leader left locked move ok open out read ready receive received recv
    release reply req request reset resp response return run running safe send sent served signal
    stable start state stop stopped success tick timeout token try unlock up valid wait waiting work
    write yellow""".split()  # noqa: SIM905
)
_GLUED = re.compile(r"\b[FGXUWRMV][A-Za-z_][A-Za-z0-9_.]*")


def split(word: str) -> tuple[str, str]:
    """The operators that Spot finds at the start of a word, and the rest."""
    rest = word[1:] if word[0] in "UWRMV" else word.lstrip("FGX")
    return word[: len(word) - len(rest)], rest


@lru_cache(maxsize=4096)
def looks_like_one_name(word: str) -> bool:
    operators, rest = split(word)
    if operators in ("U", "W", "R", "M", "V"):
        return not re.fullmatch(f"[FGX]*{SHORT_NAME}", rest)
    if word.isupper():
        return word.startswith("GO") or bool(re.match("[A-Z_]{2}", rest))
    generated = re.search("[0-9][a-z]", rest) and "_" not in rest
    stem = re.split("[^a-z]", rest[:1].lower() + rest[1:])[0]
    if generated or stem in _COMMON_SIGNALS or re.fullmatch(f"{SHORT_NAME}|(?i:true|false)", rest):
        return False
    # Only the last of several operators can belong to the name, as in `XGrant`.
    return len(operators) == 1 or starts_like_english(operators[-1] + rest)


def starts_like_english(word: str) -> bool:
    return bool(re.match(_LIKE_A_WORD, word))


def ambiguous_words(
    glued: dict[str, int], text: str, elsewhere: Container[str]
) -> Iterator[tuple[str, int, str]]:
    """The words that were probably meant as one atom, each with its offset and our reading.

    A word is meant to be split if its rest also stands alone, in `text` or `elsewhere`.
    """
    suspects = [word for word in glued if looks_like_one_name(word)]
    standalone = names_in(text) if suspects else set()
    for word in suspects:
        operators, rest = split(word)
        if rest not in standalone and rest not in elsewhere:
            yield word, glued[word], f"{operators} {rest}" if word[0] in "UWRMV" else f"{operators}({rest})"


def names_in(text: str) -> set[str]:
    """The words outside quotes and comments."""
    return set(re.findall(r'"(?:[^"\\\n]|\\.)*"?|/\*(?:(?!\*/).)*|(?://|#).*|([A-Za-z0-9_.]+)', text))


def glued_names(text: str) -> set[str]:
    """The rest of each word that may be one name. Many words are not sifted: no time-out bounds this."""
    words = set(_GLUED.findall(text))
    return {split(word)[1] for word in words if len(words) > 1000 or looks_like_one_name(word)}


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
