"""Each way to find a proof gives one that the checker accepts. `with_evidence` raises if it does not."""

import json
from contextlib import suppress

import pytest
from hypothesis import given

from normalizer import normalize, parse
from normalizer.formula import AND, join, negation
from normalizer.limits import DEFAULT_LIMITS
from normalizer.syntax.strict.rule import parse_rule
from verify import certify, satisfiable
from verify.decide.portfolio import Deadline
from verify.kernel.form import nnf
from verify.kernel.questions import Statement
from verify.proofs.propagation import NotDerivable
from verify.proofs.search import NoProofThisWay, ProofSearch
from verify.proofs.writer import Heading, heading_of
from verify.result import EngineContradiction
from verify.testing import formulas


def proved_equivalent(way, lhs, rhs):
    evidence = way(ProofSearch(Statement("equivalent", True, [lhs, rhs], []), DEFAULT_LIMITS), Deadline(None))
    return certify(Heading("equivalent", True, (lhs, rhs)).with_evidence(evidence))


def pigeonholes(holes):
    somewhere = [" | ".join(f"p{bird}_{hole}" for hole in range(holes)) for bird in range(holes + 1)]
    pairs = [(one, other) for one in range(holes + 1) for other in range(one)]
    apart = [f"!p{one}_{hole} | !p{other}_{hole}" for hole in range(holes) for one, other in pairs]
    return "F(" + " & ".join(f"({clause})" for clause in somewhere + apart) + ")"


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "G(a U b) & FG !b",
        "(a M b) & !(b U (a & b))",
        "F(a S b) & G !b",
        "F(!(a T b) & H b)",
        "G(a xor X a) & G(a <-> X X !a)",
        # The engine joins these limits, also below other operators.
        "FG a & FG b & FG c & (GF !a | GF !b | GF !c)",
        "X((FG a & FG b) U c) & !X c & GF !a",
        # It folds these constants.
        "F 0 | FG(a & !a) | O 0 | !H 1 | !G(a | !a) | X 0",
        "F(Y(a & 1) & !Y a) | (X(0 W b) & X !b)",
        # Different formulas have one negation normal form.
        "F(!G a S b) & G!(F !a S b) & G(1 U c) & GF c & G !F !!d",
        # Unit propagation is not enough.
        pigeonholes(4),
    ],
)
def test_unsatisfiable_formulas(text):
    result = certify(Heading("satisfiable", False, (parse(text),)).with_proof(None))
    assert (result.verdict, result.holds, result.input) == ("proved", False, parse(text))


@given(formulas(max_size=5, past=True), formulas(max_size=5, past=True))
def test_a_formula_contradicts_the_negation_of_its_normal_form(formula, assumption):
    both = join(AND, [formula, negation(normalize(formula))])
    assert certify(Heading("satisfiable", False, (both,), (assumption,)).with_proof(None))


@given(formulas(max_size=6, past=True))
def test_each_way_to_prove_an_equivalence(formula):
    assert proved_equivalent(ProofSearch.by_parts, formula, nnf(formula))
    assert proved_equivalent(ProofSearch.by_rewriting, formula, normalize(formula))
    with suppress(NoProofThisWay):
        assert proved_equivalent(ProofSearch.by_parts, formula, normalize(formula))


def test_parts_that_differ_deep_inside():
    lhs, rhs = (parse(f"c R X(GF(d S {part}) -> Y(e xor {part}))") for part in ("F F a", "F a"))
    assert proved_equivalent(ProofSearch.by_parts, lhs, rhs)


@pytest.mark.parametrize(
    ("way", "text"),
    [
        (ProofSearch.of_whole, "r: G c[d[p] | q] == G c[d[1] | q] if p"),
        (ProofSearch.of_whole, "r: Y v1 & c[v0] == c[v0 | v0 & v1] & !Z !v1"),
        (ProofSearch.by_parts, "r: p U F F c[q] == p U F c[q] if p -> q"),
        (ProofSearch.by_parts, "r: !G c[p] == F !c[p]"),
        (ProofSearch.by_rewriting, "r: G(p U q) == GF q & G(p | q) if p -> X p"),
    ],
)
def test_each_way_to_prove_a_rule(way, text):
    heading = heading_of(parse_rule(text))
    search = ProofSearch(Statement("rule", True, [*heading.sides], [*heading.assume]), DEFAULT_LIMITS)
    assert certify(heading.with_evidence(way(search, Deadline(None))))


def test_nested_equivalences_are_not_copied():
    def size(depth):
        text = "a"
        for number in range(depth):
            text = f"(p{number} {['<->', 'W', 'xor', 'M'][number % 4]} {text})"
        return len(
            Heading("equivalent", True, (parse(text), parse(text.replace("a", "!!a")))).with_proof(None)
        )

    assert size(40) < 3 * size(20)


def test_a_long_cycle_is_not_unrolled_for_each_past_operator():
    formula = parse("G(a <-> " + "Y " * 12 + "!a | (Z 0)) & GF a")
    witness = satisfiable(formula).witness
    word = json.loads(Heading("satisfiable", True, (formula,)).with_word(witness))["word"]
    assert len(word["prefix"]) <= len(witness.prefix) + 2 * 12


def test_a_false_statement_gets_no_certificate():
    heading = Heading("implies", True, (parse("a W b"), parse("a U b")))
    with pytest.raises(EngineContradiction, match="counterexample"):
        heading.with_proof(None)
    with pytest.raises(NotDerivable, match="refuses"):
        heading.with_evidence({"nodes": [], "steps": [], "roots": [], "proof": []})
