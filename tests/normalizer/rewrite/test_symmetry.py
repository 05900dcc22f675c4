import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from normalizer import LimitError, Limits, derive, normalize, parse
from normalizer.formula import ATOM, atom, join, subformulas, substitute
from normalizer.options import FORMS
from verify import certify
from verify.testing import formulas


def copies(text, count=300, op="&"):
    return f" {op} ".join(f"({text.format(i=i, next=i + 1)})" for i in range(count))


def test_a_family_is_derived_once():
    derivation = derive(copies("G(r{i} -> F g{i})"))
    assert derivation.output is parse(copies("GF g{i} | (F g{i} U G !r{i})"))
    assert len(derivation.steps) == len(derive("G(r -> F g)").steps) and certify(derivation)


def test_operands_that_repeat_an_atom_are_another_family():
    result = certify(copies("a{i} U b{i}") + " & " + copies("c{i} U c{i}"))
    assert result and result.output is parse(copies("a{i} U b{i}") + " & " + copies("c{i}"))


def test_the_results_are_still_merged():
    result = certify(copies("G(a{i} U b{i})") + " & Gc")
    assert result and sum(arg.op == "G" for arg in result.output.args) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (copies("a{i} U b{i}") + " & c & (c -> 0)", "0"),
        (copies("a{i} U b{i}") + " & (c -> c)", copies("a{i} U b{i}")),
        (copies("a{i} U b{i}", op="|") + " | (c -> c)", "1"),
        (copies("a{i} -> a{i}"), "1"),
        (copies("a{i} U 0"), "0"),
    ],
    ids=range(5),
)
def test_constants_are_folded(text, expected):
    result = certify(text)
    assert result and result.output is parse(expected)


@settings(max_examples=20)
@given(formulas(max_size=6, past=True), formulas(max_size=6), st.sampled_from("&|"), st.sampled_from(FORMS))
def test_any_family_is_proved(model, other, op, form):
    atoms = [node for node in subformulas(model) if node.op == ATOM]
    members = [substitute(model, {old: atom(f"{old.name}{n}") for old in atoms}) for n in range(256)]
    formula = join(op, [*members, other])
    result = certify(formula, form)
    assert result and result.output is normalize(formula, form)


def test_the_size_limit_holds():
    with pytest.raises(LimitError):
        normalize(copies("G(r{i} -> F g{i})"), limits=Limits(max_size=2000))
