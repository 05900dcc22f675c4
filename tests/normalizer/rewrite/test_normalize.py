import json
from random import Random
from statistics import mean

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from corpus.families import alternating, u_star_w, wu_star
from corpus.random_formulas import BINARY, UNARY, random_formula
from normalizer import LimitError, Limits, LtlError, derive, normalize, parse
from normalizer.formula import LIMIT_OPS, make, subformulas
from normalizer.limits import DEFAULT_LIMITS
from normalizer.options import FORMS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.signatures import Signatures
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, traits
from normalizer.rewrite.paper import Paper
from normalizer.rewrite.simplify.basic import Simplifier
from tests.support import corpus_lines, needs_spot, run
from verify import certify, check_form, to_spot
from verify.kernel.form import nnf
from verify.testing import assert_equivalent, formulas, lassos

forms = st.sampled_from(FORMS)
derived_strategies = st.sampled_from(["small", "paper"])
positive = formulas(max_size=12, operators=["X", "F", "G", "&", "|", "U", "W", "R", "M"])


@given(formulas(max_size=16), forms, derived_strategies, st.lists(lassos(), min_size=3, max_size=3))
def test_the_output_is_normal_and_equivalent(formula, form, strategy, words):
    derivation = derive(formula, form, strategy)
    assert derivation.output is normalize(formula, form, strategy)
    assert certify(derivation.certificate(), form)
    assert check_form(str(derivation.output), form)
    assert all(word.satisfies(formula) == word.satisfies(derivation.output) for word in words)


@needs_spot
@given(formulas(max_size=8), forms, derived_strategies)
def test_spot_agrees_without_the_certificate(formula, form, strategy):
    import spot

    output = normalize(formula, form, strategy)
    assume(output.size < 40)
    assert spot.are_equivalent(to_spot(formula), spot.formula(str(output)))
    assert check_form(spot.formula(str(output)), form)


@given(formulas(max_size=14), forms, derived_strategies)
def test_normalizing_again_keeps_it_normal_and_no_larger(formula, form, strategy):
    once = normalize(formula, form, strategy)
    twice = normalize(str(once), form, strategy)
    assert check_form(twice, form) and twice.size <= once.size


@given(formulas(max_size=9), forms)
def test_the_closed_form_agrees(formula, form):
    closed = normalize(formula, form, "closed-form")
    assert check_form(str(closed), form)
    assert_equivalent(closed, normalize(formula, form), timeout=3, allow_bounded=True)


@given(
    formulas(max_size=10, past=True), forms, derived_strategies, st.lists(lassos(), min_size=3, max_size=3)
)
def test_mixed_formulas_agree_with_the_evaluator_at_every_position(formula, form, strategy, words):
    derivation = derive(formula, form, strategy)
    assert certify(derivation)
    agree = make("G", (make("<->", (formula, derivation.output)),))
    assert all(word.satisfies(agree) for word in words)


@given(formulas(max_size=12, past=True))
def test_separation_runs_only_where_it_is_needed(formula):
    assume(not traits[formula] & FUTURE_UNDER_PAST)
    assert all(step.stage != "separation" for step in derive(formula).steps)


@given(positive)
def test_the_size_bounds_of_the_paper(formula):
    engine = Engine(formula, None, DEFAULT_LIMITS)
    simplify = Simplifier(engine)
    paper, start = Paper(engine, simplify), simplify(formula)
    first = paper.stage_1(start)
    assert first.size <= 4 ** (2 * start.size) * start.size
    limits = [node for node in subformulas(first) if node.op in LIMIT_OPS]
    second = paper.stage_2(first)
    assert second.size <= 3 ** len(limits) * first.size
    for limit in (node for node in subformulas(second) if node.op in LIMIT_OPS):
        assert paper.stage_3(limit).size <= 3**limit.size * limit.size
    assert paper(start).size <= 4 ** (7 * start.size)


@given(formulas(max_size=8), formulas(max_size=8))
def test_the_sample_never_hides_a_true_implication(one, other):
    bits, (p, q) = Signatures(), map(nnf, (one, other))
    assert bits[make("U", (p, q))] == bits[make("|", (q, make("&", (p, make("X", (make("U", (p, q)),))))))]
    assert not bits[make("G", (p,))] & ~bits[make("W", (p, q))]


@pytest.mark.parametrize("n", [3, 4, 10, 200])
def test_wu_star_takes_two_of_the_papers_rules(n):
    steps = derive(wu_star(n), strategy="paper").steps
    assert [step.paper_number for step in steps if step.paper_number] == ["(2)", "(3)"]


def test_nodes_with_one_goal_are_replaced_together():
    steps = derive("((a U c) | X(b U c)) W d", strategy="paper").steps
    assert sum(step.rule.startswith("paper-2") for step in steps) == 1


