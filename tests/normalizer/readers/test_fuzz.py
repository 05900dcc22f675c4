"""Any text gives a formula or a ParseError, in every syntax and every kind of file."""

import contextlib
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import LimitError, Limits, LtlError, ParseError, parse, read
from normalizer.formula import subformulas
from normalizer.readers.formulas import SYNTAXES
from tests.normalizer.readers import samples
from verify.engines.arithmetic.theory import Theory

LIMITS = Limits(max_input=20_000, max_depth=200, max_range=200)
TOKENS = [
    *"""a b x n Go 0 1 2 2.5 ( ) ( ) [ ] { } , ; : . .. ? @ ' " ! ~ & && | || ^ -> <-> <- ~> = == != < <=
    > + - * / % X F G U V W R Y O H S T [] <> X[ F[ WX last TRUE true tt i e t always next until not
    and xor xnor in mod case esac IN SIZEOF MAX SUM CUP otherwise (+) ltl LTLSPEC NAME := // -- /* */
    AP( U<= U[ "s" # é ² ٣ ◊ ` \\""".split(),
    *("\n", "\0", "\u00a0", "9" * 30, "\n#if ", "\n#else", "\n#endif", "\n#define "),
]
soups = st.lists(st.tuples(st.sampled_from(TOKENS), st.sampled_from(["", " "])).map("".join), max_size=9).map(
    "".join
)


@st.composite
def mutated(draw, text):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(tokens)))
        new = draw(st.one_of(st.just(""), st.sampled_from(TOKENS), st.sampled_from(tokens), soups))
        tokens[start : start + draw(st.integers(0, 2))] = [new]
    return "".join(tokens)


def check(text, syntax):
    try:
        formula = parse(text, syntax=syntax, limits=LIMITS)
    except ParseError as error:
        assert 0 <= error.offset <= len(text) and "^" in str(error)
    except LimitError as error:
        assert syntax == "spot" and "--max-range" in str(error)
    else:
        assert parse(str(formula)) is formula


@pytest.mark.parametrize("syntax", SYNTAXES)
@given(st.one_of(soups, st.text(max_size=6)))
def test_any_text(syntax, text):
    check(text, syntax)


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        ("spot", "always (q[i].n + 1 <= 2 * m ~> F[<=2] at(a, b)) & O[0,1] p@l // why"),
        (
            "smv",
            "LTLSPEC NAME n := G (s in {a, 1} ? case p : q; TRUE : r; esac : F[0,2] next(x) = -y mod 2);",
        ),
        ("spin", "ltl n { [] (c?[a, 1] && P[0]:x == 'a' -> <> (len(c) & 1 W p@l)) }"),
        ("spot", 'AP(x == 0 && y) -> (a\' U<=2 (room = "hall" R[1,2] F<3 b))'),
        ("lbt", "Gi&p01tFUp1ep2f"),
        ("owl", "G('a' IMP F(\"b\" U tt)) | NOT c"),
        ("lbt", 'i G F p0 U "a b" & t ! p2'),
        ("tlsf", samples.TLSF),
    ],
    ids=lambda value: value[:4],
)
@given(data=st.data())
def test_damaged_text(syntax, text, data):
    parse(text, syntax=syntax)
    check(data.draw(mutated(text)), syntax)


@pytest.mark.parametrize(
    ("suffix", "text"), [(".smv", samples.SMV), (".pml", samples.PROMELA)], ids=["smv", "pml"]
)
@given(data=st.data())
def test_damaged_models(suffix, text, data):
    errors = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        path.write_text(data.draw(mutated(text)), encoding="utf-8")
        try:
            found = read(path, limits=LIMITS, on_error=errors.append)
        except LtlError as error:
            assert re.search("binary|#if|#el|module|macro", str(error))
            return
    assert all(isinstance(error, ParseError) for error in errors)
    assert all(parse(str(each.formula)) is each.formula for each in found)
    with contextlib.suppress(LtlError):
        theory = Theory(found, [], is_interpreted=True)
        _, atoms = theory.laws(list(theory.meanings))
        assert set(atoms) >= {node.name for node in subformulas(*theory.formulas)} & set(theory.meanings)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".csv", 'Title,,\nid,text,formula\nR1,"One, ""two""",G(a -> b)\n,,\nR2,x,"F[0,2]\nb"\n'),
        (".tsv", 'R1\t"a" U b\nR2\tF c\n'),
        (".csv", 'formula\n"G a"\nR2: F b\n'),
        (".json", '{"name": "x", "all": [{"id": 1, "ltl": {"text": "G a"}, "tags": ["t", ["u"]]}, null]}'),
        (".json", '[["id", "ltl"], ["R1", "G a"]]'),
        (".jsonl", '{"R1": "G a", "R2": "F b"}\n"X c"\n'),
        (".ltl", 'R1: G a\n"R 2": F b\n'),
    ],
    ids=lambda value: value[:6],
)
@given(data=st.data(), column=st.sampled_from([None, None, None, 1, -2, 0, "ltl", ""]))
def test_damaged_tables(suffix, text, data, column):
    errors = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table" + suffix)
        path.write_text(data.draw(st.one_of(mutated(text), mutated(text), soups)), encoding="utf-8")
        try:
            found = read(path, column=column, limits=LIMITS, on_error=errors.append)
        except LtlError as error:
            assert str(path) in str(error)
            return
    assert all(isinstance(error, LtlError) for error in errors)
    assert all(parse(str(each.formula)) is each.formula and each.line > 0 for each in found)
