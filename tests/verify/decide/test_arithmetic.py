"""Comparisons mean what they say."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings

from normalizer import AtomWarning, read
from normalizer.formula import AND, OR, atom, join, make, negation
from normalizer.models.expressions import subexpressions
from normalizer.properties import Domain, Property
from normalizer.readers.formulas import Setting, as_property, read_text
from verify import EngineContradiction, equivalent, implies, satisfiable
from verify.engines.arithmetic import values
from verify.engines.arithmetic.theory import Theory
from verify.testing import formulas

INTEGER, REAL, WORD = Domain("integer"), Domain("real"), Domain("other")
COLOUR = Domain("enumeration", values=("red", "green"))


def typed(text, **types):
    return as_property(text)._replace(types=types)


@pytest.mark.parametrize(
    ("text", "types", "verdict"),
    [
        ("G(x < 3) & F(x >= 5)", {}, "refuted"),
        ("G(x < y) & G(y < z) & F(z <= x)", {}, "refuted"),
        ("x < 3 & X(x > 5)", {}, "proved"),
        ("G(x + y == 10) & F(x - y == 4)", {}, "proved"),
        ("F(x * x < 0)", {}, "refuted"),
        ("1 > 2", {}, "refuted"),
        ("x & x == 0", {}, "refuted"),
        ("!x & x > 0", {}, "refuted"),
        ("x > 0 & x < 1", {}, "unknown"),
        ("(x > 0 & x < 1) | F(x == 7)", {}, "proved"),
        ("x > 0 & x < 1", {"x": INTEGER}, "refuted"),
        ("x > 0 & x < 1", {"x": REAL}, "proved"),
        ("x * x == 2", {"x": REAL}, "unknown"),
        ("F(x > 7)", {"x": Domain("integer", 0, 7)}, "refuted"),
        ("F(x >= 7)", {"x": Domain("integer", 0, 7)}, "proved"),
        ("x & y & x != y", {"x": Domain("boolean"), "y": Domain("boolean")}, "refuted"),
        ("x > 1 & x < 4", {"x": Domain("enumeration", values=(1, 4))}, "refuted"),
        ("x == red & x == green", {"x": COLOUR}, "refuted"),
        ("x != red & x != green", {"x": COLOUR}, "refuted"),
        ("x != y & y != z & x != z", dict.fromkeys("xyz", COLOUR), "refuted"),
        ("x < green", {"x": COLOUR}, "unknown"),
        ("x == blue", {"x": COLOUR}, "unknown"),
        ("x == red", {"x": COLOUR, "red": INTEGER}, "unknown"),
        ("x + 1 < x", {"x": WORD}, "unknown"),
        ("x < 3 & x > 5", {"x": WORD}, "unknown"),
        ("len(q) < 3 & len(q) > 5", {}, "refuted"),
        ("a | x < 3", {"x": WORD}, "proved"),
        ("x / 2 == 3", {}, "proved"),
        ("x / 2 == 1 & x == 3", {}, "unknown"),
        ("x / 2 > 1 & x == 3", {}, "unknown"),
        ("x / 2 > 2 & x == 3", {}, "refuted"),
        ("x / 2 == 1 & x == 3", {"x": INTEGER}, "proved"),
        ("x / 2 == 1 & x == 3", {"x": REAL}, "refuted"),
        ("x / 2 == -1 & x == -3", {"x": INTEGER}, "unknown"),
        ("x / 2 == -2 & x == -3", {"x": INTEGER}, "unknown"),
        ("x % 2 == 1 & x > 10", {}, "proved"),
        ("x % 2 == 1 & x == 4", {}, "refuted"),
        ("x % 3 == 2 & x == -1", {"x": INTEGER}, "unknown"),
        ("x / y == 1 & y == 0", {}, "unknown"),
    ],
)
def test_verdicts(text, types, verdict):
    assert satisfiable(typed(text, **types)).verdict == verdict


def test_the_values_of_a_word():
    result = implies("G(x < 5)", "G(x < 4)")
    assert result.verdict == "refuted" and result.values == {"x": (4,)}
    assert implies("G(x < 3)", "G(x < 5)") and equivalent("G(x < 3)", "!F(3 <= x)")
    assert satisfiable(typed("2 * x == 1", x=REAL)).values == {"x": (Fraction(1, 2),)}
    assert satisfiable(typed("x != red & X G(x != green)", x=COLOUR)).values == {"x": ("green", "red")}


def test_an_answer_that_depends_on_the_type_says_why():
    result = implies("G(x < 3)", "G(x <= 2)")
    assert result.verdict == "unknown" and "the type of x" in result.message


@pytest.mark.parametrize("name", ["len(q) < 0", "q[i]", "q[1] + 1", "(x > 2) & (x < 1)"])
def test_an_expression_of_unknown_meaning_gives_no_witness(name):
    result = satisfiable(f'"{name}" & q[1] == 0')
    assert result.verdict == "unknown" and "in doubt" in result.message


@pytest.mark.parametrize(
    ("text", "syntax", "verdict"),
    [("x > 2 & x < 1", "spin", "refuted"), ("x in y & x in z", "smv", "unknown")],
)
def test_a_comparison_that_is_part_of_an_atom_is_not_free(text, syntax, verdict):
    assert satisfiable(read_text(text, Setting(syntax))).verdict == verdict


def test_quoted_comparisons_are_independent_unless_asked():
    with pytest.warns(AtomWarning, match="--arithmetic"):
        result = implies('G "x < 3"', 'G "x < 5"')
    assert result.verdict == "refuted" and result.values is None
    assert implies('G "x < 3"', 'G "x < 5"', arithmetic=True)
    assert implies('G "x<3"', "G(x < 5)")
    assert not implies('G "x < 5"', 'G "x < 3"').warnings


def test_types_come_from_the_model(folder):
    (folder / "lift.smv").write_text(
        "MODULE main\nVAR floor : 0..3; door : {open, half-open};\n"
        "LTLSPEC G(floor > 2 -> door != open)\nLTLSPEC G F(floor > 1)\nLTLSPEC G(door != half-open)\n"
        "LTLSPEC G(floor != 2)\n"
    )
    properties = read("lift.smv")
    assert satisfiable(properties).conflict == (0, 1, 2, 3)
    assert 2 in satisfiable(properties[:3]).values["floor"]


COMPARISONS = ["x < y", "x + y == 2", "x >= 2", "y != 1", "2 * x > y + 1"]


@settings(max_examples=40)
@given(formulas(COMPARISONS, max_size=12, past=True), formulas(COMPARISONS, max_size=7))
def test_small_ranges_agree_with_a_list_of_all_letters(first, always):
    formula = make(AND, (first, make("G", (always,))))

    def letter(x, y):
        return {name for name in COMPARISONS if eval(name, {"x": x, "y": y})}

    possible = [
        join(AND, [atom(name) if name in letter(x, y) else negation(atom(name)) for name in COMPARISONS])
        for x, y in product(range(3), repeat=2)
    ]
    expected = satisfiable(formula, assume=make("G", (join(OR, possible),)))
    types = dict.fromkeys("xy", Domain("integer", 0, 2))
    result = satisfiable(Property(formula, types=types), arithmetic=True)
    assert result.verdict == expected.verdict
    if result.values:
        word, zeros = result.witness, [0] * result.witness.positions
        letters = map(letter, result.values.get("x", zeros), result.values.get("y", zeros))
        assert [one & set(word.atoms) for one in letters] == list(word.prefix + word.cycle)


def test_values_that_do_not_fit_are_rejected(monkeypatch):
    monkeypatch.setattr(
        values._Solver, "_arithmetic", lambda self, expr, args: args[0] == 1 if expr.op == "==" else args[0]
    )
    atoms = Theory([as_property("x + 1 == 3")], [], is_interpreted=True).meanings
    problem = values.Problem(list(subexpressions(atoms.values())), atoms, [frozenset(atoms)], 0)
    with pytest.raises(EngineContradiction, match="do not fit"):
        values.examine(problem, (False, False), 60)


def test_many_comparisons_are_related_only_through_their_variables():
    rules = " & ".join(f"G(v{n} > {n} & v{n} < {n + 2})" for n in range(40))
    values = satisfiable(rules).values
    assert [values[f"v{n}"][0] for n in range(40)] == list(range(1, 41))
    assert satisfiable(f"{rules} & F(v39 + 2 < v0)").verdict == "refuted"
