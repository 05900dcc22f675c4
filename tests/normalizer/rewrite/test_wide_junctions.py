import pytest

from normalizer import derive, normalize, parse
from verify import certify


def junction(op, pattern, width, row=0):
    return "(" + f" {op} ".join(pattern.format(f"a{row}_{n}") for n in range(width)) + ")"


@pytest.mark.parametrize(
    ("rule", "around", "op", "pattern"),
    [
        ("not-and", "!", "&", "{}"),
        ("not-or", "!", "|", "(b U {})"),
        ("and-X", "", "&", "X {}"),
        ("or-X", "", "|", "X({} | b)"),
        ("and-G", "", "&", "G {}"),
        ("or-F", "", "|", "F {}"),
        ("and-or", "", "&", "({} | XXXb)"),
        ("or-and", "", "|", "({} & XXXb)"),
    ],
)
def test_a_width_that_recurs_costs_no_more_steps(rule, around, op, pattern):
    text = " U ".join(around + junction(op, pattern, 9, row) for row in range(12))
    derivation = derive(text)
    assert certify(derivation) and derivation.output is normalize(text)
    # Two uses and the placeholders, not twelve uses, with eight steps each.
    assert 24 <= [step.rule for step in derivation.steps].count(rule) < 48


@pytest.mark.parametrize(
    ("outer", "op", "extra"), [("&", "|", "b"), ("|", "&", "b"), ("&", "|", "Fb"), ("|", "&", "Gb")]
)
def test_the_operands_that_two_junctions_share_take_one_step(outer, op, extra):
    shared = junction(op, "{}", 12)
    derivation = derive(f"({shared} {op} b) {outer} ({shared} {op} {extra} {op} c)")
    assert derivation.output is parse(f"{shared} {op} b")
    assert len(derivation.steps) < 10 and certify(derivation)


def test_a_formula_may_use_the_placeholders_names():
    rows = ["p0 & p1 & p2", "p1 & p2 & p3", "p2 & p3 & p0", "p0 & p1 & r", "p3 & p1 & p0", "p1 & p2 & Xp0"]
    for order in (rows, rows[::-1]):
        assert certify(" U ".join(f"!({row})" for row in order), strategy="paper")


def test_a_single_use_is_explained_with_its_own_operands():
    assert [str(step.before) for step in derive("!(a & b & c)").steps] == ["!(a & b & c)", "!(b & c)"]
    assert normalize("Xa & Xb & Xc & Xd & e") is parse("e & X(a & b & c & d)")
