"""Words that Spot splits into operators and an atom, and whether the writer meant that."""

import re
from collections.abc import Container, Iterator
from functools import lru_cache

from normalizer.syntax.strict.tokens import SHORT_NAME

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
    """The rest of each word that may be one name."""
    return {split(word)[1] for word in set(_GLUED.findall(text)) if looks_like_one_name(word)}
