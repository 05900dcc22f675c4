"""Words that Spot splits into operators and an atom, and whether the writer meant that."""

import re
from collections.abc import Container, Iterator

from normalizer.errors import line_and_column

SHORT_NAME = r"[a-np-z](?:_?[0-9]+)*"
"""Names that are plainly glued to an operator, as in `GFa` or `Xg_0`. `Go` is a word."""

# English words start with these letters; `Fgrant` and `Gsafe` do not look like words.
_LIKE_A_WORD = r"[FG][lr]?[aeiouy][a-z]|Go(?![a-z0-9])|Gh[aeiou]|Gnt|Gnd|Xfer|Xmit"
_COMMON_SIGNALS = frozenset(
    {"ack", "active", "alarm", "alive", "empty", "enable", "enabled", "end", "err", "error", "exit"}
    | {"idle", "in", "init", "leader", "left", "lock", "locked", "low", "off", "ok", "on", "open"}
    | {"out", "read", "ready", "received", "recv", "red", "release", "reply", "req", "request"}
    | {"reset", "resp", "response", "right", "run", "running", "unlock", "up", "use", "yellow"}
)


def doubts(text: str, glued: dict[str, int], standalone: Container[str]) -> Iterator[str]:
    """A warning for each word in `glued` (with its offset) that was probably meant as one atom."""
    for word, offset in glued.items():
        rest = word[1:] if word[0] in "UWRMV" else word.lstrip("FGX")
        operators = word[: len(word) - len(rest)]
        if (
            rest not in standalone
            and rest.lower() not in ("true", "false")
            and _looks_like_one_name(word, operators, rest)
        ):
            line, column = line_and_column(text, offset)
            place = f"line {line}, column {column}" if "\n" in text else f"column {column}"
            reading = f"{operators} {rest}" if word[0] in "UWRMV" else f"{operators}({rest})"
            yield (
                f"{place}: {word} is read as {reading}, as in Spot; "
                f'for an atom, write "{word}" or use --whole-words'
            )


def _looks_like_one_name(word: str, operators: str, rest: str) -> bool:
    if operators in ("U", "W", "R", "M", "V"):
        return not re.fullmatch(f"[FGX]*{SHORT_NAME}", rest)
    if word.isupper():
        return word.startswith("GO") or bool(re.match("[A-Z_]{2}", rest))
    if len(operators) > 1:
        # Only the last letter can belong to the name, as in `XGrant`.
        return operators[-2:] not in ("GF", "FG") and _looks_like_one_name(word[-len(rest) - 1 :], "F", rest)
    stem = re.split("[^a-z]", rest)[0]
    generated = re.search("[0-9][a-z]", rest)
    return bool(re.match(_LIKE_A_WORD, word)) and stem not in _COMMON_SIGNALS and not generated
