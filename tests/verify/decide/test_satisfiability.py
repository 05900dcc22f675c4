import os
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.sat_families import counter
from normalizer import LtlError, parse
from normalizer.processes.pool import Stop, WorkerFailure, Workers
from normalizer.syntax.strict.rule import parse_rule
from tests.support import needs_spot
from verify import EngineContradiction, Lasso, equivalent, implies, satisfiable, to_spot
from verify.decide.equivalence import relate
from verify.decide.portfolio import Deadline, Portfolio
from verify.decide.rules import prove
from verify.decide.satisfiability import find_conflict, find_witness
from verify.decide.theory_refinement import Question
from verify.engines import SPOT, SYMBOLIC, dispatch
from verify.engines.claim import Claim
from verify.testing import formulas


class Failing:
    """Workers in this process, whose engines first meet `interfere`."""

    jobs = 1

    def __init__(self, interfere):
        self.interfere = interfere

    def call(self, function, *args, seconds, stop=None):
        if function is dispatch.counterexample and (word := self.interfere(args[0], args[1], stop)):
            return word
        return function(*args)


def broken(*engines, hanging=()):
    def interfere(engine, claim, stop):
        while engine in hanging and not stop.is_set:
            time.sleep(0.01)
        if engine in (*engines, *hanging):
            raise WorkerFailure("it broke")

    return Question(Portfolio(Failing(interfere)))


def test_a_witness_satisfies_the_formula_and_the_assumptions():
    result = satisfiable("GF a & G(a -> O b)", assume=["!b", "G(a -> X !a)"])
    assert result and result.counterexample is None
    assert result.witness.satisfies("GF a & G(a -> O b) & !b & G(a -> X !a)")
    refuted = satisfiable("GF a", assume="FG !a")
    assert (refuted.verdict, refuted.witness, refuted.conflict) == ("refuted", None, ())


def test_a_long_witness():
    assert satisfiable(counter(7)).witness.positions == 7 * 2**7


@needs_spot
@settings(max_examples=50)
@given(*[formulas(max_size=6)] * 3)
def test_implication_under_an_assumption_agrees_with_spot(first, second, assumed):
    import spot

    result = implies(first, second, assume=to_spot(assumed))
    if spot.translate(to_spot(assumed)).is_empty():
        assert result.verdict == "error"
    else:
        holds = spot.contains(to_spot(second), spot.formula.And([to_spot(first), to_spot(assumed)]))
        assert result.verdict == ("proved" if holds else "refuted")


def test_equivalence_under_assumptions():
    assert equivalent("a U b", "a W b", assume="F b")
    word = equivalent("a U b", "a W b", assume="GF c").counterexample
    assert word.satisfies("GF c & G(a & !b)")


@pytest.mark.parametrize(
    "check", [lambda **how: satisfiable("a", **how), lambda **how: equivalent("a", "a", **how)]
)
def test_contradictory_assumptions_are_an_error(check):
    result = check(assume=["G p", "GF q", "F !p"])
    assert result.verdict == "error" and result.message.endswith(": Gp, F!p")
    assert check(assume=["G(x < 3)", "F(x > 4)"]).verdict == "error"


@settings(max_examples=30)
@given(st.lists(formulas(max_size=5, past=True).map("G({})".format), min_size=2, max_size=8))
def test_a_conflict_is_minimal(lines):
    result = satisfiable(lines)
    assert bool(result.conflict) == (result.verdict == "refuted") and not result.warnings
    if result.conflict:
        assert satisfiable([lines[index] for index in result.conflict]).verdict == "refuted"
    for dropped in result.conflict:
        assert satisfiable(["1", *(lines[index] for index in result.conflict if index != dropped)])


def test_a_conflict_that_may_not_be_minimal_says_so():
    lines = [parse(text) for text in ("G a", "b", "F !a")]
    whole = parse("G a & b & F !a")

    def only_the_whole(engine, claim, stop):
        if claim.lhs is not whole:
            raise WorkerFailure("ran out of time")

    result = find_conflict(Question(Portfolio(Failing(only_the_whole))), lines, Deadline(60))
    assert (result.verdict, result.conflict) == ("refuted", (0, 1, 2))
    assert "may not be minimal" in result.warnings[0]


def test_nothing_is_no_formula():
    with pytest.raises(LtlError, match="no formula"):
        satisfiable([])


@pytest.mark.parametrize(
    ("question", "engine"),
    [
        (broken(hanging=[SPOT]), "the symbolic engine"),
        pytest.param(broken(SYMBOLIC), "Spot", marks=needs_spot),
        pytest.param(broken(hanging=[SYMBOLIC]), "Spot", marks=needs_spot),
    ],
)
def test_one_engine_is_enough(question, engine):
    assert (
        find_witness(question, parse("GF a & FG !a"), Deadline(60)).message == f"unsatisfiable, by {engine}"
    )
    assert find_witness(question, parse("GF a & GF !a"), Deadline(60))


def test_the_symbolic_engine_proves_a_rule_that_spot_leaves_open():
    portfolio = broken(SPOT).portfolio
    assert prove(portfolio, parse_rule("r: c[GF p] == (GF p & c[1]) | c[0]"), 2, Deadline(60)).provers == (
        SYMBOLIC,
    )
    assert prove(portfolio, parse_rule("r: X[5] p == X[6] p"), 2, Deadline(60)).verdict == "refuted"


def test_no_engine_is_no_verdict():
    question = broken(SYMBOLIC, SPOT)
    result = find_witness(question, parse("a & !a"), Deadline(60))
    assert result.verdict == "unknown" and "it broke" in result.message
    assert relate(question, parse("G a"), parse("F a"), 6, Deadline(60), one_way=True).verdict == "bounded"


def test_a_witness_that_does_not_replay_fails_loudly():
    portfolio = Portfolio(Failing(lambda *_: Lasso(("a",), (), (frozenset(),))))
    with pytest.raises(EngineContradiction, match="evaluator rejects"):
        portfolio.settle(Claim(parse("F a"), parse("0")), 60)


def test_spare_time_does_not_outlast_its_call():
    with Workers(1) as workers:
        usual = workers.call(os.nice, 0)
        assert workers.call(os.nice, 0, stop=Stop(spare_time=True)) == 19
        assert workers.call(os.nice, 0) == usual
