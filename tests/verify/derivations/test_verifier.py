import json
import time
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import find, given

from corpus.families import wu_star
from normalizer import Step, derive, normalize, parse
from normalizer.derivation.certificate import certificate_line
from normalizer.limits import DEFAULT_LIMITS
from normalizer.processes.pool import WorkerFailure
from normalizer.syntax.strict.rule import parse_rule
from tests.support import HAS_SPOT, needs_spot
from verify import EngineContradiction, Lasso, certify, equivalent, to_spot
from verify.certified_rewrite import Derived, Task, meet_by_rewriting
from verify.decide.abstraction import differing_parts, skeletons
from verify.decide.equivalence import compare
from verify.decide.portfolio import Deadline, Portfolio
from verify.decide.rules import prove
from verify.derivations.verifier import Verifier
from verify.engines import BOUNDED, PROVERS, SPOT, SYMBOLIC, dispatch
from verify.engines.claim import Claim
from verify.kernel.form import nnf
from verify.testing import assert_equivalent, formulas, lassos

PROVER = SPOT if HAS_SPOT else SYMBOLIC
ALWAYS_A = Lasso(("a",), (), (frozenset("a"),))


class Rigged:
    """Workers whose engines give the answers that a test wants, and otherwise the real ones."""

    jobs = 1

    def __init__(self, rewriting=True, **answers):
        self.rewriting, self.answers = rewriting, answers

    def call(self, function, *args, seconds, stop=None):
        if (
            function is dispatch.counterexample
            and (role := "prover" if args[0] in PROVERS else "z3") in self.answers
        ):
            if isinstance(self.answers[role], Exception):
                raise self.answers[role]
            return self.answers[role]
        return function(*args) if self.rewriting or function.__module__ == dispatch.__name__ else False


def verify(portfolio, text, strategy="paper", concrete=False):
    task = Task(parse(text), text, "primal", strategy, DEFAULT_LIMITS)
    return Verifier(portfolio, 6, 120, concrete).verify(task)[0]


def test_both_engines_check_every_step(portfolio):
    steps = verify(portfolio, wu_star(60)).steps
    assert steps["total"] == steps[PROVER] == steps[BOUNDED] > 2
    assert steps["methods"][PROVER] == {"contexts": 2, "abstraction": steps["total"] - 2, "concrete": 0}


def test_concrete_steps(portfolio):
    result = verify(portfolio, "GF(a W (b U c))", concrete=True)
    assert result and result.steps["methods"][PROVER]["concrete"] == result.steps["total"]
    assert result.steps["end_to_end"] == "bounded"


def test_the_closed_form_is_verified_end_to_end():
    result = certify("G(a U (b W c))", strategy="closed-form")
    assert result and result.steps is None and result.certificate is None


def test_a_wrong_step_is_named_with_a_counterexample(portfolio):
    lhs, rhs = parse("a -> b"), parse("b")
    line = certificate_line(
        str(lhs), str(rhs), "primal", [Step("equivalent", lhs, rhs, {"p": lhs, "q": rhs})]
    )
    derived = Derived(replace(certify(line), certificate=line), Counter(equivalent=1))
    result = Verifier(portfolio, 6, 60).check(derived, DEFAULT_LIMITS, Deadline(60))
    assert result.verdict == "refuted" and "step 1 (equivalent)" in result.message
    assert len({result.counterexample.satisfies(side) for side in result.instance}) == 2


@pytest.mark.parametrize(
    "failure", [WorkerFailure("ran out of time"), RuntimeError("too many acceptance sets")]
)
def test_a_prover_that_gives_up_never_means_proved(failure):
    result = verify(Portfolio(Rigged(prover=failure)), "(a U b) W c")
    assert result.verdict == "bounded" and str(failure) in result.message
    assert verify(Portfolio(Rigged(prover=failure, z3=failure)), "(a U b) W c").verdict == "unknown"
    for rigged, verdict in [({}, "bounded"), ({"z3": failure}, "unknown")]:
        portfolio = Portfolio(Rigged(rewriting=False, prover=failure, **rigged))
        assert compare(portfolio, parse("a U b"), parse("b M (a | b)"), 6, Deadline(60)).verdict == verdict


def test_a_search_that_dies_is_reported():
    result = verify(Portfolio(Rigged(z3=WorkerFailure("its worker died"))), "(a U b) W c")
    assert result and result.steps[BOUNDED] == 0 and "worker died" in result.message


def test_a_counterexample_that_does_not_replay_fails_loudly():
    with pytest.raises(EngineContradiction, match="evaluator rejects"):
        Portfolio(Rigged(z3=ALWAYS_A)).ask(BOUNDED, Claim(parse("Fa"), parse("Ga")), 10, 6)


