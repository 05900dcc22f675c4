from collections import Counter

import pytest

from corpus.families import wu_star
from normalizer import LimitError, LtlError, ParseError, normalize, parse
from normalizer.formula import CONTEXT, JUNCTIONS, join, make, subformulas, substitute
from normalizer.rules.catalogue import GROUPS, all_rules, paper_number, rule_names
from normalizer.syntax.strict.rule import parse_rule
from tests.support import ROOT, needs_spot, records
from verify import prove_rule
from verify.decide.portfolio import Answer, Deadline, Portfolio
from verify.decide.rules import instances, prove
from verify.engines import BOUNDED, KERNEL, PROVERS, SPOT, SYMBOLIC
from verify.engines.claim import Claim, for_all_contexts
from verify.engines.dispatch import counterexample

PAPER_RULES = [rule for rule in all_rules() if paper_number(rule.name)]
SWAPS = {"U": "W", "W": "U", "R": "M", "M": "R", "GF": "FG", "FG": "GF", "G": "F", "F": "G"}


@needs_spot
def test_both_provers_prove_the_catalogue():
    status, found = records("verify-rules")
    assert status == 0
    assert [record["rule"] for record in found] == [rule.name for rule in all_rules()]
    assert all(record["provers"] == [SPOT, SYMBOLIC] for record in found)
    assert not [record for record in found if "never hold" in record["message"]]


def test_names_are_unique():
    assert max(Counter(name for group in GROUPS for name in rule_names(group)).values()) == 1


@pytest.mark.parametrize("name", ["textbook.rules", "mistakes.rules"])
def test_the_rule_files_get_their_expected_verdicts(name):
    path = ROOT / "corpus" / "rules" / name
    expected, verdict = [], None
    for line in path.read_text().splitlines():
        if line.startswith("# expect:"):
            verdict = line.split()[-1]
        elif line and not line.startswith("#"):
            expected.append((line.split(":")[0], verdict))
    status, found = records("verify-rules", "--rules", path)
    assert [(record["rule"], record["verdict"]) for record in found] == expected
    assert status == (name == "mistakes.rules")


@pytest.mark.parametrize(
    "text",
    [
        "c[G p] == (G p & c[1]) | c[0]",
        "c[p] == d[p]",
        "c[v0] == v1",
        "c[z] & z == c[1] & z",
        "c[d[p]] == d[c[p]]",
        "c[X[9] p] == c[X[10] p]",
        "Y c[p] == c[Y p]",
    ],
)
def test_a_false_rule_gets_an_instance_and_a_word(text):
    result = prove_rule(text)
    assert result.verdict == "refuted"
    assert all(node.op != CONTEXT for node in subformulas(*result.instance))
    assert result.counterexample.satisfies(make("F", (make("xor", result.instance),)))


def test_conditions():
    assert prove_rule("p U q == q if p -> q")
    refuted = prove_rule("p U q == q if q -> p")
    assert refuted.verdict == "refuted" and refuted.counterexample.satisfies(parse("G(q -> p)"))
    assert "never hold" in prove_rule("p == q if Y 1").message


def test_a_rule_that_no_prover_finishes_is_only_bounded(portfolio):
    class WithoutProvers(Portfolio):
        def ask(self, engine, *question, **options):
            return Answer(failure="it gave up") if engine in PROVERS else super().ask(engine, *question)

    for text in ("t: p W q == (p U q) | G p", "t: c[GF p] == (GF p & c[1]) | c[0]"):
        result = prove(WithoutProvers(portfolio.workers), parse_rule(text), 4, Deadline(60), built_in=True)
        assert result.verdict == "bounded" and "up to 4 positions" in result.message
    assert prove(portfolio, parse_rule("t: p == q U r"), 4, Deadline(0)).verdict == "unknown"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("p == p", "name: lhs == rhs"),
        ("r: p U q", "'=='"),
        ("r: c[p == p", "']'"),
        ("r: c & c[p] == p", "both as an atom and as a context"),
        ("r: p == p q", "the end of the rule"),
    ],
)
def test_unreadable_rules(text, reason):
    with pytest.raises(ParseError) as caught:
        parse_rule(text)
    assert reason in caught.value.reason


def test_built_in_rules_by_name():
    assert prove_rule("paper-2")
    with pytest.raises(LtlError, match="built-in"):
        prove_rule("paper-7")


def mutants(rule):
    """The rule with its right side broken in one place."""
    for node in subformulas(rule.rhs):
        wrong = [make(SWAPS[node.op], node.args)] if node.op in SWAPS else []
        if node.op in JUNCTIONS:
            wrong += [join(node.op, set(node.args) - {dropped}) for dropped in node.args]
        elif len(node.args) == 2:
            wrong.append(make(node.op, node.args[::-1]))
        for replacement in wrong:
            yield rule._replace(rhs=substitute(rule.rhs, {node: replacement}))


@needs_spot
@pytest.mark.parametrize("rule", PAPER_RULES, ids=lambda rule: rule.name)
def test_each_engine_alone_catches_a_broken_paper_rule(rule):
    caught = 0
    for mutant in mutants(rule):
        abstract = for_all_contexts(mutant)
        harmless = counterexample(SPOT, abstract, 0, 60) is None
        for _, (_, instance) in zip(range(12), instances(mutant), strict=False):
            claim = Claim(instance.lhs, instance.rhs)
            by_spot, by_z3 = (counterexample(engine, claim, 6, 60) for engine in (SPOT, BOUNDED))
            assert (by_spot is None) == (by_z3 is None), instance
            if by_spot:
                assert not harmless and counterexample(BOUNDED, abstract, 6, 60)
                assert claim.first_difference(by_spot) == claim.first_difference(by_z3) == 0
                caught += 1
                break
    assert caught >= 4


def test_too_many_contexts_are_refused():
    with pytest.raises(LimitError, match="context limit"):
        prove_rule("c[" * 3000 + "p" + "]" * 3000 + " == p")


def test_a_large_rule_is_decided_like_a_pair():
    formula = parse(wu_star(40))
    result = prove_rule(f"{formula} == {normalize(formula)}", timeout=120)
    assert result and set(result.provers) <= {*PROVERS, KERNEL} and result.provers
    assert prove_rule(f"!({formula}) == !!!({formula})").provers == (KERNEL,)


def test_a_rule_that_holds_at_the_first_position_only_is_refuted():
    padding = "X[20] q"
    assert prove_rule(f"Y p | {padding} == {padding}").verdict == "refuted"
