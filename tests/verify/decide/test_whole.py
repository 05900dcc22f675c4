import pytest
from hypothesis import given

from corpus.families import wu_star
from normalizer import normalize, parse
from normalizer.formula import FALSE, TRUE, atom, substitute
from tests.support import records, run
from verify import EngineContradiction, Lasso
from verify.decide import whole
from verify.decide.sampling import find_difference
from verify.decide.solvers import Deadline, Solvers
from verify.decide.whole import compare_whole
from verify.testing import formulas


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


def test_a_deep_formula_is_sampled_and_a_fault_in_it_is_found(solvers):
    formula = parse(wu_star(20))
    output = normalize(formula)
    assert compare_whole(solvers, formula, output, 6, Deadline(60)).outcome == "sampled"
    wrong = substitute(output, {atom("a3"): FALSE})
    outcome, word, _ = compare_whole(solvers, formula, wrong, 6, Deadline(60))
    assert outcome == "refuted" and word.satisfies(formula) != word.satisfies(wrong)


def test_a_check_that_did_not_run_is_unknown(solvers):
    assert compare_whole(solvers, parse(wu_star(20)), TRUE, 6, Deadline(0)).outcome == "unknown"
    with pytest.raises(MemoryError):
        find_difference(parse("Y " * 1000 + "a"), TRUE)


def test_a_sample_word_that_does_not_replay_fails_loudly(monkeypatch):
    class InProcess:
        def call(self, function, *args, seconds):
            return function(*args)

    monkeypatch.setattr(whole, "find_difference", lambda lhs, rhs: Lasso((), (), (frozenset(),)))
    formula = parse(wu_star(20))
    with pytest.raises(EngineContradiction):
        compare_whole(Solvers(InProcess()), formula, normalize(formula), 6, Deadline(60))


def test_a_sample_is_not_reported_as_a_search():
    assert records("verify-rules", "-f", wu_star(20))[1][0]["steps"]["end_to_end"] == "sampled"
    shown = run("verify-rules", "-f", wu_star(20)).stdout
    assert "on sample words only: 1 without" in shown and "output, by Z3" not in shown
