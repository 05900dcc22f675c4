"""Our lexer beside Spot's. Each difference that is allowed here is listed in docs/syntax.md."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from normalizer import Limits, LtlError
from normalizer.formula import PAST_OPS, atom, make, subformulas
from normalizer.syntax.strict.parser import Parser
from tests.normalizer.readers.test_spot import SPOT_INFIXES, SPOT_PREFIXES, spot_reading
from tests.support import needs_spot
from verify import to_spot

pytestmark = needs_spot

RESERVED = "first_match xor true false TRUE False tRuE inf to F G X U V W R M 0 1".split()
OPERANDS = [
    *RESERVED,
    *'a b a.b _ . F1 Y S "a" "" "\\"" "a\\b" ⊤ ⊥'.split(),
    '"a b"',
    '" a"',
    '" "',
    '"a\tb"',
]
OTHERS = [
    *'( ) () [ ] : .. , $ 2 = =0 =1 { } ; /**/ /***/ /* */ " \\ - < > X[!] Ⓧ ♢ ⬜ ⟹ ∪'.split(),
    "/* c */",
]
operands = st.sampled_from(OPERANDS)
tokens = st.one_of(operands, *map(st.sampled_from, (SPOT_PREFIXES, SPOT_INFIXES, OTHERS)))
spaced = st.tuples(tokens, st.sampled_from(["", "", " "])).map("".join)
texts = st.tuples(
    st.lists(spaced, max_size=4).map("".join), operands, st.lists(spaced, max_size=2).map("".join)
)

LISTED = re.compile(
    r"first_match"  # an atom for us
    r"|[⊤⊥]"  # constants for us
    r"|Ⓧ|!\]"  # the strong next is X for us
    r"|/\*\*+/"  # Spot does not close these comments
    r'|"[^"]*/\*'  # and finds comments between quotes
    r'|(?:"|\\.)\s+(?:"|\\)'  # and drops a stretch of blanks there
)
GLUED_AFTER_CONSTANT = re.compile(r"(?i:[01]|true|false)\s*(?:/\*.*\*/\s*)?[UWRMV][\w.]")


def our_reading(text):
    try:
        return Parser(text, False, Limits()).whole_text()
    except LtlError:
        return None


@settings(max_examples=max(600, settings.default.max_examples))
@given(texts.map("".join))
def test_both_refuse_or_both_read_the_same(text):
    ours, theirs = our_reading(text), spot_reading(text)
    has_past = ours and any(node.op in PAST_OPS for node in subformulas(ours))
    if LISTED.search(text) or (theirs is not None and "{" in text):
        return
    if has_past or (theirs is None and GLUED_AFTER_CONSTANT.search(text)):
        assert theirs is None
    else:
        assert (ours and str(to_spot(ours))) == (None if theirs is None else str(theirs))


@pytest.mark.parametrize("text", ["() a", "()()a", "a U () b", "/* /* c */ */ a", '" a b "'])
def test_rare_spellings(text):
    assert to_spot(our_reading(text)) == spot_reading(text)


@pytest.mark.parametrize("name", [*RESERVED, " ", " a ", "a\tb", "/**/", "\\ ", 'a" "'])
def test_spot_reads_each_printed_name(name):
    for formula in (atom(name), make("X", (atom(name),)), make("U", (atom(name), atom(name + "1")))):
        assert our_reading(str(formula)) is formula
        assert spot_reading(str(formula)) == to_spot(formula)
