"""Further spellings of Spot's operators."""

import re

from normalizer.formula import AND, IFF, IMPLIES, NOT, OR, XOR
from normalizer.syntax.strict.tokens import SPACE, SPOT

LEADS_TO, ALWAYS, NEVER = "~>", "always", "never"


def _in_three_cases(words: dict[str, str]) -> dict[str, str]:
    return {
        spelling: op
        for op, listed in words.items()
        for word in listed.split()
        for spelling in (word, word.upper(), word.capitalize())
    }


PREFIX_WORDS = _in_three_cases(
    {
        NOT: "not",
        ALWAYS: "always globally",
        NEVER: "never",
        "F": "eventually finally",
        "X": "next",
        "Y": "yesterday",
        "O": "once",
        "H": "historically",
    }
)
_INFIX_WORDS = _in_three_cases(
    {
        AND: "and",
        OR: "or",
        XOR: "xor",
        IMPLIES: "implies",
        IFF: "iff equivalent",
        "U": "until stronguntil",
        "W": "weakuntil weak_until unless",
        "R": "release releases",
        "S": "since",
        "T": "triggered",
    }
)
PREFIX_SYMBOLS = {"◊": "F", "☐": "G"}
_INFIX_SYMBOLS = {
    "==>": SPOT.infix[IMPLIES],
    "<==>": SPOT.infix[IFF],
    **dict.fromkeys(("~>", "↝", "⤳"), SPOT.infix[IMPLIES]._replace(op=LEADS_TO)),
}
INFIX = SPOT.infix | _INFIX_SYMBOLS | {word: SPOT.infix[op] for word, op in _INFIX_WORDS.items()}

LINE_COMMENT = r"//|(?<!\w)(?:#(?!#)|--(?=\s))"
MORE_OPERATORS = re.compile(
    rf"{SPACE}(?:(?P<infix>{'|'.join(_INFIX_SYMBOLS)}|(?:{'|'.join(_INFIX_WORDS)})(?![A-Za-z0-9_.]))"
    rf"|(?P<comment>{LINE_COMMENT}))"
)
BOUND = re.compile(rf"{SPACE}\[\s*(<=?|>=?|≤|≥|==?)\s*([0-9]+)\s*\]")

BARE_BOUND = re.compile(rf"{SPACE}(<=?|>=?|≤|≥|==?)\s*([0-9]+)(?![\w.])")
"""As in PRISM's `a U<=2 b` and `F<=2 a`."""
PRIMES = re.compile("['’′]+")
PROPOSITION = "AP"
"""Some software model checkers wrap each expression, as in `[] AP(x == 0)`."""

WEAK_NEXT = r"WX|wX|N|(?i:w(?:eak)?_?next)"
PATH_QUANTIFIER = r"[AE][FGX]?"
_OTHER_OPERATORS = "prev|previous|previously|before|equiv|imply|leadsto|forall|exists"
_ANY_WORD = "|".join(word for word in (*PREFIX_WORDS, *_INFIX_WORDS) if word.islower())


def is_operator_call(name: str, arguments: int) -> bool:
    """Whether `name(…)` is how some tool writes an operator, and so must not pass for an atom."""
    if name.lower() in ("release", "releases", "triggered", "before", "exists", "equivalent"):
        return arguments == 2  # With one argument, these are likely events.
    letters = "[FGXYZOH]+|" if arguments == 1 else "[AE]?[UWRMVST]|"
    return bool(
        re.fullmatch(f"{letters}{WEAK_NEXT}|{PATH_QUANTIFIER}|(?i:{_ANY_WORD}|{_OTHER_OPERATORS})", name)
    )
