"""The symbolic engine against Spot and the evaluator, and the checker of its invariants."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.sat_families import counter, pigeons
from normalizer import parse
from normalizer.formula import AND, join, make
from tests.support import needs_spot
from tests.verify.engines.test_engines import only
from verify import EngineContradiction, Lasso
from verify.engines.symbolic import bmc, explicit_search, invariant_check, pdr, scheduler
from verify.engines.symbolic.transition_system import System
from verify.lasso import trimmed
from verify.testing import formulas, lassos

PROVERS = [pdr.search, explicit_search.search]
small = formulas(max_size=8, past=True)
# Alone, a random formula is nearly always satisfiable.
demanding = st.builds(
    lambda first, always, often: join(AND, [first, make("G", (always,)), make("GF", (often,))]),
    small,
    small,
    small,
)


def outcome(search, system, turns=1_000_000):
    running = search(system)
    try:
        for _ in range(turns):
            next(running)
    except StopIteration as end:
        return end.value
    return None


def is_satisfiable(search, formula):
    found = outcome(search, system := System(formula))
    if isinstance(found, Lasso):
        assert found.satisfies(formula)
        return True
    assert invariant_check.fault(system, found) == ""
    return False


@needs_spot
@given(demanding)
def test_each_search_agrees_with_spot(formula):
    from verify.engines import spot_backend

    expected = spot_backend.find_model([formula]) is not None
    assert [is_satisfiable(search, formula) for search in PROVERS] == [expected] * 2
    assert (scheduler.find_model([formula], 60) is not None) == expected
    if expected:
        assert is_satisfiable(bmc.search, formula)
    else:
        assert outcome(bmc.search, System(formula), turns=15) is None


@given(formulas(max_size=14, past=True), lassos(max_length=3))
def test_each_search_agrees_with_the_evaluator(formula, word):
    pinned = make(AND, (only(word), formula))
    assert [is_satisfiable(search, pinned) for search in PROVERS] == [word.satisfies(formula)] * 2


@pytest.mark.parametrize("search", PROVERS)
@pytest.mark.parametrize(
    ("text", "satisfiable"),
    [
        ("1", True),
        ("0", False),
        ("G X F a & GF !a", True),
        ("G X F a & FG !a", False),
        ("X G a & X X !a", False),
        ("X(a W b) & X !a & XX !b", True),
        ("FG a & FG b & GF(!a | !b)", False),
        ("(GF a | GF b) & FG !a", True),
        ("G(a M b) & FG !a", False),
        ("Y 1", False),
        ("Z 0 & X Y Z 0", True),
        ("GF(a & Y H !a)", False),
        ("F(b & (a S X c)) & G !c", False),
        (counter(5), True),
        (pigeons(3, "stay"), False),
        (pigeons(3, "once"), False),
    ],
    ids=lambda value: str(value)[:30],
)
def test_known_answers(search, text, satisfiable):
    assert is_satisfiable(search, parse(text)) == satisfiable


@given(demanding, st.data())
def test_no_invariant_is_accepted_for_a_formula_with_a_model(formula, data):
    system = System(formula)
    if isinstance(outcome(pdr.search, system), Lasso):
        cubes = st.integers(0, (1 << len(system.before)) - 1)
        traps = data.draw(st.lists(st.lists(cubes, max_size=3), max_size=3))
        assert invariant_check.fault(
            system, [*traps, [system.start, *data.draw(st.lists(cubes, max_size=3))]]
        )


def test_a_wrong_invariant_is_rejected():
    system = System(parse("a & G(a -> X a) & F !a"))
    traps = outcome(pdr.search, system)
    assert invariant_check.fault(system, traps) == "" and len(traps) > 1
    assert invariant_check.fault(system, traps[:-1]) == "the start is in no trap"
    assert invariant_check.fault(system, traps[-1:]) == "a step leaves trap 1"
    assert invariant_check.fault(system, traps[::-1]) == "a step leaves trap 1"
    assert invariant_check.fault(system, []) == "the start is in no trap"
    assert "do not exist" in invariant_check.fault(system, [[1 << 40 | system.eventualities], *traps])
    assert invariant_check.fault(System(parse("a & G(a -> X a) & F a")), traps)


def test_a_closed_set_is_no_trap_unless_it_postpones_one_eventuality():
    system = System(parse("GF a & GF b & G !(a & b)"))
    either = [
        1 << obligation for obligation in range(len(system.before)) if system.eventualities >> obligation & 1
    ]
    assert len(either) == 2
    assert invariant_check.fault(system, [either, [system.start]]) == "a step leaves trap 1"
    assert invariant_check.fault(system, [[0]]) == "a step leaves trap 1"


def test_a_search_that_lies_proves_nothing(monkeypatch):
    def liar(system):
        yield
        return [[system.start]]

    monkeypatch.setattr(scheduler, "_SHARES", {liar: 1})
    with pytest.raises(EngineContradiction, match="wrong invariant"):
        scheduler.find_model([parse("GF a")], 60)


def test_each_formula_needs_its_own_proof():
    late = parse("X[30] a & G(a -> H(Y 1 -> Y !a))")
    assert scheduler.find_model([parse("a & !a"), late], 60).satisfies(late)
    with pytest.raises(TimeoutError):
        scheduler.find_model([parse("GF a & FG !a")], -1)


@given(small, lassos())
def test_a_trimmed_word_still_serves(formula, word):
    expected = word.satisfies(formula)
    shorter = trimmed(word, lambda other: other.satisfies(formula) == expected)
    assert shorter.satisfies(formula) == expected and shorter.positions <= word.positions
