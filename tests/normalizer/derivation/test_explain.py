import re
from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import derive, parse
from normalizer.formula import ATOM, subformulas
from tests.support import run
from verify.engines.random_lassos import find_difference
from verify.testing import formulas

WIDE = 100_000


def shown(text, label):
    return re.findall(rf"(?m)^ +{label} +(.*)", text)


def titles(text):
    return re.findall(r"(?m)^ *\d+\. (.*)", text)


@given(formulas(max_size=11, past=True), st.sampled_from(["primal", "dual", "delta2"]), st.booleans())
def test_the_rewrites_lead_from_the_input_to_the_output(formula, form, initial):
    derivation = derive(formula, form, initial=initial)
    text = derivation.explain(WIDE, side_conditions=True)
    befores, afters = (list(map(parse, shown(text, label))) for label in ("before", "after"))
    if not initial:
        assert [formula, *afters] == [*befores, derivation.output]
    assert not any(find_difference(formula, step) for step in befores + afters)
    names = {node.name for node in subformulas(formula) if node.op == ATOM}
    conditions = shown(text, "since") + re.findall(r"(?m)^ {18}\S+: (.*)", text)
    assert set(re.findall(r"[a-z]\w*", re.sub(r"  \(.*?proved.*?\)|xor", "", " ".join(conditions)))) <= names


def test_side_conditions_are_folded_until_asked_for():
    formula = "F(X(d M b) W Ga)"
    folded = run("ltl-normalize", "--explain", "-f", formula).stderr
    unfolded = run("ltl-normalize", "--side-conditions", "-f", formula).stderr
    assert titles(folded) == titles(unfolded) and len(titles(folded)) < 15
    counts = re.findall(r"\(proved in (\d+) steps?\)", folded)
    assert len(unfolded.splitlines()) - len(folded.splitlines()) == sum(map(int, counts)) > 0
    assert not re.search(r"\bv\d", unfolded)


def test_a_step_shows_its_rule_and_marks_what_changes():
    assert derive("c | X(a U FFb)", strategy="paper").explain().splitlines()[1:7] == [
        "   1. simplify: F-F",
        "        rule    FFp == Fp",
        "        before  c | X(a U FFb)",
        "                          ~~~",
        "        after   c | X(a U Fb)",
        "                          ^^",
    ]


def test_negation_normal_form_is_one_step():
    found = titles(derive("!G(a -> (b U !(c & X 1))) | (a <-> FFb)").explain())
    assert found[0] == "negation normal form" and not any("negation" in title for title in found[1:])


def test_a_shared_part_is_explained_once():
    text = derive("(c U FFFFa) & (d R FFFFa)", strategy="paper").explain()
    assert titles(text).count("simplify: F-F") == 3 and "as in steps 1 to 3" in titles(text)


@pytest.mark.parametrize(
    "text",
    ["X" * 3000 + "G(a U b)", " & ".join(f"G(r{i} -> F g{i})" for i in range(500))],
    ids=["deep", "wide"],
)
def test_large_formulas_give_short_lines(text):
    explanation = derive(text, strategy="paper").explain(max_steps=5)
    assert "…" in explanation and len(titles(explanation)) <= 5
    assert max(map(len, explanation.splitlines())) < 160


def test_a_notebook_shows_the_same_steps_and_escapes_atoms():
    derivation = derive('G("<b>" -> F c)')
    page = derivation._repr_html_()
    assert list(map(unescape, re.findall("<li><b>(.*?)</b>", page))) == titles(derivation.explain())
    assert "<mark class=new>" in page and "<details>" in page and '"<b>"' not in page