@pytest.mark.parametrize("liar", ["prover", "z3"])
def test_engines_that_disagree_fail_loudly(liar):
    portfolio, claim = Portfolio(Rigged(**{liar: None})), Claim(parse("Xa"), parse("0"))
    with pytest.raises(EngineContradiction, match="finds no counterexample"):
        for engine in (BOUNDED, PROVER):
            portfolio.ask(engine, claim, 10, 6)


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("G(g -> O r)", "G !g | (!g U r)", "proved"),
        ("Y a", "0", "proved"),
        ("X Y a", "X 0", "refuted"),
        ("G(b | Y a)", "G b", "refuted"),
        ("X[20] a", "X[21] a", "refuted"),
        ("G((a U b) | v0)", "G((a U b) | v1)", "refuted"),
        ("(a U b) & Fb", "a U b", "proved"),
        (wu_star(40), normalize(wu_star(40), strategy="paper"), "proved"),
    ],
    ids=range(8),
)
def test_equivalent(first, second, verdict):
    result = equivalent(first, second, timeout=120)
    assert result.verdict == verdict
    if word := result.counterexample:
        assert word.satisfies(parse(first)) != word.satisfies(parse(second))


@needs_spot
@given(formulas(max_size=7), formulas(max_size=7))
def test_equivalent_agrees_with_spot(first, second):
    import spot

    assert bool(equivalent(first, second, bound=1)) == spot.are_equivalent(to_spot(first), to_spot(second))


def test_only_the_parts_that_differ_reach_the_solver():
    left = parse("X(c U d) & G(a U b) & X(e W f)")
    right = parse("X(c U d) & G(a | b) & GFb & X((e U f) | Ge)")
    parts = {tuple(map(str, pair)) for pair in differing_parts(left, right)}
    assert parts == {("G(a U b)", "GFb & G(a | b)"), ("e W f", "Ge | (e U f)")}
    assert str(next(skeletons(parse("F F(a U Xb)"), parse("F(a U Xb)"))).lhs) == "Fv0"


@given(formulas(max_size=10, past=True), formulas(max_size=10, past=True), lassos())
def test_sides_that_differ_have_a_part_that_differs(first, second, word):
    left, right = nnf(first), nnf(second)
    differences = [
        Claim(*part, everywhere=True).first_difference(word) for part in differing_parts(left, right)
    ]
    assert word.satisfies(left) == word.satisfies(right) or any(at is not None for at in differences)


def test_assert_equivalent_says_no():
    with pytest.raises(AssertionError, match=r"(?s)refuted.*cycle\{a & !b\}.*loop"):
        assert_equivalent("a U b", "a W b")


def test_formulas_shrink_to_the_culprit():
    assert str(find(formulas(max_size=20), lambda formula: " W " in str(formula))) == "a W a"


@needs_spot
def test_the_symbolic_engine_decides_where_spot_gives_up():
    fair = " & ".join(f"GF a{i}" for i in range(34))
    assert equivalent(f"{fair} & G(a0 -> XG !a0)", "0", timeout=120)


@needs_spot
@pytest.mark.parametrize("failure", ["raises", "hangs"])
def test_a_spot_that_fails_weakens_no_verdict(failure, monkeypatch):
    monkeypatch.setattr("verify.decide.portfolio._HEAD_START", dict.fromkeys(PROVERS, 0.01))

    class BadSpot(Rigged):
        def call(self, function, *args, seconds, stop=None):
            if args[:1] != (SPOT,):
                return super().call(function, *args, seconds=seconds)
            while failure == "hangs" and stop and not stop.is_set:
                time.sleep(0.01)
            raise WorkerFailure(failure)

    portfolio = Portfolio(BadSpot(rewriting=False))
    result = compare(portfolio, parse("a U b"), parse("b M (a | b)"), 6, Deadline(60))
    assert result and result.message == "by the symbolic engine"
    assert compare(portfolio, parse("X[9] a"), parse("X[10] a"), 6, Deadline(60)).verdict == "refuted"
    assert prove(portfolio, parse_rule("r: p W q == (p U q) | G p"), 4, Deadline(60)).provers == (SYMBOLIC,)
    result = verify(Portfolio(BadSpot()), "G(a U b)")
    assert result and result.steps[SYMBOLIC] == result.steps["z3-tableau"] == result.steps["total"]


def test_a_wrong_step_has_the_number_that_the_checker_gives_it(portfolio):
    derivation = derive("X(a -> b) & (c -> X(d -> e))")
    certificate = json.loads(derivation.certificate())
    number = len(certificate["steps"])
    assert number > len(derivation.steps) + 1
    certificate["steps"][-1] = ["equivalent", *(certificate["nodes"].index(["ap", name]) for name in "ab")]
    checked = certify(line := json.dumps(certificate))
    derived = Derived(replace(checked, certificate=line), Counter(equivalent=1))
    verified = Verifier(portfolio, 6, 60).check(derived, DEFAULT_LIMITS, Deadline(60))
    assert checked.message.startswith(f"step {number} ") and verified.message.startswith(f"step {number} ")


def test_the_size_limit_bounds_the_normal_forms_that_a_comparison_tries():
    sides = parse("G(a U b)"), parse("GFb & G(a | b)")
    assert meet_by_rewriting(*sides, 60, DEFAULT_LIMITS)
    assert not meet_by_rewriting(*sides, 60, DEFAULT_LIMITS._replace(max_size=2))
