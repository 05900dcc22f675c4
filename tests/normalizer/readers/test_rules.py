import pytest

from normalizer import ParseError
from normalizer.readers.rules import read_user_rule
from normalizer.rules.catalogue import all_rules
from normalizer.syntax.strict.rule import parse_rule
from tests.support import records


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("φ W ψ ≡ (φUψ) | Gφ", 'rule: "φ" W "ψ" == ("φ" U "ψ") | G"φ"'),
        ("α-law: Yφ₁ ≡ v0 & φ_2 if φ' ≡ vv0", """α-law: Y "φ₁" == v0 & "φ_2" if "φ'" == vv0"""),
        ('"φ ≡" /* ψ */ == c[χ]', 'rule: "φ ≡" == c["χ"]'),
    ],
)
def test_notation(text, meaning):
    assert read_user_rule(text, "rule")[0] == parse_rule(meaning)


def test_a_greek_context():
    assert read_user_rule("γ[GFφ] ≡ γ[0]", "rule")[0].statement() == 'γ[GF "φ"] == γ[0]'


def test_what_the_strict_parser_reads_keeps_its_meaning():
    assert all(read_user_rule(str(rule), "rule")[0] == rule for rule in all_rules())


@pytest.mark.parametrize(
    ("text", "column", "word"), [("φ ≡ ψ χ", 7, "χ"), ("φ ≡ ψ & ?", 9, "?"), ("φ ≡", 4, "early")]
)
def test_an_error_points_into_the_text_as_written(text, column, word):
    with pytest.raises(ParseError) as caught:
        read_user_rule(text, "rule")
    assert (caught.value.text, caught.value.column) == (text, column) and word in caught.value.reason


def test_a_file_of_unnamed_rules():
    status, found = records("verify-rules", "--rules", "-", stdin="FFφ ≡ Fφ\nF p == G p\n")
    assert (status, [(one["rule"], one["verdict"]) for one in found]) == (
        1,
        [("line 1", "proved"), ("line 2", "refuted")],
    )
