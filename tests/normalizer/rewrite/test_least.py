import json
from random import Random

import pytest
from hypothesis import given

from corpus.families import u_star_w
from corpus.random_formulas import BINARY, UNARY, random_formula
from normalizer import LimitError, LtlError, derive, normalize, parse
from normalizer.rewrite.hierarchy import CLASSES, least_class
from normalizer.rewrite.least.pumping import ruled_out
from tests.support import ROOT, needs_spot, run
from verify import certify, check_form, to_spot
from verify.kernel.form import nnf
from verify.testing import formulas

LEVEL = {"Δ0": 1, "Σ1": 1, "Π1": 1, "Δ1": 2, "Σ2": 3, "Π2": 3, "Δ2": 4}
# For each of Spot's classes of properties, the syntactic classes that have a formula for it.
EXPRESSIBLE = {
    "B": set(CLASSES),
    "G": set(CLASSES) - {"Π1"},
    "S": set(CLASSES) - {"Σ1"},
    "O": {"Δ1", "Σ2", "Π2", "Δ2"},
    "P": {"Σ2", "Δ2"},
    "R": {"Π2", "Δ2"},
    "T": {"Δ2"},
}


def samples(count):
    random = Random(3)
    return [nnf(random_formula(random, 12, "abc", UNARY, BINARY[:6])) for _ in range(count)]


def proved_class(subject, **options):
    derivation = derive(subject, "least", **options)
    result = certify(derivation)
    assert result and result.form == "least"
    assert json.loads(derivation.certificate())["class"] == result.formula_class
    assert derivation.output is normalize(subject, "least", **options)
    return result.formula_class


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a | (b & !a)", "Δ0"),
        ("Fa -> (!b U a)", "Π1"),
        ("Fa & (b W a)", "Σ1"),
        ("G(a & Fb -> (!c U (c U (!c U (c U (!c U b))))))", "Π1"),
        ("X(Fc R XXb)", "Δ1"),
        ("X(Fa & Gb)", "Δ1"),
        ("d M X(Fb & Gc)", "Δ1"),
        ("b W (c | (Ga & Fc))", "Δ1"),
        ("G(a -> Fb)", "Π2"),
        ("F(a & Gb)", "Σ2"),
        ("GFb & FG(b -> Xb)", "Σ2"),
        ("X(GFa & FGb)", "Δ2"),
        ("Fa -> ((b S O c) U a)", "Π1"),
        ("O(a & Fb)", "Σ1"),
    ],
)
def test_a_property_gets_its_own_class(text, expected):
    assert proved_class(text) == expected


@given(formulas(max_size=12))
def test_the_class_is_proved_and_never_above_that_of_delta2(formula):
    assert LEVEL[proved_class(formula)] <= LEVEL[check_form(normalize(formula, "delta2")).formula_class]


@needs_spot
def test_random_formulas_reach_the_class_that_spot_gives():
    import spot

    missed = [
        formula
        for formula in samples(150)
        if LEVEL[least_class(normalize(formula, "least"))]
        > min(LEVEL[name] for name in EXPRESSIBLE[spot.mp_class(to_spot(formula))])
    ]
    assert len(missed) <= 3, missed


@needs_spot
def test_pumping_rules_out_most_wrong_classes_and_no_right_one():
    import spot

    exact = 0
    for formula in samples(200):
        possible = set(CLASSES) - {CLASSES[target] for target in ruled_out(formula)}
        expressible = EXPRESSIBLE[spot.mp_class(to_spot(formula))]
        assert expressible <= possible, formula
        exact += expressible == possible
    assert exact > 180


def test_the_other_strategies_and_the_first_position():
    assert proved_class("Fa -> (!b U a)", strategy="paper") == "Π1"
    assert proved_class("G a & (Fb S Y c)", initial=True) == "Δ0"
    assert normalize("Fa -> (!b U a)", "least", "closed-form") is normalize("Fa -> (!b U a)", "least")


@pytest.mark.parametrize("width", [20, 300])
def test_each_part_of_a_large_specification_is_lowered(width):
    parts = [f"(Fa{n} -> (!b{n} U a{n}))" for n in range(width)]
    assert proved_class(" & ".join(parts)) == "Π1"
    assert width > 20 or proved_class(f"G({' & '.join(parts)})") == "Π1"


def test_deep_formulas():
    assert proved_class("X" * 280 + "(Fa -> (!b U a))") == "Π1"
    assert proved_class("X" * 3000 + "(Fa & Gb)") == "Δ1"
    assert proved_class(u_star_w(12)) == "Π2"


def test_a_result_past_the_size_limit_is_refused():
    with pytest.raises(LimitError):
        normalize("".join(f"(Fa{n} <-> " for n in range(60)) + "b" + ")" * 60, "least")


@pytest.mark.parametrize(
    ("text", "holding"),
    [
        ("a", {"Δ0", *CLASSES}),
        ("Xa", set(CLASSES)),
        ("Ga", set(CLASSES) - {"Σ1"}),
        ("Ga & Fb", {"Δ1", "Σ2", "Π2", "Δ2"}),
        ("X(Ga & Fb)", {"Σ2", "Π2", "Δ2"}),
        ("GFa", {"Π2", "Δ2"}),
        ("1 U (0 R a)", {"Σ2", "Δ2"}),
        ("X(GFa & FGb)", set()),
        ("O Fa", set()),
        ("!Ga", set()),
    ],
)
def test_the_checker_accepts_just_the_classes_that_the_output_is_in(text, holding):
    claim = {"version": 2, "input": text, "output": text, "form": "least", "initial": False}
    for name in ("Δ0", *CLASSES):
        verdict = certify(claim | {"class": name, "nodes": [], "steps": []}).verdict
        assert verdict == ("proved" if name in holding else "refuted"), name


@pytest.mark.parametrize("change", [{"class": "Σ3"}, {"class": "primal"}, {"class": None}, {"version": 1}])
def test_a_malformed_claim_is_an_error(change):
    assert certify(json.loads(derive("G a", "least").certificate()) | change).verdict == "error"


def test_the_released_sample_is_proved():
    lines = (ROOT / "tests/formats/certificates-least.jsonl").read_text(encoding="utf-8").splitlines()
    assert [certify(line).formula_class for line in lines] == ["Δ0", *CLASSES]


def test_least_is_no_form_to_check_a_formula_against():
    with pytest.raises(LtlError, match="unknown form"):
        check_form(parse("a"), "least")
    assert run("ltl-certify", "form", "--form", "least", "-f", "a").returncode == 2
