"""The evaluator, the bounded search, the tableau and Spot, against each other."""

import pytest
from hypothesis import given

from normalizer import parse
from normalizer.formula import AND, FALSE, TRUE, atom, join, make, negation
from normalizer.rewrite.engine.traits import PAST, traits
from tests.normalizer.readers.test_spot import ODD_NAMES
from tests.support import needs_spot
from verify import Lasso, to_spot
from verify.engines import tableau, z3_bmc
from verify.lasso import shortened, truth
from verify.testing import formulas, lassos

mixed = formulas(max_size=9, past=True)


def word(prefix, cycle):
    return Lasso(("a", "b"), *(tuple(map(frozenset, part.split())) for part in (prefix, cycle)))


def only(lasso):
    """A formula whose one model is this word."""

    def letter(true):
        return join(AND, [atom(name) if name in true else negation(atom(name)) for name in lasso.atoms])

    def later(formula, steps):
        return make("X", (later(formula, steps - 1),)) if steps else formula

    repeats = [make("<->", (atom(name), later(atom(name), len(lasso.cycle)))) for name in lasso.atoms]
    start = [later(letter(true), position) for position, true in enumerate(lasso.prefix + lasso.cycle)]
    return join(AND, [*start, later(make("G", (join(AND, repeats),)), len(lasso.prefix))])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Xa", "0101"),
        ("a U b", "1100"),
        ("a W b", "1100"),
        ("Fb", "1100"),
        ("b R a", "0000"),
        ("GFa & !FGa", "1111"),
        ("Y a", "0101"),
        ("Z a", "1101"),
        ("O b", "0111"),
        ("H !b", "1000"),
        ("a S b", "0110"),
        ("b T a", "1000"),
    ],
)
def test_the_evaluator(text, values):
    assert truth(parse(text), word("a b", "a -"))[:4] == [value == "1" for value in values]


@given(mixed, lassos(max_length=3))
def test_the_bounded_search_agrees_with_the_evaluator(formula, lasso):
    model = z3_bmc.find_model([make(AND, (only(lasso), formula))], lasso.positions, 60)
    assert (model is not None) == lasso.satisfies(formula) == shortened(lasso).satisfies(formula)


@needs_spot
@given(formulas(max_size=9), lassos())
def test_spot_agrees_with_the_evaluator(formula, lasso):
    import spot

    automaton = spot.translate(to_spot(formula), "low", "any")
    assert automaton.intersects(spot.parse_word(str(lasso)).as_automaton()) == lasso.satisfies(formula)


@needs_spot
@given(mixed, formulas(max_size=5, past=True))
def test_the_complete_provers_agree(one, other):
    from verify.engines import spot_backend

    formula = make(AND, (one, other))
    models = [spot_backend.find_model([formula]), tableau.find_model([formula], 60)]
    assert (models[0] is None) == (models[1] is None)
    assert all(model.satisfies(formula) for model in models if model)
    assert models[0] or z3_bmc.find_model([formula], 5, 60) is None


@pytest.mark.parametrize(
    ("text", "satisfiable"),
    [
        ("GFa & GFb & G!(a & b)", True),
        ("GFa & FG!a", False),
        ("G(a U b) & FG!b", False),
        ("G(a <-> X!a) & GF(a & b) & GF(!a & b) & GF!b", True),
        ("F(a & H!b) & b", False),
        ("X[12] a & G(Xa -> !b) & G(!b -> Xa)", True),
    ],
)
def test_the_tableau(text, satisfiable):
    model = tableau.find_model([parse(text)], 60)
    assert (model is not None) == satisfiable
    assert model is None or model.satisfies(parse(text))


def test_constants():
    assert tableau.find_model([FALSE], 60) is None and z3_bmc.find_model([FALSE], 1, 60) is None
    assert tableau.find_model([TRUE], 60).cycle and z3_bmc.find_model([TRUE], 1, 60).cycle


def test_the_bound_is_a_bound():
    late = parse("!a & X!a & XX!a & Fa")
    assert z3_bmc.find_model([late], 3, 60) is None
    assert z3_bmc.find_model([late], 4, 60).satisfies(late)


def test_engines_raise_when_time_is_up():
    with pytest.raises(TimeoutError):
        tableau.find_model([parse("GFa & FG!a")], -1)


@needs_spot
@pytest.mark.parametrize(
    "name", [*ODD_NAMES, "start", "a0", "m1", "cycle_x", "cycle.x", "cycles", "a;b", "x}"]
)
def test_a_name_stays_a_name(name):
    import spot

    from verify.engines import spot_backend

    formula = make(AND, (atom(name), make("X", (make("Y", (parse("!other"),)),))))
    assert traits[formula] & PAST
    for model in (
        spot_backend.find_model([formula]),
        tableau.find_model([formula], 60),
        z3_bmc.find_model([formula], 2, 60),
    ):
        assert model.satisfies(formula)
        assert spot.parse_word(str(model)).as_automaton().intersects(spot.translate(to_spot(atom(name))))
        assert (
            not spot.parse_word(str(model))
            .as_automaton()
            .intersects(spot.translate(to_spot(negation(atom(name)))))
        )
