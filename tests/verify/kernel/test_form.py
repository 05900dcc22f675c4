import pytest
from hypothesis import given

from normalizer import parse
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, NOT_NORMAL, traits
from tests.support import needs_spot
from verify import check_form, to_spot
from verify.kernel.form import nnf
from verify.lasso import Lasso
from verify.reports.diagrams import timeline, underlined
from verify.testing import formulas, lassos


@pytest.mark.parametrize(
    ("text", "form", "broken"),
    [
        ("a U Gb", "primal", []),
        ("a U Gb", "dual", [(1, "a U Gb", "Gb")]),
        ("a W (b U c)", "primal", [(1, "a W (b U c)", "b U c")]),
        ("a W (b U c)", "dual", []),
        ("a W (b U c)", "delta2", []),
        ("a U FG b", "primal", [(2, "a U FGb", "FGb")]),
        ("X(0 R (b M 1))", "primal", [(2, "XGFb", "GFb")]),
        ("GF(a W b)", "primal", [(3, "GF(a W b)", "a W b")]),
        ("FG(a & Fb)", "dual", [(3, "FG(a & Fb)", "Fb")]),
        ("GF(a U b) | FG(a W b)", "primal", []),
        ("!(a U Gb)", "primal", [(1, "!a R F!b", "F!b")]),
        ("G(a -> O b)", "primal", []),
        ("a W (1 U b)", "primal", [(1, "a W Fb", "Fb")]),
        ("GF((a W 0) | b)", "primal", [(3, "GF(b | Ga)", "Ga")]),
        ("Y Xa", "delta2", [(4, "Y Xa", "Xa")]),
        ("a U (b W Fc)", "delta2", [(1, "b W Fc", "Fc")]),
    ],
)
def test_conditions(text, form, broken):
    result = check_form(text, form)
    assert result.verdict == ("refuted" if broken else "proved")
    assert [(number, str(outer), str(inner)) for number, outer, inner in result.violations] == broken


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a & Y b", "Δ0"),
        ("Xa", "Σ1"),
        ("Ga", "Π1"),
        ("Fa -> Fb", "Δ1"),
        ("FGa", "Σ2"),
        ("G(Fa | Gb)", "Π2"),
        ("GFa & FGb", "Δ2"),
        ("FGFa", "Σ3"),
        ("O Fa", None),
    ],
)
def test_the_least_class(text, name):
    assert check_form(text).formula_class == name


@given(formulas(max_size=14, past=True), lassos())
def test_the_definition_agrees_with_the_rewriters_flags(formula, word):
    plain = nnf(formula)
    assert word.satisfies(plain) == word.satisfies(formula)
    assert bool(check_form(formula)) == (not traits[plain] & (NOT_NORMAL | FUTURE_UNDER_PAST))


@needs_spot
@given(formulas(max_size=12))
def test_delta2_agrees_with_spot(formula):
    read = to_spot(nnf(parse(to_spot(nnf(formula)))))
    ours = bool(check_form(read, "delta2"))
    # Unlike the paper, Spot closes the class under X.
    assert ours == read.is_delta2() or (not ours and "X" in str(read))


@pytest.mark.parametrize("padding", [1, 200])
def test_the_offending_pair_is_underlined(padding):
    others = " & ".join(f"(x{i} U y{i})" for i in range(padding))
    formula = parse(f"{others} & {'X' * padding}G(a | {'X' * padding}Fb)")
    text, marks = underlined(formula, check_form(formula).violations[0])
    assert len(text) < 100
    assert text[marks.index("~")] == "G"
    assert text[marks.index("^") : marks.rindex("^") + 1] == "Fb"


def test_a_timeline_unrolls_as_far_as_the_past_needs():
    word = Lasso(("a",), (), (frozenset("a"),))
    assert timeline(word, {"left": parse("Y a"), "right": parse("Y Y Y a | a")}) == [
        "position  0  1",
        "a         1  1",
        "left      ·  1",
        "right     1  1",
        "            └─┘ loop",
    ]
