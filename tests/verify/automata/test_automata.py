"""The automata themselves, against the plain evaluator."""

import os
import signal
import time

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from normalizer import LimitError, LtlError, normalize, parse
from normalizer.formula import subformulas
from normalizer.processes.fork import Overworked
from tests.support import corpus_lines
from verify import automaton, to_spot
from verify.automata.task import ACCEPTANCES, Budget, OverBudget, Shape, Task
from verify.engines.spot_backend import isolated
from verify.kernel.form import nnf
from verify.testing import formulas, lassos

spot = pytest.importorskip("spot")

from verify.automata import breakpoints, products, routes  # noqa: E402

AMPLE = Budget(10_000, 10_000, 10_000, 100_000, 100_000)
DETERMINISTIC = [acceptance for acceptance in ACCEPTANCES if acceptance != "ldba"]
WORDS = st.lists(lassos(), min_size=8, max_size=8)
NESTED = "G(a U (b W (c U (d W X a)))) | F(d W (c U (b W X a)))"


def read_back(hoa):
    (found,) = spot.automata(hoa + "\n", trust_hoa=False)
    assert spot.is_deterministic(found) and spot.is_complete(found)
    return found


def assert_agrees(found, formula, words):
    for word in words:
        assert found.intersects(spot.parse_word(str(word)).as_automaton()) == word.satisfies(formula), word


def assert_kind(found, acceptance):
    condition = found.acc()
    assert {
        "generic": True,
        "rabin": condition.is_rabin() > 0,
        "streett": condition.is_streett() > 0,
        "parity": condition.is_parity()[0] and spot.is_colored(found),
    }[acceptance], condition


@given(formulas(max_size=14) | formulas(max_size=9, past=True), st.sampled_from(DETERMINISTIC), WORDS)
def test_each_route_accepts_the_words_that_the_evaluator_does(formula, acceptance, words):
    task = Task(formula, Shape(acceptance))
    ways = [routes.through_normal_form(task, f, normalize(formula, f), AMPLE) for f in ("primal", "dual")]
    for way in [routes.direct(task, AMPLE), *ways]:
        results = list(filter(None, way))
        assert results
        for built in results:
            found = read_back(built.hoa)
            assert_kind(found, acceptance)
            assert_agrees(found, formula, words)
            assert {atom.ap_name() for atom in found.ap()} == set(routes.atoms_of(formula))
            assert (found.num_states(), found.num_sets(), found.num_edges()) == built.cost


@given(formulas(max_size=16))
@example(parse("a U X(b & G c)"))
@example(parse("FG(next0 | X next1)"))
def test_breakpoints_and_splitting_keep_the_language(formula):
    for part in subformulas(nnf(formula)):
        if breakpoints.in_sigma2(part):
            found = read_back(breakpoints.co_buchi(part, spot.buddy.bddtrue, AMPLE).to_str())
            assert spot.are_equivalent(found, to_spot(part)), part
        assert spot.are_equivalent(to_spot(products.split(part)), to_spot(part)), part


@pytest.mark.parametrize("text", ["GF a", "G(a U b)", "FG(a | F b)", "(a M b) W c"])
def test_breakpoints_are_for_sigma2_alone(text):
    assert not breakpoints.in_sigma2(parse(text))


@settings(max_examples=settings.default.max_examples // 4)
@given(formulas(max_size=12, past=True), WORDS)
def test_the_function_returns_a_spot_automaton(formula, words):
    assert_agrees(read_back(automaton(formula).to_str()), formula, words)


@pytest.mark.parametrize("acceptance", DETERMINISTIC)
@pytest.mark.parametrize(
    "text", ["0", "1", "F a", "G a", "FG a | FG b", "GF a -> GF b & FG c", "GF a <-> (GF b <-> GF c)", NESTED]
)
def test_acceptance(text, acceptance):
    found = automaton(text, acceptance)
    assert_kind(found, acceptance)
    assert spot.are_equivalent(found, spot.formula(text))


def test_the_normal_form_beats_spot_and_never_loses():
    def states(text):
        direct = spot.translate(text, "generic", "deterministic", "complete")
        return automaton(text).num_states(), direct.num_states()

    ours, spots = states(NESTED)
    assert 2 * ours <= spots
    assert all(ours <= spots for ours, spots in map(states, corpus_lines("patterns.ltl")[::4]))


def test_a_formula_gives_the_same_automaton_whatever_came_before():
    first = automaton(NESTED).to_str()
    automaton("G(d U (c W (b U X a)))")
    assert automaton(NESTED).to_str() == first


def test_a_monitor_cannot_take_the_name_of_an_atom():
    found = automaton("G(past0 -> Y past1) & GF(m1 S a0)")
    assert sorted(atom.ap_name() for atom in found.ap()) == ["a0", "m1", "past0", "past1"]
    assert spot.are_equivalent(found, "!past0 & G(X past0 -> past1) & (GF a0 | F(a0 & XG m1))")


def test_more_fairness_conditions_than_spot_has_sets():
    assert automaton(" & ".join(f"FG a{n}" for n in range(40))).num_states() == 1


def test_limits_and_bad_arguments():
    assert automaton("X X a", max_states=5).num_states() == 5
    with pytest.raises(LimitError, match=r"has 5 states.*--max-states"):
        automaton("X X a", max_states=4)
    with pytest.raises(TimeoutError):
        automaton("G(a -> X[40] b)", timeout=0.3)
    for wrong in ({"acceptance": "muller"}, {"max_states": 0}, {"timeout": 0}):
        with pytest.raises(LtlError):
            automaton("a", **wrong)
    with pytest.raises(LtlError, match="zero byte"):
        automaton('G "a\0b"')


def test_a_route_stops_at_its_budget():
    formula = parse("G(a -> X X X b) & G(c -> X X X d)")
    with pytest.raises(OverBudget):
        list(routes.through_normal_form(Task(formula), "primal", formula, AMPLE.capped(20)))


def test_the_best_so_far_survives_a_time_out(monkeypatch):
    def endless(*args):
        os.kill(os.getpid(), signal.SIGALRM)

    monkeypatch.setattr(routes, "through_normal_form", endless)
    built = routes.least_automaton(Task(parse(NESTED)), 60)
    assert built.route == "direct" and built.cut_short


def test_a_fork_keeps_what_it_yielded_and_says_how_it_ended():
    def spin():
        yield 1
        while True:
            pass

    items = isolated(spin, 60, 0.05)
    assert next(items) == 1
    with pytest.raises(Overworked):
        next(items)
    with pytest.raises(TimeoutError):
        list(isolated(lambda: [time.sleep(60)], 0.05))
    with pytest.raises(MemoryError):
        list(isolated(lambda: os._exit(1), 60))
    with pytest.raises(ZeroDivisionError):
        list(isolated(lambda: [1 / 0], 60))


def test_an_error_that_does_not_pickle_keeps_its_message():
    class Local(Exception):
        pass

    def fail():
        raise Local("the cause")

    with pytest.raises(RuntimeError, match="Local: the cause"):
        list(isolated(fail, 60))