@pytest.mark.parametrize("text", ["a W G(b M ((Ga R Xb) U Gd))", "G(Gc M Fc)", "G((a U Gc) | X(b U Gc))"])
@pytest.mark.parametrize("strategy", ["small", "paper"])
def test_a_goal_that_starts_with_g(text, strategy):
    assert certify(text, strategy=strategy)


@pytest.mark.parametrize("text", ["!Fb W F(b & !F(X(GGc <-> Gd) M (Gb U c)))", alternating(4), u_star_w(6)])
def test_the_result_depends_neither_on_logging_nor_on_history(text):
    for earlier in corpus_lines("random.ltl")[:50]:
        normalize(earlier)
    fresh = run("ltl-normalize", "-f", text, PYTHONHASHSEED="7").stdout.strip()
    assert str(normalize(text)) == str(derive(text).output) == fresh


def test_a_normal_formula_takes_no_step():
    assert derive("(a U G b) & GF(c U (d & Xa))", strategy="paper").output is parse("(a U Gb) & GF(d & Xa)")
    assert derive("(a U Gb) & FG(c | Xd)", strategy="paper").steps == []


def test_delta2_leaves_parts_in_the_class_alone():
    kept = parse("G(a | (b U (b U c)))")
    assert kept in normalize(make("&", (kept, parse("G(d U (e W Fa))"))), "delta2").args


def blow_ups(inputs):
    return [normalize(formula).size / formula.size for formula in inputs]


def test_small_is_small():
    random = Random(0)
    positive = [random_formula(random, 15, "abcd", ["X", "F", "G"], BINARY[:6]) for _ in range(500)]
    assert mean(blow_ups(positive)) < 0.74
    with_sugar = [nnf(parse(text)) for text in corpus_lines("random.ltl")]
    assert mean(blow_ups(with_sugar)) < 0.9


def test_small_is_small_on_larger_formulas_with_sugar():
    random = Random(0)
    ratios = blow_ups(random_formula(random, 30, "abcd", UNARY, BINARY) for _ in range(100))
    assert mean(ratios) < 2.2 and max(ratios) < 25


def test_small_is_small_on_specification_patterns():
    ratios = blow_ups(map(parse, corpus_lines("patterns.ltl")))
    assert mean(ratios) < 1.4 and max(ratios) < 6


def test_small_is_small_on_the_papers_families():
    assert normalize(u_star_w(10)).size <= 404
    assert normalize(alternating(5)).size <= 600


DEEP = {
    "next": "X" * 10_000 + "G(a U b)",
    "negation": "!X" * 5000 + "G(a U b)",
    "chain": wu_star(10_000),
    "weak": "".join(f"(a{i} W " for i in range(10_000)) + "Fb" + ")" * 10_000,
}


@pytest.mark.parametrize("strategy", ["small", "paper"])
@pytest.mark.parametrize("name", DEEP)
def test_nesting_ten_thousand_deep(name, strategy):
    assert certify(DEEP[name], strategy=strategy)


def test_a_certificate_follows_the_shared_size():
    derivation = derive(u_star_w(7), strategy="paper")
    assert len(json.loads(derivation.certificate())["nodes"]) < derivation.output.size / 3


@pytest.mark.parametrize("strategy", ["small", "paper"])
@pytest.mark.parametrize(
    "text", [alternating(60), "".join(f"(a{i} <-> " for i in range(60)) + "b" + ")" * 60]
)
def test_an_exploding_formula_is_refused(text, strategy):
    with pytest.raises(LimitError, match="--max-size"):
        normalize(text, strategy=strategy)


def test_the_size_limit_is_exact():
    size = normalize("(a U b) W c").size
    assert normalize("(a U b) W c", limits=Limits(max_size=size)).size == size
    with pytest.raises(LimitError):
        normalize("(a U b) W c", limits=Limits(max_size=size - 1))


def test_the_closed_form_refuses_clearly():
    with pytest.raises(LimitError, match="subsets"):
        normalize(alternating(12), strategy="closed-form")
    with pytest.raises(LtlError, match="no derivation"):
        derive("a", strategy="closed-form")


def test_bad_arguments():
    with pytest.raises(LtlError, match="primal, dual, delta2"):
        normalize("a", form="cnf")
    with pytest.raises(TypeError, match="int"):
        normalize(3)
    with pytest.raises(TimeoutError, match="--timeout"):
        normalize(alternating(30), timeout=1e-9)


@pytest.mark.parametrize(
    "text", ["H O F(H c xor (a M Gb))", "H(d <-> (a M (Gc U O d)))", "O H G(c <-> (e U (d M b)))"]
)
def test_hard_separations_stay_small(text):
    assert certify(text, limits=Limits(max_size=50_000))
