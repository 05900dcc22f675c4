from random import Random

import pytest
from hypothesis import given

from corpus.random_formulas import BINARY, random_formula
from normalizer import derive, parse
from normalizer.derivation.certificate import certificate_line
from normalizer.derivation.steps import Substitution
from normalizer.formula import TRUE, make
from normalizer.limits import DEFAULT_LIMITS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.signatures import Sample, Signatures
from normalizer.rewrite.engine.trace import Trace, steps_of
from normalizer.rewrite.pruning.edits import Edits
from normalizer.rewrite.pruning.lemmas import decide, proves
from normalizer.rewrite.pruning.tableau import Negations, Tableau
from normalizer.rewrite.pruning.tableau_proof import TableauProof
from tests.support import needs_spot, run
from verify import certify, to_spot
from verify.kernel.form import nnf
from verify.testing import formulas


def random_pairs(count):
    random = Random(5)
    for _ in range(count):
        yield [nnf(random_formula(random, 7, "ab", ["X", "F", "G", "!"], BINARY[:6])) for _ in "pq"]


@needs_spot
def test_the_tableau_agrees_with_spot():
    import spot

    answers = [
        (decide(premise, conclusion)[0], spot.contains(to_spot(conclusion), to_spot(premise)))
        for premise, conclusion in random_pairs(600)
    ]
    assert set(answers) == {(True, True), (False, False)}


def test_each_refutation_is_a_derivation_that_the_checker_accepts():
    refuted = 0
    for premise, conclusion in random_pairs(600):
        negations, claim = Negations(), make("->", (premise, conclusion))
        tableau = Tableau(negations, fuel=10**6)
        if tableau.refutes(premise, negations[conclusion]):
            refuted += 1
            proof = TableauProof(negations).derive(premise, conclusion, tableau.components())
            assert certify(certificate_line(str(claim), "1", "primal", steps_of(proof, {})))
    assert refuted > 80


def test_a_tableau_that_runs_out_of_fuel_shows_nothing():
    def chains(width):
        premise = " & ".join(f"(a{i} U b{i})" for i in range(width))
        return parse(premise), parse(premise.replace(" U ", " W "))

    assert decide(*chains(2))[0]
    assert not decide(*chains(14))[0]


@given(formulas(max_size=10))
def test_an_unseen_edit_leaves_the_signature_as_it_is(formula):
    bits, node = Signatures(), nnf(formula)
    assert all(bits[edit.around(edit.new, {})] == bits[node] for edit in Edits().undetected(node))


@pytest.mark.parametrize(("prefix", "loop"), [(1, 1), (3, 4), (5, 6)])
def test_samples_of_any_shape_follow_the_semantics(prefix, loop):
    bits = Signatures(Sample(64, prefix, loop))
    assert bits[parse("a U b")] == bits[parse("b | (a & X(a U b))")] != bits[parse("a W b")]
    assert bits[parse("G(a U b)")] == bits[parse("G(a | b) & GFb")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G(a & Fb -> !c U b)", "G(!a | G!b | (!c W b))"),
        ("G(a & Fb -> (c -> !b U (!b & d)) U b)", "G(!a | ((!c | (d R !b)) W b))"),
        ("Ga & (b U (c & X(a | d)))", "Ga & (b U c)"),
        # The names that a abstraction gives to the parts it hides.
        ("G(v0 & Fv1 -> (v2 & Xv3 & XXv0) U v1)", "G(!v0 | G!v1 | ((v2 & X(v3 & Xv0)) W v1))"),
        ("Ga & (O b U (H c & X(a | (d S b))))", "Ga & (O b U H c)"),
    ],
)
def test_what_makes_no_difference_in_its_place_is_removed(text, expected):
    derivation = derive(text)
    assert certify(derivation)
    assert derivation.output is parse(expected)


def test_an_edit_that_the_sample_cannot_see_is_not_made():
    """The two sides differ only after more steps than any sample word has."""
    stays = " & ".join("X" * steps + "a" for steps in range(13))
    derivation = derive(f"({stays}) & Ga & F(b & XXXXXXXXXXXXc)")
    assert certify(derivation) and parse("Ga") in derivation.output.args


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("G((a U b) <-> X(c W d))", {"choice"}),
        ("G(a | X(b <-> GFc))", {"split-opposite"}),
        ("G((c W (a M d)) <-> b) R a", {"and-implied", "and-excluded"}),
    ],
)
def test_a_formula_and_its_negation_share_their_cases(text, rules):
    derivation = derive(text)
    assert certify(derivation) and rules & {step.rule for step in derivation.steps}


@pytest.mark.parametrize("depth", [30, 75, 140])
def test_the_deepest_formulas_that_are_pruned(depth):
    assert certify(f"G(a | {'X' * depth}(G!b | (c U b)))")
    assert certify(f"Ga & (b W {'X' * depth}(a U c))")


def test_the_certificate_is_the_same_in_every_run(tmp_path):
    text = "G(a & Fb -> (c -> !b U (!b & d & X(!b U e))) U b)"
    run("ltl-normalize", "-f", text, "--certificate", tmp_path / "proof.jsonl", PYTHONHASHSEED="3")
    assert (tmp_path / "proof.jsonl").read_text().strip() == derive(text).certificate()


def test_a_lemma_keeps_the_substitutions_that_it_rests_on():
    """Negating many conjunctions of one width makes them share a law."""
    others = " | ".join(f"X(a & b & {name})" for name in "ghijk")
    claim, trace = parse(f"(G(a & b & Xe) & XXFf) -> XXF((a & e & f) | {others})"), Trace()
    assert proves(Engine(claim, trace, DEFAULT_LIMITS), *claim.args)
    proof = trace.proof(claim, TRUE)
    assert any(isinstance(step, Substitution) for step in proof)
    assert certify(certificate_line(str(claim), "1", "primal", proof))
