"""The evaluator, the bounded search, the symbolic engine and Spot, against each other."""

from functools import cache, partial

import pytest
from hypothesis import given

from normalizer import parse
from normalizer.formula import AND, FALSE, PAST_OPS, TRUE, atom, join, make, negation
from normalizer.rewrite.engine.traits import PAST, traits
from tests.normalizer.readers.test_spot import ODD_NAMES
from tests.support import needs_spot
from verify import Lasso, to_spot
from verify.engines import lasso_bmc
from verify.engines.symbolic import scheduler
from verify.lasso import shortened, truth
from verify.testing import formulas, lassos

mixed = formulas(max_size=9, past=True)


def word(prefix, cycle):
    return Lasso(("a", "b"), *(tuple(map(frozenset, part.split())) for part in (prefix, cycle)))


def bounded(formula, bound):
    return lasso_bmc.find_model([formula], bound, 60, lasso_bmc.z3_sat)


def by_definition(formula, lasso, position):
    """The semantics as a textbook has it. `horizon` is past the point where all values repeat."""
    horizon = lasso.positions * (formula.size + 2)

    @cache
    def holds(node, i):
        i = i if i < horizon else horizon - len(lasso.cycle) + (i - horizon) % len(lasso.cycle)
        op, args = node.op, node.args
        if not args:
            return op == "1" or node.name in (lasso.prefix + lasso.cycle * horizon)[i]
        p, q = (partial(holds, arg) for arg in (args[0], args[-1]))
        way = range(i, -1, -1) if op in PAST_OPS else range(i, horizon + len(lasso.cycle))
        loop = range(horizon, horizon + len(lasso.cycle))
        until = lambda hold, goal, weak: next((goal(j) for j in way if goal(j) or not hold(j)), weak)  # noqa: E731
        meanings = {
            "!": lambda: not p(i),
            "&": lambda: all(holds(arg, i) for arg in args),
            "|": lambda: any(holds(arg, i) for arg in args),
            "->": lambda: p(i) <= q(i),
            "<->": lambda: p(i) == q(i),
            "xor": lambda: p(i) != q(i),
            "X": lambda: p(i + 1),
            "Y Z": lambda: p(i - 1) if i else op == "Z",
            "F O": lambda: any(map(p, way)),
            "G H": lambda: all(map(p, way)),
            "GF": lambda: any(map(p, loop)),
            "FG": lambda: all(map(p, loop)),
            "U S W": lambda: until(p, q, op == "W"),
            "M R T": lambda: until(q, lambda j: p(j) and q(j), op != "M"),
        }
        return next(meaning for ops, meaning in meanings.items() if op in ops.split())()

    return holds(formula, position)


@given(formulas(max_size=12, past=True), lassos(max_length=4))
def test_the_evaluator_agrees_with_the_definition(formula, lasso):
    values = truth(formula, lasso)
    values += values[-len(lasso.cycle) :]
    assert values == [by_definition(formula, lasso, i) for i in range(len(values))]


def test_the_past_delays_the_repetition_only_as_far_as_it_must():
    long = Lasso(("a",), (), (frozenset("a"), *[frozenset()] * 999))
    assert truth(parse("Y[5000] a"), long) == [False] * 4001 + [i % 1000 == 0 for i in range(4001, 5001)]
    assert truth(parse("O " * 5000 + "a"), long) == [True] * 1000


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
    model = bounded(make(AND, (only(lasso), formula)), lasso.positions)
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
    models = [spot_backend.find_model([formula]), scheduler.find_model([formula], 60)]
    assert (models[0] is None) == (models[1] is None)
    assert all(model.satisfies(formula) for model in models if model)
    assert models[0] or bounded(formula, 5) is None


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
def test_the_symbolic_engine(text, satisfiable):
    model = scheduler.find_model([parse(text)], 60)
    assert (model is not None) == satisfiable
    assert model is None or model.satisfies(parse(text))


def test_constants():
    assert scheduler.find_model([FALSE], 60) is None and bounded(FALSE, 1) is None
    assert scheduler.find_model([TRUE], 60).cycle and bounded(TRUE, 1).cycle


def test_the_bound_is_a_bound():
    late = parse("!a & X!a & XX!a & Fa")
    assert bounded(late, 3) is None
    assert bounded(late, 4).satisfies(late)


def test_engines_raise_when_time_is_up():
    with pytest.raises(TimeoutError):
        scheduler.find_model([parse("GFa & FG!a")], -1)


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
        scheduler.find_model([formula], 60),
        bounded(formula, 2),
    ):
        assert model.satisfies(formula)
        assert spot.parse_word(str(model)).as_automaton().intersects(spot.translate(to_spot(atom(name))))
        assert (
            not spot.parse_word(str(model))
            .as_automaton()
            .intersects(spot.translate(to_spot(negation(atom(name)))))
        )
