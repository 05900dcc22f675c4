"""How each dialect spells and groups its operators, from the loosest to the tightest.

The parser and the printers both read these. Spot's table is in `strict/tokens.py`.
"""

from normalizer.formula import AND, FALSE, IFF, IMPLIES, NOT, OR, TRUE, XOR
from normalizer.syntax.strict.precedence import Dialect

MINUS, BIT_AND, BIT_OR, BIT_XOR, CHOICE = "neg", "bitand", "bitor", "bitxor", "?"
RELATIONS = frozenset({"==", "!=", "<", "<=", ">", ">="})


def _same(spellings: str) -> dict[str, str]:
    return {op: op for op in spellings.split()}


_RELATIONS = {"==": "== =", "!=": "!= ≠", "<": "<", "<=": "<= ≤", ">": ">", ">=": ">= ≥"}

ARITHMETIC = Dialect(
    ("left", _same("+ -")),
    ("left", _same("* / %")),
    ("prefix", {MINUS: "-"}),
)
"""The sides of a comparison in the default syntax."""

ARITHMETIC_RELATIONS = {text: op for op, texts in _RELATIONS.items() for text in texts.split()}

TERMS = Dialect(
    ("right", {IMPLIES: "->", IFF: "<->", XOR: "xor"}),
    ("right", {CHOICE: "?"}),
    ("left", {OR: "||"}),
    ("left", {AND: "&&"}),
    ("left", {BIT_OR: "|"}),
    ("left", {BIT_XOR: "^"}),
    ("left", {BIT_AND: "&"}),
    ("left", _RELATIONS),
    ("left", _same("in union ..")),
    ("left", _same("<< >>")),
    ("left", _same("+ -")),
    ("left", _same("* / %")),
    ("left", _same("::")),
    ("prefix", {MINUS: "-", NOT: "!", "~": "~"}),
)
"""The expressions in the names of atoms, whichever dialect they came from."""

SMV = Dialect(
    ("right", {IMPLIES: "->"}),
    ("left", {IFF: "<->"}),
    ("right", {CHOICE: "?"}),
    ("left", {OR: "|", XOR: "xor", "xnor": "xnor"}),
    ("left", {AND: "&"}),
    ("left", {"U": "U", "R": "V", "S": "S", "T": "T"}),
    ("prefix", _same("X F G Y Z O H")),
    ("left", {"==": "="} | _same("!= < <= > >=")),
    ("left", _same("in")),
    ("left", _same("union")),
    ("left", _same("..")),
    ("left", _same("<< >>")),
    ("left", _same("+ -")),
    ("left", _same("* /") | {"%": "mod"}),
    ("prefix", {MINUS: "-"}),
    ("left", _same("::")),
    ("prefix", _same("!")),
)

SPIN = Dialect(
    ("left", {IMPLIES: "-> implies", IFF: "<-> equivalent"}),
    ("left", {OR: "|| \\/"}),
    ("left", {AND: "&& /\\"}),
    ("left", {"U": "U until stronguntil", "W": "W weakuntil", "R": "V release"}),
    ("left", {BIT_OR: "|"}),
    ("left", {BIT_XOR: "^"}),
    ("left", {BIT_AND: "&"}),
    ("prefix", {"X": "X next", "F": "<> eventually", "G": "[] always"}),
    ("left", _same("== !=")),
    ("left", _same("< <= > >=")),
    ("left", _same("<< >>")),
    ("left", _same("+ -")),
    ("left", _same("* / %")),
    ("prefix", {MINUS: "-", "~": "~", NOT: "!"}),
)

OWL_NAME = r"[a-zL_][A-Za-z0-9_]*"
OWL_CONSTANTS = {"tt": TRUE, "true": TRUE, "1": TRUE, "ff": FALSE, "false": FALSE, "0": FALSE}
OWL = Dialect(
    ("left", {OR: "| || OR"}),
    ("left", {AND: "& && AND"}),
    (
        "right",
        {IMPLIES: "-> --> => ==> IMP", IFF: "<-> <=> BIIMP", XOR: "xor ^ XOR"} | _same("U W R M"),
    ),
    ("prefix", {NOT: "! NOT"} | _same("X F G")),
)

LBT = Dialect(
    ("left", {AND: "& &&", OR: "| ||", IMPLIES: "i ->", IFF: "e <->", XOR: "^", "R": "V R"} | _same("U W M")),
    ("prefix", _same("! X F G")),
)
"""Every operator comes before its operands, so the rows only tell how many it has."""

TLSF = Dialect(
    ("left", _same("~")),
    ("left", _same("T")),
    ("right", _same("S")),
    ("left", _same("R")),
    ("right", _same("U")),
    ("right", _same("W")),
    ("right", {IMPLIES: "-> IMPLIES", IFF: "<-> EQUIV"}),
    ("left", {OR: "|| OR"}),
    ("left", {AND: "&& AND"}),
    ("prefix", {NOT: "! NOT", "all": "&& AND FORALL", "any": "|| OR EXISTS"} | _same("X F G Y Z O H")),
    ("left", {"in": "IN ELEM <-"}),
    ("left", {"==": "== EQ", "!=": "!= /= NEQ", "<": "< LE", "<=": "<= LEQ", ">": "> GE", ">=": ">= GEQ"}),
    ("left", {"cup": "(+) CUP"}),
    ("left", {"cap": "(*) CAP"}),
    ("right", {"without": "(\\) (-) SETMINUS"}),
    ("prefix", {"union": "(+) CUP", "intersection": "(*) CAP"}),
    ("left", {"+": "+ PLUS", "-": "- MINUS"}),
    ("right", {"/": "/ DIV", "%": "% MOD"}),
    ("left", {"*": "* MUL"}),
    ("prefix", {"sum": "+ SUM", "product": "* PROD", MINUS: "-"} | _same("MIN MAX SIZE SIZEOF")),
)
