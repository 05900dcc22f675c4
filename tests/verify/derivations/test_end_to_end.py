import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus.families import wu_star
from normalizer import normalize, parse
from normalizer.formula import FALSE, TRUE, atom, substitute
from normalizer.processes.pool import Cause, WorkerFailure
from tests.support import records, run
from verify import EngineContradiction, Lasso
from verify.decide.portfolio import Deadline, Portfolio
from verify.derivations.end_to_end import compare_whole
from verify.engines import BOUNDED, MINISAT, dispatch, lasso_bmc, random_lassos
from verify.engines.claim import Claim
from verify.engines.random_lassos import find_difference
from verify.testing import formulas


class InProcess:
    def call(self, function, *args, seconds, stop=None):
        return function(*args)


@given(formulas(max_size=10), formulas(max_size=10, past=True), st.integers(1, 5))
def test_minisat_agrees_with_z3_and_the_evaluator(first, second, bound):
    for other in (second, normalize(first)):
        word, by_z3 = (
            dispatch.counterexample(one, Claim(first, other), bound, 60) for one in (MINISAT, BOUNDED)
        )
        assert bool(word) == bool(by_z3)
        assert not word or (word.positions == bound and word.satisfies(first) != word.satisfies(other))


@pytest.mark.parametrize(("first", "second"), [("a U b", "a W b"), ("a M b", "a R b"), ("G(b | Y a)", "Gb")])
def test_the_search_finds_differences(portfolio, first, second):
    outcome, word, _ = compare_whole(portfolio, parse(first), parse(second), 6, Deadline(60))
    assert outcome == "refuted" and word.satisfies(first) != word.satisfies(second)


def test_a_search_that_gives_up_leaves_only_the_sample(monkeypatch):
    class Impatient(InProcess):
        def call(self, function, *args, seconds, stop=None):
            try:
                return function(*args)
            except TimeoutError:
                raise WorkerFailure(Cause.TIME) from None

    monkeypatch.setattr(lasso_bmc, "_MOST_CONFLICTS", 1)
    formula = parse(wu_star(8))
    assert compare_whole(Portfolio(Impatient()), formula, normalize(formula), 6, Deadline(60)) == (
        "sampled",
        None,
        "",
    )


def test_z3_stands_in_for_the_sat_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    assert (
        compare_whole(Portfolio(InProcess()), parse("FFa"), parse("Fa"), 6, Deadline(60)).outcome == "bounded"
    )


@given(formulas(max_size=12, past=True))
def test_the_sample_agrees_with_the_evaluator(formula):
    model, countermodel = find_difference(formula, FALSE), find_difference(formula, TRUE)
    assert model or countermodel
    assert not model or model.satisfies(formula)
    assert not countermodel or not countermodel.satisfies(formula)
    assert find_difference(formula, normalize(formula)) is None


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("a U b", "a W b"),
        ("GFa", "FGa"),
        ("X[7]a", "X[8]a"),
        ("G(a & b & c & d)", "0"),
        ("GF(a & Y Y !a)", "0"),
    ],
)
def test_the_sample_finds_differences(first, second):
    word = find_difference(parse(first), parse(second))
    assert word.satisfies(first) != word.satisfies(second)


def test_a_deep_formula_is_sampled_and_a_fault_in_it_is_found(portfolio):
    formula = parse(wu_star(20))
    output = normalize(formula)
    assert compare_whole(portfolio, formula, output, 6, Deadline(60)).outcome == "sampled"
    wrong = substitute(output, {atom("a3"): FALSE})
    outcome, word, _ = compare_whole(portfolio, formula, wrong, 6, Deadline(60))
    assert outcome == "refuted" and word.satisfies(formula) != word.satisfies(wrong)


def test_a_check_that_did_not_run_is_unknown(portfolio):
    assert compare_whole(portfolio, parse(wu_star(20)), TRUE, 6, Deadline(0)).outcome == "unknown"


def test_the_sample_takes_a_deep_past():
    assert not find_difference(parse("Y " * 1000 + "a"), TRUE).satisfies("Y " * 1000 + "a")


def test_a_sample_word_that_does_not_replay_fails_loudly(monkeypatch):
    monkeypatch.setattr(random_lassos, "find_difference", lambda lhs, rhs: Lasso((), (), (frozenset(),)))
    formula = parse(wu_star(20))
    with pytest.raises(EngineContradiction):
        compare_whole(Portfolio(InProcess()), formula, normalize(formula), 6, Deadline(60))


def test_a_sample_is_not_reported_as_a_search():
    assert records("verify-rules", "-f", wu_star(20))[1][0]["steps"]["end_to_end"] == "sampled"
    shown = run("verify-rules", "-f", wu_star(20)).stdout
    assert "on sample words only: 1 without" in shown and "output, to bound" not in shown
