import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import derive, normalize, parse
from normalizer.formula import JUNCTIONS, PAST_OPS, atom, subformulas, substitute
from normalizer.options import FORMS, STRATEGIES
from normalizer.rules.catalogue import rule_named, rule_names
from tests.support import records, run
from verify import certify, check_form
from verify.testing import formulas, lassos


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Y a", "0"),
        ("Z a & (b S c) & H(d | O e)", "c & (d | e)"),
        ("G(g -> O r)", "G(!g | O r)"),
        ("F(a S Gb)", "FGb"),
        ("G H O Fa", "Fa"),
        ("X Y Fa", "Fa"),
        ("a U O Gb", "a U Gb"),
    ],
)
def test_results(text, expected):
    assert normalize(text, initial=True) is parse(expected)


def test_the_default_holds_at_every_position():
    assert normalize("Y a") is parse("Y a") and not certify("Y a").initial


@given(formulas(max_size=12, past=True), st.sampled_from(FORMS), st.sampled_from(STRATEGIES), lassos())
def test_the_output_agrees_at_the_first_position(formula, form, strategy, word):
    output = normalize(formula, form, strategy, initial=True)
    assert word.satisfies(output) == word.satisfies(formula) and check_form(output, form)
    assert not any(
        node.op in PAST_OPS for node in subformulas(output, enter=lambda node: node.op in JUNCTIONS)
    )
    if strategy != "closed-form":
        result = certify(formula, form, strategy, initial=True)
        assert result and result.initial and result.output is output


@given(formulas(max_size=12))
def test_a_formula_without_past_keeps_its_normal_form(formula):
    assert normalize(formula, initial=True) is normalize(formula)


@pytest.mark.parametrize("name", rule_names("initial"))
def test_each_rule_is_used(name):
    values = {atom("p"): parse("a W b" if name.startswith("start") else "c | Xa")}
    left = rule_named(name).lhs
    formula = {"start-and": "a & O b", "start-or": "a | O b"}.get(name) or substitute(left, values)
    if name.startswith("start") and not isinstance(formula, str):
        (formula,) = set(formula.args) - {parse("Z 0")}
    derivation = derive(formula, initial=True)
    assert name in {step.rule for step in derivation.steps} and certify(derivation)


def test_past_operators_that_separation_would_multiply_are_raised_instead():
    formula = parse("G(Ga T (b T Z O(Y a | (Z(H c R a) R ((XFd | Z Ga) T X O c)))))")
    assert certify(formula, initial=True).output.size < 2 * formula.size


def test_wide_and_deep_formulas():
    assert certify(" | ".join(f"(a{n} S b{n})" for n in range(2000)), initial=True).output.size == 2001
    assert certify("O(a & H(b | " * 1500 + "c" + "))" * 1500, initial=True)
    assert certify("X[300](a S (b S Fc))", initial=True).output.size < 2000


def test_the_commands_say_what_was_proved(folder):
    assert run("ltl-normalize", "--initial", "-f", "a | Y b", "--certificate", "proof.jsonl").stdout == "a\n"
    for command in [
        ("ltl-certify", "proof", "proof.jsonl"),
        ("verify-rules", "--initial", "-f", "a | Y b"),
        ("verify-rules", "--initial", "--concrete", "-f", "a | Y b"),
        ("verify-rules", "--initial", "--strategy", "closed-form", "-f", "a | Y b"),
    ]:
        status, (record,) = records(*command)
        assert (status, record["output"], record["initial"]) == (0, "a", True)
        assert "at the first position only" in run(*command).stdout
