import pickle
import string
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import AtomWarning, LimitError, Limits, LtlError, ParseError, parse
from normalizer.formula import atom, make
from normalizer.printers.spot import abbreviate
from normalizer.rewrite.engine.traits import PAST, traits
from tests.support import needs_spot
from verify import to_spot
from verify.testing import formulas

SPOT_ATOMS = (
    'a b Ub Yes S T Y FULL Grant a.b _x F1 "G" true True FALSE 0 1 a=0 b=1 a\u0305 "x>0"\u0305'.split()
)
SPOT_PREFIXES = "! ~ ¬ X ○ ◯ F <> ◇ ⋄ G [] □ X[2] F[1:3] G[0..2] F[2:] G[1,2]".split()
SPOT_INFIXES = r"& && /\ * ∧ | || \/ + ∨ -> --> => → <-> <--> <=> ↔ xor ^ ⊕ U W R V M".split()
GAPS = st.sampled_from(["", " ", "\t", " /* c */ "])
spot_texts = st.recursive(
    st.sampled_from(SPOT_ATOMS),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(SPOT_PREFIXES), GAPS, inner),
        st.tuples(st.just("("), inner, st.just(")")),
        st.tuples(inner, GAPS, st.sampled_from(SPOT_INFIXES), GAPS, inner),
    ).map("".join),
    max_leaves=6,
)
ODD_NAMES = [
    "G",
    "U",
    "S",
    "Y",
    "true",
    "xor",
    "a b",
    'q"q',
    "b\\s",
    "é",
    "1",
    "Fa",
    "Req",
    "cycle",
    "<b>",
    "|x|",
    "X",
    "Xa",
    "/*",
    'a" "b',
]


def spot_reading(text):
    import spot

    parsed = spot.parse_infix_psl(text)
    return None if parsed.errors else parsed.f


@needs_spot
@given(spot_texts)
def test_the_parser_agrees_with_spot(text):
    if (expected := spot_reading(text)) is not None:
        assert to_spot(parse(text)) == expected
        assert to_spot(parse(expected.to_str("utf8"))) == spot_reading(expected.to_str("utf8"))


@given(formulas(["a", "b", *ODD_NAMES], max_size=14, past=True))
def test_text_round_trips(formula):
    assert parse(str(formula)) is formula
    assert pickle.loads(pickle.dumps(formula)) is formula


@needs_spot
@given(formulas(["a", "b", *ODD_NAMES], max_size=14))
def test_spot_reads_what_is_printed(formula):
    assert spot_reading(str(formula)) == to_spot(formula)
    assert to_spot(parse(to_spot(formula))) == to_spot(formula)


@given(st.text('ab01FGXYUS!&|()[]:"=/*-> \n', max_size=12))
def test_any_text_gives_a_formula_or_a_clear_error(text):
    try:
        formula = parse(text)
    except ParseError as error:
        assert 0 <= error.offset <= len(text) and "^" in str(error)
    except LimitError as error:
        assert "--max-range" in str(error)
    else:
        assert parse(str(formula)) is formula


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("[]<>a V b", "(GFa) R b"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a | b xor c & d U e", "a | (b xor (c & (d U e)))"),
        ("a U b S c", "a U (b S c)"),
        ("X[!] a", "Xa"),
        ("F[1:3] a", "X(a | X(a | Xa))"),
        ("F[2:] a", "XXFa"),
        ("⊤ U ⊥", "1 U 0"),
        ("“a b”\u00a0& c", '"a b" & c'),
        ("FalseU a", "0 U a"),
        ("Y(a) & O H b", "(Y a) & O(H(b))"),
    ],
)
def test_spellings(text, plain):
    assert parse(text) is parse(plain)


@pytest.mark.parametrize("text", ["G(S -> F T)", "Yes", "Ya", "Y", "Y U a", "O & H", "Y -> Z"])
def test_past_letters_stay_atoms_where_spot_takes_them(text):
    assert not traits[parse(text)] & PAST


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        ("a U", 4, "ends too early"),
        ("(a & b", 7, "')' that closes column 1"),
        ("a b", 3, "expected an operator"),
        ('a & "b', 5, "not closed"),
        ("a /* b", 3, "comment is not closed"),
        ("{a;b}[]-> c", 1, "PSL"),
        ("F[1] a", 2, "range"),
        ("FalseMatch", 1, "double quotes"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, column, reason):
    with pytest.raises(ParseError) as caught:
        parse(text)
    assert caught.value.column == column
    assert reason in caught.value.reason


@pytest.mark.parametrize(
    ("text", "doubtful"),
    [("FULL", 1), ("Req -> Grant", 1), ("G(Full | Go)", 2), ("GFa", 0), ("Xready", 0), ("Fgrant & Xg_0", 0)],
)
def test_words_that_are_split_by_mistake_get_a_warning(text, doubtful):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parse(text)
    assert [warning.category for warning in caught] == [AtomWarning] * doubtful


def test_whole_words():
    assert parse("FULL") is parse('F "ULL"')
    assert parse("GFa & G(FULL -> Grant)", whole_words=True) is parse('GFa & G("FULL" -> "Grant")')


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("(" * 200_000, "--max-depth"),
        ("F[0:999999999] a", "--max-range"),
        ("X[" + "9" * 5000 + "] a", "--max-range"),
        ("F[0:10000](" + " | ".join(f"a{i}" for i in range(1000)) + ")", "--max-range"),
        ("a" + " " * 300_000, "--max-input"),
    ],
    ids=range(5),
)
def test_limits_name_their_flag(text, flag):
    with pytest.raises(LimitError, match=flag):
        parse(text, limits=Limits(max_input=250_000))


@needs_spot
def test_psl_from_spot_is_refused():
    with pytest.raises(LtlError, match="PSL"):
        parse(spot_reading("{a;b}[]-> c"))


def test_operand_order_does_not_depend_on_the_text():
    # These names are equal modulo 2**61 - 1.
    one, other = (make("X", (make("U", (atom("a"), atom(f"{x}{'m' * 60}{y}"))),)) for x, y in ("pq", "qp"))
    assert one.key != other.key


def test_latex_keeps_a_name_a_name():
    assert parse(r'G "a_$\\x}"')._repr_latex_() == r"$\mathsf{G}\, \mathit{a\_\$\backslash{}x\}}$"


def test_abbreviation_keeps_the_top():
    long = parse("G(" + " & ".join(f"(a{i} U b{i})" for i in range(500)) + ")")
    assert abbreviate(long, 60).startswith("G((") and len(abbreviate(long, 60)) <= 60
    assert abbreviate(parse("a U b"), 60) == "a U b"


@needs_spot
def test_every_short_name_stays_a_name():
    letters = string.ascii_letters + "0_. "
    for name in [
        *letters,
        *(first + second for first in letters for second in "aF1_"),
        "XFER",
        "Falsey",
        "xorx",
    ]:
        for formula in (
            atom(name),
            make("G", (atom(name),)),
            make("U", (atom("a"), make("!", (atom(name),)))),
        ):
            assert parse(str(formula)) is parse(str(formula), whole_words=True) is formula
            assert spot_reading(str(formula)) == to_spot(formula)
        assert parse(str(past := make("S", (make("Y", (atom(name),)), atom(name))))) is past


def test_abbreviation_shows_some_atom():
    wide = parse(" & ".join(f"G(some_very_long_name_{i} | another_long_name_{i})" for i in range(6)))
    assert "long_name" in abbreviate(wide, 60)
