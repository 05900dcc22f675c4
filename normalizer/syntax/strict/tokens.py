"""The spellings of Spot 2.13, as two patterns: one where an operand is due, one for an operator.

Spot's lexer has the same two states, which is why `Ub` is an atom but `a Ub` is `a U b`.
"""

import re
from collections.abc import Iterable

from normalizer.formula import AND, IFF, IMPLIES, NOT, OR, XOR
from normalizer.syntax.strict.precedence import Dialect

SPOT = Dialect(
    ("right", {IMPLIES: "-> --> => → ⟶ ⇒ ⟹", IFF: "<-> <--> <=> ↔ ⇔ ⟷ ⟺"}),
    ("left", {OR: "| || \\/ + ∨ ∪"}),
    ("left", {XOR: "xor ^ ⊕"}),
    ("left", {AND: "& && /\\ * ∧ ∩"}),
    ("right", {"U": "U", "W": "W", "R": "R V", "M": "M", "S": "S", "T": "T"}),
    (
        "prefix",
        {NOT: "! ~ ¬", "X": "X () ○ ◯ Ⓧ", "F": "F <> ◇ ⋄ ♢", "G": "G [] □ ⬜ ◻"} | {op: op for op in "YZOH"},
    ),
)

SHORT_NAME = r"[a-np-z](?:_?[0-9]+)*"
"""Names that are plainly glued to an operator, as in `GFa` or `Xg_0`. `Go` is a word."""

SPACE = r"[\s\u200b\ufeff]*"
_LETTER = "[A-Za-z0-9_.]"
_END = f"(?!{_LETTER})"
WORD = re.compile(f"{_LETTER}+")


def _one_of(spellings: Iterable[str]) -> str:
    symbols = [spelling for spelling in spellings if not spelling.isascii() or not spelling.isalpha()]
    return "|".join(map(re.escape, sorted(symbols, key=len, reverse=True)))


def operand_pattern(whole_words: bool) -> re.Pattern[str]:
    if whole_words:
        temporal = f"[FGX](?=[FGX]*(?:{SHORT_NAME})?{_END})"
        name, glued_false = f"[A-Za-z_.]{_LETTER}*", ""
    else:
        temporal = "[GX](?![0-9])|F(?![0-9]|(?i:alse))"
        name = f"(?:[A-EH-Za-z_.]|[FGX][0-9]){_LETTER}*"
        glued_false = f"F(?ai:alse)(?=(?:[UWRMV]|xor){_END})|"
    return re.compile(
        rf"{SPACE}(?:(?P<open>\((?!\)))|(?P<prefix>{temporal}|{_one_of(SPOT.prefix)})"
        rf"|(?P<true>(?ai:true){_END}|[1⊤])|(?P<false>(?ai:false){_END}|{glued_false}[0⊥])"
        rf"|(?P<other>(?:[UWRMV]|xor){_END})|(?P<name>{name})"
        r'|(?P<quoted>"(?:[^"\\]|\\.)*"|[“”„](?:[^"“”\\]|\\.)*["“”])|(?P<comment>/\*)|(?P<end>))',
        re.DOTALL,
    )


def operator_pattern(whole_words: bool) -> re.Pattern[str]:
    until = f"[UWRMV]{_END}" if whole_words else "[UWRMV]"
    return re.compile(
        rf"{SPACE}(?:(?P<close>\))|(?P<other>\|[-=]>)|(?P<infix>{_one_of(SPOT.infix)}|{until}|(?:xor|[ST]){_END})"
        r"|(?P<suffix>=[01]|[\u0304\u0305])|(?P<comment>/\*)|(?P<end>))"
    )


# These are compiled by `re` when first used.
RANGE_START = rf"{SPACE}\[(?!\])"
RANGE = (
    rf"{SPACE}\[\s*(?P<low>[0-9]+)?\s*"
    r"(?:(?P<to>:|\.\.|,|to)\s*(?:(?P<high>[0-9]+)|\$|inf)?\s*)?(?P<strong>!)?\]"
)
PSL = r"\{|\}|\[\][-=]>|<>[-=]>|\|[-=]>|\[[*+=:]|\[->|##|[◇□][→⇒]|[↦⤇]"
