"""What a text is read as, with warnings where it was probably meant otherwise."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from normalizer.errors import Warned, line_and_column
from normalizer.formula import Formula
from normalizer.properties import NO_TYPES, Domain


class Ambiguity(NamedTuple):
    kind: str
    offset: int
    message: str

    def placed(self, text: str, first_line: int = 1) -> Warned:
        line, column = line_and_column(text, self.offset)
        place = f"line {first_line + line - 1}, column {column}" if "\n" in text else f"column {column}"
        return Warned(f"{place}: {self.message}", self.kind)


LTLF = "belongs to LTLf, the logic of finite traces, and ltlcert reads LTL on infinite traces only"
CTL = "belongs to CTL, which is not supported: use LTL"
STRONG_NEXT = "X[!] is read as X: a strong next matters on finite traces only, and this is LTL, not LTLf"
PRISM_OPERATOR = r"\b[PRS](?:min|max)?(?:\{[^{}]{,80}\})?(?:min|max)?\s*(?:=\s*\?|[<>]=?\s*[0-9.]+)\s*\["
PRISM_ADVICE = (
    "copy the LTL formula out of P=? [ … ], and bracket the operand of each temporal operator,"
    " since PRISM reads F a & b as F(a & b)"
)


class Reading(NamedTuple):
    """What a dialect's parser makes of a text."""

    formula: Formula
    ambiguities: Sequence[Ambiguity] = ()
    name: str | None = None
    comparisons: frozenset[str] = frozenset()
    types: Mapping[str, Domain] = NO_TYPES
    outputs: tuple[str, ...] | None = None
    inputs: tuple[str, ...] | None = None
    pasted: "Reading | None" = None
    """With all macros expanded, if that changes how it groups."""
